"""Tokens that say which tags they may get. A constraint is just a narrower lattice."""

import difflib
import functools
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from tagforest.errors import InputError
from tagforest.lattice.lattice import Lattice
from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.tagset import Tagset
from tagforest.morphology.user_dictionary import MOST_PERMITTED
from tagforest.morphology.user_dictionary import Permitted as Permitted
from tagforest.native.kernels import Array
from tagforest.native.rows import owners_of
from tagforest.text.sentence import split_feats

NAMED = ("tag", "tags", "category", "upos", "xpos")
_IGNORED = (
    "form",
    "lemma",
    "words",
    "start",
    "end",
    "alternatives",
    "reason",
    "doubt",
)  # so that a result can be sent back

_Demand = tuple[str, tuple[str, ...]]  # a field, and the values of which a tag must have one


class _Reading(NamedTuple):
    tag: int
    label: int


class Constraints:
    """Finds the tags that a token's fields permit."""

    def __init__(self, tagset: Tagset, lexicon: Lexicon) -> None:
        pairs = {*zip(lexicon.entries.ids.tolist(), lexicon.labels.tolist(), strict=True)}
        self._readings: dict[str, dict[str, set[_Reading]]] = {}
        for tag, number in sorted(pairs | {*enumerate(tagset.usual_labels.tolist())}):
            label, (category, attributes) = tagset.labels[number], tagset.structure(tag)
            fields = [("upos", label.upos), ("xpos", label.xpos), ("category", category)]
            fields += [("tag", name) for name in (label.whole, label.xpos, category)]
            fields += [("feats", f"{name}={value}") for name, value in attributes.items()]
            for field, value in fields:
                if value:
                    self._readings.setdefault(field, {}).setdefault(value, set()).add(_Reading(tag, number))
        self._resolve = functools.lru_cache(1024)(self._permitted)

    def read(self, token: Mapping[str, object]) -> Permitted | None:
        """Return what a token permits, or None if it permits everything."""
        for key in token:
            if key not in (*NAMED, "feats", *_IGNORED):
                raise InputError(
                    f"has the unknown field {str(key)[:50]!r}; it may have form, {', '.join(NAMED)} and feats"
                )
        demands = [
            (key.replace("tags", "tag"), _values(key, token[key])) for key in NAMED if token.get(key) is not None
        ]
        feats = token.get("feats")
        feats = split_feats(feats) if isinstance(feats, str | None) else feats
        if not isinstance(feats, Mapping):
            raise InputError('has feats that are not like {"Case": "Nom"}')
        for name, values in feats.items():
            demands.append(("feats", tuple(f"{name}={value}" for value in _values("feats", values))))
        return self._resolve(tuple(demands)) if demands else None

    @property
    def tag_names(self) -> Collection[str]:
        """All whole tags, XPOS and categories."""
        return self._readings["tag"].keys()

    def read_tags(self, tags: Iterable[str]) -> Permitted:
        """Return what some tags permit together. One that is no whole tag may be partial, like `NOUN|Case=Gen`."""
        demands: list[_Demand] = []
        for tag in tags:
            is_partial = tag not in self.tag_names and "=" in tag
            for piece in tag.replace("|", " ").split() if is_partial else [tag]:
                demands.append(("feats" if is_partial and "=" in piece else "tag", (piece,)))
        return self._resolve(tuple(demands))

    def _permitted(self, demands: tuple[_Demand, ...]) -> Permitted:
        matches = []
        for field, values in demands:
            known = self._readings.get(field, {})
            for value in values:
                if value not in known:
                    raise InputError(
                        f"has {field} {value[:100]!r}, which the model lacks; {self._suggest(field, value)}"
                    )
            matches.append({reading for value in values for reading in known[value]})
        permitted: Permitted = {}
        for tag, label in sorted(set.intersection(*matches)):
            permitted.setdefault(tag, []).append(label)
        if not permitted:
            wanted = "|".join(values[0] for _, values in demands)
            raise InputError(
                f"asks for {wanted[:200]}, which no tag of the model has at once; {self._suggest('tag', wanted)}"
            )
        return permitted

    def _suggest(self, field: str, value: str) -> str:
        known = self._readings.get(field) or self._readings["tag"]
        by_lower_case = {name.lower(): name for name in known}
        nearest = ", ".join(
            by_lower_case[name] for name in difflib.get_close_matches(value[:200].lower(), by_lower_case, 3, 0)
        )
        return (
            f"the nearest are {nearest}" if field in self._readings else f"it has no {field}, but tags like {nearest}"
        )


def _values(field: str, given: object) -> tuple[str, ...]:
    values = tuple(given) if isinstance(given, list | tuple | set | frozenset) else (given,)
    if not values or not all(isinstance(value, str) for value in values):
        raise InputError(f"has a {field} that is neither a string nor a list of one or more strings")
    return tuple(map(str, values))


def constrain(lattice: Lattice, positions: Iterable[int], permitted: Iterable[Permitted], all_scores: Array) -> Lattice:
    """Give some positions the best of their permitted tags, whether or not these were candidates."""
    positions = list(positions)
    kept = ~np.isin(owners_of(lattice.offsets), positions)
    owners, tags, scores = [owners_of(lattice.offsets)[kept]], [lattice.tags[kept]], [lattice.scores[kept]]
    for position, allowed, row in zip(positions, permitted, all_scores, strict=True):
        options = np.array(list(allowed), np.int32)
        tags.append(options[np.argsort(-row[options], kind="stable")[:MOST_PERMITTED]])
        scores.append(row[tags[-1]])
        owners.append(np.full(len(tags[-1]), position, np.int32))
    order = np.argsort(np.concatenate(owners), kind="stable")
    offsets = np.searchsorted(np.concatenate(owners)[order], np.arange(len(lattice.offsets)))
    return Lattice(
        lattice.sentences, lattice.words, offsets, np.concatenate(tags)[order], np.concatenate(scores)[order]
    )

"""The notations that tags come in, and how each divides a tag into a category and attributes."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from enum import StrEnum
from typing import NamedTuple

from tagforest.text.sentence import split_feats

SUBCATEGORY = "SubPOS"  # the attribute that refines a category; of the notations, only Prague's has one

_UD = re.compile(r"[^|=]+(\|[^|=]+=[^|]+)+")
_DOTTED = re.compile(r"[^.]+(\.[^.]+)+")
_PRAGUE_POSITIONS = (
    *(SUBCATEGORY, "Gender", "Number", "Case", "PossGender", "PossNumber", "Person"),
    *("Tense", "Grade", "Negation", "Voice", "Aspect", "Aggregate", "Variant"),
)
_PRAGUE_LENGTH = len(_PRAGUE_POSITIONS) + 1
_LARGEST_ATOMIC_TAGSET = 120


class Notation(StrEnum):
    """A way of writing tags."""

    UD = "ud"  # NOUN|Case=Nom|Number=Sing
    DOTTED = "dotted"  # N.Reg.Nom.Sg
    PRAGUE = "prague"  # NNFS1-----A----
    POSITIONAL = "positional"  # Ncmsn: the first character fixes what the others mean
    ATOMIC = "atomic"  # NNS


class Structure(NamedTuple):
    """A tag taken apart."""

    category: str
    attributes: dict[str, str]


def detect(tags: Collection[str]) -> Notation:
    """Tell the notation of a one-column corpus from its distinct tags."""
    if 4 * sum(bool(_UD.fullmatch(tag)) for tag in tags) >= len(tags):
        return Notation.UD
    if sum(len(tag) == _PRAGUE_LENGTH and "-" in tag for tag in tags) >= 0.8 * len(tags):
        return Notation.PRAGUE
    if 4 * sum(bool(_DOTTED.fullmatch(tag)) for tag in tags) >= len(tags):
        return Notation.DOTTED
    return Notation.POSITIONAL if _looks_positional(tags) else Notation.ATOMIC


def parse(tags: Sequence[str], notation: Notation) -> list[Structure]:
    """Divide each tag. One that does not follow the notation is a category of its own."""
    if notation == Notation.UD:
        return [Structure(tag.partition("|")[0] or tag, split_feats(tag.partition("|")[2])) for tag in tags]
    if notation == Notation.PRAGUE:
        return [_parse_prague(tag) for tag in tags]
    if notation == Notation.DOTTED:
        return _name_positions([tag.split(".") if _DOTTED.fullmatch(tag) else [tag] for tag in tags])
    if notation == Notation.POSITIONAL:
        return _name_positions([list(tag) for tag in tags])
    return [Structure(tag, {}) for tag in tags]


def is_verb(category: str) -> bool:
    """Guess whether a category holds verbs. Nearly all tagsets start theirs with a V."""
    return category[:1] in ("V", "v") or category in ("AUX", "MD")


def _parse_prague(tag: str) -> Structure:
    if len(tag) != _PRAGUE_LENGTH:
        return Structure(tag, {})
    values = zip(_PRAGUE_POSITIONS, tag[1:], strict=True)
    return Structure(tag[0], {name: value for name, value in values if value != "-"})


def _looks_positional(tags: Collection[str]) -> bool:
    """In a positional tagset most tags differ from another in just one place after the first."""

    def gaps(tag: str) -> list[tuple[str, str]]:
        return [(tag[:place], tag[place + 1 :]) for place in range(1, min(len(tag), 32))]

    fillers = Counter(gap for tag in tags for gap in gaps(tag))
    in_pairs = sum(any(fillers[gap] > 1 for gap in gaps(tag)) for tag in tags)
    mixed = sum(any(c.islower() or c.isdigit() for c in tag[1:]) for tag in tags)
    # A small sample of an all-capitals tagset like Penn's has such pairs too: VBD, VBG, VBN.
    return 2 * in_pairs >= len(tags) and (2 * mixed >= len(tags) or len(tags) > _LARGEST_ATOMIC_TAGSET)


def _name_positions(tags: list[list[str]]) -> list[Structure]:
    """Name each category's positions by their values, so that case is one attribute in all categories."""
    slots: dict[tuple[str, int], set[str]] = defaultdict(set)
    for category, *values in tags:
        for place, value in enumerate(values):
            if value != "-":
                slots[category, place].add(value)

    attributes: dict[str, tuple[set[str], set[str]]] = {}  # name: its values, and the categories that have it
    names: dict[tuple[str, int], str] = {}
    for slot in sorted(slots, key=lambda slot: (-len(slots[slot]), slot)):
        own = slots[slot]
        shared = {name: len(own & values) for name, (values, users) in attributes.items() if slot[0] not in users}
        name = max(shared, key=shared.__getitem__, default="")
        if 2 * shared.get(name, 0) <= len(own):
            name = "/".join(sorted(own)[:4]) + ("/…" if len(own) > 4 else "")
            while name in attributes:
                name += "'"
            attributes[name] = (own, set())
        attributes[name][1].add(slot[0])
        names[slot] = name
    return [
        Structure(category, {names[category, place]: v for place, v in enumerate(values) if v != "-"})
        for category, *values in tags
    ]

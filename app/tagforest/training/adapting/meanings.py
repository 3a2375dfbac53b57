"""What a user means by a row's cells. Some may be empty, some left over from the old tag, and some new to the model."""

import difflib
import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

from tagforest.errors import InputError
from tagforest.morphology import notation
from tagforest.morphology.notation import Notation, Structure
from tagforest.morphology.tagset import Label
from tagforest.morphology.universal import FEATURES, UPOS
from tagforest.morphology.user_dictionary import Permitted
from tagforest.pipeline.components import Components
from tagforest.text.sentence import split_feats

_RARE_SHARE = 0.002  # of a category's words: a tag that is rarer is mostly a slip of the corpus
_FEATURE = re.compile(r"([^\W\d]\w*)(\[\w+\])?=(\w+(?:,\w+)*)")


class Meaning(NamedTuple):
    permitted: Permitted  # empty for a new label, and where nothing is said
    new_label: Label | None = None
    has_leftovers: bool = False  # so the lemma may be one too


class Meanings:
    """Reads cells against a model's tagset."""

    def __init__(self, model: Components) -> None:
        self._tagset, lexicon = model.tagset, model.lexicon
        self._counts = Counter(dict.fromkeys(enumerate(self._tagset.usual_labels.tolist()), 0))
        for tag, label, count in zip(
            *map(list, (lexicon.entries.ids, lexicon.labels, lexicon.entries.values)), strict=True
        ):
            self._counts[int(tag), int(label)] += int(count)
        self.is_universal = self._tagset.label(0).upos is not None
        self.xpos = {label.xpos for label in self._tagset.labels if label.xpos}
        self._features = {name: set(values) for name, values in FEATURES.items()}
        for label in self._tagset.labels:
            for name, values in split_feats(label.feats).items():
                self._features.setdefault(name.partition("[")[0], set()).update(values.split(","))

    def cells(self, given: Label) -> Label:
        """Check a row's cells, and spell them as the model does. A whole tag may stand in one of them."""
        upos, xpos, feats = given
        if not self.is_universal:
            return Label(None, xpos or upos, None)
        if xpos and not upos and not feats and xpos not in self.xpos - {*UPOS}:
            if xpos.partition("|")[0].upper() not in UPOS and self.xpos and "|" not in xpos:
                raise InputError(_unknown("tag", xpos, {*UPOS, *self.xpos}))
            upos, xpos = xpos, None
        if upos and "|" in upos:
            upos, _, feats = upos.partition("|")
        if upos and upos not in self._tagset.category_names:
            if upos.upper() not in (*UPOS, *self._tagset.category_names):
                raise InputError(_unknown("part of speech", upos, {*UPOS, *self._tagset.category_names}))
            upos = upos.upper()
        features = (
            sorted(map(self._checked, re.findall(r"[^|\s]+", feats or "")), key=str.lower) if feats != "_" else []
        )
        has_feats = self._tagset.label(0).feats is not None
        return Label(upos, xpos, "|".join(features) or feats if has_feats else None)

    def _checked(self, feature: str) -> str:
        """A language may have features of its own, so only what is nearly a known one is refused."""
        if not (found := _FEATURE.fullmatch(feature)):
            raise InputError(f"features look like Case=Nom|Number=Sing, not {feature[:60]!r}")
        name, _, values = found.groups()
        if name not in self._features and _is_misspelt(name, self._features, 0.85):
            raise InputError(_unknown("feature", name, self._features))
        known = self._features.get(name, set())
        for value in values.split(","):
            is_compound = bool(re.search("[a-z][A-Z]", value))
            if value not in known and not is_compound and _is_misspelt(value, known, 0.76):
                raise InputError(_unknown("feature", f"{name}={value}", [f"{name}={own}" for own in known]))
        return feature

    def of(self, cells: Label, guess: Label, is_complete: bool) -> Meaning:
        """Interpret cells that disagree with the model's `guess`. `is_complete` says that they name all features."""
        upos, xpos, feats = cells
        exact = self._matching(cells)
        if not self.is_universal:
            return Meaning(exact, None if exact else cells)
        has_rest = feats not in (None, "_") or xpos in self.xpos
        rest = self._matching(Label(None, xpos if xpos in self.xpos else None, feats)) if upos and has_rest else {}
        fits_other = any(self._tagset.label(tag).upos != upos for tag in rest)
        category = self._matching(Label(upos, None, None))
        is_left_over = (xpos or guess.xpos, feats or guess.feats) == guess[1:] and upos != guess.upos
        if exact and not (fits_other and is_left_over and self._count(exact) < _RARE_SHARE * self._count(category)):
            return Meaning(exact)
        if xpos in self.xpos and (upos, feats) == (guess.upos, guess.feats) and feats != "_":  # only the XPOS changed
            return Meaning(
                self._matching(Label(upos, xpos, None)) or self._matching(Label(None, xpos, None)), None, True
            )
        if fits_other:
            return Meaning(category, None if category else Label(upos, None, "_" if guess.feats else None), True)

        new_xpos = xpos if xpos not in self.xpos else None
        if not new_xpos and (tags := self._matching(Label(upos, None, feats), is_complete)):
            return Meaning(tags, None, xpos is not None)
        if not upos:
            wanted = "|".join(filter(None, cells))
            raise InputError(_unknown("tag", wanted, {str(label.whole) for label in self._tagset.labels}))
        return Meaning({}, Label(upos, new_xpos, feats or ("_" if guess.feats else None)))

    def _matching(self, cells: Label, is_complete: bool = True) -> Permitted:
        """Return the tags that have the filled cells. Unless `is_complete`, they may have more features."""
        wanted, permitted = split_feats(cells.feats).items(), dict[int, list[int]]()
        for (tag, number), _ in self._counts.most_common():
            upos, xpos, feats = self._tagset.labels[number]
            if cells.upos in (None, upos) and cells.xpos in (None, xpos):
                own = split_feats(feats).items()
                if cells.feats is None or own == wanted or (not is_complete and own > wanted):
                    permitted.setdefault(tag, []).append(number)
        return permitted

    def _count(self, permitted: Permitted) -> int:
        return sum(self._counts[tag, label] for tag, labels in permitted.items() for label in labels)

    def has_bare_tag(self, upos: str | None) -> bool:
        """Tell whether words of a category usually have no features."""
        bare, every = (self._count(self._matching(Label(upos, None, feats))) for feats in ("_", None))
        return bare >= 0.05 * every

    def structure(self, label: Label) -> Structure:
        """Take a new label apart."""
        if label.upos:
            return Structure(label.upos, split_feats(label.feats))
        return notation.parse([*sorted(self.xpos), str(label.xpos)], Notation(self._tagset.notation))[-1]

    def nearest(self, label: Label, guessed_tag: int) -> int:
        """Return the old tag that is most like a new label. For a new category, that is the one guessed instead."""
        category, attributes = self.structure(label)
        distances = {
            tag: (len(own.attributes.items() ^ attributes.items()), -count)
            for (tag, _), count in reversed(self._counts.most_common())
            if (own := self._tagset.structure(tag)).category == category
        }
        return min(distances, key=distances.__getitem__, default=guessed_tag)

    def unknown_xpos(self, xpos: str) -> InputError:
        return InputError(_unknown("tag", xpos, self.xpos) + "; to add a tag, give it to at least two words")


def _is_misspelt(spelled: str, known: Collection[str], least_likeness: float) -> bool:
    typed, names = spelled.lower(), [name.lower() for name in known]
    stems = tuple(name for name in names if len(name) > 2)
    is_spelled_out = len(typed) > 5 and spelled[1:].islower() and typed.startswith(stems)
    is_shuffled = len(typed) > 3 and sorted(typed) in map(sorted, names)
    return is_spelled_out or is_shuffled or bool(difflib.get_close_matches(typed, names, 1, least_likeness))


def _unknown(what: str, spelled: str, known: Collection[str]) -> str:
    by_lower_case = {name.lower(): name for name in sorted(known)}
    nearest = difflib.get_close_matches(spelled[:200].lower(), by_lower_case, 1, 0)
    return f"there is no {what} {spelled[:60]!r}" + "".join(
        f"; the nearest is {by_lower_case[name]}" for name in nearest
    )

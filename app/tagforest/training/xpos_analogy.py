"""The XPOS of a tag that the corpus lacks, by analogy: `vmif3s0` is to `vmif1s0` as `vmip3s0` is to `vmip1s0`."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping

from tagforest.training.lexicon_tags import Meaning, Pieces

_SEPARATOR = re.compile(r"([:.+|-])")
_MOST_DIFFERENCES = 3
Tag = frozenset[tuple[str, str]]


def tag_of(meaning: Meaning) -> Tag:
    """Return a meaning's values in a form that can be a key."""
    return frozenset(item for item in meaning.items() if item[1])


class XposAnalogy:
    """Spells XPOS from the corpus's, which are given for each tag."""

    def __init__(self, known: Mapping[Tag, str]) -> None:
        self._known = dict(known)
        is_separated = 2 * sum(bool(_SEPARATOR.search(xpos)) for xpos in known.values()) > len(known)
        self._slots = {tag: _SEPARATOR.split(xpos) if is_separated else list(xpos) for tag, xpos in known.items()}
        self._vocabulary = {slot for slots in self._slots.values() for slot in slots} if is_separated else set()
        self._with_value: dict[tuple[str, str], list[Tag]] = defaultdict(list)
        for tag in known:
            for value in tag:
                self._with_value[value].append(tag)

    def of(self, tag: Tag) -> str | None:
        """Return the XPOS that most analogies to the nearest known tags give, if there are any."""
        if tag in self._known:
            return self._known[tag]
        votes: dict[int, Counter[str]] = defaultdict(Counter)
        for near, slots in self._slots.items():
            added, dropped = tag - near, near - tag
            if 0 < len(added) <= _MOST_DIFFERENCES and len(dropped) <= _MOST_DIFFERENCES:
                for after in self._with_value[min(added)]:
                    before = (after - added) | dropped
                    if added <= after and before in self._slots and (xpos := self._changed(slots, before, after)):
                        votes[len(added | dropped)][xpos] += 1
        return votes[min(votes)].most_common(1)[0][0] if votes else None

    def from_pieces(self, pieces: Pieces, explained: set[str]) -> str | None:
        """Where a lexicon's pieces are those of XPOS, keep the ones that XPOS has or that the recipe explains."""
        if sum(piece in self._vocabulary for piece in pieces) < 2:
            return None
        separator = Counter(slots[1] for slots in self._slots.values() if len(slots) > 1).most_common(1)[0][0]
        return separator.join(piece for piece in pieces if piece in self._vocabulary or piece in explained)

    def _changed(self, slots: list[str], before: Tag, after: Tag) -> str | None:
        old, new = self._slots[before], self._slots[after]
        if not len(slots) == len(old) == len(new):
            return None
        if any(own != was != becomes for own, was, becomes in zip(slots, old, new, strict=True)):
            return None
        return "".join(own if was == becomes else becomes for own, was, becomes in zip(slots, old, new, strict=True))

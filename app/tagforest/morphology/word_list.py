"""The words that a language is known to have, and how common each is. It needs no tags or lemmas."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tagforest.morphology.spelling import LOWER, lower, normalise
from tagforest.morphology.spelling_index import SpellingIndex, find_spelling, fits_index, fold
from tagforest.native.kernels import Array, helper
from tagforest.schema.state import StateReader, Values, pack_strings

LONGEST_WORD = 64
LEVELS_PER_DECADE = 4
LEVELS = 9 * LEVELS_PER_DECADE + 1


class WordList(NamedTuple):
    """Its words are in lower case and folded. Sorted, they take about three bytes each in a model's file."""

    spellings: SpellingIndex
    levels: Array  # uint8 (words,): LEVELS_PER_DECADE times log10 of the count in a billion words, and at least 1

    @staticmethod
    def of(counts: Mapping[str, float]) -> "WordList":
        """Build a list from words as they are written, each with a positive count."""
        merged: Counter[str] = Counter()
        for word, count in zip(lower(normalise(list(counts))), counts.values(), strict=True):
            if 0 < len(word) <= LONGEST_WORD and fits_index(word):
                merged[fold(word)] += count  # type: ignore[assignment]
        words = sorted(merged)
        per_billion = np.array([merged[word] for word in words], np.float64) * 1e9 / (merged.total() or 1)
        levels = np.rint(LEVELS_PER_DECADE * np.log10(per_billion)).clip(1, LEVELS - 1).astype(np.uint8)
        return WordList(SpellingIndex.of(pack_strings(words)), levels)

    @property
    def size(self) -> int:
        return self.spellings.size

    def state(self) -> Values:
        return {"words": self.spellings.lines(), "levels": self.levels}

    @staticmethod
    def from_state(state: StateReader) -> "WordList":
        spellings = SpellingIndex.of(state.text("words"))
        return WordList(spellings, state.integers("levels", LEVELS, spellings.size, low=1, dtype=np.uint8))


@helper
def find_attested(word_list: WordList, letters: Array, start: int, end: int) -> int:
    """Return the number in the list of the word `letters[start:end]`, as in `Spellings`, or -1."""
    return find_spelling(word_list.spellings, letters[:, LOWER], start, end)

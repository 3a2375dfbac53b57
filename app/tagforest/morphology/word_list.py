"""The words that a language is known to have, and how common each is. It needs no tags or lemmas."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tagforest.morphology.spelling import LOWER, lower, normalise
from tagforest.morphology.spelling_index import SpellingIndex, find_spelling, fits_index, fold
from tagforest.native.kernels import Array, helper
from tagforest.native.rows import Rows
from tagforest.schema.state import StateReader, Values, pack_strings
from tagforest.text.tokenizer.vocabulary import Phrases

LONGEST_WORD = 64
LEVELS_PER_DECADE = 4
LEVELS = 9 * LEVELS_PER_DECADE + 1
_SHARE_STEPS = 128  # few distinct values compress well


class Paradigms(NamedTuple):
    """Listed words whose affixes and relatives suggest the same tags form a *paradigm class*."""

    class_of: Array  # uint16 (words,), or empty before training has found the classes
    tags: Rows  # a row per class: p(tag | class), in whole steps

    @staticmethod
    def of(class_of: Array, tags: Rows) -> "Paradigms":
        steps = np.rint(tags.values * _SHARE_STEPS).clip(1, _SHARE_STEPS)
        return Paradigms(class_of.astype(np.uint16), tags._replace(values=(steps / _SHARE_STEPS).astype(np.float32)))

    @staticmethod
    def none() -> "Paradigms":
        return Paradigms.of(np.empty(0), Rows.of([]))

    def state(self) -> Values:
        return {"class_of": self.class_of, "tags": self.tags.state()}

    @staticmethod
    def from_state(state: StateReader, words: int, tags: int) -> "Paradigms":
        rows = state.rows("tags", tags, lowest=0.5 / _SHARE_STEPS)
        state.require((rows.values <= 1).all(), "tags", "are not probabilities")
        return Paradigms(state.integers("class_of", min(rows.size, 1 << 16), words, dtype=np.uint16), rows)


class WordList(NamedTuple):
    """Its words are in lower case and folded. Sorted, they take about three bytes each in a model's file."""

    spellings: SpellingIndex
    levels: Array  # uint8 (words,): LEVELS_PER_DECADE times log10 of the count in a billion words, and at least 1
    paradigms: Paradigms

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
        return WordList(SpellingIndex.of(pack_strings(words)), levels, Paradigms.none())

    @property
    def size(self) -> int:
        return self.spellings.size

    def phrases(self) -> Phrases:
        """Return the words as the segmenter looks them up."""
        return Phrases.of(self.spellings.lines().split("\n")[:-1], self.levels)

    def state(self) -> Values:
        paradigms = self.paradigms.state() if self.paradigms.tags.size else None
        return {"words": self.spellings.lines(), "levels": self.levels, "paradigms": paradigms}

    @staticmethod
    def from_state(state: StateReader, tags: int) -> "WordList":
        spellings = SpellingIndex.of(state.text("words"))
        levels = state.integers("levels", LEVELS, spellings.size, low=1, dtype=np.uint8)
        if not state.has("paradigms"):
            return WordList(spellings, levels, Paradigms.none())
        return WordList(spellings, levels, Paradigms.from_state(state.part("paradigms"), spellings.size, tags))


@helper
def find_attested(word_list: WordList, letters: Array, start: int, end: int) -> int:
    """Return the number in the list of the word `letters[start:end]`, as in `Spellings`, or -1."""
    return find_spelling(word_list.spellings, letters[:, LOWER], start, end)


@helper
def find_paradigm(word_list: WordList, letters: Array, start: int, end: int) -> tuple[int, int]:
    """Return a word's paradigm class and its level, or -1 and 0."""
    word = find_attested(word_list, letters, start, end) if len(word_list.paradigms.class_of) else -1
    if word < 0:
        return -1, 0
    return np.int64(word_list.paradigms.class_of[word]), np.int64(word_list.levels[word])  # type: ignore[return-value]

"""What tells a language: how likely its words, its letters and their triples are."""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.spelling import CAPITAL, KIND, LETTERS, LOWER, learn_letters
from tagforest.morphology.spelling_index import FINAL_SIGMA, SIGMA
from tagforest.morphology.word_list import LEVELS_PER_DECADE
from tagforest.native.hashing import SEED, Key, mix
from tagforest.native.kernels import Array, helper, kernel
from tagforest.schema.state import StateReader, Values
from tagforest.text.encoded_tokens import encode

READ_CHARACTERS = 2000  # of a text; more would not change the answer

# Words are hashed into the first buckets, and letters and their triples into the rest. Stored profiles depend on this.
WORD_BUCKETS, BUCKETS = 3 << 16, 1 << 18
_RAREST_WORD, _RAREST_LETTERS = 3e-6, 4e-6  # shares below these count as unseen
_WORD_STEPS, _LETTER_STEPS = 8.0, 4.0  # of a weight, for one natural logarithm. Triples overlap, so each counts less.


class LanguageProfile(NamedTuple):
    """What is needed to recognise a model's language, without the model."""

    weights: Array  # int8 (BUCKETS,): how much likelier than an unseen one each bucket's features are
    usual_score: float  # of a word in the language's text

    @staticmethod
    def of(lexicon: Lexicon, raw_counts: Mapping[str, int] | None = None) -> "LanguageProfile":
        """The corpus, the word list and the words of any raw text count alike."""
        levels = (10.0 ** (lexicon.word_list.levels / LEVELS_PER_DECADE)).tolist()
        corpus = dict(zip(lexicon.forms, lexicon.counts.tolist(), strict=False))
        listed = dict(zip(lexicon.word_list.spellings.lines().split("\n"), levels, strict=False))
        return LanguageProfile.of_shares([shares_of(counts) for counts in (corpus, listed, raw_counts) if counts])

    @staticmethod
    def of_shares(sources: Sequence[Array]) -> "LanguageProfile":
        """Each source is a result of `shares_of`."""
        words, letters = np.split(np.mean(sources, axis=0), [WORD_BUCKETS])
        word_weights = _WORD_STEPS * np.log(np.maximum(words / _RAREST_WORD, 1))
        letter_weights = _LETTER_STEPS * np.log(np.maximum(letters / _RAREST_LETTERS, 1))
        weights = np.rint(np.append(word_weights, letter_weights)).astype(np.int8)
        return LanguageProfile(weights, max(round(float((words * word_weights).sum()), 2), 0.01))

    def state(self) -> Values:
        return self._asdict()

    @staticmethod
    def from_state(state: StateReader) -> "LanguageProfile":
        weights = state.integers("weights", 128, BUCKETS, dtype=np.int8)
        return LanguageProfile(weights, state.number("usual_score", 0.01, 1e4))


def shares_of(counts: Mapping[str, float]) -> Array:
    """Return (BUCKETS,): each bucket's share of a text's words, or of its letters."""
    codes, offsets = joined(list(counts))
    learn_letters(codes)
    buckets = _count_features(codes, offsets, np.array(list(counts.values()), np.float64), LETTERS)
    return np.concatenate([part / max(part.sum(), 1e-9) for part in np.split(buckets, [WORD_BUCKETS])])


def joined(texts: Sequence[str]) -> tuple[Array, Array]:
    """Return some texts' code points, and where each starts."""
    return encode("".join(texts)), np.fromiter(accumulate(map(len, texts), initial=0), np.int64, len(texts) + 1)


@helper
def _bucket(key: Key, first: int, end: int) -> int:
    return first + int(np.int64((key >> np.uint64(32)) * np.uint64(end - first) >> np.uint64(32)))


@helper
def list_features(codes: Array, start: int, end: int, letters: Array, buckets: Array) -> int:
    """Fill in the buckets of a text's words and letters. Return their number."""
    count = length = before = last = 0
    word = SEED
    for at in range(start, end + 1):
        code = 0
        if at < end and letters[codes[at], KIND] <= CAPITAL:
            code = SIGMA if letters[codes[at], LOWER] == FINAL_SIGMA else int(np.int64(letters[codes[at], LOWER]))
        is_own_word = 0x3040 <= code < 0xA000  # kana and ideographs, which have no spaces
        if length and (not code or is_own_word or 0x3040 <= last < 0xA000):
            buckets[count] = _bucket(word, 0, WORD_BUCKETS)
            buckets[count + 1] = _bucket(mix(mix(mix(SEED, before), last), 0), WORD_BUCKETS, BUCKETS)
            count, word, length, before, last = count + 2, SEED, 0, 0, 0
        if code:
            if length:
                buckets[count] = _bucket(mix(mix(mix(SEED, before), last), code), WORD_BUCKETS, BUCKETS)
                count += 1
            if code > 127:
                buckets[count] = _bucket(mix(SEED, code), WORD_BUCKETS, BUCKETS)
                count += 1
            word, before, last, length = mix(word, code), last, code, length + 1
    return count


@kernel
def _count_features(codes: Array, offsets: Array, shares: Array, letters: Array) -> Array:
    """Add up the buckets of some words, each by its share of the language's text."""
    counts, buckets = np.zeros(BUCKETS, np.float64), np.empty(3 * READ_CHARACTERS, np.uint32)
    for word in range(len(shares)):
        end = min(offsets[word + 1], offsets[word] + READ_CHARACTERS)
        for feature in range(list_features(codes, offsets[word], end, letters, buckets)):
            counts[buckets[feature]] += shares[word]
    return counts

"""Telling a text's language by naive Bayes, from the words that each model knows and from their letters."""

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
from tagforest.native.simd import LANES, padded, prefetch, sum_lanes
from tagforest.schema.state import StateReader, Values
from tagforest.text.encoded_tokens import encode

READ_CHARACTERS = 2000  # of a text; more would not change the answer

# Words are hashed into the first buckets, and letters and their triples into the rest. Stored profiles depend on this.
_WORD_BUCKETS, _BUCKETS = 3 << 16, 1 << 18
_RAREST_WORD, _RAREST_LETTERS = 1e-5, 4e-6  # shares below these count as unseen
_WORD_STEPS, _LETTER_STEPS = 8.0, 4.0  # of a weight, for one natural logarithm. Triples overlap, so each counts less.
_TEMPERATURE = 16.0
_SURE_CONFIDENCE = 0.9
_SURE_FIT = 0.5  # a text whose words score less, as a share of the usual, may be in a language that no model has


class LanguageProfile(NamedTuple):
    """What is needed to recognise a model's language, without the model."""

    weights: Array  # int8 (_BUCKETS,): how much likelier than an unseen one each bucket's features are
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
        words, letters = np.split(np.mean(sources, axis=0), [_WORD_BUCKETS])
        word_weights = _WORD_STEPS * np.log(np.maximum(words / _RAREST_WORD, 1))
        letter_weights = _LETTER_STEPS * np.log(np.maximum(letters / _RAREST_LETTERS, 1))
        weights = np.rint(np.append(word_weights, letter_weights)).astype(np.int8)
        return LanguageProfile(weights, max(round(float((words * word_weights).sum()), 2), 0.01))

    def state(self) -> Values:
        return self._asdict()

    @staticmethod
    def from_state(state: StateReader) -> "LanguageProfile":
        weights = state.integers("weights", 128, _BUCKETS, dtype=np.int8)
        return LanguageProfile(weights, state.number("usual_score", 0.01, 1e4))


class Detection(NamedTuple):
    """The model for a text's language."""

    model: str
    confidence: float  # that it fits better than the other models, from 0 to 1
    unsure: bool  # another model fits nearly as well, or none fits well


class Detector:
    """Chooses among models by their profiles. A text with no letter that any of them knows gets `fallback`."""

    def __init__(self, profiles: Mapping[str, LanguageProfile], fallback: str) -> None:
        self.names, self._nothing = list(profiles), Detection(fallback, 0.0, True)
        weights = np.zeros((padded(len(profiles)), _BUCKETS), np.int8)
        for row, profile in enumerate(profiles.values()):
            weights[row] = profile.weights
        self._weights = weights.T.copy()  # so that all languages' weights of a feature are fetched at once
        self._usual_scores = np.array([profile.usual_score for profile in profiles.values()])

    def detect(self, texts: Sequence[str]) -> list[Detection]:
        """Find each text's language by its beginning."""
        codes, offsets = _joined([text.lstrip()[:READ_CHARACTERS] for text in texts])
        learn_letters(codes)
        return [
            Detection(self.names[int(best)], round(confidence, 3), confidence < _SURE_CONFIDENCE or fit < _SURE_FIT)
            if confidence
            else self._nothing
            for best, confidence, fit in _detect(codes, offsets, LETTERS, self._weights, self._usual_scores).tolist()
        ]


def shares_of(counts: Mapping[str, float]) -> Array:
    """Return (_BUCKETS,): each bucket's share of a text's words, or of its letters."""
    codes, offsets = _joined(list(counts))
    learn_letters(codes)
    buckets = _count_features(codes, offsets, np.array(list(counts.values()), np.float64), LETTERS)
    return np.concatenate([part / max(part.sum(), 1e-9) for part in np.split(buckets, [_WORD_BUCKETS])])


def _joined(texts: Sequence[str]) -> tuple[Array, Array]:
    return encode("".join(texts)), np.fromiter(accumulate(map(len, texts), initial=0), np.int64, len(texts) + 1)


@helper
def _bucket(key: Key, first: int, end: int) -> int:
    return first + int(np.int64((key >> np.uint64(32)) * np.uint64(end - first) >> np.uint64(32)))


@helper
def _list_features(codes: Array, start: int, end: int, letters: Array, buckets: Array) -> int:
    """Fill in the buckets of a text's words and letters. Return their number."""
    count = length = before = last = 0
    word = SEED
    for at in range(start, end + 1):
        code = 0
        if at < end and letters[codes[at], KIND] <= CAPITAL:
            code = SIGMA if letters[codes[at], LOWER] == FINAL_SIGMA else int(np.int64(letters[codes[at], LOWER]))
        is_own_word = 0x3040 <= code < 0xA000  # kana and ideographs, which have no spaces
        if length and (not code or is_own_word or 0x3040 <= last < 0xA000):
            buckets[count] = _bucket(word, 0, _WORD_BUCKETS)
            buckets[count + 1] = _bucket(mix(mix(mix(SEED, before), last), 0), _WORD_BUCKETS, _BUCKETS)
            count, word, length, before, last = count + 2, SEED, 0, 0, 0
        if code:
            if length:
                buckets[count] = _bucket(mix(mix(mix(SEED, before), last), code), _WORD_BUCKETS, _BUCKETS)
                count += 1
            if code > 127:
                buckets[count] = _bucket(mix(SEED, code), _WORD_BUCKETS, _BUCKETS)
                count += 1
            word, before, last, length = mix(word, code), last, code, length + 1
    return count


@kernel
def _count_features(codes: Array, offsets: Array, shares: Array, letters: Array) -> Array:
    """Add up the buckets of some words, each by its share of the language's text."""
    counts, buckets = np.zeros(_BUCKETS, np.float64), np.empty(3 * READ_CHARACTERS, np.uint32)
    for word in range(len(shares)):
        end = min(offsets[word + 1], offsets[word] + READ_CHARACTERS)
        for feature in range(_list_features(codes, offsets[word], end, letters, buckets)):
            counts[buckets[feature]] += shares[word]
    return counts


@kernel
def _detect(codes: Array, offsets: Array, letters: Array, weights: Array, usual_scores: Array) -> Array:
    """Return (texts, 3): each text's likeliest language, its probability, and its words' share of the usual score."""
    found = np.zeros((len(offsets) - 1, 3), np.float64)
    buckets, scores = np.empty(3 * READ_CHARACTERS, np.uint32), np.empty(weights.shape[1], np.int32)
    for text in range(len(found) if len(usual_scores) else 0):
        count = _list_features(codes, offsets[text], offsets[text + 1], letters, buckets)
        for feature in range(count):
            prefetch(weights, buckets[feature] * weights.shape[1])
        for column in range(0, weights.shape[1], LANES):
            sum_lanes(scores, weights, buckets[:count], column)
        best, odds = 0, 0.0
        for language in range(len(usual_scores)):
            best = language if scores[language] > scores[best] else best
        for language in range(len(usual_scores)):
            odds += np.exp((scores[language] - scores[best]) / _TEMPERATURE)
        words = word_score = 0
        for feature in range(count):
            if buckets[feature] < _WORD_BUCKETS:
                words, word_score = words + 1, word_score + weights[buckets[feature], best]
        if scores[best]:
            found[text, 0], found[text, 1], found[text, 2] = best, 1 / odds, word_score / (words * usual_scores[best])
    return found

"""Telling a text's language by naive Bayes, among more languages than there are models."""

import copy
import functools
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from tagforest.errors import InputError
from tagforest.morphology.language_profile import (
    BUCKETS,
    READ_CHARACTERS,
    WORD_BUCKETS,
    LanguageProfile,
    joined,
    list_features,
)
from tagforest.morphology.spelling import CAPITAL, KIND, LETTERS, learn_letters
from tagforest.native.kernels import Array, helper, kernel
from tagforest.native.simd import LANES, padded, prefetch, sum_lanes
from tagforest.schema.state import StateReader, Values
from tagforest.text.languages import language_named, model_codes

# Many languages share their short words by chance, so in a text of only such words, commonness counts more.
_SHORT_WORD, _PRIOR_FOR_SHORT_WORDS = 3, 2.5
_FIRST_SYLLABLE = 0x2E80  # from here on, a character is as much as a short word
_TEMPERATURE = 13.0  # weights for one natural logarithm of the odds. It makes confidences true for short texts.
_SURE_CONFIDENCE = 0.85
# A text of so many words may be in a language with no profile, if they score under this share of the usual.
_ENOUGH_WORDS, _SURE_FIT = 5, 0.35
_RELATED = 0.4  # a language that scores under this share of the best has nothing to do with the text
_LEAST_SHARE = 1e-4  # if the permitted languages together are less likely, the text is in another
_BEST, _WITH_MODEL, _CONFIDENCE, _IS_ODD, _SCORE = range(5)


class ProfiledLanguage(NamedTuple):
    """A profile without its many zeros."""

    code: str
    name: str
    commonness: float  # its prior odds, beside the others'
    usual_score: float
    buckets: Array  # int32
    weights: Array  # int8

    @staticmethod
    def of(code: str, name: str, profile: LanguageProfile, commonness: float = 1.0) -> "ProfiledLanguage":
        buckets = np.flatnonzero(profile.weights).astype(np.int32)
        return ProfiledLanguage(code, name, commonness, profile.usual_score, buckets, profile.weights[buckets])

    def state(self) -> Values:
        return self._asdict() | {"buckets": np.diff(self.buckets, prepend=0)}

    @staticmethod
    def from_state(state: StateReader) -> "ProfiledLanguage":
        buckets = np.cumsum(state.integers("buckets", BUCKETS))
        state.require(buckets.max(initial=0) < BUCKETS, "buckets", "are too many")
        numbers = state.number("commonness", 1e-9, 1e9), state.number("usual_score", 0.01, 1e4)
        weights = state.integers("weights", 128, len(buckets), dtype=np.int8)
        return ProfiledLanguage(state.text("code"), state.text("name"), *numbers, buckets.astype(np.int32), weights)


class _Choice(NamedTuple):
    model: str
    confidence: float  # in the language, from 0 to 1
    unsure: bool  # another language is nearly as likely, none fits well, or the one found has no model


class Detection(_Choice):
    """The model for a text. It unpacks into three values, and also has the code of the `language` that was found."""

    language: str | None
    lacks_model: bool

    def __new__(
        cls, model: str, confidence: float, unsure: bool, language: str | None = None, lacks_model: bool = False
    ) -> Self:
        detection = super().__new__(cls, model, confidence, unsure)
        detection.language, detection.lacks_model = language, lacks_model
        return detection

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, language={self.language!r})"


class Detector:
    """`models` has the name of each language's model. A text that is like none of those gets `fallback`."""

    def __init__(self, languages: Sequence[ProfiledLanguage], models: Mapping[str, str], fallback: str) -> None:
        self.languages, self.models, self._fallback = languages, models, fallback
        self._priors = _TEMPERATURE * np.log([language.commonness for language in languages])
        self._usual_scores = np.array([language.usual_score for language in languages])
        self._has_model = np.array([language.code in models for language in languages])
        self._is_permitted = np.ones(len(languages), np.bool_)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_weights"}

    @functools.cached_property
    def _weights(self) -> Array:
        """int8 (BUCKETS, languages), so that all languages' weights of a feature are fetched at once."""
        weights = np.zeros((BUCKETS, padded(len(self.languages))), np.int8)
        for column, language in enumerate(self.languages):
            weights[language.buckets, column] = language.weights
        return weights

    @property
    def permitted(self) -> list[str]:
        """The codes of the languages that may be chosen."""
        return sorted({own.code for own, is_on in zip(self.languages, self._is_permitted, strict=True) if is_on})

    def among(self, names: Collection[str] | None) -> "Detector":
        """Return a detector that chooses only among some of the permitted languages, named by code or in English."""
        if not names:
            return self
        codes, permitted = set[str](), self.permitted
        for name in names:
            language = language_named(name) if isinstance(name, str) else None
            meant = {own.code for own in self.languages if name in (own.code, own.name)}
            if not (found := meant.union(model_codes(language.code) if language else ()).intersection(permitted)):
                raise InputError(f"languages: auto cannot choose {repr(name)[:50]}; it has {', '.join(permitted)}")
            codes |= found
        narrower = copy.copy(self)
        narrower._weights, narrower._is_permitted = (
            self._weights,
            np.isin([own.code for own in self.languages], [*codes]),
        )
        with_models = [language for language in self.languages if language.code in codes & self.models.keys()]
        if with_models and self._fallback not in {self.models[language.code] for language in with_models}:
            narrower._fallback = self.models[max(with_models, key=lambda language: language.commonness).code]
        return narrower

    def detect(self, texts: Sequence[str]) -> list[Detection]:
        """Find each text's language by its beginning."""
        return [self._detection(*row) for row in self._rows(texts).tolist()]

    def likelihood(self, texts: Sequence[str]) -> float:
        """Tell how much some texts look like any language at all, as a logarithm."""
        return float(self._rows(texts)[:, _SCORE].sum()) / _TEMPERATURE

    def _rows(self, texts: Sequence[str]) -> Array:
        codes, offsets = joined([text.lstrip()[:READ_CHARACTERS] for text in texts])
        learn_letters(codes)
        facts = self._priors, self._usual_scores, self._is_permitted, self._has_model
        return _detect(codes, offsets, LETTERS, self._weights, *facts)

    def _detection(self, best: float, with_model: float, confidence: float, is_odd: float, _: float) -> Detection:
        if not confidence:
            return Detection(self._fallback, 0.0, True)
        code, model = self.languages[int(best)].code, self._fallback
        if with_model >= 0:
            model = self.models[self.languages[int(with_model)].code]
        lacks_model = code not in self.models
        is_unsure = lacks_model or bool(is_odd) or confidence < _SURE_CONFIDENCE
        return Detection(model, max(round(confidence, 3), 0.001), is_unsure, code, lacks_model)


@helper
def _has_long_word(codes: Array, start: int, end: int, letters: Array) -> bool:
    run = 0
    for at in range(start, end):
        run = run + 1 if letters[codes[at], KIND] <= CAPITAL else 0
        if run > _SHORT_WORD or (run and codes[at] >= _FIRST_SYLLABLE):
            return True
    return False


@kernel
def _detect(
    codes: Array,
    offsets: Array,
    letters: Array,
    weights: Array,
    priors: Array,
    usual_scores: Array,
    is_permitted: Array,
    has_model: Array,
) -> Array:
    """Return a row for each text. All of it is 0 if no permitted language has any of the text's letters."""
    found = np.zeros((len(offsets) - 1, 5), np.float64)
    buckets, scores = np.empty(3 * READ_CHARACTERS, np.uint32), np.empty(weights.shape[1], np.int32)
    for text in range(len(found)):
        count = list_features(codes, offsets[text], offsets[text + 1], letters, buckets)
        for feature in range(count):
            prefetch(weights, buckets[feature] * weights.shape[1])
        for column in range(0, weights.shape[1], LANES):
            sum_lanes(scores, weights, buckets[:count], column)

        has_long_word = _has_long_word(codes, offsets[text], offsets[text + 1], letters)
        prior_weight = 1.0 if has_long_word else _PRIOR_FOR_SHORT_WORDS

        # The best language, and the best that has a model.
        best, with_model, top, top_with_model = -1, -1, -np.inf, -np.inf
        for language in range(len(priors)):
            score = scores[language] + prior_weight * priors[language]
            if is_permitted[language] and score > top:
                best, top = language, score
            if is_permitted[language] and has_model[language] and score > top_with_model:
                with_model, top_with_model = language, score
        if best < 0 or not scores[best]:
            continue

        # How sure that is.
        odds = other_odds = 0.0
        for language in range(len(priors)):
            lead = (scores[language] + priors[language] - scores[best] - priors[best]) / _TEMPERATURE
            own_odds = np.exp(min(lead, 50.0)) if lead > -12 else 0.0
            odds += own_odds if is_permitted[language] else 0.0
            other_odds += 0.0 if is_permitted[language] else own_odds
        words = word_score = 0
        for feature in range(count):
            if buckets[feature] < WORD_BUCKETS:
                words, word_score = words + 1, word_score + weights[buckets[feature], best]
        fits_badly = words >= _ENOUGH_WORDS and word_score < _SURE_FIT * words * usual_scores[best]
        is_related = with_model >= 0 and scores[with_model] >= _RELATED * scores[best]
        row = found[text]
        row[_BEST], row[_WITH_MODEL], row[_CONFIDENCE] = best, with_model if is_related else -1, 1 / odds
        row[_IS_ODD], row[_SCORE] = fits_badly or odds < _LEAST_SHARE * other_odds, scores[best]
    return found

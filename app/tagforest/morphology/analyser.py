"""The analyser gives each word its candidate tags. This one counts: lexicon, external lexicon and guesser."""

from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from tagforest.morphology.casing import CASELESS
from tagforest.morphology.guesser import LONGEST_ENDING, Guesser, ListGuesser, add_guess, add_list_guess
from tagforest.morphology.lexicon import KNOWN, KNOWN_LOWER, LISTED, LISTED_LOWER, Lexicon, Words
from tagforest.morphology.spelling import CAPITALISED, LOWER_CASE, is_all_capitals, word_class
from tagforest.morphology.tagset import Tagset
from tagforest.native.kernels import Array, helper, kernel
from tagforest.native.rows import Rows
from tagforest.schema.state import StateReader, Values

MOST_CANDIDATES = 256
_UNSEEN_RATIO = 1e-6  # p(tag | word) / p(tag) where nothing speaks for a tag
_LIST_SHARE = 0.75  # of the guess for a word that has a paradigm class


class Analyser(Protocol):
    """Gives word types their candidate tags, out of context."""

    kind: ClassVar[str]

    def analyse(self, words: Words) -> Rows:
        """Return a row per word: at least one tag, best first, each with a score."""

    def score_tags(self, words: Words) -> Array:
        """Return float32 (words, tags): the scores of all tags, candidates or not."""

    def state(self) -> Values: ...


class PseudoCounts(NamedTuple):
    """What the external lexicon adds to the counts of the corpus."""

    rows: Rows
    word_rows: Array  # int32 (known forms,): a row, or -1
    word_weights: Array  # float32 (known forms,): its multiplier
    class_rows: Array  # int32 (external classes,): a row for words that the corpus lacks, or -1

    @staticmethod
    def none(lexicon: Lexicon) -> "PseudoCounts":
        forms, classes = len(lexicon.forms), lexicon.external.classes.size
        return PseudoCounts(
            Rows.of([]), np.full(forms, -1, np.int32), np.zeros(forms, np.float32), np.full(classes, -1, np.int32)
        )


class CandidateLimits(NamedTuple):
    """How a word's candidates are estimated, and how many are kept."""

    guess_weight: float  # pseudo-counts that the guesser adds to a word that was found
    cutoff: float  # of p(tag | word), as a share of the best
    candidates: int
    lower_case: bool  # also look up the lower-case spelling at a sentence's start


class CountAnalyser:
    """Scores a tag by log p(tag | word) / p(tag), which is log p(word | tag) up to a constant."""

    kind: ClassVar[str] = "counts"

    def __init__(
        self, tagset: Tagset, lexicon: Lexicon, guesser: Guesser, extra: PseudoCounts, limits: CandidateLimits
    ) -> None:
        self.guesser, self.extra, self.limits = guesser, extra, limits
        self._lexicon, self._by_list = lexicon, ListGuesser.of(lexicon, len(tagset))
        self.log_priors = log_priors(tagset, lexicon)

    def analyse(self, words: Words) -> Rows:
        entries, class_of = self._lexicon.entries, self._lexicon.external.class_of
        guessers = self.guesser, self._by_list
        return Rows(*_analyse(words, entries, class_of, self.extra, *guessers, self.limits, self.log_priors))

    def score_tags(self, words: Words) -> Array:
        entries, class_of = self._lexicon.entries, self._lexicon.external.class_of
        guessers = self.guesser, self._by_list
        estimates = _estimate_all(words, entries, class_of, self.extra, *guessers, self.limits, len(self.log_priors))
        return np.log(estimates / np.exp(self.log_priors) + _UNSEEN_RATIO).astype(np.float32)

    def state(self) -> Values:
        extra = {**self.extra._asdict(), "rows": self.extra.rows.state()}
        return {"guesser": self.guesser.state(), **extra, **self.limits._asdict()}

    @classmethod
    def from_state(cls, state: StateReader, tagset: Tagset, lexicon: Lexicon) -> "CountAnalyser":
        rows = state.rows("rows", len(tagset))
        extra = PseudoCounts(
            rows,
            state.integers("word_rows", rows.size, len(lexicon.forms), low=-1),
            state.floats("word_weights", len(lexicon.forms)),
            state.integers("class_rows", rows.size, lexicon.external.classes.size, low=-1),
        )
        limits = CandidateLimits(
            state.number("guess_weight", 0, 1e6),
            state.number("cutoff", 0, 1),
            state.integer("candidates", 1, MOST_CANDIDATES),
            state.flag("lower_case"),
        )
        return cls(tagset, lexicon, Guesser.from_state(state.part("guesser"), len(tagset)), extra, limits)


def log_priors(tagset: Tagset, lexicon: Lexicon) -> Array:
    """Return float32 (tags,): log p(tag) in the corpus."""
    counts = np.maximum(lexicon.tag_counts(len(tagset)), 1)
    return np.log(counts / counts.sum()).astype(np.float32)


@helper
def _add_row(rows: Rows, row: int, weight: float, sums: Array) -> float:
    added = 0.0
    if row >= 0:
        for item in range(rows.offsets[row], rows.offsets[row + 1]):
            sums[rows.ids[item]] += weight * rows.values[item]
            added += weight * rows.values[item]
    return added


@helper
def insert_best(tags: Array, scores: Array, first: int, count: int, most: int, tag: int, score: float) -> int:
    """Put a tag into the sorted list of `count` items at `first`, and return its new length."""
    if count == most and score <= scores[first + count - 1]:
        return count
    count = min(count + 1, most)
    at = first + count - 1
    while at > first and scores[at - 1] < score:
        tags[at], scores[at] = tags[at - 1], scores[at - 1]
        at -= 1
    tags[at], scores[at] = tag, score
    return count


@helper
def _estimate(
    words: Words,
    word: int,
    entries: Rows,
    class_of: Array,
    extra: PseudoCounts,
    guesser: Guesser,
    by_list: ListGuesser,
    limits: CandidateLimits,
    path: Array,
    sums: Array,
) -> float:
    """Fill `sums` so that p(tag | word) is `sums[tag]` over the returned total."""
    start, end = words.offsets[word], words.offsets[word + 1]
    shouted = words.found[word, KNOWN] < 0 and is_all_capitals(words.letters, start, end)
    either_case = words.either_case[word] == CASELESS or (
        limits.lower_case and (words.either_case[word] > 0 or shouted)
    )

    # Count what the corpus and the external lexicon say of each spelling.
    sums[:] = 0
    total = 0.0
    for known_column, listed_column in ((KNOWN, LISTED), (KNOWN_LOWER, LISTED_LOWER)):
        known, listed = words.found[word, known_column], words.found[word, listed_column]
        if known >= 0:
            total += _add_row(entries, known, 1.0, sums)
            total += _add_row(extra.rows, extra.word_rows[known], extra.word_weights[known], sums)
        elif listed >= 0:
            total += _add_row(extra.rows, extra.class_rows[class_of[listed]], 1.0, sums)
        if not either_case:
            break

    # Guess from the word list and the ending. A capital at the start of a sentence may mean nothing.
    weight = limits.guess_weight if total > 0 else 1.0
    class_ = word_class(words.letters, start, end)
    total += weight
    if weight > 0:
        weight -= add_list_guess(by_list, words.letters, start, end, either_case, _LIST_SHARE * weight, sums)
        if either_case and class_ == CAPITALISED:
            weight /= 2
            add_guess(guesser, words.letters, start, end, LOWER_CASE, weight, path, sums)
        add_guess(guesser, words.letters, start, end, class_, weight, path, sums)
    return total


@kernel
def _estimate_all(
    words: Words,
    entries: Rows,
    class_of: Array,
    extra: PseudoCounts,
    guesser: Guesser,
    by_list: ListGuesser,
    limits: CandidateLimits,
    tags: int,
) -> Array:
    """Return (words, tags): p(tag | word)."""
    estimates, path = np.empty((len(words.found), tags)), np.empty(LONGEST_ENDING + 1, np.int32)
    for word in range(len(estimates)):
        total = _estimate(words, word, entries, class_of, extra, guesser, by_list, limits, path, estimates[word])
        for tag in range(tags):
            estimates[word, tag] /= total
    return estimates


@kernel
def _analyse(
    words: Words,
    entries: Rows,
    class_of: Array,
    extra: PseudoCounts,
    guesser: Guesser,
    by_list: ListGuesser,
    limits: CandidateLimits,
    priors: Array,
) -> tuple[Array, Array, Array]:
    """Return each word's candidates as the arrays of `Rows`. `priors` is float32 (tags,), in logs."""
    offsets = np.zeros(len(words.found) + 1, np.int64)
    tags = np.empty(len(words.found) * limits.candidates, np.int32)
    scores = np.empty(len(tags), np.float32)
    sums = np.empty(len(priors))
    path = np.empty(LONGEST_ENDING + 1, np.int32)
    for word in range(len(words.found)):
        total = _estimate(words, word, entries, class_of, extra, guesser, by_list, limits, path, sums)

        # Keep the likeliest tags, ordered by their score.
        best = 0
        for tag in range(len(sums)):
            best = tag if sums[tag] > sums[best] else best
        first, count = offsets[word], 0
        for tag in range(len(sums)):
            if tag == best or sums[tag] > limits.cutoff * sums[best]:
                count = insert_best(tags, scores, first, count, limits.candidates, tag, sums[tag] / total)
        for kept in range(count):
            tag = tags[first + kept]
            score = np.log(max(scores[first + kept], 1e-30)) - priors[tag]
            insert_best(tags, scores, first, kept, count, tag, score)
        offsets[word + 1] = first + count
    return offsets, tags[: offsets[-1]], scores[: offsets[-1]]

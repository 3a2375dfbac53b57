"""Weights from counts: how much more often a value came in a context than the model so far expected.

One pass is the paper's maximum-likelihood approximation, which takes the features to be independent.
More passes correct for what they share, and approach the weights of maximum entropy.
"""

from collections.abc import Iterator

import numpy as np
from pydantic import Field

from tagforest.engines.common.folds import held_out_folds
from tagforest.engines.common.suffix_analyser import SuffixSettings, train_analyser
from tagforest.engines.common.training_data import Trained, TrainingData
from tagforest.engines.loglinear.features import TEMPLATES, spelling_keys
from tagforest.engines.loglinear.tagger import (
    NATS_PER_WEIGHT,
    LatticeFeatures,
    LoglinearTagger,
    allocate_slots,
    find_slots,
)
from tagforest.lattice.lattice import Lattice
from tagforest.morphology.casing import FIRST
from tagforest.native.kernels import Array, kernel

_STEP = 0.12  # all features move at once, so each may go only part of the way
_LEAST_WEIGHT = 1.5


class Settings(SuffixSettings):
    passes: int = Field(12, ge=1, le=1000, description="The number of rounds in which the weights are rescaled.")
    smoothing: float = Field(1.5, gt=0, le=1000, description="The count that is added to each feature.")


def train(data: TrainingData, settings: Settings) -> Trained:
    """Fit the weights by iterative scaling, and round them to small integers."""
    bits = (64 * len(data.corpus.tags)).bit_length()  # at least 64 slots for each word of the corpus
    size = 1 << min(max(bits, 14), 23)
    tagger = LoglinearTagger(data.tagset, data.lexicon, TEMPLATES, np.zeros(size, np.int8))
    folds = list(_fold_features(data, settings, tagger))
    weights: Array = np.zeros(size, np.float32)
    step = _STEP
    best, direction = _likelihood_and_direction(folds, weights, settings.smoothing)
    for number in range(settings.passes):
        tried = weights + step * direction
        likelihood, onward = _likelihood_and_direction(folds, tried, settings.smoothing)
        if likelihood >= best:
            weights, best, direction = tried, likelihood, onward
        else:  # features that always come together overshoot
            step /= 2
        data.progress("Learning", number + 1, settings.passes)
    scaled = weights / NATS_PER_WEIGHT
    tagger.weights = np.where(abs(scaled) >= _LEAST_WEIGHT, scaled.round().clip(-127, 127), 0).astype(np.int8)
    return Trained(train_analyser(data.tagset, data.lexicon, settings), [tagger])


def _likelihood_and_direction(
    folds: list[tuple[LatticeFeatures, Array]], weights: Array, smoothing: float
) -> tuple[float, Array]:
    """Return the corpus's log likelihood, and for each feature the log of its observed over its expected count."""
    observed, expected = np.full((2, len(weights)), smoothing, np.float32)
    likelihood = sum(_count(batch, gold, weights, observed, expected) for batch, gold in folds)
    return likelihood, np.log(observed / expected)


def _fold_features(
    data: TrainingData, settings: Settings, tagger: LoglinearTagger
) -> Iterator[tuple[LatticeFeatures, Array]]:
    corpus, lexicon = data.corpus, data.lexicon
    initial = corpus.mirrored().initial()[::-1] if corpus.is_mirrored else corpus.initial()
    types = 2 * corpus.words + initial
    for rest, positions, sentences in held_out_folds(data):
        distinct, numbers = np.unique(types[positions], return_inverse=True)
        words = rest.look_up(
            [lexicon.forms[form] for form in (distinct // 2).tolist()], (FIRST * (distinct % 2)).astype(np.uint8)
        )
        analyses = train_analyser(data.tagset, rest, settings).analyse(words)
        lattice = Lattice.open(sentences, numbers.astype(np.int32), analyses)
        yield tagger.batch(lattice, spelling_keys(words)), corpus.tags[positions]


@kernel
def _count(batch: LatticeFeatures, gold: Array, weights: Array, observed: Array, expected: Array) -> float:
    """Return the log likelihood. A word whose tag is not among its candidates teaches nothing."""
    lattice, slots = batch.lattice, allocate_slots(batch)
    odds, likelihood = np.empty(len(slots)), 0.0
    for sentence in range(len(lattice.sentences) - 1):
        span = lattice.sentences[sentence], lattice.sentences[sentence + 1]
        for position in range(span[0], span[1]):
            first, end, right = lattice.offsets[position], lattice.offsets[position + 1], -1
            for candidate in range(first, end):
                right = candidate - first if lattice.tags[candidate] == gold[position] else right
            if right < 0:
                continue
            count, best, total = find_slots(batch, gold, position, span, len(weights), slots), -np.inf, 0.0
            for candidate in range(end - first):
                odds[candidate] = batch.lexical[first + candidate]
                for slot in slots[candidate, :count]:
                    odds[candidate] += weights[slot]
                best = max(best, odds[candidate])
            for candidate in range(end - first):
                odds[candidate] = np.exp(odds[candidate] - best)
                total += odds[candidate]
            likelihood += np.log(odds[right] / total)
            for candidate in range(end - first):
                for slot in slots[candidate, :count]:
                    expected[slot] += odds[candidate] / total
                    observed[slot] += candidate == right
    return likelihood

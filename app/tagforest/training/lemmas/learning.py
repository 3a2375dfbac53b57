"""Fitting the ranker's weights, so that the right lemma is the likeliest of a word's candidates."""

from collections.abc import Sequence

import numpy as np

from tagforest.engines.common.training_data import Corpus
from tagforest.morphology.lemmas import measures
from tagforest.morphology.lemmas.candidates import MOST_CANDIDATES
from tagforest.morphology.lemmas.features import SLOTS
from tagforest.morphology.lemmas.measures import MEASURES
from tagforest.morphology.lemmas.ranker import SHORTLIST_MARGIN, LemmaRanker, RankerWeights
from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.tagset import Tagset
from tagforest.native.kernels import Array, helper, kernel
from tagforest.native.rows import offsets_of
from tagforest.training.lemmas.examples import Examples, corpus_examples, lexicon_examples, with_tags
from tagforest.training.lemmas.pairs import collect_pairs

_PASSES = 6
_RATE = 0.08
_DAMPING = 0.3  # AdaGrad's starting sum of squares, which keeps a rare feature's weight small
_WEIGHT_PER_NAT = 32  # weights are stored as integers
_SHORTLIST_NATS = 3.5  # a candidate this far behind on its measures alone is not ranked
_LEXICON_EXAMPLES = 4000

# Where learning starts, and all that a tiny corpus has: trust the votes, the lexicons and a known lemma.
_STARTING_WEIGHTS = {
    measures.MIXED_VOTE: 3,
    measures.IS_LISTED: 4,
    measures.READING_FIT: 4,
    measures.IN_SAME_CATEGORY: 2,
    measures.IS_KNOWN_LEMMA: 3,
    measures.IS_ATTESTED: 1,
    measures.USUAL_LAST_LETTER: 1,
    measures.USUAL_ENDING: 0.5,
}


def train_ranker(
    tagset: Tagset,
    lexicon: Lexicon,
    corpus: Corpus,
    entry_lemmas: Sequence[str | None],
    lexicon_sample: Sequence[tuple[str, str]],
) -> LemmaRanker:
    """Learn from the gold `corpus`, and from `lexicon_sample`: some forms and lemmas of the external lexicon."""
    sample = with_tags(lexicon, lexicon_sample)
    hidden = min(len(sample) // 5, _LEXICON_EXAMPLES)
    pairs = collect_pairs(tagset, lexicon, corpus, entry_lemmas, sample[hidden:])
    parts = list(corpus_examples(tagset, lexicon, pairs, corpus))
    if hidden:
        parts += lexicon_examples(tagset, lexicon, pairs, sample[:hidden])

    shortlist = weights = np.append(np.zeros(SLOTS), [_STARTING_WEIGHTS.get(at, 0) for at in range(MEASURES)])
    if parts:
        examples = Examples(*map(np.concatenate, zip(*parts, strict=True)))
        shortlist, weights = (
            _fit(examples._replace(slots=examples.slots[:, :0].copy()), weights),
            _fit(examples, weights),
        )
    stored = RankerWeights(
        (shortlist[SLOTS:] * SHORTLIST_MARGIN / _SHORTLIST_NATS).astype(np.float32),
        (weights[SLOTS:] * _WEIGHT_PER_NAT).astype(np.float32),
        np.rint(weights[:SLOTS] * _WEIGHT_PER_NAT).clip(-127, 127).astype(np.int8),
    )
    return LemmaRanker(tagset, lexicon, pairs, stored)


def _fit(examples: Examples, start: Array) -> Array:
    weights, squares, random = start.copy(), np.full(len(start), _DAMPING), np.random.default_rng(0)
    for _ in range(_PASSES):
        _learn(examples, offsets_of(examples.sizes), random.permutation(len(examples.sizes)), weights, squares, _RATE)
    return weights


@kernel
def _learn(examples: Examples, offsets: Array, order: Array, weights: Array, squares: Array, rate: float) -> None:
    """One pass of AdaGrad. `weights` and `squares` are (SLOTS + MEASURES,)."""
    shares, gradients = np.empty(MOST_CANDIDATES), np.zeros(len(weights))
    for word in order:
        first, count = offsets[word], examples.sizes[word]

        # The softmax over the candidates.
        for row in range(count):
            shares[row] = 0
            for slot in examples.slots[first + row]:
                shares[row] += weights[slot]
            for measure in range(MEASURES):
                shares[row] += weights[SLOTS + measure] * examples.measures[first + row, measure]
        best, total = shares[:count].max(), 0.0
        for row in range(count):
            shares[row] = np.exp(shares[row] - best)
            total += shares[row]

        # The gradient is summed first, so that a feature which all candidates have cancels out.
        for row in range(count):
            error = examples.weights[word] * ((row == examples.right[word]) - shares[row] / total)
            for slot in examples.slots[first + row]:
                gradients[slot] += error * (slot != 0)
            for measure in range(MEASURES):
                gradients[SLOTS + measure] += error * examples.measures[first + row, measure]
        for row in range(count):
            for slot in examples.slots[first + row]:
                _step(weights, squares, gradients, slot, rate)
        for measure in range(MEASURES):
            _step(weights, squares, gradients, SLOTS + measure, rate)


@helper
def _step(weights: Array, squares: Array, gradients: Array, at: int, rate: float) -> None:
    if gradients[at]:
        squares[at] += gradients[at] ** 2
        weights[at] += rate * gradients[at] / np.sqrt(squares[at])
        gradients[at] = 0

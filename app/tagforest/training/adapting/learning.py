"""Learning changes to the weights: a log-linear model on top of the stored one, fitted by AdaGrad.

AdaGrad moves a rare feature far and a common one little, so a correction changes what is special about its word first.
"""

from collections.abc import Sequence

import numpy as np

from tagforest.engines.perceptron.features.word import WORD_FEATURES
from tagforest.native.hashing import build_index, find_all
from tagforest.native.kernels import Array, kernel
from tagforest.pipeline.components import Components
from tagforest.training.adapting.examples import NATS_PER_WEIGHT, Choices
from tagforest.training.adapting.weights import perceptron_of, with_changes

_PASSES = 7
_RATE, _FIRST_SQUARES = 0.1, 0.3
_DROPOUT = 0.2
_NEGLIGIBLE = 0.003  # of a part's gradient


def learned(model: Components, corrected: Sequence[Choices], rehearsed: Sequence[Choices]) -> Components:
    """Return the model with its weights changed. Only the features of corrected words may change."""
    own_keys = np.concatenate([choices.keys for choices in corrected])
    keys, firsts = np.unique(own_keys, return_index=True)
    keys, is_context = keys[keys != 0], firsts[keys != 0] % own_keys.shape[1] >= WORD_FEATURES
    choices, layout = Choices.joined([*corrected, *rehearsed]), perceptron_of(model)[1].layout
    features = find_all(build_index(keys), choices.keys.ravel()).reshape(choices.keys.shape).astype(np.int32)
    features[choices.keys == 0] = -1

    changes = np.zeros((len(keys), layout.part_width), np.float32)
    squares, random = np.full_like(changes, _FIRST_SQUARES), np.random.default_rng(0)
    for _ in range(_PASSES):
        kept = np.where(random.random(features.shape, np.float32) < _DROPOUT, np.int32(-1), features)
        _learn(random.permutation(len(features)), kept, choices, layout.parts, layout.spare, _RATE, changes, squares)
    return with_changes(model, keys, is_context, changes * ((1 - _DROPOUT) / NATS_PER_WEIGHT))


@kernel
def _learn(
    order: Array,
    features: Array,
    choices: Choices,
    parts: Array,
    spare: int,
    rate: float,
    changes: Array,
    squares: Array,
) -> None:
    """Take a step for each choice. `changes` and `squares` are (features, parts), and `parts` is `Layout.parts`."""
    sums, gradient = np.empty(changes.shape[1], np.float32), np.empty(changes.shape[1], np.float32)
    odds = np.empty(len(choices.tags), np.float64)
    for choice in order:
        first, end = choices.offsets[choice], choices.offsets[choice + 1]

        # Score the candidates with the changes so far.
        for part in range(len(sums)):
            sums[part] = gradient[part] = 0
        for feature in features[choice]:
            for part in range(len(sums) if feature >= 0 else 0):
                sums[part] += changes[feature, part]
        best, total = -np.inf, 0.0
        for candidate in range(first, end):
            odds[candidate] = choices.scores[candidate]
            for part in parts[choices.tags[candidate]]:
                odds[candidate] += sums[part]
            best = max(best, odds[candidate])
        for candidate in range(first, end):
            odds[candidate] = np.exp(odds[candidate] - best)
            total += odds[candidate]

        # Move each part's weights by how much probability it lacks.
        for candidate in range(first, end):
            for part in parts[choices.tags[candidate]]:
                gradient[part] += choices.weights[choice] * (choices.targets[candidate] - odds[candidate] / total)
        for part in range(spare):
            if abs(gradient[part]) > _NEGLIGIBLE:
                for feature in features[choice]:
                    if feature >= 0:
                        squares[feature, part] += gradient[part] ** 2
                        changes[feature, part] += rate * gradient[part] / np.sqrt(squares[feature, part])

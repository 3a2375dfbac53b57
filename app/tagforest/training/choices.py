"""Learning the weights of a choice that is made for each token: a softmax over its options."""

from typing import NamedTuple

import numpy as np

from tagforest.morphology.choices import CONTEXT_FEATURES, SLOTS, WEIGHT_STEP, fill_context
from tagforest.native.kernels import Array, kernel
from tagforest.native.rows import offsets_of

_OWN_RATE, _CONTEXT_RATE = 0.2, 0.05


class Choices(NamedTuple):
    """Tokens that have several options, of which one is right."""

    sizes: Array  # (tokens,): how many options each has
    slots: Array  # int32 (options, features): an option's own, and then CONTEXT_FEATURES
    priors: Array  # float32 (options,)
    is_right: Array  # bool (options,)


def learn_weights(choices: Choices, passes: int) -> Array:
    """Return int8 (SLOTS,), in WEIGHT_STEPs."""
    random = np.random.default_rng(0)
    order = np.concatenate([random.permutation(len(choices.sizes)) for _ in range(passes)])
    weights = _fit(order, offsets_of(choices.sizes), choices.slots, choices.priors, choices.is_right)
    return np.rint(weights / WEIGHT_STEP).clip(-127, 127).astype(np.int8)


def context_slots(
    options: Array, tokens: Array, sentences: Array, signs: Array, traits: Array, before: Array, after: Array
) -> Array:
    """Return int32 (options, CONTEXT_FEATURES) for some rows of `signs`, each at its token."""
    sentence_of = sentences.searchsorted(tokens, "right") - 1
    places = np.column_stack((options, tokens, sentences[sentence_of], sentences[sentence_of + 1]))
    return _context_slots(places, signs, traits, before, after)


@kernel
def _context_slots(places: Array, signs: Array, traits: Array, before: Array, after: Array) -> Array:
    slots = np.empty((len(places), CONTEXT_FEATURES), np.int32)
    for row in range(len(places)):
        place = places[row]
        fill_context(slots[row], signs, place[0], traits, before, after, place[1], place[2], place[3])
    return slots


@kernel
def _fit(order: Array, offsets: Array, slots: Array, priors: Array, is_right: Array) -> Array:
    """Return float64 (SLOTS,), by AdaGrad."""
    weights, squares, odds = np.zeros(SLOTS), np.full(SLOTS, 0.1), np.empty(len(priors))
    own_features = slots.shape[1] - CONTEXT_FEATURES
    for token in order:
        best, total = -np.inf, 0.0
        for option in range(offsets[token], offsets[token + 1]):
            odds[option] = priors[option]
            for slot in slots[option]:
                odds[option] += weights[slot]
            best = max(best, odds[option])
        for option in range(offsets[token], offsets[token + 1]):
            odds[option] = np.exp(odds[option] - best)
            total += odds[option]
        for option in range(offsets[token], offsets[token + 1]):
            error = is_right[option] - odds[option] / total
            for feature in range(slots.shape[1]):
                # The many features of the context learn slowly, or they would drown the form's own.
                slot, rate = slots[option, feature], _CONTEXT_RATE if feature >= own_features else _OWN_RATE
                squares[slot] += error * error
                weights[slot] += rate * error / np.sqrt(squares[slot])
    return weights

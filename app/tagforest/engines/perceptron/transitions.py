"""Weights for pairs and triples of tags, each seen through several projections.

A projection keeps some parts of a tag, such as its category and case, so that what is learned for
one tag holds for the others that look alike. All weights share one hashed table.
"""

from typing import NamedTuple

import numpy as np

from tagforest.native.hashing import row_keys
from tagforest.native.kernels import Array, Scalar, helper, kernel


class Transitions(NamedTuple):
    """A weight's slot is the sum of one salt per tag. The last tag is the sentence boundary."""

    pair_salts: Array  # uint32 (2, tags + 1, pair projections)
    triple_salts: Array  # uint32 (3, tags + 1, triple projections)
    weights: Array  # (a power of two,)

    @staticmethod
    def of(pair_projections: Array, triple_projections: Array, weights: Array) -> "Transitions":
        """A projection is a column that gives each tag a class."""
        return Transitions(_salts(pair_projections, 2), _salts(triple_projections, 3), weights)


def _salts(projections: Array, length: int) -> Array:
    place, _, number = np.indices((length, *projections.shape))
    rows = np.stack(np.broadcast_arrays(length, place, number, projections), axis=-1)
    return row_keys(rows.reshape(-1, 4).astype(np.int64)).astype(np.uint32).reshape(place.shape)


@helper
def pair_slot(transitions: Transitions, projection: int, first: int, second: int) -> int:
    """Return where the weight of two tags in a row is, under one projection."""
    salts = transitions.pair_salts
    total = salts[0, np.uint32(first), projection] + salts[1, np.uint32(second), projection]
    return total & np.uint64(len(transitions.weights) - 1)


@helper
def triple_slot(transitions: Transitions, projection: int, first: int, second: int, third: int) -> int:
    """Return where the weight of three tags in a row is, under one projection."""
    salts = transitions.triple_salts
    total = salts[0, np.uint32(first), projection] + salts[1, np.uint32(second), projection]
    return (total + salts[2, np.uint32(third), projection]) & np.uint64(len(transitions.weights) - 1)


@helper
def pair_score(transitions: Transitions, first: int, second: int) -> Scalar:
    """Add up the weights of two tags in a row under all projections."""
    total = np.float32(0)
    for projection in range(transitions.pair_salts.shape[2]):
        total += transitions.weights[pair_slot(transitions, projection, first, second)]
    return total


@helper
def triple_score(transitions: Transitions, first: int, second: int, third: int) -> Scalar:
    """Add up the weights of three tags in a row under all projections."""
    total = np.float32(0)
    for projection in range(transitions.triple_salts.shape[2]):
        total += transitions.weights[triple_slot(transitions, projection, first, second, third)]
    return total


@kernel
def pair_table(transitions: Transitions) -> Array:
    """Return int16 (tags + 1, tags + 1): each pair's score at `[second, first]`, so that tagging needs one look-up."""
    size = transitions.pair_salts.shape[1]
    table = np.empty((size, size), np.int16)
    for first in range(size):
        for second in range(size):
            table[second, first] = pair_score(transitions, first, second)
    return table

"""The probability trees, and the bit masks that stand in for walking them.

Walking costs a mispredicted branch per node, and normalising needs every tree of a feature. So each
tag has, for each distance, a mask of the leaves that it does not rule out. The AND of a context's
masks leaves exactly one leaf of each tree.
"""

from typing import NamedTuple

import numpy as np

from tagforest.engines.tree_hmm.outcomes import Outcomes
from tagforest.native.kernels import Array, helper, kernel
from tagforest.native.rows import offsets_of
from tagforest.native.simd import trailing_zeros
from tagforest.schema.state import LARGEST_COUNT, StateReader

# Columns of `Trees.nodes`. A node asks whether the tag DISTANCE words back has an OUTCOME.
DISTANCE, OUTCOME, YES, NO = range(4)
LEAF = -1  # as a distance
LEAST_PROBABILITY = 1e-30

_ONE = np.uint64(1)


class Trees(NamedTuple):
    """All trees as flat arrays: what is stored."""

    roots: Array  # int32 (outcomes,)
    nodes: Array  # int32 (nodes, 4); children come after their parent
    probabilities: Array  # float32 (nodes,)
    samples: Array  # int32 (nodes, 2): the training events that reached it, and the positive ones

    @staticmethod
    def from_state(state: StateReader, outcomes: int, order: int) -> "Trees":
        nodes = state.integers("nodes", LARGEST_COUNT, None, 4, low=LEAF)
        roots = state.integers("roots", len(nodes), outcomes)
        inner = np.flatnonzero(nodes[:, DISTANCE] != LEAF)
        tests, children = nodes[inner, :YES], nodes[inner, YES:]
        state.require(((tests >= 0) & (tests <= (order, outcomes - 1))).all(), "nodes", "has a bad test")
        each_once = np.array_equal(np.sort(np.append(children, roots)), np.arange(len(nodes)))
        state.require(each_once and (inner[:, None] < children).all(), "nodes", "are not trees")
        probabilities = state.floats("probabilities", len(nodes), low=LEAST_PROBABILITY / 2)
        return Trees(roots, nodes, probabilities, state.integers("samples", LARGEST_COUNT, len(nodes), 2))


class Leaves(NamedTuple):
    """The trees as masks of their leaves: what tagging reads."""

    masks: Array  # uint64 (order + 1, tags + 1, blocks): 64 leaves to a block
    feature_blocks: Array  # int64 (features + 1,)
    outcomes: Array  # int32 (64 * blocks,): whose tree each leaf is in
    probabilities: Array  # float32 (64 * blocks,)


def flatten(trees: Trees, outcomes: Outcomes, order: int) -> Leaves:
    """Turn the trees into masks for contexts of `order` earlier tags."""
    sizes = _leaf_counts(trees.nodes)
    tree_offsets = offsets_of(sizes[trees.roots])
    feature_leaves = tree_offsets[outcomes.feature_offsets]
    feature_blocks = offsets_of((np.diff(feature_leaves) + 63) // 64)
    starts = np.zeros(len(sizes), np.int64)
    starts[trees.roots] = tree_offsets[:-1] + (64 * feature_blocks - feature_leaves)[outcomes.features]
    owners = np.zeros(len(sizes), np.int32)
    owners[trees.roots] = np.arange(len(trees.roots))

    blocks = feature_blocks[-1]
    masks = np.zeros((order + 1, len(outcomes.has), blocks), np.uint64)
    leaves = Leaves(masks, feature_blocks, np.zeros(64 * blocks, np.int32), np.zeros(64 * blocks, np.float32))
    _fill(trees, outcomes.has, sizes, starts, owners, leaves)
    return leaves


@helper
def normalised_probability(leaves: Leaves, feature: int, outcome: int, context: Array) -> float:
    """p(outcome | context), divided by the sum over its feature's outcomes. `context[0]` is the tag itself."""
    own = total = 0.0
    for block in range(leaves.feature_blocks[feature], leaves.feature_blocks[feature + 1]):
        reached = leaves.masks[0, context[0], block]
        for distance in range(1, len(context)):
            reached &= leaves.masks[distance, context[distance], block]
        while reached:
            leaf = 64 * block + np.int64(trailing_zeros(reached))
            total += leaves.probabilities[leaf]
            # A product, as a branch here would often be mispredicted.
            own += leaves.probabilities[leaf] * (leaves.outcomes[leaf] == outcome)
            reached &= reached - _ONE  # clear the lowest bit
    return own / total


@kernel
def _leaf_counts(nodes: Array) -> Array:
    """Return int64 (nodes,): the number of leaves under each node."""
    sizes = np.ones(len(nodes), np.int64)
    for node in range(len(nodes) - 1, -1, -1):
        if nodes[node, DISTANCE] != LEAF:
            sizes[node] = sizes[nodes[node, YES]] + sizes[nodes[node, NO]]
    return sizes


@helper
def _clear(mask: Array, start: int, end: int) -> None:
    """Clear the bits from `start` up to `end`."""
    while start < end:
        run = min(end - start, 64 - start % 64)
        mask[start // 64] &= ~((~np.uint64(0) >> np.uint64(64 - run)) << np.uint64(start % 64))
        start += run


@kernel
def _fill(trees: Trees, has: Array, sizes: Array, starts: Array, owners: Array, leaves: Leaves) -> None:
    """Fill in `leaves`. `sizes`, `starts` and `owners` are (nodes,): a subtree's leaves, first leaf and tree."""
    # Number the leaves so that each subtree's are a run.
    nodes = trees.nodes
    every_leaf = np.zeros(leaves.masks.shape[2], np.uint64)
    for node in range(len(nodes)):
        start, yes, no = starts[node], nodes[node, YES], nodes[node, NO]
        if nodes[node, DISTANCE] == LEAF:
            leaves.outcomes[start], leaves.probabilities[start] = owners[node], trees.probabilities[node]
            every_leaf[start // 64] |= _ONE << np.uint64(start % 64)
        else:
            starts[yes], starts[no] = start, start + sizes[yes]
            owners[yes] = owners[no] = owners[node]

    # Each test rules out the branch that a tag does not take.
    for tag in range(len(has)):
        for distance in range(len(leaves.masks)):
            for block in range(len(every_leaf)):
                leaves.masks[distance, tag, block] = every_leaf[block]
        for node in range(len(nodes)):
            if nodes[node, DISTANCE] != LEAF:
                other = nodes[node, NO if has[tag, nodes[node, OUTCOME]] else YES]
                _clear(leaves.masks[nodes[node, DISTANCE], tag], starts[other], starts[other] + sizes[other])

from typing import ClassVar, NamedTuple

import numpy as np

from tagforest.engines.tree_hmm.outcomes import Outcomes
from tagforest.engines.viterbi import Recall, Search, best_path, recall_slot
from tagforest.kernels import Array, helper, kernel
from tagforest.morphology.lattice import Lattice, Notes
from tagforest.morphology.lexicon import Lexicon, Words
from tagforest.morphology.tagset import Tagset
from tagforest.state import LARGEST_COUNT, State, Values
from tagforest.tables import Key, mix

# Columns of `Trees.nodes`. A node asks whether the tag DISTANCE words back has an OUTCOME.
DISTANCE, OUTCOME, YES, NO = range(4)
LEAF = -1  # as a distance
LEAST_PROBABILITY = 1e-30


class Trees(NamedTuple):
    roots: Array  # int32 (outcomes,)
    nodes: Array  # int32 (nodes, 4); children come after their parent
    probabilities: Array  # float32 (nodes,)
    samples: Array  # int32 (nodes, 2): the training events that reached it, and the positive ones


class TreeHmmTagger:
    kind: ClassVar[str] = "tree-hmm"

    def __init__(self, outcomes: Outcomes, trees: Trees, search: Search) -> None:
        self.outcomes, self.trees, self.search = outcomes, trees, search

    def describe(self, words: Words) -> None:
        return None

    def narrow(self, lattice: Lattice, notes: Notes) -> Lattice:
        return lattice.choose(_decode(lattice, self.search, self.outcomes, self.trees))

    def state(self) -> Values:
        return {**self.outcomes.state(), **self.trees._asdict(), **self.search._asdict()}


def load_stage(state: State, tagset: Tagset, lexicon: Lexicon) -> TreeHmmTagger:
    outcomes, search = Outcomes.from_state(state, tagset), Search.from_state(state)
    nodes = state.integers("nodes", LARGEST_COUNT, None, 4, low=LEAF)
    numbers = np.flatnonzero(nodes[:, DISTANCE] != LEAF)
    tests, children = nodes[numbers, :YES], nodes[numbers, YES:]
    state.require(((tests >= 0) & (tests <= (search.order, len(outcomes.parts) - 1))).all(), "nodes", "has a bad test")
    state.require(((numbers[:, None] < children) & (children < len(nodes))).all(), "nodes", "is not a tree")
    trees = Trees(
        state.integers("roots", len(nodes), len(outcomes.parts)),
        nodes,
        state.floats("probabilities", len(nodes), low=LEAST_PROBABILITY / 2),
        state.integers("samples", LARGEST_COUNT, len(nodes), 2),
    )
    return TreeHmmTagger(outcomes, trees, search)


@helper
def _leaf_probability(trees: Trees, has: Array, outcome: int, history: Array) -> float:
    nodes, node = trees.nodes, trees.roots[outcome]
    while nodes[node, DISTANCE] != LEAF:
        node = nodes[node, YES if has[history[nodes[node, DISTANCE]], nodes[node, OUTCOME]] else NO]
    return trees.probabilities[node]


@helper
def context_log_probability(
    model: tuple[Outcomes, Trees], history: Array, history_key: Key, tag: int, recall: Recall
) -> float:
    """log p(tag | history): the product of its outcomes' probabilities, each normalised over its feature."""
    outcomes, trees = model
    history[0] = tag
    probability = 1.0
    key = mix(history_key, -1)
    for step in range(outcomes.steps.offsets[tag], outcomes.steps.offsets[tag + 1]):
        outcome = outcomes.steps.ids[step]
        feature = outcomes.features[outcome]
        first, end = outcomes.feature_offsets[feature], outcomes.feature_offsets[feature + 1]
        if end - first > 1:
            # The sum depends only on the history and the earlier steps, so other tags share it.
            slot = recall_slot(recall, key)
            if recall.keys[slot] != key:
                total = 0.0
                for rival in range(first, end):
                    total += _leaf_probability(trees, outcomes.has, rival, history)
                recall.keys[slot], recall.values[slot] = key, total
            probability *= np.float64(_leaf_probability(trees, outcomes.has, outcome, history)) / recall.values[slot]
        key = mix(key, outcome)
    return np.log(max(probability, 1e-300))


@kernel
def _decode(lattice: Lattice, search: Search, outcomes: Outcomes, trees: Trees) -> Array:
    boundary = len(outcomes.has) - 1
    return best_path(lattice, lattice.tags, boundary, search, (outcomes, trees), context_log_probability)

"""The stage that searches for the best path, with context probabilities from the trees."""

import functools
from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from tagforest.engines.common.viterbi import IMPOSSIBLE, Search, best_path, context_scores
from tagforest.engines.tree_hmm.outcomes import Outcomes
from tagforest.engines.tree_hmm.reasons import TreeExplanation, TreeReader
from tagforest.engines.tree_hmm.trees import Leaves, Trees, flatten, normalised_probability
from tagforest.lattice.inspection import Decoded, Explanation, ShownNode
from tagforest.lattice.lattice import Lattice
from tagforest.lattice.stage import WordTypeFeatures
from tagforest.morphology.lexicon import Lexicon, Words
from tagforest.morphology.tagset import Tagset
from tagforest.native.kernels import Array, helper, kernel
from tagforest.schema.state import StateReader, Values


class TreeHmmTagger:
    """Chooses the most probable tags under the trees and the analyser's lexical probabilities."""

    kind: ClassVar[str] = "tree-hmm"

    def __init__(self, tagset: Tagset, outcomes: Outcomes, trees: Trees, search: Search) -> None:
        self.tagset, self.outcomes, self.grown, self.search = tagset, outcomes, trees, search
        self.leaves = flatten(trees, outcomes, search.order)

    def describe(self, words: Words) -> None:
        return None

    def narrow(self, lattice: Lattice, type_features: WordTypeFeatures) -> Lattice:
        return lattice.choose(_decode(lattice, self.search, self.outcomes, self.leaves))

    @functools.cached_property
    def _reader(self) -> TreeReader:
        return TreeReader(self.tagset, self.outcomes, self.grown)

    def explain(self, decoded: Decoded) -> Explanation:
        scores = _context_scores(decoded.lattice, decoded.chosen, self.search.order, self.outcomes, self.leaves)
        return TreeExplanation(decoded, scores, self._reader, self.search.order)

    def trees(self) -> Iterator[tuple[str, ShownNode]]:
        return self._reader.shown()

    def state(self) -> Values:
        return {**self.outcomes.state(), **self.grown._asdict(), **self.search._asdict()}


def load_stage(state: StateReader, tagset: Tagset, lexicon: Lexicon) -> TreeHmmTagger:
    """Rebuild the tagger from its stored state, checking every index."""
    outcomes, search = Outcomes.from_state(state, tagset), Search.from_state(state)
    return TreeHmmTagger(tagset, outcomes, Trees.from_state(state, len(outcomes.parts), search.order), search)


@helper
def context_log_probability(model: tuple[Outcomes, Leaves], context: Array, floor: float) -> float:
    """log p(tag | the tags before it), as the product of its outcomes' probabilities."""
    outcomes, leaves = model
    least = np.exp(floor)
    probability = 1.0
    for step in range(outcomes.steps.offsets[context[0]], outcomes.steps.offsets[context[0] + 1]):
        outcome = outcomes.steps.ids[step]
        feature = outcomes.features[outcome]
        if outcomes.feature_offsets[feature + 1] - outcomes.feature_offsets[feature] > 1:
            probability *= normalised_probability(leaves, feature, outcome, context)
            if probability < least:
                return IMPOSSIBLE
    return np.log(max(probability, 1e-300))


@kernel
def _decode(lattice: Lattice, search: Search, outcomes: Outcomes, leaves: Leaves) -> Array:
    """Return int64 (positions,): the chosen candidates."""
    boundary = len(outcomes.has) - 1
    return best_path(lattice, lattice.tags, boundary, search, (outcomes, leaves), context_log_probability)


@kernel
def _context_scores(lattice: Lattice, chosen: Array, order: int, outcomes: Outcomes, leaves: Leaves) -> Array:
    """Return (candidates,): how well each one fits between the chosen tags."""
    boundary = len(outcomes.has) - 1
    return context_scores(lattice, lattice.tags, chosen, boundary, order, (outcomes, leaves), context_log_probability)

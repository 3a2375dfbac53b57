"""Training the tree HMM: a suffix analyser, and a probability tree for each outcome."""

import numpy as np
from pydantic import Field

from tagforest.engines.common.suffix_analyser import SuffixSettings, train_analyser
from tagforest.engines.common.training_data import Trained, TrainingData
from tagforest.engines.common.viterbi import LONGEST_CONTEXT, MOST_STATES, Search
from tagforest.engines.tree_hmm.growing import entropy_terms, grow_tree
from tagforest.engines.tree_hmm.outcomes import Outcomes, split_tags
from tagforest.engines.tree_hmm.tagger import TreeHmmTagger
from tagforest.engines.tree_hmm.trees import DISTANCE, LEAF, LEAST_PROBABILITY, YES, Trees
from tagforest.native.rows import offsets_of


class Settings(SuffixSettings):
    context: int = Field(2, ge=1, le=LONGEST_CONTEXT, description="How many earlier tags the trees may test.")
    pruning: float = Field(
        6.0, ge=0, description="A tree's node is split only if its gain times its size reaches this."
    )
    smoothing: float = Field(1.0, gt=0, description="The weight of a node's parent in the node's probability.")
    beam: float = Field(
        0.001, gt=0, le=1, description="A path is dropped if its probability is below this share of the best path's."
    )
    states: int = Field(8, ge=1, le=MOST_STATES, description="The most states that the search keeps at each word.")


def train(data: TrainingData, settings: Settings) -> Trained:
    """Train the analyser and grow the trees."""
    outcomes = split_tags(data.tagset)
    search = Search(settings.context, settings.beam, settings.states)
    tagger = TreeHmmTagger(data.tagset, outcomes, _grow_trees(data, outcomes, settings), search)
    return Trained(train_analyser(data.tagset, data.lexicon, settings), [tagger])


def _grow_trees(data: TrainingData, outcomes: Outcomes, settings: Settings) -> Trees:
    contexts = data.corpus.histories(data.corpus.tags, len(data.tagset), settings.context)
    terms = entropy_terms(len(contexts))
    steps, grown = outcomes.steps, []
    for feature in range(len(outcomes.feature_offsets) - 1):
        # A feature is learned from the words that have it: an attribute only from its own category.
        values = range(outcomes.feature_offsets[feature], outcomes.feature_offsets[feature + 1])
        takes_part = outcomes.has[:, values].sum(axis=1) > 0
        events = contexts[takes_part[contexts[:, 0]]]
        known_steps = int(np.argmax(outcomes.features[list(steps.row(events[0, 0]))] == feature))
        for outcome in values:
            positive = outcomes.has[events[:, 0], outcome]
            tree = grow_tree(
                events, positive, steps, outcomes.has, known_steps, settings.pruning, settings.smoothing, terms
            )
            grown.append(tree)
            data.progress("Growing trees", outcome + 1, len(outcomes.parts))

    roots = offsets_of([len(nodes) for nodes, _, _ in grown])[:-1].astype(np.int32)
    for root, (nodes, _, _) in zip(roots, grown, strict=True):
        nodes[nodes[:, DISTANCE] != LEAF, YES:] += root
    nodes, probabilities, samples = (np.concatenate(arrays) for arrays in zip(*grown, strict=True))
    return Trees(roots, nodes, np.maximum(probabilities, LEAST_PROBABILITY).astype(np.float32), samples)

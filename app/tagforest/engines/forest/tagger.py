"""The stage that decides each word's category, and then its attributes, by walking the trees."""

from collections.abc import Iterator
from typing import ClassVar, NamedTuple

import numpy as np

from tagforest.engines.forest.features import Names
from tagforest.engines.forest.patterns import (
    REACH,
    SINGLES,
    WINDOW,
    Values,
    Walk,
    has_value,
    is_open,
    keep_value,
    scheme_key,
    single_value,
    start_walk,
    start_word,
    word_set,
    word_type_features,
)
from tagforest.engines.forest.reasons import ForestExplanation, show_tree
from tagforest.engines.forest.trees import END, FEATURE, FIRST, LABEL, VALUE, Forest
from tagforest.lattice.inspection import Decoded, Explanation, ShownNode
from tagforest.lattice.lattice import Lattice
from tagforest.lattice.stage import WordTypeFeatures
from tagforest.morphology.analyser import log_priors
from tagforest.morphology.lexicon import Lexicon, Words
from tagforest.morphology.tagset import Tagset
from tagforest.native.hashing import build_index, find
from tagforest.native.kernels import Array, handle_of, helper, kernel
from tagforest.schema.state import StateReader
from tagforest.schema.state import Values as Stored

# Columns of a record of decisions. NODE is where the traversal ended, or -1 for a scheme with no tree.
POSITION, ATTRIBUTE, NODE, CHOICE = range(4)
_SINGLE_COUNT = len(SINGLES)


class _Tables(NamedTuple):
    values: Values
    roots: Array  # a hash index, from a scheme to its tree
    nodes: Array


class ForestTagger:
    """Goes from left to right, and asks one tree for each open decision."""

    kind: ClassVar[str] = "forest"

    def __init__(self, tagset: Tagset, lexicon: Lexicon, forest: Forest) -> None:
        self.forest, self.names = forest, Names(tagset)
        self.values = Values.of(tagset, log_priors(tagset, lexicon))
        self._handle = handle_of(_Tables(self.values, build_index(forest.keys), forest.nodes))

    def describe(self, words: Words) -> Array:
        return word_type_features(words)

    def narrow(self, lattice: Lattice, type_features: WordTypeFeatures) -> Lattice:
        return lattice.choose(_decode(lattice, type_features[self], self._handle, False)[0])

    def explain(self, decoded: Decoded) -> Explanation:
        return ForestExplanation(
            self, decoded, _decode(decoded.lattice, decoded.type_features[self], self._handle, True)[1]
        )

    def trees(self) -> Iterator[tuple[str, ShownNode]]:
        return ((self.forest.names[root], show_tree(self, root)) for root in range(len(self.forest.keys)))

    def state(self) -> Stored:
        return self.forest.state()


def load_stage(state: StateReader, tagset: Tagset, lexicon: Lexicon) -> ForestTagger:
    """Rebuild the tagger from its stored state, checking every index."""
    return ForestTagger(tagset, lexicon, Forest.from_state(state, Names(tagset)))


@helper
def _branch(
    lattice: Lattice,
    type_features: Array,
    values: Values,
    walk: Walk,
    start: int,
    end: int,
    here: int,
    attribute: int,
    nodes: Array,
    node: int,
) -> int:
    """Return the first child whose value the pattern has, or -1."""
    feature = nodes[node, FEATURE]
    if nodes[node, FIRST] == nodes[node, END]:
        return -1
    if feature < _SINGLE_COUNT:
        value = single_value(lattice, type_features, values, walk, start, end, here, attribute, feature)
        for child in range(nodes[node, FIRST], nodes[node, END]):
            if nodes[child, VALUE] == value:
                return child
        return -1
    position = here + (feature - _SINGLE_COUNT) % WINDOW - REACH
    for child in range(nodes[node, FIRST], nodes[node, END]):
        value = nodes[child, VALUE]
        if word_set(values, walk, start, end, position, value >> 6) >> np.uint64(value & 63) & np.uint64(1):
            return child
    return -1


@kernel
def _decode(lattice: Lattice, type_features: Array, tables: _Tables, recording: bool) -> tuple[Array, Array]:
    """Return the chosen candidates and, if asked, a record of each decision."""
    values, index, nodes = tables.values, tables.roots, tables.nodes
    walk = start_walk(lattice, values)
    record, decisions = np.empty((len(lattice.tags) if recording else 1, 4), np.int64), 0
    for sentence in range(len(lattice.sentences) - 1):
        start, end = lattice.sentences[sentence], lattice.sentences[sentence + 1]
        for position in range(start, end):
            count = start_word(lattice, walk, position)
            for attribute in range(values.of_tags.shape[1]):
                if count == 1:
                    break
                if not is_open(values, walk, position, attribute):
                    continue
                # Traverse the scheme's tree (section 4.2). A label that no candidate has is passed over.
                choice = values.of_tags[lattice.tags[walk.likeliest[position]], attribute]
                node, last = find(index, scheme_key(lattice, type_features, values, walk, position, attribute)), -1
                while node >= 0:
                    label = nodes[node, LABEL]
                    is_own = values.attribute_bits[attribute, label >> 6] >> np.uint64(label & 63) & np.uint64(1)
                    choice = label if is_own and has_value(walk, position, label) else choice
                    node, last = (
                        _branch(lattice, type_features, values, walk, start, end, position, attribute, nodes, node),
                        node,
                    )
                count = keep_value(lattice, values, walk, position, count, attribute, choice)
                if recording:
                    row = record[decisions]
                    row[POSITION], row[ATTRIBUTE], row[NODE], row[CHOICE] = position, attribute, last, choice
                    decisions += 1
    return walk.likeliest, record[:decisions]

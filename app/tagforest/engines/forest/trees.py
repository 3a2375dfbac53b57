"""All trees as flat arrays: what is stored, and what tagging traverses."""

from typing import NamedTuple

import numpy as np

from tagforest.engines.forest.features import Names
from tagforest.engines.forest.patterns import SINGLES
from tagforest.native.kernels import Array
from tagforest.native.rows import Rows
from tagforest.schema.state import StateReader, Values, pack_strings

# Columns of `Forest.nodes`. VALUE leads to a node from its parent; its own children are FIRST to END, in order.
FEATURE, VALUE, LABEL, FIRST, END = range(5)


class Forest(NamedTuple):
    """The trees of all schemes."""

    keys: Array  # uint64 (trees,): tree t's root is node t
    nodes: Array  # int64 (nodes, 5), breadth first
    counts: Rows  # a row per node: the values that its training patterns had
    names: list[str]  # per node: its value's name, or for a root the scheme's

    def state(self) -> Values:
        return {**self._asdict(), "counts": self.counts.state(), "names": pack_strings(self.names)}

    @staticmethod
    def from_state(state: StateReader, names: Names) -> "Forest":
        keys, nodes = state.keys("keys"), state.integers("nodes", 2**32, None, 5, low=-1, dtype=np.int64)
        ends = np.append(len(keys), nodes[:, END])
        tiled = np.array_equal(nodes[:, FIRST], ends[:-1]) and ends[-1] == len(nodes) and (np.diff(ends) >= 0).all()
        state.require(tiled and (nodes[:, FIRST] > np.arange(len(nodes))).all(), "nodes", "are not trees")
        tested = np.repeat(nodes[:, FEATURE], np.diff(ends))
        state.require(((tested >= 0) & (tested < len(names.features))).all(), "nodes", "has an unknown feature")
        values = np.append(nodes[:, LABEL], nodes[len(keys) :, VALUE][tested >= len(SINGLES)])
        state.require(((values >= 0) & (values < len(names.values))).all(), "nodes", "has an unknown value")
        counts = state.rows("counts", len(names.values), len(nodes))
        return Forest(keys, nodes, counts, state.strings("names", len(nodes)))

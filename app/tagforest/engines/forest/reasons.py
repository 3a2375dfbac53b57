"""Reading a record of the forest's decisions as probabilities and as paths through the trees."""

from collections import defaultdict
from typing import Any, Protocol

import numpy as np

from tagforest.engines.forest.features import Names
from tagforest.engines.forest.patterns import Values
from tagforest.engines.forest.trees import END, FEATURE, FIRST, LABEL, Forest
from tagforest.lattice.inspection import Decoded, ShownNode
from tagforest.native.kernels import Array


class _TaggerTrees(Protocol):
    forest: Forest
    names: Names
    values: Values


class ForestExplanation:
    """The trees' decisions for each word, and the probabilities that their counts give."""

    def __init__(self, tagger: _TaggerTrees, decoded: Decoded, record: Array) -> None:
        self._tagger, self._decoded = tagger, decoded
        self._decisions = defaultdict(list)
        for position, *decision in record.tolist():
            self._decisions[position].append(decision)
        lattice = decoded.lattice
        self.scores = np.zeros(len(lattice.tags))
        for position in self._decisions:
            span = slice(lattice.offsets[position], lattice.offsets[position + 1])
            self.scores[span] = np.log(self._probabilities(position, lattice.tags[span], lattice.scores[span]) + 1e-30)

    def _probabilities(self, position: int, tags: Array, scores: Array) -> Array:
        """Start from the analyser's. Each decision shares its candidates' probability out as its node's counts do."""
        values = self._tagger.values
        shares = np.exp(scores + values.log_priors[tags] - (scores + values.log_priors[tags]).max()) + 1e-12
        remaining = np.ones(len(tags), np.bool_)
        for attribute, node, choice in self._decisions[position]:
            own = values.of_tags[tags, attribute]
            if node >= 0:
                counts, total = self._tagger.forest.counts.row(node), shares[remaining].sum()
                groups = {value: remaining & (own == value) for value in set(own[remaining].tolist())}
                weights = {value: counts.get(value, 0) + shares[group].sum() / total for value, group in groups.items()}
                for value, group in groups.items():
                    shares[group] *= total * weights[value] / sum(weights.values()) / shares[group].sum()
            remaining &= own == choice
        return shares

    def reason(self, position: int, rival: int | None) -> dict[str, Any]:
        trees = [self._explain(*decision) for decision in self._decisions.get(position, ())]
        lines = [f"{tree['tree']}: {_in_words(tree)}" for tree in trees]
        return {"summary": "; ".join(lines) or "it was the only candidate", "trees": trees}

    def _explain(self, attribute: int, node: int, choice: int) -> dict[str, Any]:
        forest, names = self._tagger.forest, self._tagger.names
        if node < 0:
            return {
                "tree": f"{names.attributes[attribute]} (no tree)",
                "path": [],
                "label": None,
                "decision": names.values[choice],
            }
        label, counts = names.values[forest.nodes[node, LABEL]], _counts(self._tagger, node)
        path: list[dict[str, str]] = []
        while node >= len(forest.keys):
            parent = int(np.searchsorted(forest.nodes[:, END], node, "right"))
            path.insert(0, {"test": names.features[forest.nodes[parent, FEATURE]], "answer": forest.names[node]})
            node = parent
        return {
            "tree": forest.names[node],
            "path": path,
            "label": label,
            "counts": counts,
            "decision": names.values[choice],
        }


def _in_words(tree: dict[str, Any]) -> str:
    if tree["label"] is None:
        return f"the lexicon's likeliest value is {tree['decision']}"
    tests = ", ".join(f"{step['test']} = {step['answer']}" for step in tree["path"]) or "no branch applies"
    overruled = "" if tree["label"] == tree["decision"] else f", which no candidate has, so {tree['decision']}"
    return f"{tests} → {tree['label']}{overruled}"


def _counts(tagger: _TaggerTrees, node: int) -> dict[str, int]:
    return {tagger.names.values[value]: int(count) for value, count in tagger.forest.counts.row(node).items()}


def show_tree(tagger: _TaggerTrees, node: int) -> ShownNode:
    """Return the subtree under a node, with names in place of numbers."""
    row, counts = tagger.forest.nodes[node], _counts(tagger, node)
    label = tagger.names.values[row[LABEL]]
    branches = [(tagger.forest.names[child], show_tree(tagger, child)) for child in range(row[FIRST], row[END])]
    test = tagger.names.features[row[FEATURE]] if branches else None
    return ShownNode(f"{label} ({counts.get(label, 0)} of {sum(counts.values())})", test, branches)

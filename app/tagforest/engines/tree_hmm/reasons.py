"""The paths through the probability trees that a chosen tag took."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tagforest.engines.common.hmm_reasons import HmmExplanation
from tagforest.engines.tree_hmm.outcomes import Outcomes
from tagforest.engines.tree_hmm.trees import DISTANCE, LEAF, Trees
from tagforest.lattice.inspection import Decoded, ShownNode
from tagforest.morphology.tagset import Tagset
from tagforest.native.kernels import Array


class TreeReader:
    """Shows the trees, and the paths through them, with names in place of numbers."""

    def __init__(self, tagset: Tagset, outcomes: Outcomes, trees: Trees) -> None:
        self.outcomes, self.trees = outcomes, trees
        self.names = [self._name(tagset, outcome) for outcome in range(len(outcomes.parts))]

    def _name(self, tagset: Tagset, outcome: int) -> str:
        outcomes = self.outcomes
        tag = int(np.argmax(outcomes.has[:, outcome]))
        if tag == len(tagset):
            return "edge"
        category = tagset.category_names[tagset.categories[tag]]
        if outcomes.features[outcome] == 0:
            return category
        attribute = tagset.part_names[outcomes.parts[outcomes.features == outcomes.features[outcome]].max()][0]
        part = outcomes.parts[outcome]
        return f"{category}.{attribute}={tagset.part_names[part][1] if part >= 0 else None}"

    def walk(self, outcome: int, context: list[int]) -> tuple[list[dict[str, str]], float]:
        """Return the tests that a context meets in an outcome's tree, and its leaf's probability."""
        path, node = [], self.trees.roots[outcome]
        while self.trees.nodes[node, DISTANCE] != LEAF:
            distance, tested, yes, no = self.trees.nodes[node]
            holds = self.outcomes.has[context[distance], tested]
            path.append({"test": f"{distance}:{self.names[tested]}", "answer": "yes" if holds else "no"})
            node = yes if holds else no
        return path, float(self.trees.probabilities[node])

    def shown(self) -> Iterator[tuple[str, ShownNode]]:
        """Children come after their parent, so build from the end: these trees are too deep to recurse."""
        nodes: dict[int, ShownNode] = {}
        for node, (distance, tested, yes, no) in reversed(list(enumerate(self.trees.nodes.tolist()))):
            size, positive = self.trees.samples[node]
            verdict = f"p = {self.trees.probabilities[node]:.3g} ({positive} of {size})"
            if distance == LEAF:
                nodes[node] = ShownNode(verdict, None, [])
            else:
                nodes[node] = ShownNode(
                    verdict, f"{distance}:{self.names[tested]}", [("yes", nodes[yes]), ("no", nodes[no])]
                )
        return ((name, nodes[root]) for name, root in zip(self.names, self.trees.roots.tolist(), strict=True))


class TreeExplanation(HmmExplanation):
    """Adds to an HMM's reasons the path through each of the chosen tag's trees."""

    def __init__(self, decoded: Decoded, context_scores: Array, reader: TreeReader, order: int) -> None:
        super().__init__(decoded, context_scores)
        self._reader, self._order = reader, order

    def reason(self, position: int, rival: int | None) -> dict[str, Any]:
        decoded, reader, outcomes = self.decoded, self._reader, self._reader.outcomes
        start = decoded.sentence_of(position).start
        before = range(position, position - self._order - 1, -1)
        context = [decoded.lattice.tags[decoded.chosen[at]] if at >= start else len(decoded.tagset) for at in before]
        trees = []
        for outcome in outcomes.steps.row(context[0]):
            feature = outcomes.features[outcome]
            rivals = range(outcomes.feature_offsets[feature], outcomes.feature_offsets[feature + 1])
            if len(rivals) > 1:
                path, probability = reader.walk(outcome, context)
                probability /= sum(reader.walk(other, context)[1] for other in rivals)
                trees.append({"tree": reader.names[outcome], "path": path, "probability": float(f"{probability:.4g}")})
        return {**super().reason(position, rival), "trees": trees}

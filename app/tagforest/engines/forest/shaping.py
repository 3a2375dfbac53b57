"""A tree as the paper draws it, with its ordering (section 4.3) and compaction (section 4.4)."""

from collections.abc import Callable
from dataclasses import dataclass, field

from tagforest.engines.forest.induction import CHILDREN, FEATURE, FIRST, LABEL, LEAF, VALUE
from tagforest.native.kernels import Array


@dataclass
class Node:
    """A node of a tree that can still be reshaped."""

    label: int
    counts: list[int]  # the training patterns of each class that reached it
    feature: int = LEAF
    branches: list[tuple[int, "Node"]] = field(default_factory=list)  # values, in the order they are tested


def from_arrays(nodes: Array, class_counts: Array) -> Node:
    """Link the rows that `induce` returns into a tree, and return its root."""
    rows = nodes.tolist()
    made = [Node(row[LABEL], counts) for row, counts in zip(rows, class_counts.tolist(), strict=True)]
    for node, row in zip(made, rows, strict=True):
        node.branches = [(rows[child][VALUE], made[child]) for child in range(row[FIRST], row[FIRST] + row[CHILDREN])]
        node.feature = row[FEATURE] if node.branches else LEAF
    return made[0]


def order_subtrees(node: Node) -> None:
    """Of a pattern's several values the first one tested steers it, so test the best-attested first."""
    node.branches.sort(key=lambda branch: -sum(branch[1].counts))
    for _, child in node.branches:
        order_subtrees(child)


def compact(node: Node, is_set_valued: Callable[[int], bool]) -> None:
    """Delete the leaves that only repeat their parent's label. No decision changes.

    Under a set-valued feature such a leaf must stay if a branch after it does: a pattern with both
    values would otherwise fall through to that branch.
    """
    kept: list[tuple[int, Node]] = []
    for value, child in reversed(node.branches):
        compact(child, is_set_valued)
        if child.branches or child.label != node.label or (kept and is_set_valued(node.feature)):
            kept.append((value, child))
    node.branches = kept[::-1]
    if not kept:
        node.feature = LEAF

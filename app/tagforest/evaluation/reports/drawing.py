"""Showing what a model has learned: its ambiguity schemes, and its trees as text or for Graphviz."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from tagforest.evaluation.tally import category_counts, scheme_name
from tagforest.lattice.inspection import HasTrees, ShownNode
from tagforest.pipeline.model import Model, components_of
from tagforest.schema.state import Values


def trees_of(model: Model) -> dict[str, ShownNode]:
    """Return the roots of all of a model's decision trees, by name."""
    return {
        name: root
        for stage in components_of(model).stages
        if isinstance(stage, HasTrees)
        for name, root in stage.trees()
    }


def overview(model: Model) -> Values:
    """Describe a model's tagset, ambiguity schemes and trees."""
    members = defaultdict(list)
    for form, counts in zip(components_of(model).lexicon.forms, category_counts(model), strict=True):
        if len(counts) > 1:
            members[scheme_name(counts)].append((-counts.total(), form))
    schemes: list[Values] = [
        {
            "scheme": name,
            "forms": len(own),
            "words": -sum(n for n, _ in own),
            "examples": [form for _, form in sorted(own)[:4]],
        }
        for name, own in members.items()
    ]
    trees = []
    for name, root in trees_of(model).items():
        nodes = [node for _, _, _, node in _walk(root)]
        trees.append({"tree": name, "nodes": len(nodes), "tests": list(dict.fromkeys(n.test for n in nodes if n.test))})
    return {
        "tagset": model.tagset.summary(),
        "schemes": sorted(schemes, key=lambda row: row["words"], reverse=True),
        "trees": trees,
    }


def as_text(trees: Mapping[str, ShownNode]) -> Iterator[str]:
    """Yield the lines of the trees as indented text."""
    for name, root in trees.items():
        tests: list[str | None] = []
        for parent, depth, answer, node in _walk(root):
            yield f"{'  ' * depth}{tests[parent]} = {answer}: {node.verdict}" if depth else f"{name}: {node.verdict}"
            tests.append(node.test)
        yield ""


def as_dot(trees: Mapping[str, ShownNode]) -> Iterator[str]:
    """Yield the lines of the trees in Graphviz's language."""
    yield "digraph trees {\n  rankdir=LR;\n  node [shape=box];"
    for tree, (name, root) in enumerate(trees.items()):
        yield f"  subgraph cluster_{tree} {{\n    label={_quoted(name)};"
        for number, (parent, depth, answer, node) in enumerate(_walk(root)):
            label = f"{node.verdict}\n{node.test}?" if node.test else node.verdict
            yield f"    n{tree}_{number} [label={_quoted(label)}{'' if node.test else ', style=rounded'}];"
            if depth:
                yield f"    n{tree}_{parent} -> n{tree}_{number} [label={_quoted(answer)}];"
        yield "  }"
    yield "}"


def _walk(root: ShownNode) -> Iterator[tuple[int, int, str, ShownNode]]:
    """Yield, depth first, each node with its parent's number, its depth and the answer that leads to it."""
    waiting, number = [(-1, 0, "", root)], 0
    while waiting:
        _, depth, _, node = waiting[-1]
        yield waiting.pop()
        waiting += [(number, depth + 1, answer, child) for answer, child in reversed(node.branches)]
        number += 1


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n").replace("\0", " ") + '"'

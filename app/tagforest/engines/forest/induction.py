"""Top-down induction by gain ratio, with set-valued features (section 4.1), compiled."""

from typing import NamedTuple

import numpy as np

from tagforest.native.kernels import Array, helper, kernel

# Columns of the nodes that `induce` returns. A node's children are CHILDREN nodes in a run from FIRST.
FEATURE, VALUE, LABEL, SIZE, FIRST, CHILDREN, _START, _USED = range(8)
LEAF = -1  # as a feature
MOST_FEATURES = 62


class Patterns(NamedTuple):
    """Pattern p has the values `values[offsets[f, p]:offsets[f, p + 1]]` of feature f, numbered from 0."""

    offsets: Array  # int64 (features, patterns + 1)
    values: Array  # int32
    classes: Array  # int32 (patterns,)
    value_count: int
    class_count: int


@helper
def _n_log_n(count: int) -> float:
    return count * np.log2(count) if count > 1 else 0.0


@helper
def _tally(patterns: Patterns, members: Array, feature: int, counts: Array, seen: Array) -> int:
    """Count classes under each value, with the total in the last column. List the values in `seen`."""
    kinds = 0
    for member in members:
        for item in range(patterns.offsets[feature, member], patterns.offsets[feature, member + 1]):
            value = patterns.values[item]
            seen[kinds] = value
            kinds += counts[value, -1] == 0
            counts[value, patterns.classes[member]] += 1
            counts[value, -1] += 1
    return kinds


@helper
def gain_ratio(patterns: Patterns, members: Array, feature: int, counts: Array, seen: Array, totals: Array) -> float:
    """A pattern counts once in each branch that it goes to. Return -1 for a feature that splits nothing."""
    kinds = _tally(patterns, members, feature, counts, seen)
    totals[:] = 0
    cells = branches = 0.0
    for value in seen[:kinds]:
        branches += _n_log_n(counts[value, -1])
        for class_ in range(patterns.class_count + 1):
            cells += _n_log_n(counts[value, class_]) if class_ < patterns.class_count else 0.0
            totals[class_] += counts[value, class_]
            counts[value, class_] = 0
    if kinds < 2 or totals[-1] == kinds * len(members):
        return -1.0
    # Each quantity is multiplied by the size of the set, which cancels out.
    info = _n_log_n(totals[-1])
    for class_ in range(patterns.class_count):
        info -= _n_log_n(totals[class_])
    return max(info - (branches - cells), 0.0) / (_n_log_n(totals[-1]) - branches)


@kernel
def _with_room(array: Array, size: int) -> Array:
    if size <= len(array):
        return array
    larger = np.empty(2 * size, array.dtype)
    for at in range(len(array)):
        larger[at] = array[at]
    return larger


@kernel
def induce(patterns: Patterns, members: Array, features: Array, least: int) -> tuple[Array, Array]:
    """Return the nodes (n, 8), breadth first, and their class counts. A branch needs `least` patterns."""
    counts = np.zeros((patterns.value_count, patterns.class_count + 1), np.int64)
    seen, totals = np.empty(patterns.value_count + 1, np.int64), np.empty(patterns.class_count + 1, np.int64)
    ends = np.empty(patterns.value_count, np.int64)
    pool, used = members.copy(), len(members)  # each node's patterns are a run of it
    cells, class_cells = np.zeros(8, np.int64), np.empty(0, np.int64)
    cells[SIZE] = len(members)
    node, node_count = 0, 1
    while node < node_count:
        row = cells[8 * node : 8 * node + 8]
        own = pool[row[_START] : row[_START] + row[SIZE]]
        class_cells = _with_room(class_cells, (node + 1) * patterns.class_count)
        classes = class_cells[node * patterns.class_count : (node + 1) * patterns.class_count]
        classes[:] = 0
        for member in own:
            classes[patterns.classes[member]] += 1
        # The label starts as the parent's, which wins a tie.
        for class_ in range(len(classes)):
            row[LABEL] = class_ if classes[class_] > classes[row[LABEL]] else row[LABEL]

        best, best_ratio = -1, -0.5
        for at in range(len(features) if classes[row[LABEL]] < len(own) else 0):
            if not row[_USED] >> at & 1:
                ratio = gain_ratio(patterns, own, features[at], counts, seen, totals)
                if ratio > best_ratio + 1e-9:
                    best, best_ratio = at, ratio
        row[FEATURE], row[FIRST], row[CHILDREN] = features[best] if best >= 0 else LEAF, node_count, 0
        node += 1
        if best < 0:
            continue

        # Make a child for each value, and send each pattern to all the branches of its values.
        feature, label, used_features = features[best], row[LABEL], row[_USED] | 1 << best
        for value in seen[: _tally(patterns, own, feature, counts, seen)]:
            size, ends[value] = counts[value, -1], -1
            counts[value, :] = 0
            if size >= least:
                cells = _with_room(cells, 8 * node_count + 8)
                child = cells[8 * node_count : 8 * node_count + 8]
                child[VALUE], child[LABEL], child[SIZE], child[_START], child[_USED] = (
                    value,
                    label,
                    size,
                    used,
                    used_features,
                )
                cells[8 * (node - 1) + CHILDREN] += 1
                ends[value], used, node_count = used, used + size, node_count + 1
        pool = _with_room(pool, used)
        for member in own:
            for item in range(patterns.offsets[feature, member], patterns.offsets[feature, member + 1]):
                if ends[patterns.values[item]] >= 0:
                    pool[ends[patterns.values[item]]] = member
                    ends[patterns.values[item]] += 1
    class_counts = class_cells[: node_count * patterns.class_count].reshape(node_count, patterns.class_count)
    return cells[: 8 * node_count].reshape(node_count, 8), class_counts


@kernel
def count_errors(nodes: Array, patterns: Patterns, members: Array, allowed: Array, fallback: Array) -> int:
    """Classify patterns as the ordered tree would. `allowed` has the classes that each may get."""
    errors = 0
    for member in members:
        node, label = 0, fallback[member]
        while node >= 0:
            label = nodes[node, LABEL] if allowed[member, nodes[node, LABEL]] else label
            feature, largest = nodes[node, FEATURE], -1
            for child in range(nodes[node, FIRST], nodes[node, FIRST] + nodes[node, CHILDREN]):
                for item in range(patterns.offsets[feature, member], patterns.offsets[feature, member + 1]):
                    if patterns.values[item] == nodes[child, VALUE] and (
                        largest < 0 or nodes[child, SIZE] > nodes[largest, SIZE]
                    ):
                        largest = child
            node = largest
        errors += label != patterns.classes[member]
    return errors

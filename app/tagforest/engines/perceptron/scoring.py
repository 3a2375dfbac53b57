"""Adding up weights into the scores of tags. Training (in float32) and tagging (in int16) share these."""

from typing import NamedTuple

import numpy as np

from tagforest.morphology.analyser import insert_best
from tagforest.morphology.tagset import Tagset
from tagforest.native.kernels import Array, helper
from tagforest.native.rows import owners_of
from tagforest.native.simd import (
    LANES,
    add_where,
    at_least,
    count_bits,
    highest,
    padded,
    prefetch,
    sum_lanes,
    trailing_zeros,
)

NO_TAG = -32768  # the score of the padding after the last tag


class WordWeights(NamedTuple):
    """The first features are the common ones, which have a dense row of weights for whole tags."""

    parts: Array  # (features, Layout.part_width)
    dense: Array  # (common features, Layout.tag_width)
    starts: Array  # (features,): another feature f has weights for the tags `tags[starts[f]:ends[f]]`
    ends: Array
    tags: Array
    sparse: Array
    hints: Array  # (HINT_KINDS,)


class Layout(NamedTuple):
    """Which tags have which parts, arranged for adding."""

    spare: int  # the column after the parts, which stays zero
    part_width: int
    tag_width: int
    parts: Array  # uint32 (tags, most parts): filled up with the spare column
    blocks: Array  # uint32 (n, 3): a part, the first of 32 tags, and a mask of those that have the part

    @staticmethod
    def of(tagset: Tagset) -> "Layout":
        offsets, ids, tags = tagset.parts.offsets, tagset.parts.ids, owners_of(tagset.parts.offsets)
        parts = np.full((len(tagset), np.diff(offsets).max()), len(tagset.part_names), np.uint32)
        parts[tags, np.arange(len(ids)) - offsets[tags]] = ids
        pairs, pair_of = np.unique(np.column_stack([ids, tags // LANES * LANES]), axis=0, return_inverse=True)
        masks = np.zeros(len(pairs), np.int64)
        np.bitwise_or.at(masks, pair_of, 1 << tags.astype(np.int64) % LANES)
        blocks = np.column_stack([pairs, masks]).astype(np.uint32)
        return Layout(len(tagset.part_names), padded(len(tagset.part_names) + 1), padded(len(tagset)), parts, blocks)


@helper
def sum_rows(matrix: Array, rows: Array, sums: Array) -> None:
    """Add up the given `rows` of `matrix`, (features, width), into `sums`, (width,)."""
    for column in range(0, matrix.shape[1], LANES):
        sum_lanes(sums, matrix, rows, column)


@helper
def prefetch_row(rows: Array, row: int) -> None:
    """Ask the CPU to fetch one row of a matrix into its cache."""
    for column in range(0, rows.shape[1], 2 * LANES):
        prefetch(rows, row * rows.shape[1] + column)


@helper
def score_all_tags(
    weights: WordWeights, features: Array, hints: Array, layout: Layout, sums: Array, scores: Array
) -> float:
    """Leave each tag's word term in `scores`, and return the best.

    features: (the word's features,), which this reorders
    hints: (the word's hints, 2), as in `WordFeatures`
    sums: (layout.part_width,), scratch
    scores: (layout.tag_width,)
    """
    sum_rows(weights.parts, features, sums)

    # Whole tags: move the common features to the front, with no branch, and add their dense rows at once.
    common = 0
    for at, feature in enumerate(features):
        features[at], features[common] = features[common], feature
        common += feature < len(weights.dense)
    sum_rows(weights.dense, features[:common], scores)
    for feature in features[common:]:
        for item in range(np.uint64(weights.starts[feature]), np.uint64(weights.ends[feature])):
            scores[np.uint32(weights.tags[item])] += weights.sparse[item]

    # A hint speaks for a tag, or for a part, whose number is complemented.
    for hint in range(len(hints)):
        if hints[hint, 0] < 0:
            sums[~hints[hint, 0]] += weights.hints[hints[hint, 1]]
        else:
            scores[hints[hint, 0]] += weights.hints[hints[hint, 1]]

    # Add each part's sum to the tags that have the part.
    blocks = layout.blocks
    for block in range(len(blocks)):
        add_where(scores, blocks[block, 1], sums[blocks[block, 0]], blocks[block, 2])
    for padding in range(len(layout.parts), len(scores)):
        scores[padding] = NO_TAG
    scores[0] = max(scores[0], NO_TAG + 1)  # whatever the weights, some tag is left
    return highest(scores)


@helper
def shortlist(all_scores: Array, best: float, margin: float, most: int, tags: Array, scores: Array, first: int) -> int:
    """List the best tags within a margin of the best one, from `first` on. Return how many there are."""
    # Counting is far cheaper than sorting, so first narrow the margin to little more than is needed.
    least, step = max(best - margin, NO_TAG + 1.0), margin / 2
    if _count_at_least(all_scores, least) > most:
        for _ in range(5):
            higher = min(least + step, best)
            least = higher if _count_at_least(all_scores, higher) >= most else least
            step /= 2
    count = 0
    for block in range(0, len(all_scores), LANES):
        mask = at_least(all_scores, block, least)
        while mask:
            tag = block + trailing_zeros(mask)
            mask &= mask - 1  # clear the lowest bit
            count = insert_best(tags, scores, first, count, most, tag, all_scores[tag])
    return count


@helper
def _count_at_least(scores: Array, least: float) -> int:
    count = 0
    for block in range(0, len(scores), LANES):
        count += count_bits(at_least(scores, block, least))
    return count


@helper
def sum_of_parts(parts: Array, tag: int, sums: Array) -> float:
    """Return a tag's score from its parts' scores. `parts` is `Layout.parts`, and `sums` is (part_width,)."""
    total = sums[parts[np.uint32(tag), 0]]
    for place in range(1, parts.shape[1]):
        total += sums[parts[np.uint32(tag), place]]
    return total

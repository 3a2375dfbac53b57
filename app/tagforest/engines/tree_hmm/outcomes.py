"""Splitting tags into a chain of decisions (section 3).

A *feature* is one decision: the category, or one attribute of one category. Its values, including
"not present", are *outcomes*. Each outcome has a tree, and is also what trees test for in the
context, so a test like `1:ART.Nom` is always tied to its category.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from tagforest.morphology.tagset import Tagset
from tagforest.native.kernels import Array
from tagforest.native.rows import Rows, offsets_of, owners_of
from tagforest.schema.state import StateReader, Values


class Outcomes(NamedTuple):
    """Each tag as a chain of outcomes."""

    steps: Rows  # a row per tag, and a last one for the sentence boundary: its outcomes in order
    feature_offsets: Array  # int64 (features + 1,): a feature's outcomes are numbered in a run
    features: Array  # int32 (outcomes,)
    has: Array  # bool (tags + 1, outcomes)
    parts: Array  # int32 (outcomes,): the tagset's part, or -1 for the boundary and for "not present"

    @staticmethod
    def of(steps: Rows, feature_sizes: Array, parts: Array) -> "Outcomes":
        feature_offsets = offsets_of(feature_sizes)
        has = np.zeros((steps.size, feature_offsets[-1]), np.bool_)
        has[owners_of(steps.offsets), steps.ids] = True
        return Outcomes(steps, feature_offsets, owners_of(feature_offsets), has, parts)

    def state(self) -> Values:
        return {"steps": self.steps.state(), "feature_sizes": np.diff(self.feature_offsets), "parts": self.parts}

    @staticmethod
    def from_state(state: StateReader, tagset: Tagset) -> "Outcomes":
        parts = state.integers("parts", len(tagset.part_names), low=-1)
        sizes = state.integers("feature_sizes", len(parts) + 1, low=1)
        state.require(sizes.sum() == len(parts), "feature_sizes", "disagrees with the outcomes")
        return Outcomes.of(state.rows("steps", len(parts), len(tagset) + 1, shortest=1), sizes, parts)


def split_tags(tagset: Tagset) -> Outcomes:
    """Split each tag into its category, and then a value for each attribute of that category."""
    steps = [[int(category)] for category in tagset.categories] + [[tagset.category_count]]
    parts = [*range(tagset.category_count), -1]
    sizes = [len(parts)]
    for category in range(tagset.category_count):
        tags = np.flatnonzero(tagset.categories == category)
        for attribute in _attribute_order(tagset, tags):
            values, value_of = np.unique(tagset.values[tags, attribute], return_inverse=True)
            for tag, value in zip(tags, value_of, strict=True):
                steps[tag].append(len(parts) + int(value))
            parts += values.tolist()
            sizes.append(len(values))
    ids = np.array([outcome for row in steps for outcome in row], np.int32)
    rows = Rows(offsets_of([len(row) for row in steps]), ids, np.ones(len(ids), np.float32))
    return Outcomes.of(rows, np.array(sizes), np.array(parts, np.int32))


def _attribute_order(tagset: Tagset, tags: Array) -> list[int]:
    """Order the attributes of a category's tags as the notation writes them."""
    places = defaultdict(list)
    for tag in tags:
        for place, name in enumerate(tagset.structure(tag).attributes):
            places[name].append(place)
    return [
        tagset.attribute_names.index(name) for name in sorted(places, key=lambda name: (np.mean(places[name]), name))
    ]

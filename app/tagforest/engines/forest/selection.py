"""Choosing a scheme's features automatically: the first of the paper's future goals."""

import math
from typing import NamedTuple

import numpy as np

from tagforest.engines.forest.induction import Patterns, count_errors, induce
from tagforest.native.kernels import Array

_FOLDS = 4
_LARGEST_SAMPLE = 8000
_FINALISTS = 16
_MOST_CHOSEN = 7
_LEAST_GAIN = 1.5  # errors that a feature must save, so that luck adds none


class Scheme(NamedTuple):
    """The training patterns of one ambiguity scheme, which gets one tree."""

    patterns: Patterns
    allowed: Array  # bool (patterns, classes): the classes among each pattern's candidates
    fallback: Array  # each pattern's class if the tree offers none of those


def select_features(scheme: Scheme, least: int) -> list[int] | None:
    """Add features one by one while cross-validated errors fall. Return None if no tree beats the fallback."""
    patterns = scheme.patterns
    stride = math.ceil(len(patterns.classes) / _LARGEST_SAMPLE)
    sample = np.arange(0, len(patterns.classes), stride)
    folds = np.arange(len(sample)) * _FOLDS // len(sample)
    splits = [(sample[folds != fold], sample[folds == fold]) for fold in range(_FOLDS)]

    def errors(features: list[int]) -> int:
        trees = (induce(patterns, train, np.array(features, np.int64), least)[0] for train, _ in splits)
        tests = (test for _, test in splits)
        return sum(
            count_errors(t, patterns, test, scheme.allowed, scheme.fallback)
            for t, test in zip(trees, tests, strict=True)
        )

    without_tree = int((scheme.fallback != patterns.classes)[sample].sum())
    if without_tree < _LEAST_GAIN:
        return None
    chosen: list[int] = []
    best, open_features = errors([]), list(range(len(patterns.offsets)))
    while len(chosen) < _MOST_CHOSEN and open_features:
        ranked = sorted((errors([*chosen, feature]), feature) for feature in open_features)
        if ranked[0][0] > best - _LEAST_GAIN:
            break
        best = ranked[0][0]
        chosen.append(ranked[0][1])
        open_features = [feature for _, feature in ranked[1 : None if len(chosen) == 1 else _FINALISTS]]
    return chosen if best < without_tree else None

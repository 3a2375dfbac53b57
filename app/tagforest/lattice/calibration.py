"""Turning a tagger's scores into probabilities that mean what they say."""

from typing import NamedTuple

import numpy as np

from tagforest.morphology.lexicon import KNOWN, KNOWN_LOWER, Lexicon, Words
from tagforest.native.kernels import Array
from tagforest.native.rows import owners_of
from tagforest.schema.state import StateReader, Values

_COUNT_LEVELS = (0.5, 2.5, 20.5)  # words are calibrated in groups, by how often the corpus has them
GROUPS = len(_COUNT_LEVELS) + 1
_SCALES = np.geomspace(0.1, 10, 61)
_MISSING = np.geomspace(0.001, 0.5, 28)
_PRIOR_WEIGHT = 0.5  # pulls the scale of a small dev set towards 1


class Calibration(NamedTuple):
    """p(candidate) = (1 - missing) * softmax(scale * scores), where `missing` is p(no candidate is right)."""

    scales: Array  # float32 (GROUPS,)
    missing: Array

    @staticmethod
    def none() -> "Calibration":
        """Return the calibration that changes nothing."""
        return Calibration(np.ones(GROUPS, np.float32), np.zeros(GROUPS, np.float32))

    @staticmethod
    def fit(offsets: Array, scores: Array, groups: Array, is_right: Array) -> "Calibration":
        """Choose the scale and missing share under which each word's best candidate is right as often as it claims."""
        starts, owners = offsets[:-1], owners_of(offsets)
        right = np.logical_or.reduceat(is_right & (scores == np.maximum.reduceat(scores, starts)[owners]), starts)
        losses = np.empty((len(_SCALES), len(_MISSING), GROUPS))
        for row, scale in zip(losses, _SCALES, strict=True):
            best = np.maximum.reduceat(_softmax(offsets, scale * scores), starts)
            for cell, missing in zip(row, _MISSING, strict=True):
                errors = np.bincount(groups, (best * (1 - missing) - right) ** 2, GROUPS)
                cell[:] = errors + _PRIOR_WEIGHT * (np.log(scale) ** 2 + missing)
        scales, missing_shares = np.divmod(losses.reshape(-1, GROUPS).argmin(axis=0), len(_MISSING))
        return Calibration(_SCALES[scales].astype(np.float32), _MISSING[missing_shares].astype(np.float32))

    def probabilities(self, offsets: Array, scores: Array, groups: Array, constrained: list[int]) -> Array:
        """A constrained position has the right tag among its candidates: the caller has said so."""
        owners, present = owners_of(offsets), 1 - self.missing[groups].astype(np.float64)
        present[constrained] = 1
        return _softmax(offsets, scores * self.scales[groups][owners]) * present[owners]

    def state(self) -> Values:
        return self._asdict()

    @staticmethod
    def from_state(state: StateReader) -> "Calibration":
        calibration = Calibration(state.floats("scales", GROUPS), state.floats("missing", GROUPS))
        state.require((calibration.missing <= 1).all(), "missing", "is not a probability")
        return calibration


def groups_of(lexicon: Lexicon, words: Words) -> Array:
    """Return (words,): each word's group, by how often the corpus has it."""
    known = np.where(words.found[:, KNOWN] >= 0, words.found[:, KNOWN], words.found[:, KNOWN_LOWER])
    return np.searchsorted(_COUNT_LEVELS, lexicon.counts[known])


def _softmax(offsets: Array, scores: Array) -> Array:
    owners = owners_of(offsets)
    weights = np.exp(scores - np.maximum.reduceat(scores, offsets[:-1])[owners])
    return weights / np.add.reduceat(weights, offsets[:-1])[owners]

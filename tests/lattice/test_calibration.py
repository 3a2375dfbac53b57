"""Turning scores into probabilities."""

import numpy as np
import pytest

from tagforest.lattice.calibration import Calibration


def test_calibration_recovers_a_scale_and_a_missing_share():
    rng = np.random.default_rng(0)
    scores, offsets = rng.normal(0, 1, (20_000, 3)), np.arange(0, 60_001, 3)
    right = (2.5 * scores + rng.gumbel(size=scores.shape)).argmax(axis=1)[:, None] == np.arange(3)
    right[::10] = False
    fitted = Calibration.fit(offsets, scores.ravel(), np.zeros(20_000, int), right.ravel())
    assert (fitted.scales[0], fitted.missing[0]) == pytest.approx((2.5, 0.1), rel=0.15)
    assert fitted.scales[1] == pytest.approx(1)

"""The trigram tagger's smoothing."""

import numpy as np
import pytest

from tagforest.engines.tnt.training import deleted_interpolation


def test_deleted_interpolation_credits_the_order_that_predicts_best():
    # Rows are (tag, previous, the one before). Tags 1 and 2 both follow 0, so only the trigram tells them apart.
    trigrams, counts = np.array([[1, 0, 3], [2, 0, 4], [5, 6, 7], [5, 6, 8], [9, 9, 9]]), np.array([3, 3, 1, 1, 1])
    assert deleted_interpolation(trigrams, counts) == pytest.approx([1 / 9, 2 / 9, 6 / 9])

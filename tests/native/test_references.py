import gc
import random
from typing import NamedTuple

import numpy as np
import pytest

from tagforest.native.fast.inlining import Inlined, Kernel
from tagforest.native.kernels import handle_of
from tagforest.native.simd import highest


class Inner(NamedTuple):
    matrix: np.ndarray
    scale: float


class Outer(NamedTuple):
    row: np.ndarray
    inner: Inner
    offset: int
    is_negated: bool


def weighted(outer, at):
    total = outer.offset + outer.inner.scale * outer.inner.matrix[at, -1] * outer.row[at] + outer.inner.matrix.size
    return -total if outer.is_negated else total


_weighted = Inlined(weighted, forceinline=True, _nrt=False)


@Kernel
def weighted_in_a_helper(outer, at):
    return _weighted(outer, at)


@pytest.mark.parametrize("wrap", [handle_of, lambda tables: tables], ids=["handle", "tuple"])
def test_a_helper_reads_by_reference_what_python_reads(wrap):
    rng = np.random.default_rng(0)
    for rows in range(1, 9):
        matrix = rng.integers(-99, 99, (rows, 9 - rows), np.int16)
        outer = Outer(rng.random(rows, np.float32), Inner(matrix, rng.random()), -rows, rows % 2 == 0)
        assert weighted_in_a_helper(wrap(outer), rows - 1) == pytest.approx(weighted(outer, rows - 1))


def test_a_handle_keeps_its_arrays_alive():
    handle = handle_of(Outer(np.ones(3, np.float32), Inner(np.full((3, 4), 2, np.int16)[:, ::2], 0.5), 1, False))
    gc.collect()
    assert weighted_in_a_helper(handle, 2) == 1 + 0.5 * 2 + 6


def primitives(small, large, fraction, scores):
    zeros = np.zeros((2, 3), np.int32)
    return min(small, large, 7), max(small, large), max(fraction, small), zeros, zeros.strides, highest(scores)


def test_the_primitives_are_pythons():
    compiled, rng = Kernel(primitives), random.Random(0)
    for _ in range(50):
        small, large, fraction = np.int8(rng.randint(-99, 99)), np.uint32(rng.randint(0, 20)), rng.uniform(-99, 99)
        scores = np.array([rng.randint(-999, 999) for _ in range(32 * rng.randint(1, 4))], np.int16)
        least, most, mixed, zeros, strides, best = compiled(small, large, fraction, scores)
        assert (least, most, mixed, best) == (
            min(small, large, 7),
            max(small, large),
            max(fraction, small),
            scores.max(),
        )
        assert zeros.tolist() == [[0] * 3] * 2
        assert strides == (12, 4)

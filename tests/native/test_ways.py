"""The ways to compile kernels."""

import os
import subprocess
import sys

import numpy as np
import pytest

from tagforest.native import simd
from tagforest.native.kernels import kernel

_PAST_THE_END = """
import numpy as np
from tagforest.native.growing import enlarged
try:
    enlarged(np.zeros(2, np.int32), 3, 4)
except IndexError:
    print("caught")
"""
_LOWER = "from tagforest.morphology.spelling import lower; print(*lower(['ABC']))"


def python(script, **environment):
    command = [sys.executable, "-c", script]
    return subprocess.run(command, env={**os.environ, **environment}, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("way", [{"TAGFOREST_KERNELS": "checked"}, {"NUMBA_DISABLE_JIT": "1"}])
def test_bounds_are_checked_on_request(way):
    assert python(_PAST_THE_END, **way).stdout == "caught\n"


def test_an_unknown_numba_is_used_through_its_public_interface():
    script = f"import sys, numba; numba.__version__ = '9.0.0'; {_LOWER}; print('tagforest.native.fast' in sys.modules)"
    result = python(script, TAGFOREST_KERNELS="")
    assert result.stdout == "abc\nFalse\n" and "numba 9.0.0 is new to tagforest" in result.stderr


def test_a_misspelt_way_is_refused():
    assert "must be fast, plain or checked, not 'check'" in python(_LOWER, TAGFOREST_KERNELS="check").stderr


def test_a_model_tags_with_no_compiler_at_all(store):
    script = f"import tagforest as t; print(t.load('perceptron', {str(store)!r}).tag_text('Ro bakor sulan newna.'))"
    interpreted = python(script, NUMBA_DISABLE_JIT="1")
    assert interpreted.stdout == python(script).stdout != "", interpreted.stderr


@kernel
def _with_vectors(matrix, rows, value, mask, source):
    sums, copied = np.zeros(64, np.int16), np.zeros(40, np.uint8)
    simd.sum_lanes(sums, matrix, rows, 32)
    simd.add_where(sums, 32, value, mask)
    simd.copy_bytes(copied, 3, source, 5, 33)
    found = simd.at_least(sums, 32, value)
    return sums, copied, found, simd.highest(sums), simd.count_bits(found), simd.trailing_zeros(mask)


def test_the_vector_operations_do_what_their_loops_say():
    loops, random = simd.LOOPS, np.random.default_rng(0)
    for _ in range(30):
        matrix, source = random.integers(-99, 99, (6, 64), np.int8), random.integers(0, 255, 40, np.uint8)
        rows, value = random.integers(0, 6, random.integers(5), np.int32), np.int16(random.integers(-50, 50))
        mask, sums, copied = int(random.integers(1, 1 << 32)), np.zeros(64, np.int16), np.zeros(40, np.uint8)
        loops["sum_lanes"](sums, matrix, rows, 32)
        loops["add_where"](sums, 32, value, mask)
        loops["copy_bytes"](copied, 3, source, 5, 33)
        found = loops["at_least"](sums, 32, value)
        expected = sums, copied, found, sums.max(), loops["count_bits"](found), loops["trailing_zeros"](mask)
        np.testing.assert_equal(_with_vectors(matrix, rows, value, mask, source), expected)

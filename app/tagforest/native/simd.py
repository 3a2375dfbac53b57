"""Operations on 32 numbers at once, and prefetching. These loops say what the fast way does with vectors.

Arrays used here are contiguous, and their rows are padded to a multiple of `LANES`.
"""

from typing import TYPE_CHECKING

import numpy as np

from tagforest.native.kernels import Array, Scalar, helper
from tagforest.native.way import WAY

LANES = 32


def padded(size: int) -> int:
    """Round a size up to whole vectors."""
    return -(-size // LANES) * LANES


def sum_lanes(target: Array, matrix: Array, rows: Array, column: int) -> None:
    """`target[column : column + 32] = matrix[rows, column : column + 32].sum(axis=0)`."""
    for lane in range(column, column + LANES):
        target[lane] = 0
        for row in rows:
            target[lane] += matrix[row, lane]


def add_where(target: Array, at: int, value: Scalar, mask: int) -> None:
    """Add a value to `target[at + i]` for each bit i of a mask."""
    for lane in range(LANES):
        target[at + lane] += value if mask >> lane & 1 else 0


def at_least(array: Array, at: int, least: Scalar) -> int:
    """Return a mask with bit i set if `array[at + i] >= least`."""
    mask, bound = 0, array.dtype.type(least)
    for lane in range(LANES):
        mask |= int(array[at + lane] >= bound) << lane
    return mask


def highest(array: Array) -> Scalar:
    return array.max()


def count_bits(mask: int) -> int:
    """Count the bits that are set in a mask of 64."""
    count = 0
    for bit in range(64):
        count += int(np.int64(mask) >> bit & 1)
    return count


def trailing_zeros(mask: int) -> int:
    """Return the place of a mask's lowest bit that is set."""
    bit = 0
    while bit < 64 and not np.int64(mask) >> bit & 1:
        bit += 1
    return bit


def prefetch(array: Array, at: Scalar) -> None:
    """Start loading `array.flat[at]` into the CPU's cache. Any index is safe."""


def copy_bytes(target: Array, at: int, source: Array, start: int, count: int) -> None:
    """`target[at : at + count] = source[start : start + count]`, for arrays of bytes that do not overlap."""
    for byte in range(count):
        target[at + byte] = source[start + byte]


LOOPS = {
    loop.__name__: loop
    for loop in (sum_lanes, add_where, at_least, highest, count_bits, trailing_zeros, prefetch, copy_bytes)
}
if not TYPE_CHECKING:
    if WAY == "fast":
        from tagforest.native.fast import simd as vectors

        globals().update({name: getattr(vectors, name) for name in LOOPS})
    else:
        globals().update({name: helper(loop) for name, loop in LOOPS.items()})

"""Arrays that grow as word types are met."""

import numpy as np
from numpy.typing import DTypeLike

from tagforest.native.kernels import Array, kernel


def with_room(array: Array, used: int, rows: int, spare: bool = True) -> Array:
    """Return an array that starts with the `used` rows of another, and has room for `rows` more. It may be the same."""
    if used + rows <= len(array):
        return array
    larger = np.empty(((1 + spare) * (used + rows), *array.shape[1:]), array.dtype)
    larger[:used] = array[:used]
    return larger


def padded(array: Array, used: int, rows: int) -> Array:
    """Return a copy of the `used` rows of an array, followed by `rows` of zeros."""
    return np.concatenate((array[:used], np.zeros((rows, *array.shape[1:]), array.dtype)))


class GrowingArray:
    """An array that is only appended to, so a thread may go on reading an older `array`."""

    def __init__(self, dtype: DTypeLike, *row_shape: int) -> None:
        self.array = np.empty((1024, *row_shape), dtype)  # valid up to `size`
        self.size = 0

    def snapshot(self, room: int) -> "GrowingArray":
        """Return a copy with room for so many more rows."""
        copy = GrowingArray(self.array.dtype)
        copy.array, copy.size = padded(self.array, self.size, room), self.size
        return copy

    def reserve(self, rows: int) -> Array:
        """Return the array with room for so many more rows, which a kernel may then write."""
        if self.size + rows > len(self.array):
            self.array = with_room(self.array, self.size, rows)
        return self.array

    def extend(self, rows: Array) -> None:
        end = self.size + len(rows)
        self.reserve(len(rows))[self.size : end] = rows
        self.size = end


@kernel
def enlarged(array: Array, used: int, size: int) -> Array:
    """Return an array of `size` items that starts with the first `used` of another."""
    larger = np.empty(size, array.dtype)
    for at in range(used):
        larger[at] = array[at]
    return larger

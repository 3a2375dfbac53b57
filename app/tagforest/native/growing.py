"""An array that grows as word types are met."""

import numpy as np
from numpy.typing import DTypeLike

from tagforest.native.kernels import Array, kernel


class GrowingArray:
    """An array that is only appended to, so a thread may go on reading an older `array`."""

    def __init__(self, dtype: DTypeLike, *row_shape: int) -> None:
        self.array = np.empty((1024, *row_shape), dtype)  # valid up to `size`
        self.size = 0

    def reserve(self, rows: int) -> None:
        """Make room for so many more rows, which a kernel may then write."""
        if self.size + rows > len(self.array):
            larger = np.empty((2 * (self.size + rows), *self.array.shape[1:]), self.array.dtype)
            larger[: self.size] = self.array[: self.size]
            self.array = larger

    def extend(self, rows: Array) -> None:
        start, end = self.size, self.size + len(rows)
        if end > len(self.array):
            self.reserve(len(rows))
        self.array[start:end] = rows
        self.size = end


@kernel
def enlarged(array: Array, used: int, size: int) -> Array:
    """Return an array of `size` items that starts with the first `used` of another."""
    larger = np.empty(size, array.dtype)
    for at in range(used):
        larger[at] = array[at]
    return larger

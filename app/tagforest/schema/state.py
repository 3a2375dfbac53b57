"""Checked reading of a stored model's values.

Kernels check no bounds, so each part of a model reads its arrays through `StateReader`, which refuses
any that could send a kernel outside its memory.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from tagforest.errors import DamagedModelError
from tagforest.native.rows import Rows, offsets_of

Values = dict[str, Any]

LARGEST_COUNT = 2**31 - 2
LARGEST_WEIGHT = 1e12


class StateReader:
    """The stored values of one part of a model."""

    def __init__(self, values: object, place: str = "model") -> None:
        if not isinstance(values, dict):
            raise DamagedModelError(f"{place} is not a table of values")
        self._values = values
        self._place = place

    def require(self, holds: object, name: str, complaint: str) -> None:
        """Refuse the model, naming the value at fault, unless a condition holds."""
        if not holds:
            raise DamagedModelError(f"{self._place}.{name} {complaint}")

    def has(self, name: str) -> bool:
        """Tell whether an optional value is there."""
        return self._values.get(name) is not None

    def part(self, name: str) -> "StateReader":
        """Read a nested table of values."""
        return StateReader(self._values.get(name), f"{self._place}.{name}")

    def parts(self, name: str) -> list["StateReader"]:
        """Read a list of nested tables."""
        return [StateReader(item, f"{self._place}.{name}[{i}]") for i, item in enumerate(self._get(name, list))]

    def text(self, name: str) -> str:
        return self._get(name, str)

    def flag(self, name: str) -> bool:
        return self._get(name, bool)

    def integer(self, name: str, low: int, high: int) -> int:
        value = self._get(name, int)
        self.require(low <= value <= high, name, f"is not between {low} and {high}")
        return int(value)

    def number(self, name: str, low: float, high: float) -> float:
        value = self._get(name, (int, float))
        self.require(low <= value <= high, name, f"is not between {low} and {high}")
        return float(value)

    def strings(self, name: str, length: int | None = None) -> list[str]:
        """Read a list written by `pack_strings`."""
        packed = self.text(name)
        self.require(not packed or packed.endswith("\n"), name, "is cut short")
        strings = packed.split("\n")[:-1]
        self.require(length in (None, len(strings)), name, f"has {len(strings)} items, not {length}")
        return strings

    def integers(
        self, name: str, bound: int, *shape: int | None, low: int = 0, dtype: DTypeLike = np.int32
    ) -> NDArray[Any]:
        """Read an array of values in [low, bound). A size of None is free; no shape means any vector."""
        array = self._array(name, "iu", shape)
        inside = not array.size or (low <= int(array.min()) and int(array.max()) < bound)
        self.require(inside, name, f"has a value outside {low} to {bound - 1}")
        return array.astype(dtype)

    def keys(self, name: str, length: int | None = None) -> NDArray[Any]:
        """Read a vector of 64-bit hashes."""
        return self.integers(name, 2**64, length, dtype=np.uint64)

    def floats(self, name: str, *shape: int | None, low: float = 0.0) -> NDArray[Any]:
        """Read a float32 array of finite values from `low` up. The shape is given as for `integers`."""
        array = self._array(name, "f", shape).astype(np.float32)
        self.require(((array >= low) & (array <= LARGEST_WEIGHT)).all(), name, "has a value out of range")
        return array

    def rows(
        self, name: str, id_bound: int, size: int | None = None, *, shortest: int = 0, lowest: float = 0.0
    ) -> Rows:
        """Read ragged rows that each have at least `shortest` items, with values of at least `lowest`."""
        part = self.part(name)
        offsets = offsets_of(part.integers("lengths", LARGEST_COUNT, size, low=shortest, dtype=np.int64))
        items = int(offsets[-1])
        return Rows(offsets, part.integers("ids", id_bound, items), part.floats("values", items, low=lowest))

    def _array(self, name: str, kinds: str, shape: Sequence[int | None]) -> NDArray[Any]:
        array = self._get(name, np.ndarray)
        shape = shape or (None,)
        self.require(array.dtype.kind in kinds, name, f"has the wrong type, {array.dtype}")
        fits = array.ndim == len(shape) and all(
            wanted in (None, size) for wanted, size in zip(shape, array.shape, strict=True)
        )
        self.require(fits, name, f"has the wrong shape, {array.shape}")
        return array

    def _get(self, name: str, kind: type | tuple[type, ...]) -> Any:
        value = self._values.get(name)
        self.require(isinstance(value, kind), name, "is missing or of the wrong type")
        return value


def pack_strings(strings: Sequence[str]) -> str:
    """Join strings for storing. None holds a line feed: they all come from lines of a file."""
    return "".join(string + "\n" for string in strings)

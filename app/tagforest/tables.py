"""The flat containers that kernels work on: ragged rows, a hash index and a growing array."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from tagforest.kernels import Array, Scalar, helper, kernel
from tagforest.state import LARGEST_COUNT, State, Values

Key = np.uint64  # stored models hold keys, so `mix` and `SEED` may never change

SEED = np.uint64(0x243F6A8885A308D3)
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_FOLD = np.uint64(29)


@helper
def mix(key: Key, value: Scalar) -> Key:
    """Extend a 64-bit hash by one value."""
    mixed = (np.uint64(key) + np.uint64(value)) * _MULTIPLIER
    return mixed ^ (mixed >> _FOLD)


@kernel
def row_keys(rows: Array) -> Array:
    """Hash each row of an int64 matrix, as repeated `mix` from `SEED` does."""
    keys = np.empty(len(rows), np.uint64)
    for i in range(len(rows)):
        key = SEED
        for column in range(rows.shape[1]):
            key = mix(key, rows[i, column])
        keys[i] = key
    return keys


def offsets_of(lengths: Sequence[int] | Array) -> Array:
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def owners_of(offsets: Array) -> Array:
    """Return the row that each item belongs to."""
    return np.repeat(np.arange(len(offsets) - 1, dtype=np.int32), np.diff(offsets))


class Rows(NamedTuple):
    """Ragged rows of (id, value): row r is `ids[offsets[r]:offsets[r + 1]]`."""

    offsets: Array  # int64 (rows + 1,)
    ids: Array  # int32 (items,)
    values: Array  # float32 (items,)

    @property
    def size(self) -> int:
        return len(self.offsets) - 1

    @staticmethod
    def of(rows: Iterable[Mapping[int, float]]) -> "Rows":
        listed = [sorted(row.items()) for row in rows]
        ids = np.array([id_ for row in listed for id_, _ in row], np.int32)
        values = np.array([value for row in listed for _, value in row], np.float32)
        return Rows(offsets_of([len(row) for row in listed]), ids, values)

    @staticmethod
    def summed(rows: Array, ids: Array, size: int, weights: Array | None = None) -> "Rows":
        """Add up the weights (by default 1) of each (row, id) pair."""
        pairs, pair_of = np.unique(rows.astype(np.int64) << 32 | ids, return_inverse=True)
        sums = np.bincount(pair_of, weights, len(pairs)).astype(np.float32)
        lengths = np.bincount(pairs >> 32, minlength=size)
        return Rows(offsets_of(lengths), (pairs & 0xFFFFFFFF).astype(np.int32), sums)

    def row(self, index: int) -> dict[int, float]:
        span = slice(self.offsets[index], self.offsets[index + 1])
        return dict(zip(self.ids[span].tolist(), self.values[span].tolist(), strict=True))

    def take(self, rows: Array) -> "Rows":
        _, items = spread(self.offsets, rows)
        return Rows(offsets_of(np.diff(self.offsets)[rows]), self.ids[items], self.values[items])

    def keep(self, kept: Array) -> "Rows":
        """Keep the items that a mask marks."""
        return Rows(offsets_of(kept)[self.offsets], self.ids[kept], self.values[kept])

    def normalised(self) -> "Rows":
        return self.scaled(1 / np.maximum(self.totals(), 1e-30))

    def highest(self) -> Array:
        """Return each row's highest value, or 0."""
        highest = np.zeros(self.size, np.float32)
        np.maximum.at(highest, owners_of(self.offsets), self.values)
        return highest

    def times(self, other: "Rows") -> "Rows":
        """Multiply as sparse matrices."""
        owners, items = spread(other.offsets, self.ids)
        products = self.values[owners] * other.values[items]
        return Rows.summed(owners_of(self.offsets)[owners], other.ids[items], self.size, products)

    def plus(self, other: "Rows") -> "Rows":
        rows = np.concatenate([owners_of(self.offsets), owners_of(other.offsets)])
        ids, values = np.concatenate([self.ids, other.ids]), np.concatenate([self.values, other.values])
        return Rows.summed(rows, ids, self.size, values)

    def scaled(self, factors: Array) -> "Rows":
        """Multiply each row by its factor."""
        return self._replace(values=(self.values * factors[owners_of(self.offsets)]).astype(np.float32))

    def totals(self) -> Array:
        return np.bincount(owners_of(self.offsets), self.values, self.size)

    def state(self) -> Values:
        return {"lengths": np.diff(self.offsets), "ids": self.ids, "values": self.values}

    @staticmethod
    def from_state(
        state: State, id_bound: int, size: int | None = None, *, shortest: int = 0, lowest: float = 0.0
    ) -> "Rows":
        offsets = offsets_of(state.integers("lengths", LARGEST_COUNT, size, low=shortest, dtype=np.int64))
        items = int(offsets[-1])
        return Rows(offsets, state.integers("ids", id_bound, items), state.floats("values", items, low=lowest))


def build_index(keys: Array) -> Array:
    """Build a hash table from keys to their positions, for `find`: uint64 (slots,).

    A slot holds a key's upper 32 bits and its position plus one. The lower bits choose the slot.
    """
    index = np.zeros(1 << max(3, (2 * len(keys)).bit_length()), np.uint64)
    _insert_all(index, np.ascontiguousarray(keys, np.uint64))
    return index


_LOW_HALF = np.uint64(0xFFFFFFFF)
_HIGH_HALF = ~_LOW_HALF


@helper
def _slot(index: Array, key: Key) -> Key:
    mask = np.uint64(len(index) - 1)
    slot = key & mask
    while index[slot] != 0 and (index[slot] ^ key) & _HIGH_HALF != 0:
        slot = (slot + np.uint64(1)) & mask
    return slot


@helper
def find(index: Array, key: Key) -> int:
    """Return the position of a key, or -1."""
    return int(np.int64(index[_slot(index, key)] & _LOW_HALF)) - 1


@helper
def insert(index: Array, key: Key, position: int) -> None:
    index[_slot(index, key)] = (key & _HIGH_HALF) | np.uint64(position + 1)


@kernel
def _insert_all(index: Array, keys: Array) -> None:
    for position in range(len(keys)):
        insert(index, keys[position], position)


@kernel
def find_all(index: Array, keys: Array) -> Array:
    positions = np.empty(len(keys), np.int32)
    for i in range(len(keys)):
        positions[i] = find(index, keys[i])
    return positions


class Growing:
    """An array that is only appended to, so a thread may go on reading an older `array`."""

    def __init__(self, dtype: DTypeLike, *row_shape: int) -> None:
        self.array = np.empty((1024, *row_shape), dtype)  # valid up to `size`
        self.size = 0

    def reserve(self, rows: int) -> None:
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


def spread(offsets: Array, rows: Array) -> tuple[Array, Array]:
    """List the items of the given ragged rows: for each, its place in `rows` and its own index."""
    taken = offsets_of(offsets[rows + 1] - offsets[rows])
    owners = owners_of(taken)
    return owners, np.arange(taken[-1]) - taken[owners] + offsets[rows][owners]


def distinct_rows(offsets: Array, columns: Array) -> tuple[Array, Array]:
    """Find equal ragged rows of int64 tuples: return one row of each kind, and each row's kind."""
    sums = np.concatenate([np.zeros(1, np.uint64), np.cumsum(row_keys(columns), dtype=np.uint64)])
    _, examples, kinds = np.unique(np.diff(sums[offsets]), return_index=True, return_inverse=True)
    return examples, kinds.astype(np.int32)

"""The 64-bit hash of words and features, and an index that finds a key's position."""

import numpy as np

from tagforest.native.kernels import Array, Bits, helper, kernel

Key = np.uint64  # stored models hold keys, so `mix` and `SEED` may never change

SEED = np.uint64(0x243F6A8885A308D3)
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_FOLD = np.uint64(29)


@helper
def mix(key: Bits, value: Bits) -> Key:
    """Extend a 64-bit hash by one value."""
    mixed: Key = (key + value) * _MULTIPLIER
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


def index_for(count: int) -> Array:
    """Return an empty index with room for so many keys."""
    return np.zeros(1 << max(3, (2 * count).bit_length()), np.uint64)


def build_index(keys: Array) -> Array:
    """Build a hash table from keys to their positions, for `find`: uint64 (slots,).

    A slot holds a key's upper 32 bits and its position plus one. The lower bits choose the slot.
    """
    index = index_for(len(keys))
    _insert_all(index, np.ascontiguousarray(keys, np.uint64))
    return index


_LOW_HALF = np.uint64(0xFFFFFFFF)
_HIGH_HALF = ~_LOW_HALF


@helper
def _slot(index: Array, key: Key) -> Key:
    mask = np.uint64(len(index) - 1)
    slot = key & mask
    # One branch for both tests: whether a key is there is a coin toss, but a collision is rare.
    while min(index[slot], (index[slot] ^ key) & _HIGH_HALF) != 0:
        slot = (slot + np.uint64(1)) & mask
    return slot


@helper
def find(index: Array, key: Key) -> int:
    """Return the position of a key, or -1."""
    return int(np.int64(index[_slot(index, key)] & _LOW_HALF)) - 1


@helper
def insert(index: Array, key: Key, position: int) -> None:
    """Make `find` give this position for a key. The index must have a free slot."""
    index[_slot(index, key)] = (key & _HIGH_HALF) | np.uint64(position + 1)


@kernel
def _insert_all(index: Array, keys: Array) -> None:
    for position in range(len(keys)):
        insert(index, keys[position], position)


@kernel
def find_all(index: Array, keys: Array) -> Array:
    """Return int32 (keys,): the position of each key, or -1."""
    positions = np.empty(len(keys), np.int32)
    for i in range(len(keys)):
        positions[i] = find(index, keys[i])
    return positions

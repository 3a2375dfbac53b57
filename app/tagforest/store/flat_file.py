"""Python objects in a file that is mapped into memory: their arrays and long lists are used where they lie.

The file is a header, the data of each array, and the pickles. It runs code when it is read, as compiled kernels do,
so it belongs only in the cache folder.
"""

import hashlib
import importlib
import io
import mmap
import pickle
import struct
import sys
import weakref
from collections import UserList
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from tagforest.native.kernels import Array, vector_kernel

_HEADER = struct.Struct("<32sQQ")  # the checksum of all that follows it; where the list of pickles starts and ends
_ALIGNMENT, _BLOCK = 64, 4096
_LONG_LIST, _CHUNK = 2000, 64


class LazyList(UserList[Any]):
    """A long list, of which only the chunks that are used are unpickled. It cannot be changed."""

    def __init__(self, content: Array, offsets: Array, size: int) -> None:
        self._content, self._offsets, self._size = content, offsets, size
        self._chunks: dict[int, list[Any]] = {}

    def _chunk(self, number: int) -> list[Any]:
        return pickle.loads(self._content[self._offsets[number] : self._offsets[number + 1]].data)

    @property
    def data(self) -> list[Any]:  # type: ignore[override]
        return list(self)

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[Any]:
        return chain.from_iterable(map(self._chunk, range(len(self._offsets) - 1)))

    def __getitem__(self, at: Any) -> Any:
        places = range(self._size)[at]
        if isinstance(places, range):
            return [self[place] for place in places]
        number, inner = divmod(places, _CHUNK)
        return (self._chunks.get(number) or self._chunks.setdefault(number, self._chunk(number)))[inner]

    def __add__(self, other: Any) -> Any:
        return [*self, *other]

    def __radd__(self, other: Any) -> Any:
        return [*other, *self]

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (self.data,)


def _shared_arrays() -> dict[int, tuple[str, str]]:
    """The arrays that belong to a module, such as the tables of letters. Each process has its own."""
    modules = [(name, module) for name, module in list(sys.modules.items()) if name.startswith("tagforest.")]
    return {
        id(value): (name, variable)
        for name, module in modules
        for variable, value in list(vars(module).items())
        if isinstance(value, np.ndarray)
    }


class Layout(pickle.Pickler):
    """Pickles some objects, and decides where in a file their arrays will lie."""

    def __init__(self, objects: list[Any], lazy_items: tuple[type, ...]) -> None:
        self._out, self._lazy_items, self._shared = io.BytesIO(), lazy_items, _shared_arrays()
        super().__init__(self._out, protocol=5)
        self._pieces: list[tuple[int, Any]] = []
        self._starts: dict[tuple[int, int], int] = {}  # by address and size, so that two views of one array stay one
        self._lists: dict[int, Any] = {}
        self.size, self.pickled_size = _ALIGNMENT, 0
        pickles = []
        for one in objects:
            self._out.seek(self._out.truncate(0))
            self.clear_memo()
            self.dump(one)
            pickles.append(self._out.getvalue())
        self.pickled_size = sum(map(len, pickles))
        self._contents = pickle.dumps(pickles)
        self._contents_start = self._place(np.frombuffer(self._contents, np.uint8))

    def persistent_id(self, value: Any) -> Any:
        if type(value) is np.ndarray and not value.dtype.hasobject:
            if id(value) in self._shared:
                return "shared", *self._shared[id(value)]
            return "array", self._place(value), value.dtype, value.shape, value.flags.writeable
        if type(value) is list and len(value) >= _LONG_LIST and type(value[0]) in self._lazy_items:
            if id(value) not in self._lists:
                chunks = [pickle.dumps(value[at : at + _CHUNK]) for at in range(0, len(value), _CHUNK)]
                arrays = np.frombuffer(b"".join(chunks), np.uint8), np.cumsum([0, *map(len, chunks)])
                self._lists[id(value)] = value, ("list", *arrays, len(value))
            return self._lists[id(value)][1]
        return None

    def _place(self, array: Array) -> int:
        array = np.ascontiguousarray(array)
        key = array.ctypes.data, array.nbytes
        if key not in self._starts:
            self._starts[key] = self.size
            self._pieces.append((self.size, array))
            self.size += array.nbytes + -array.nbytes % _ALIGNMENT
        return self._starts[key]

    def write(self, file: BinaryIO) -> None:
        """Fill a new file, which is open for reading too."""
        file.write(_HEADER.pack(b"", self._contents_start, self._contents_start + len(self._contents)))
        for start, array in self._pieces:
            file.seek(start)
            file.write(array.reshape(-1).view(np.uint8).data)
        file.write(bytes(-file.tell() % _BLOCK))
        file.flush()
        checksum = _checksum(_mapped(file))
        file.seek(0)
        file.write(checksum)
        file.flush()


class _Reader(pickle.Unpickler):
    def __init__(self, pickled: bytes, memory: mmap.mmap) -> None:
        super().__init__(io.BytesIO(pickled))
        self._memory = memory

    def persistent_load(self, reference: Any) -> Any:
        kind, *fields = reference
        if kind == "shared":
            return getattr(importlib.import_module(fields[0]), fields[1])
        if kind == "list":
            return LazyList(*fields)
        start, dtype, shape, is_writable = fields
        array: Array = np.ndarray(shape, dtype, self._memory, start)
        array.flags.writeable = is_writable  # which is part of a kernel's signature
        return array


class FlatFile:
    """A file that has matched its checksum. It stays readable even if it is deleted."""

    def __init__(self, path: Path) -> None:
        self._file = open(path, "rb")  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        memory = _mapped(self._file)
        if len(memory) % _BLOCK or _checksum(memory) != memory[:32]:
            raise ValueError("its checksum does not match")
        _, start, end = _HEADER.unpack_from(memory)
        self._pickles: list[bytes] = pickle.loads(memory[start:end])
        self.pickled_size = end - start

    def load(self, number: int) -> Any:
        """Return a fresh copy of one of the objects. Its pages are shared with all others until it writes to them."""
        return _Reader(self._pickles[number], _mapped(self._file)).load()


def _mapped(file: BinaryIO) -> mmap.mmap:
    return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)


def _checksum(memory: mmap.mmap) -> bytes:
    """SHA-256 of all would take longer than a hundred requests, so it hashes the sums of each row and column."""
    words = np.frombuffer(memory, np.uint64)
    rows, columns = _sums(words[_BLOCK // 8 :].reshape(-1, _BLOCK // 8))
    return hashlib.sha256(memory[32:_BLOCK] + rows.tobytes() + columns.tobytes()).digest()


@vector_kernel
def _sums(words: Array) -> tuple[Array, Array]:
    rows, columns = np.zeros(words.shape[0], np.uint64), np.zeros(words.shape[1], np.uint64)
    for row in range(words.shape[0]):
        total = np.uint64(0)
        for column in range(words.shape[1]):
            total += words[row, column]
            columns[column] += words[row, column]
        rows[row] = total
    return rows, columns

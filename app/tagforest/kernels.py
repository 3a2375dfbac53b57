"""Decorators for compiled code, with a disk cache that avoids numba's traps.

numba's own cache fails at import where no folder is writable, and misses edits to a callee in
another file. Here a module's cache folder is named after its source and that of all it imports,
and without a writable folder kernels are simply compiled anew.
"""

import functools
import hashlib
import os
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import numba.extending
from numpy.typing import NDArray

Array = NDArray[Any]
Scalar = Any  # a number inside a kernel, whose width numba infers
Function = TypeVar("Function", bound=Callable[..., Any])

_IMPORT = re.compile(rb"^from (tagforest[\w.]+) import", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and checks no bounds."""
    digest = _source_digest(function.__module__)
    root = cache_folder()
    usual = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(root / digest) if root else usual  # read once, when decorating
    try:
        return numba.njit(nogil=True, cache=root is not None, error_model="numpy")(function)
    finally:
        numba.config.CACHE_DIR = usual


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. It may not allocate or return an array.

    That lets numba drop the atomic reference counts on its arguments, which otherwise cost more
    than the work in a small helper.
    """
    options = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(forceinline=True, error_model="numpy", **options)(function)


def template(function: Function) -> Function:
    """Mark a function that takes a helper as an argument: it is pasted into each calling kernel."""
    return numba.njit(inline="always")(function)


def intrinsic(function: Callable[..., Any]) -> Callable[..., Any]:
    """Mark a function that writes LLVM code for kernels to use."""
    return numba.extending.intrinsic(function)


@functools.cache
def cache_folder() -> Path | None:
    """Return the first writable folder for compiled kernels, if there is one."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    choices = (os.environ.get("TAGFOREST_CACHE"), os.environ.get("NUMBA_CACHE_DIR"), f"{user_cache}/tagforest")
    for choice in filter(None, choices):
        if choice.startswith("~"):  # a user with no home
            continue
        try:
            os.makedirs(choice, exist_ok=True)
            tempfile.TemporaryFile(dir=choice).close()
        except OSError:
            continue
        return Path(choice)
    return None


@functools.cache
def _source_digest(module: str) -> str:
    """Hash a module's source and, in turn, that of our modules which it imports from."""
    path = Path(__file__).parent.joinpath(*module.split(".")[1:]).with_suffix(".py")
    source = path.read_bytes() if path.is_file() else b""
    imported = (_source_digest(name.decode()) for name in _IMPORT.findall(source))
    return hashlib.sha256(source + "".join(imported).encode()).hexdigest()[:16]

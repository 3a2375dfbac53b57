"""The decorators that `native/kernels.py` describes, through numba's public interface alone."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload

from tagforest.native.cache_folder import cache_folder, is_writable, package_digest
from tagforest.native.way import WAY, Bits

Function = TypeVar("Function", bound=Callable[..., Any])
Tables = TypeVar("Tables", bound=tuple[Any, ...])

_OPTIONS = {"error_model": "numpy", "boundscheck": WAY == "checked"}
# numba's own cache misses an edit to a callee, so any edit to the package starts a new folder.
_FOLDER = cache_folder() / "kernels" / f"{WAY}-{package_digest()}"
if WAY == "interpreted":
    np.seterr(over="ignore")  # hashes wrap around
_IS_CACHED = WAY != "interpreted" and is_writable(_FOLDER)


def kernel(function: Function, nogil: bool = True) -> Function:
    usual_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_FOLDER)
    try:
        return cast(Function, numba.njit(function, nogil=nogil, cache=_IS_CACHED, **_OPTIONS))
    finally:
        numba.config.CACHE_DIR = usual_folder


def vector_kernel(function: Function) -> Function:
    return kernel(function)


def object_kernel(function: Function) -> Function:
    return kernel(function, nogil=False)


def helper(function: Function) -> Function:
    """As in the fast way, an `int` is widened to 64 bits on its way in, and `Bits` become unsigned."""
    parameters = inspect.signature(function).parameters.values()
    names = ", ".join(parameter.name for parameter in parameters)
    casts = {int: "widened({})", Bits: "unsigned({})"}
    arguments = ", ".join(casts.get(parameter.annotation, "{}").format(parameter.name) for parameter in parameters)
    if arguments == names:
        return cast(Function, numba.njit(function, **_OPTIONS))
    scope = {"__name__": function.__module__, "widened": _widened, "unsigned": _unsigned}
    scope["helper"] = numba.njit(function, **_OPTIONS)
    exec(f"def call_{function.__name__}({names}): return helper({arguments})", scope)
    return cast(Function, numba.njit(scope[f"call_{function.__name__}"]))


def template(function: Function) -> Function:
    return cast(Function, numba.njit(function, inline="always", **_OPTIONS))


def linked(function: Function) -> Function:
    return function


def handle_of(tables: Tables) -> Tables:
    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return np.require(value, requirements=["C", "W"])
        return handle_of(value) if isinstance(value, tuple) else value

    return type(tables)(*map(plain, tables))


def _widened(number: Any) -> Any:
    return int(number) if isinstance(number, np.integer) and not isinstance(number, np.uint64) else number


def _unsigned(number: Any) -> Any:
    return np.uint64(int(number) % (1 << 64))


@overload(_widened)
def _compiled_widened(number):
    is_narrow = isinstance(number, numba.types.Integer) and number.bitwidth < 64
    return (lambda number: np.int64(number)) if is_narrow else (lambda number: number)


@overload(_unsigned)
def _compiled_unsigned(number):
    return lambda number: np.uint64(number)

"""Keeping compiled kernels on disk, without the traps of numba's own cache.

That one fails at import where no folder is writable, ignores a folder that is only readable, fails
on a full disk, and misses edits to a callee in another file. Here a module's folder is named after
its source and that of all it imports, and whatever cannot be read or written is compiled anew.
"""

import contextlib
import functools
import logging
import pickle
from collections.abc import Callable
from typing import Any

from numba import config
from numba.core import caching
from numba.core.runtime import rtsys

from tagforest.native.cache_folder import WHEEL_KERNELS, cache_folder, is_writable, source_digest

log = logging.getLogger(__name__)


@functools.cache
def _folder_for(file: str) -> str:
    return str(cache_folder() / "kernels" / source_digest(file))


@functools.cache
def _announce_compiling() -> None:
    """Say once in a process why it is slow to start, or it would look hung."""
    folder = cache_folder()
    if any(folder.glob("kernels/*/*.nbi")) or WHEEL_KERNELS.is_dir():
        log.warning("tagforest is compiling some more loops, which it has not needed before")
        return
    if is_writable(folder / "kernels"):
        outlook = f"This happens only once, as the result is kept in {folder}"
    else:
        outlook = "This happens at every start, unless TAGFOREST_CACHE names a writable folder"
    log.warning("tagforest is compiling its inner loops for this machine, which can take a minute. %s", outlook)


class _Locator(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file, self._lineno = file, function.__code__.co_firstlineno
        self._cache_path = _folder_for(file)

    def get_source_stamp(self) -> str:
        return ""  # the folder's name says it all

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator":
        return cls(function, file)


class _Storage(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _WheelLocator(_Locator):
    def __init__(self, function: Callable[..., Any], file: str) -> None:
        super().__init__(function, file)
        self._cache_path = str(WHEEL_KERNELS / str(config.CPU_NAME) / source_digest(file))


class _WheelStorage(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_WheelLocator,)


class _WheelCache(caching.FunctionCache):  # type: ignore[misc]
    """What a platform wheel brings. It is only read."""

    _impl_class = _WheelStorage


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """numba's cache of one function, in our folders and with no error let through."""

    _impl_class = _Storage

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Unlike numba's own, this does not set up the compiler, which takes a second and is not needed to run."""
        try:
            rtsys.initialize(context)
            compiled = self._load_overload(signature, context)
        except Exception:  # an unreadable or truncated pickle can raise nearly anything
            compiled = None
            with contextlib.suppress(OSError):
                self.flush()
        if compiled is None and WHEEL_KERNELS.is_dir():
            with contextlib.suppress(Exception):
                compiled = _WheelCache(self._py_func)._load_overload(signature, context)
        if compiled is None:
            _announce_compiling()
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError, EOFError, pickle.PickleError):
            super().save_overload(signature, compiled)

"""Keeping compiled kernels on disk, without the traps of numba's own cache.

That one fails at import where no folder is writable, ignores a folder that is only readable, fails
on a full disk, and misses edits to a callee in another file. Here a module's folder is named after
its source and that of all it imports, and whatever cannot be read or written is compiled anew.
"""

import contextlib
import functools
import hashlib
import logging
import os
import pickle
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core import caching
from numba.core.runtime import rtsys

_IMPORT = re.compile(rb"^from (tagforest[\w.]+) import", re.MULTILINE)

log = logging.getLogger(__name__)


def cache_folder() -> Path:
    """Return the first folder of the settings that exists or can be made. It need not be writable."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    choices = (os.environ.get("TAGFOREST_CACHE"), os.environ.get("NUMBA_CACHE_DIR"), f"{user_cache}/tagforest")
    for choice in filter(None, choices):
        with contextlib.suppress(OSError):
            if not choice.startswith("~"):  # a user with no home
                os.makedirs(choice, exist_ok=True)
                return Path(choice).absolute()
    return Path(os.devnull)


def is_writable(folder: Path) -> bool:
    """Tell whether a folder takes new files, making it if need be."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


@functools.cache
def _source_digest(module: str) -> str:
    """Hash a module's source and, in turn, that of our modules which it imports from."""
    path = Path(__file__).parents[1].joinpath(*module.split(".")[1:]).with_suffix(".py")
    source = path.read_bytes() if path.is_file() else b""
    imported = (_source_digest(name.decode()) for name in _IMPORT.findall(source))
    return hashlib.sha256(source + "".join(imported).encode()).hexdigest()[:16]


@functools.cache
def _module_folder(module: str) -> str:
    return str(cache_folder() / "kernels" / _source_digest(module))


@functools.cache
def _announce_compiling() -> None:
    """Say once in a process why it is slow to start, or it would look hung."""
    folder = cache_folder()
    if is_writable(folder):
        outlook = f"This happens only once, as the result is kept in {folder}"
    else:
        outlook = "This happens at every start, unless TAGFOREST_CACHE names a writable folder"
    log.warning("tagforest is compiling its inner loops for this machine, which can take a minute. %s", outlook)


class _Locator(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file, self._lineno = file, function.__code__.co_firstlineno
        self._cache_path = _module_folder(function.__module__)

    def get_source_stamp(self) -> str:
        return ""  # the folder's name says it all

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator":
        return cls(function, file)


class _Storage(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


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
        if compiled is None:
            _announce_compiling()
        return compiled

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError, EOFError, pickle.PickleError):
            super().save_overload(signature, compiled)

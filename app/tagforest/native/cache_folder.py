"""The folder for what can be made again, and the hashes of the source that name what it holds."""

import contextlib
import functools
import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# A platform wheel has the serving kernels here, for this version of Python and of numba.
WHEEL_KERNELS = _PACKAGE / "compiled" / f"{sys.implementation.cache_tag}-numba-{version('numba')}"
_IMPORT = re.compile(r"^ {0,8}(?:from (tagforest[\w.]*) import (\([^)]*\)|.*)|import (tagforest[\w.]*))", re.MULTILINE)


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
def source_digest(file: str) -> str:
    """Hash a file's source, and that of all our modules that it imports in any way, directly or not."""
    reached, waiting = {file}, [file]
    while waiting:
        imported = _read(waiting.pop())[1] - reached
        reached |= imported
        waiting += imported
    return hashlib.sha256(b"".join(sorted(_read(path)[0] for path in reached))).hexdigest()[:16]


@functools.cache
def package_digest() -> str:
    """Hash all of our source."""
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(_PACKAGE.rglob("*.py")))).hexdigest()[:16]


@functools.cache
def _read(file: str) -> tuple[bytes, frozenset[str]]:
    """Return a file's hash, and the files that it imports."""
    source = Path(file).read_bytes() if os.path.isfile(file) else b""
    imports = _IMPORT.findall(source.decode(errors="replace"))
    return hashlib.sha256(source).digest(), frozenset(path for found in imports for path in _files_of(*found))


def _files_of(origin: str, names: str, whole: str) -> Iterator[str]:
    """A name that is imported from a package may be a module."""
    path = os.path.join(_PACKAGE, *(origin or whole).split(".")[1:])
    if os.path.isdir(path):
        yield from (os.path.join(path, f"{name}.py") for name in ("__init__", *re.findall(r"\w+", names)))
    else:
        yield f"{path}.py"

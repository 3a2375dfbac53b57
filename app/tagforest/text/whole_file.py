"""Writing a file that appears whole or not at all."""

import glob
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


@contextmanager
def whole_file(path: Path | None) -> Iterator[BinaryIO]:
    """Open a file that gets its name only when the block succeeds. No path, or `-`, is standard output."""
    if path is None or str(path) == "-":
        yield sys.stdout.buffer
        return
    if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
        with open(path, "wb") as file:
            yield file
        return
    path = path.resolve()
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    _remove_abandoned(path)
    try:
        with open(partial, "xb") as file:
            with suppress(OSError):  # some network file systems have no locks
                _lock(file)
            yield file
            file.flush()
            os.fsync(file.fileno())
        if path.exists():
            partial.chmod(path.stat().st_mode)
        partial.replace(path)
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror}") from None
    finally:
        partial.unlink(missing_ok=True)


def _remove_abandoned(path: Path) -> None:
    """A killed run leaves its partial file. One that is still being written is locked, or on Windows open."""
    for partial in path.parent.glob(f".{glob.escape(path.name)}.*.partial"):
        if partial.name.split(".")[-2].isdecimal():
            with suppress(OSError):
                with open(partial, "r+b") as file:
                    _lock(file)
                partial.unlink()


def _lock(file: BinaryIO) -> None:
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)

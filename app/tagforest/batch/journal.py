"""How far a job has come, so that it can resume after a kill. Lines are only ever added."""

import os
import sys
from pathlib import Path

import msgspec

from tagforest.errors import SettingsError


class Plan(msgspec.Struct):
    """What the output depends on, beside the input."""

    model: str
    checksum: str
    options: dict[str, str | None]


class Checkpoint(msgspec.Struct):
    """So much of a file is tagged and on disk."""

    file: str
    pieces: int = 0
    checksum: int = 0  # of those pieces
    bytes: int = 0  # of their output
    sentences: int = 0
    finished: list[int] | None = None  # the input's size and time
    sentences_in_document: int = 0  # if the last piece ended inside one
    comments: str = ""  # CoNLL-U's, which wait for a sentence to stand before


class Journal:
    """A locked file of JSON lines: the plan, then the checkpoints."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._file = open(path, "a+b")  # noqa: SIM115
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                self._file.close()
                raise SettingsError(f"another batch job is writing there: it has locked {path}") from None
        self.plan: Plan | None = None
        self.checkpoints: dict[str, Checkpoint] = {}
        self._file.seek(0)
        valid_bytes = 0
        for line in self._file:
            try:
                entry = msgspec.json.decode(line[: line.index(b"\n")], type=Checkpoint if self.plan else Plan)
            except ValueError:
                break  # it was being written
            self._apply(entry)
            valid_bytes += len(line)
        self._file.truncate(valid_bytes)

    def start(self, plan: Plan) -> None:
        """Forget all progress and begin with a new plan."""
        self._file.truncate(0)
        self.checkpoints = {}
        self.add(plan)

    def add(self, entry: Plan | Checkpoint) -> None:
        """Append an entry and flush it to disk."""
        self._file.write(msgspec.json.encode(entry) + b"\n")
        self._file.flush()
        os.fsync(self._file.fileno())
        self._apply(entry)

    def close(self, remove: bool) -> None:
        self._file.close()
        if remove:
            self.path.unlink(missing_ok=True)

    def _apply(self, entry: Plan | Checkpoint) -> None:
        if isinstance(entry, Plan):
            self.plan = entry
        else:
            self.checkpoints[entry.file] = entry

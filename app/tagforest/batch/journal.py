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


class Mark(msgspec.Struct):
    """So much of a file is tagged and on disk."""

    file: str
    pieces: int = 0
    checksum: int = 0  # of those pieces
    bytes: int = 0  # of their output
    sentences: int = 0
    finished: list[int] | None = None  # the input's size and time


class Journal:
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
        self.marks: dict[str, Mark] = {}
        self._file.seek(0)
        sound = 0
        for line in self._file:
            try:
                entry = msgspec.json.decode(line[: line.index(b"\n")], type=Mark if self.plan else Plan)
            except ValueError:
                break  # it was being written
            self._note(entry)
            sound += len(line)
        self._file.truncate(sound)

    def start(self, plan: Plan) -> None:
        self._file.truncate(0)
        self.marks = {}
        self.add(plan)

    def add(self, entry: Plan | Mark) -> None:
        self._file.write(msgspec.json.encode(entry) + b"\n")
        self._file.flush()
        os.fsync(self._file.fileno())
        self._note(entry)

    def close(self, remove: bool) -> None:
        self._file.close()
        if remove:
            self.path.unlink(missing_ok=True)

    def _note(self, entry: Plan | Mark) -> None:
        if isinstance(entry, Plan):
            self.plan = entry
        else:
            self.marks[entry.file] = entry

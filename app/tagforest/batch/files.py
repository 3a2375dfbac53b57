"""Which files a job reads, and where their results go."""

import os
import re
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from tagforest.batch.journal import Checkpoint, Journal
from tagforest.batch.pieces import Piece
from tagforest.batch.results import TABLE_FILES
from tagforest.batch.work import TaggedPiece
from tagforest.errors import InputError, SettingsError
from tagforest.output.encoders.lines import warn_of_unwritten
from tagforest.pipeline.writing import encoder_for
from tagforest.text.formats.reading import OutputFormat
from tagforest.text.members import is_hidden

_SUFFIXES = re.compile(
    r"(\.(txt|conllu|vert|vrt|vertical|jsonl|tsv|csv|parquet|xlsx|zip|tar|tgz))?(\.(gz|bz2|xz))?$", re.IGNORECASE
)
_CHECKPOINT_SECONDS = 1.0


class CorpusFile(NamedTuple):
    """An input file and the place of its results."""

    source: Path
    target: Path
    key: str  # its name in the journal

    @property
    def partial(self) -> Path:
        return self.target.with_name(f".{self.target.name}.partial")

    def stamp(self) -> list[int]:
        """Return the input's size and time, which tell whether it has changed."""
        status = self.source.stat()
        return [status.st_size, status.st_mtime_ns]


def list_files(source: Path, target: Path, output: OutputFormat) -> tuple[list[CorpusFile], Path]:
    """Return the files, in order, and the journal's path. Hidden files are left out."""
    if not source.is_dir() and not source.is_file():
        raise InputError(f"{source} is not a file or folder; for a pipe, use `tagforest tag`")
    if target.resolve().is_relative_to(source.resolve()):
        raise SettingsError(f"the output {target} would overwrite the input {source}, or lie inside it")
    if target.exists() and not (target.is_dir() or (target.is_file() and source.is_file())):
        raise SettingsError(f"the output {target} must be a {'folder' if source.is_dir() else 'file or folder'}")
    if source.is_file():
        target = target / _renamed(source.name, output) if target.is_dir() else target
        files, journal = [CorpusFile(source, target, "")], target.with_name(f".{target.name}.journal")
    else:
        found = (path.relative_to(source) for path in sorted(source.rglob("*")) if path.is_file())
        shown = [path for path in found if not is_hidden(path.as_posix())]
        files = [
            CorpusFile(source / p, target / p.with_name(_renamed(p.name, output)), ascii(p.as_posix())) for p in shown
        ]
        journal = target / ".journal"
    if not files:
        raise InputError(f"{source} holds no files")
    owners = {file.source.resolve(): file.source for file in files}
    for file in files:
        if file.target.resolve() in owners:
            other = owners[file.target.resolve()]
            raise SettingsError(f"the result of {file.source} would be {file.target}, which belongs to {other}")
        owners[file.target.resolve()] = file.source
    return files, journal


def _renamed(name: str, output: OutputFormat) -> str:
    return f"{_SUFFIXES.sub('', name, count=1)}.{output}"


class OutputFile:
    """A file's results. They grow in a hidden file, which gets its name when it is whole."""

    def __init__(
        self, file: CorpusFile, checkpoint: Checkpoint, journal: Journal, output: OutputFormat, columns: Sequence[str]
    ) -> None:
        self._file, self._checkpoint, self._journal = file, checkpoint, journal
        file.target.parent.mkdir(parents=True, exist_ok=True)
        journal.add(checkpoint)  # before the output is cut back to it
        self._stream = open(file.partial, "ab")  # noqa: SIM115
        self._stream.truncate(checkpoint.bytes)
        self._last_checkpoint_time = time.monotonic()
        self._table = TABLE_FILES[output](self._stream, columns) if output in TABLE_FILES else None
        if not checkpoint.pieces:
            self._checkpoint = replace(checkpoint, bytes=self._stream.write(encoder_for(output, columns).header()))

    def add(self, piece: Piece, tagged: TaggedPiece) -> None:
        """Append a piece's results, and now and then a checkpoint to the journal."""
        done, data, comments = self._checkpoint, b"", self._checkpoint.comments.encode()
        in_document = done.sentences_in_document if tagged.counts_from == "document" else 0
        before = done.sentences if tagged.counts_from == "file" else in_document
        if self._table:
            self._table.add(tagged.columns(before))
        elif data := tagged.content(before):
            data, comments = comments + data, b""
        self._checkpoint = replace(
            done,
            pieces=done.pieces + 1,
            checksum=piece.checksum,
            bytes=done.bytes + self._stream.write(data),
            sentences=done.sentences + tagged.sentences,
            sentences_in_document=in_document + tagged.sentences,
            comments=(comments + tagged.comments).decode(),
        )
        if time.monotonic() - self._last_checkpoint_time > _CHECKPOINT_SECONDS:
            self._sync()
            self._journal.add(self._checkpoint)
            self._last_checkpoint_time = time.monotonic()

    def close(self, stamp: list[int] | None) -> None:
        """With the input's stamp the file is finished. Without, what there is stays for a later run."""
        if self._table:
            self._table.close()
        self._sync()
        self._stream.close()
        if stamp:
            warn_of_unwritten(self._checkpoint.comments.encode())
            self._file.partial.replace(self._file.target)
        self._journal.add(replace(self._checkpoint, finished=stamp))

    def _sync(self) -> None:
        self._stream.flush()
        os.fsync(self._stream.fileno())

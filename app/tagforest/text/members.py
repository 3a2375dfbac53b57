"""The files of a folder or an archive. An archive is read as a stream, and its names are never used as paths."""

import bz2
import io
import logging
import lzma
import os
import re
import shutil
import stat
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any, Literal, NamedTuple

from tagforest.errors import InputError
from tagforest.text import encodings, workbook
from tagforest.text.limits import ARCHIVE_BYTES, ARCHIVE_EXPANSION, FOLDER_DEPTH
from tagforest.text.source import FilePath, Source, decompressed

Origin = FilePath | io.BufferedIOBase
Kind = Literal["text", "zip", "tar", "parquet", "binary"]
Report = Callable[[str, str], None]  # takes the name of a file that is left out, and the reason

_LOOK_BYTES = 1 << 20  # bzip2 gives nothing before the end of its first block
_BINARY_STARTS = (b"%PDF-", b"\x89PNG", b"\xff\xd8\xff", b"GIF87a", b"GIF89a", b"\xd0\xcf\x11\xe0")
_OFFICE_PARTS = {"[Content_Types].xml", "META-INF/manifest.xml"}
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, EOFError, zlib.error, lzma.LZMAError, OSError, UnicodeError)
_TAR_HEADER_BYTES = 1 << 20
# Dot files, the notes of macOS and of Spark, and Excel's lock files.
_HIDDEN = re.compile(
    r"\.+[^.].*|__MACOSX|_SUCCESS|_(committed|started)_\w+|_(common_)?metadata|_delta_log|~\$.*", re.DOTALL
)

log = logging.getLogger(__name__)


class SentFile(io.BytesIO):
    """A file that is only in memory. Its name helps to find its format, and is never used as a path."""

    def __init__(self, name: str, content: bytes) -> None:
        super().__init__(content)
        self.name = name


class Member(NamedTuple):
    """A file that is open until the next one is asked for."""

    name: str  # for messages
    relative: str | None  # its place in a folder or an archive
    kind: Kind
    stream: Any
    path: FilePath | None = None  # of a regular file
    count_bytes: Callable[[int], None] | None = None

    def source(self, encoding: str | None) -> Source:
        source = Source(self.path or self.stream, encoding, self.name)
        source.count_bytes = self.count_bytes
        return source


def _warn(name: str, reason: str) -> None:
    log.warning("%s is left out: %s", name, reason)


def members(origin: Origin, report: Report = _warn) -> Iterator[Member]:
    """Yield the files in a folder or an archive, or else the file itself."""
    if isinstance(origin, io.BufferedIOBase):
        name = origin.name if isinstance(origin, SentFile) else "standard input"
        stream: Any = origin if hasattr(origin, "peek") else _buffered(origin, name)
        yield from _unpacked(Member(name, None, _kind_of(stream), stream), report)
    elif os.path.isdir(origin):
        yield from _in_folder(Path(origin), "", report)
    else:
        yield from _in_file(origin, None, report)


def holds_files(path: FilePath) -> bool:
    """Tell whether a path is a folder or an archive. A pipe is not looked into, since that would use it up."""
    if not os.path.isfile(path):
        return os.path.isdir(path)
    with _opened(path) as stream:
        return _kind_of(stream) in ("zip", "tar")


@contextmanager
def seekable(member: Member) -> Iterator[IO[bytes]]:
    """Zip and Parquet have their index at the end, so a stream is first copied to a nameless file."""
    if member.path:
        yield member.stream
        return
    with tempfile.TemporaryFile() as copy:
        shutil.copyfileobj(member.stream, copy)
        yield copy


def _opened(path: FilePath) -> io.BufferedReader:
    try:
        return io.BufferedReader(io.FileIO(path), _LOOK_BYTES)
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: {error.strerror or error}") from None


def _kind_of(stream: Any) -> Kind:
    start = stream.peek(_LOOK_BYTES)
    if workbook.may_be_one(start):
        return "text"  # as `Source` reads it
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "zip"
    if start.startswith(b"PAR1\x15"):
        return "parquet"
    with suppress(*_DAMAGE):  # whoever reads the file will report it
        if start.startswith(b"\x1f\x8b"):
            start = zlib.decompressobj(31).decompress(start, 4096)
        elif start.startswith(b"\xfd7zXZ"):
            start = lzma.LZMADecompressor().decompress(start, 4096)
        elif start.startswith(b"BZh"):
            start = bz2.BZ2Decompressor().decompress(start, 4096)
    if start[257:263] in (b"ustar\0", b"ustar ") and b"\0" in start[:257]:
        return "tar"
    is_wide = encodings.marked_encoding(start) or encodings.unmarked_encoding(start) != "utf-8"
    return "binary" if start.startswith(_BINARY_STARTS) or (b"\0" in start[:4096] and not is_wide) else "text"


def is_hidden(relative: str) -> bool:
    """Tell whether a relative path is hidden, or holds what another program notes for itself."""
    return any(map(_HIDDEN.fullmatch, relative.split("/")))


def printable(name: str) -> str:
    """Spell out the bytes of a file's name that are not UTF-8."""
    return name.encode(errors="surrogateescape").decode(errors="backslashreplace")


def _in_folder(folder: Path, prefix: str, report: Report) -> Iterator[Member]:
    if prefix.count("/") > FOLDER_DEPTH:
        raise InputError(f"{folder}: folders may be nested at most {FOLDER_DEPTH} levels deep")
    try:
        names = sorted(os.listdir(folder))
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror or error}") from None
    for name in names:
        path, relative = folder / name, prefix + printable(name)
        if is_hidden(name):
            report(str(path), "it is hidden")
        elif os.path.isfile(path):
            yield from _in_file(path, relative, report)
        elif os.path.isdir(path) and not path.is_symlink():
            yield from _in_folder(path, relative + "/", report)
        else:
            report(str(path), "it is a link to a folder, or not a regular file")


def _in_file(path: FilePath, relative: str | None, report: Report) -> Iterator[Member]:
    with _opened(path) as stream:
        regular = path if os.path.isfile(path) else None
        yield from _unpacked(Member(printable(os.fspath(path)), relative, _kind_of(stream), stream, regular), report)


def _unpacked(file: Member, report: Report) -> Iterator[Member]:
    if file.kind == "binary" and file.relative:
        report(file.name, "it is not text")
    elif file.kind not in ("zip", "tar"):
        yield file
    else:
        budget = _Budget(file)
        entries = _in_zip(file, budget, report) if file.kind == "zip" else _in_tar(file, budget)
        for inner, stream in entries:
            inner = printable(inner).removeprefix("./")
            name = f"{file.name}/{inner}"
            if is_hidden(inner):
                report(name, "it is hidden")
            elif stream is None:
                report(name, "it is a link, or not a regular file")
            elif (kind := _kind_of(stream := _buffered(stream, name))) in ("text", "parquet"):
                relative = f"{file.relative}/{inner}" if file.relative else inner
                is_packed = stream.peek(3).startswith((b"\x1f\x8b", b"\xfd7z", b"BZh"))
                yield Member(name, relative, kind, stream, count_bytes=budget.spend if is_packed else None)
            else:
                report(name, "it is not text" if kind == "binary" else "it is an archive inside an archive")


class _Budget:
    """How much an archive may still unpack to. Of a pipe, only what has come so far counts as its size."""

    def __init__(self, file: Member) -> None:
        self._name, self._spent = file.name, 0
        self.size = os.path.getsize(file.path) if file.path else 0

    def spend(self, size: int) -> None:
        self._spent += size
        if self._spent > ARCHIVE_BYTES + ARCHIVE_EXPANSION * self.size:
            limit = f"{ARCHIVE_BYTES >> 20} MiB plus {ARCHIVE_EXPANSION} times its size"
            raise InputError(f"{self._name} unpacks to more than {limit}; if you trust it, unpack it yourself")


class _Reader(io.RawIOBase):
    """Reads another stream without closing it, and names the file when that turns out to be damaged."""

    def __init__(self, stream: Any, name: str, count: Callable[[int], None] | None = None) -> None:
        self._stream, self._name, self._count = stream, name, count

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        with _named_damage(self._name):
            data = self._stream.read(len(buffer))
        buffer[: len(data)] = data
        if self._count:
            self._count(len(data))
        return len(data)


def _buffered(stream: Any, name: str = "standard input") -> io.BufferedReader:
    return io.BufferedReader(_Reader(stream, name), 1 << 16)


@contextmanager
def _named_damage(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise InputError(f"{name}: the archive is damaged or cut short ({error})") from None


def _in_zip(file: Member, budget: _Budget, report: Report) -> Iterator[tuple[str, Any]]:
    with _named_damage(file.name), seekable(file) as stream, zipfile.ZipFile(stream) as archive:
        if _OFFICE_PARTS.intersection(archive.namelist()):
            if not file.relative:
                raise InputError(f"{file.name} is an office document; save it as CSV, HTML or plain text")
            report(file.name, "it is an office document")
            return
        budget.size = stream.seek(0, 2)
        budget.spend(sum(entry.file_size for entry in archive.infolist()))  # no entry is read past its stated size
        for entry in sorted(archive.infolist(), key=lambda entry: entry.filename.split("/")):
            if stat.S_ISLNK(entry.external_attr >> 16):
                yield entry.filename, None
            elif not entry.filename.endswith("/"):
                try:
                    content = archive.open(entry)
                except RuntimeError:
                    complaint = "it is encrypted, or packed in an unknown way; unpack it yourself"
                    raise InputError(f"{file.name}/{entry.filename}: {complaint}") from None
                with content:
                    yield _zip_name(entry), content


def _zip_name(entry: zipfile.ZipInfo) -> str:
    """Many programs write names in UTF-8 without saying so."""
    if not entry.flag_bits & 0x800:
        with suppress(UnicodeError):
            return entry.filename.encode("cp437").decode()
    return entry.filename


class _TarBlocks:
    """Feeds tarfile, which takes a damaged header for the archive's end, and would read a huge one whole."""

    def __init__(self, stream: Any) -> None:
        self._stream, self._position = io.BufferedReader(stream), 0
        self.last, self.limit = b"", _TAR_HEADER_BYTES  # the last block, and how far the next header may reach

    def read(self, size: int) -> bytes:
        self.last = self._stream.read(size)
        self._position += size
        if self._position > self.limit:
            raise tarfile.ReadError("a header has an impossible size")
        return self.last

    def check_end(self) -> None:
        """An archive ends with blocks of zeros. A compressed one has its checksum after them."""
        if self.last != bytes(tarfile.BLOCKSIZE):
            raise tarfile.ReadError("a header is damaged or missing")
        if any(self._stream.read(_TAR_HEADER_BYTES)[: tarfile.BLOCKSIZE]):
            raise tarfile.ReadError("a header is blank, and more follows it")


def _in_tar(file: Member, budget: _Budget) -> Iterator[tuple[str, Any]]:
    def count(size: int) -> None:
        budget.size += size

    with _named_damage(file.name), ExitStack() as files:
        packed = file.stream if file.path else io.BufferedReader(_Reader(file.stream, file.name, count))
        # What a file states is charged before it is read. A pipe's size is not yet known, so it pays as it goes.
        unpacked = _Reader(decompressed(packed, files), file.name, None if file.path else budget.spend)
        blocks: Any = _TarBlocks(unpacked)
        archive: Any = files.enter_context(tarfile.open(fileobj=blocks, mode="r|", bufsize=tarfile.BLOCKSIZE))
        while entry := archive.next():
            if entry.size < 0 or (not entry.isreg() and entry.size > _TAR_HEADER_BYTES):
                raise tarfile.ReadError("a header has an impossible size")
            blocks.limit = entry.offset_data + entry.size + _TAR_HEADER_BYTES
            archive.members.clear()  # it would keep them all
            if file.path or entry.issparse():
                budget.spend(entry.size + entry.offset_data - entry.offset)
            if not entry.isdir():
                yield entry.name, archive.extractfile(entry) if entry.isreg() else None
        blocks.check_end()

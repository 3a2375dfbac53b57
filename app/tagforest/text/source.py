"""From bytes to lines: the one place that opens, decompresses and decodes input."""

import bz2
import codecs
import gzip
import io
import logging
import lzma
import os
import select
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from itertools import chain
from typing import Any

from tagforest.errors import InputError
from tagforest.text import encodings, workbook
from tagforest.text.limits import LINE_CHARACTERS

FilePath = str | os.PathLike[str]

_CHUNK_BYTES = 1 << 18
_COMPRESSIONS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}


log = logging.getLogger(__name__)


class Source:
    """A file or stream of text, read once, as lines without their ends."""

    def __init__(self, origin: FilePath | io.BufferedIOBase, encoding: str | None = None, name: str = "") -> None:
        self._origin = origin
        self._encoding = encodings.checked_name(encoding) if encoding else None
        self.name = name or ("standard input" if isinstance(origin, io.BufferedIOBase) else os.fspath(origin))
        self.known_words: Iterable[str] | encodings.Judge = ()  # they make it safe to recognise a legacy code page
        self.before_waiting: Callable[[], None] | None = None  # called when a pipe has run dry
        self.count_bytes: Callable[[int], None] | None = None  # told of all that is unpacked, to set a limit
        self._texts = self._read()
        self._first_texts: list[str] = []  # what `start` and `head` have looked at
        self._takes_lines = False
        self._lines: Iterator[str] = chain.from_iterable(self._split_lines())
        self._unended_line = 0  # the last line's number, if it has no end
        self._peeked: list[str] = []
        self._stream: Any = None
        self._lines_read = 0
        self.bytes_read = 0  # of a file, before it is decompressed
        self._lines_before = 0
        self.is_workbook = False  # known once reading has begun

    @classmethod
    def of_lines(cls, lines: Iterable[str], name: str, first_line: int) -> "Source":
        """Wrap a stretch of a file that has been decoded already."""
        source = cls("", name=name)
        source._lines, source._lines_before = iter(lines), first_line - 1
        return source

    def error(self, line: int, complaint: str) -> InputError:
        """Build an error that names this source and one of its lines."""
        return InputError(f"{self.name}, line {self._lines_before + line}: {complaint}")

    def start(self) -> str:
        """Return the text that has been looked at, or else its first piece, however long its lines are."""
        if not self._first_texts:
            self._first_texts.append(next(filter(None, self._texts), ""))
        return self._joined_start()[:_CHUNK_BYTES]

    def head(self, lines: int = 200) -> list[str]:
        """Return the first lines without using them up. Of a pipe that pauses, return what has come."""
        while len(self._peeked) < lines and not self._has_paused() and (line := next(self._lines, None)) is not None:
            self._peeked.append(line)
        return self._peeked[:lines]

    def _has_paused(self) -> bool:
        if self._stream is None or not self._peeked or len(self._peeked) < self._lines_read:
            return False
        first = self._peeked[0]
        tells_format = len(self._peeked) > 1 or " " in first or first[:1] in ("[", "{")  # one bare word does not
        return tells_format and not _has_data(self._stream, 0.1)

    def lines(self) -> Iterator[str]:
        """Return the lines that are left, with those that `head` has looked at."""
        self._takes_lines = True
        return chain(self._peeked, self._lines)

    def ended_lines(self) -> Iterator[str]:
        """Yield the lines, each with an LF if it had any end."""
        for number, line in enumerate(self.lines(), 1):
            yield line if number == self._unended_line else line + "\n"

    def exact_texts(self) -> Iterator[str]:
        """Return the text in pieces, with its own line ends. Only `start` and `head` may have been called."""
        return chain([self._joined_start()], self._texts)

    def _joined_start(self) -> str:
        return "".join(self._first_texts).lstrip("\ufeff")

    def texts(self) -> Iterator[str]:
        """Yield the text in large pieces of whole lines, for a reader that splits it itself. Call nothing else."""
        self._takes_lines = True
        return ("\n".join(lines) + "\n" for lines in self._split_lines())

    def rewrite(self, change: Callable[[Iterator[str]], Iterator[str]]) -> None:
        """Let all later reading see changed lines. There must be one for each line of the file."""
        self._lines, self._peeked = change(chain(self._peeked, self._lines)), []

    def afresh(self) -> "Source":
        """Undo `rewrite`. No reader may have taken lines yet."""
        self._lines, self._peeked, self._lines_read = chain.from_iterable(self._split_lines()), [], 0
        self._unended_line = 0
        return self

    def blocks(self) -> Iterator[tuple[int, list[str]]]:
        """Yield each run of lines between blank ones, with the number of its first line."""
        block: list[str] = []
        number = 0
        for number, line in enumerate(self.lines(), 1):
            if line and not line.isspace():
                block.append(line)
            elif block:
                yield number - len(block), block
                block = []
        if block:
            yield number + 1 - len(block), block

    def _split_lines(self) -> Iterator[list[str]]:
        """Split at LF, CRLF or, where the text starts with no LF, CR. U+2028 and its kin can be in a token."""
        unfinished: list[str] = []
        line_end, size = "", 0
        for text in chain(self._first_texts[:], self._remembered_texts()):
            if not line_end and "\n" in text:
                line_end = "\n"
            elif not line_end and "\r" in text[:-1]:  # a last CR may be half of a CRLF
                line_end = "\r"
            unfinished.append(text)
            size += len(text)
            if line_end and line_end in text:
                finished, _, rest = "".join(unfinished).rpartition(line_end)
                unfinished, size, lines = [rest], len(rest), _tidy(finished, line_end)
                self._lines_read += len(lines)
                yield lines
            elif size > LINE_CHARACTERS:
                raise self.error(self._lines_read + 1, f"a line may have at most {LINE_CHARACTERS:,} characters")
        if last := "".join(unfinished):
            lines = _tidy(last, line_end or "\n")
            self._unended_line = self._lines_read = self._lines_read + len(lines)
            yield lines

    def _remembered_texts(self) -> Iterator[str]:
        for text in self._texts:
            if not self._takes_lines:
                self._first_texts.append(text)
            yield text

    def _read(self) -> Iterator[str]:
        try:
            with ExitStack() as files:
                origin = self._origin
                raw: Any = origin if isinstance(origin, io.BufferedIOBase) else files.enter_context(open(origin, "rb"))
                stream = decompressed(raw if hasattr(raw, "peek") else io.BufferedReader(raw), files)
                self._stream = raw
                if workbook.may_be_one(stream.peek(workbook.LOOK_BYTES)):
                    self.is_workbook = True
                    yield from workbook.as_csv(stream, self.name, self.count_bytes)
                else:
                    yield from self._decode(self._chunks(raw, stream))
                self._stream = None
        except _WritingFailed as failure:
            raise failure.args[0] from None
        except (EOFError, lzma.LZMAError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(f"{self.name}: the compressed data is damaged or cut short ({error})") from None
        except OSError as error:
            raise InputError(f"{self.name}: {error.strerror or error}") from None

    def _chunks(self, raw: Any, stream: Any) -> Iterator[bytes]:
        while chunk := stream.read1(_CHUNK_BYTES):
            self.bytes_read = raw.tell() if raw is not self._origin and raw.seekable() else 0
            if self.count_bytes:
                self.count_bytes(len(chunk))
            yield chunk
            if self.before_waiting and (sys.platform == "win32" or not _has_data(raw, 0)):
                try:
                    self.before_waiting()
                except OSError as error:
                    raise _WritingFailed(error) from None

    def _decode(self, chunks: Iterator[bytes]) -> Iterator[str]:
        first = next(chunks, b"")
        declared = encodings.marked_encoding(first) or self._encoding
        encoding = declared or encodings.unmarked_encoding(first)
        decoder = codecs.getincrementaldecoder(encoding)()
        line, may_guess = 1, not declared and encoding == "utf-8"
        for chunk in chain([first], chunks, [b""]):
            try:
                text = decoder.decode(chunk, final=not chunk)
            except UnicodeDecodeError as error:
                stated = encodings.stated_in_page(first, error.object) if may_guess else None
                guess = stated or (encodings.code_page(error.object, self.known_words) if may_guess else None)
                if guess is None:
                    valid = error.object[: error.start].decode(encoding, "replace")
                    yield valid
                    line += valid.count("\n")
                    complaint = f"byte 0x{error.object[error.start]:02x} is not valid {encoding.upper()}"
                    raise self.error(line, f"{complaint}; name the file's encoding with --encoding") from None
                if not stated:
                    log.warning("%s is not UTF-8; its words show it to be %s (see --encoding)", self.name, guess)
                encoding, decoder = guess, codecs.getincrementaldecoder(guess)()
                text = decoder.decode(error.object)
            except UnicodeError as error:
                raise self.error(line, str(error)) from None
            line, may_guess = line + text.count("\n"), may_guess and text.isascii()
            yield text


def decompressed(stream: Any, files: ExitStack) -> Any:
    """Return what a stream holds, whether it is compressed or not."""
    start = stream.peek(16)
    for magic, decompress in _COMPRESSIONS.items():
        if start.startswith(magic):
            return files.enter_context(decompress(stream))
    return stream


class _WritingFailed(Exception):
    """Carries an error of the output past the handlers for those of the input."""


def _has_data(stream: Any, seconds: float) -> bool:
    try:
        return bool(select.select([stream], [], [], seconds)[0])
    except (OSError, ValueError, TypeError):  # it is in memory, or this system cannot tell
        return True


def _tidy(text: str, line_end: str) -> list[str]:
    lines = text.split(line_end)
    if "\r" in text or "\ufeff" in text:  # joined files have a byte-order mark in the middle
        return [line.rstrip("\r").lstrip("\ufeff") for line in lines]
    return lines

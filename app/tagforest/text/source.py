"""From bytes to lines: the one place that opens, decompresses and decodes input."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from itertools import chain
from typing import Any

from tagforest.errors import InputError, SettingsError

FilePath = str | os.PathLike[str]

_CHUNK_BYTES = 1 << 18
_COMPRESSIONS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


class Source:
    """A file or stream of text, read once, as lines without their ends."""

    def __init__(self, origin: FilePath | io.BufferedIOBase, encoding: str | None = None, name: str = "") -> None:
        self._origin = origin
        self._encoding = _known_encoding(encoding) if encoding else None
        self.name = name or ("standard input" if isinstance(origin, io.BufferedIOBase) else os.fspath(origin))
        self._chunks = self._read()
        self._peeked: list[list[str]] = []

    def error(self, line: int, complaint: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {complaint}")

    def head(self, lines: int = 200) -> list[str]:
        """Return the first lines without using them up."""
        while sum(map(len, self._peeked)) < lines and (chunk := next(self._chunks, None)) is not None:
            self._peeked.append(chunk)
        return list(chain.from_iterable(self._peeked))[:lines]

    def lines(self) -> Iterator[str]:
        return chain.from_iterable(chain(self._peeked, self._chunks))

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

    def _read(self) -> Iterator[list[str]]:
        try:
            with ExitStack() as files:
                origin = self._origin
                raw: Any = origin if isinstance(origin, io.BufferedIOBase) else files.enter_context(open(origin, "rb"))
                stream = raw if hasattr(raw, "peek") else io.BufferedReader(raw)
                start = stream.peek(16)
                for magic, decompress in _COMPRESSIONS.items():
                    if start.startswith(magic):
                        stream = files.enter_context(decompress(stream))
                yield from _split_lines(self._decode(iter(lambda: stream.read1(_CHUNK_BYTES), b"")))
        except (EOFError, lzma.LZMAError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(f"{self.name}: the compressed data is damaged or cut short ({error})") from None
        except OSError as error:
            raise InputError(f"{self.name}: {error.strerror or error}") from None

    def _decode(self, chunks: Iterator[bytes]) -> Iterator[str]:
        first = next(chunks, b"")
        marked = next((encoding for mark, encoding in _MARKS.items() if first.startswith(mark)), None)
        encoding = marked or self._encoding or _unmarked_encoding(first)
        decoder = codecs.getincrementaldecoder(encoding)()
        line = 1
        for chunk in chain([first], chunks, [b""]):
            try:
                text = decoder.decode(chunk, final=not chunk)
            except UnicodeDecodeError as error:
                line += error.object[: error.start].decode(encoding, "replace").count("\n")
                complaint = f"byte 0x{error.object[error.start]:02x} is not valid {encoding.upper()}"
                raise self.error(line, f"{complaint}; name the file's encoding with --encoding") from None
            except UnicodeError as error:
                raise self.error(line, str(error)) from None
            line += text.count("\n")
            yield text


def _known_encoding(name: str) -> str:
    try:
        "".encode(name)
        return codecs.lookup(name).name
    except LookupError:
        raise SettingsError(f"unknown encoding {name!r}; try one like utf-8, cp1252 or iso-8859-2") from None


def _unmarked_encoding(start: bytes) -> str:
    """Tell UTF-16 from UTF-8 by the zero bytes that go with its spaces, tabs and line ends."""
    sample = start[:4096]
    separators = [at for at, byte in enumerate(sample) if byte in b" \t\n"]
    for encoding, side in (("utf-16-le", 1), ("utf-16-be", -1)):
        paired = sum(at % 2 == (side < 0) and sample[at + side : at + side + 1] == b"\0" for at in separators)
        if paired >= 2 and paired > 0.8 * len(separators):
            return encoding
    return "utf-8"


def _split_lines(texts: Iterable[str]) -> Iterator[list[str]]:
    """Split at LF, CRLF or, where the text starts with no LF, CR. U+2028 and its kin can be in a token."""
    unfinished: list[str] = []
    line_end = ""
    for text in texts:
        line_end = line_end or ("\n" if "\n" in text else "\r" if "\r" in text[:-1] else "")
        unfinished.append(text)
        if line_end and line_end in text:
            finished, _, rest = "".join(unfinished).rpartition(line_end)
            unfinished = [rest]
            yield _tidy(finished, line_end)
    if last := "".join(unfinished):
        yield _tidy(last, line_end or "\n")


def _tidy(text: str, line_end: str) -> list[str]:
    lines = text.split(line_end)
    if "\r" in text or "\ufeff" in text:  # joined files have a byte-order mark in the middle
        return [line.rstrip("\r").lstrip("\ufeff") for line in lines]
    return lines

"""Cutting a file into pieces that can be tagged apart. The cuts depend on the file alone."""

import zlib
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from tagforest.text.formats import vertical
from tagforest.text.formats.reading import InputFormat
from tagforest.text.source import Source

PIECE_CHARACTERS = 1 << 20
_LINES_AT_ONCE = 64
_PATIENCE = 4  # a piece may grow so many times as large in search of a sure cut


class Piece(NamedTuple):
    """A stretch of a file's lines that one worker tags."""

    text: str
    first_line: int
    shift: int  # the offset of its first character
    checksum: int  # of the file up to its end


def cut(source: Source, format: InputFormat | None) -> Iterator[Piece]:
    """Yield at least one piece. A file of no format, which is a table, stays whole."""
    lines, first_line, shift, checksum = source.lines(), 1, 0, 0
    while True:
        taken: list[str] = []
        size = 0
        while (size < PIECE_CHARACTERS or not format) and (more := list(islice(lines, _LINES_AT_ONCE))):
            taken += more
            size += sum(map(len, more)) + len(more)
        while format and taken and not _ends_piece(taken, format, size) and (line := next(lines, None)) is not None:
            taken.append(line)
            size += len(line) + 1
        if not taken and first_line > 1:
            return
        text = "\n".join(taken)
        checksum = zlib.crc32(text.encode(errors="surrogatepass"), checksum)
        yield Piece(text, first_line, shift, checksum)
        if not taken:
            return
        first_line, shift = first_line + len(taken), shift + size


def _ends_piece(lines: list[str], format: InputFormat, size: int) -> bool:
    """Cut where the reader starts afresh anyway. Where a file has no such place, cut after a stop."""
    last, overdue = lines[-1].strip(), size / (_PATIENCE * PIECE_CHARACTERS)
    if format in (InputFormat.HORIZONTAL, InputFormat.JSONL):
        return True
    if format == InputFormat.CONLLU:
        return not last
    if format == InputFormat.TEXT:
        return not last or (overdue > 1 and last[-1] in vertical.STOPS) or overdue > 2
    if not last:
        before = lines[-2].strip()  # after markup, a blank line ends nothing
        return bool(before) and not vertical.MARKUP.fullmatch(before)
    is_stop = last.partition("\t")[0].strip() in vertical.STOPS and (format == InputFormat.TREETAGGER or overdue > 1)
    return is_stop or bool(vertical.SENTENCE_END.fullmatch(last)) or overdue > 2

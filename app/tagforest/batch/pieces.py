"""Cutting a file into pieces that can be tagged apart. The cuts depend on the file alone."""

import zlib
from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from operator import itemgetter
from typing import NamedTuple

from tagforest.batch.streams import Batch, Batcher
from tagforest.morphology.language_profile import READ_CHARACTERS
from tagforest.text.inputs import Input
from tagforest.text.reading_options import InputFormat

PIECE_CHARACTERS = 1 << 20
PIECE_BATCHES = 20  # about as many characters
_LINES_AT_ONCE = 64
_CONTEXT_CHARACTERS = 100
# All else is read before it is handed out, since its reader keeps a state or has warnings for the user.
_CUT_BY_LINES = (InputFormat.CONLLU, InputFormat.HORIZONTAL, InputFormat.JSONL)
# Raise this when the output changes. No older checkpoint then matches, so its file is begun afresh.
_FIRST_CHECKSUM = 2


class Lines(NamedTuple):
    """A stretch of a tokenised file. The worker reads it, since that is much of the work."""

    text: str
    first_line: int
    format: InputFormat
    is_whole_file: bool


class Batches(NamedTuple):
    """Some of the batches that `tagforest tag` would make."""

    batches: list[Batch]
    text_before: str  # if they start inside a document
    beginning: str  # of that document, which tells its language


class Piece(NamedTuple):
    """What one worker tags."""

    name: str
    content: Lines | Batches
    checksum: int  # of the file up to its end


def cut(files: Iterable[Input]) -> Iterator[tuple[Piece, int]]:
    """Cut a file, or an archive's files. Yield each piece with the number of bytes that have been read."""
    checksum = _FIRST_CHECKSUM
    for file in files:
        by_lines = file.format in _CUT_BY_LINES and not file.holds_records
        contents: Iterator[Lines | Batches] = _cut_lines(file) if by_lines else _cut_batches(file)
        for content in contents:
            spelled = content.text if isinstance(content, Lines) else repr(content)
            checksum = zlib.crc32(spelled.encode(errors="surrogatepass"), checksum)
            yield Piece(file.source.name, content, checksum), file.source.bytes_read


def _cut_batches(file: Input) -> Iterator[Batches]:
    """A piece holds whole documents, or else some parts of one."""
    for _, run in groupby(_with_long_documents(Batcher().batches(file)), key=itemgetter(0)):
        batches, text_before, beginning = map(itemgetter(1), run), "", ""
        while taken := list(islice(batches, PIECE_BATCHES)):
            yield Batches(taken, text_before, beginning)
            if taken[-1].goes_on and not beginning:
                beginning = "".join(part.text for part in taken[0].documents).lstrip()[:READ_CHARACTERS]
            text_before = taken[-1].documents[-1].text[-_CONTEXT_CHARACTERS:] if taken[-1].goes_on else ""


def _with_long_documents(batches: Iterable[Batch]) -> Iterator[tuple[int | None, Batch]]:
    """Give the batches of each document that has several a number of their own."""
    number, goes_on = 0, False
    for batch in batches:
        number += batch.goes_on and not goes_on
        yield number if batch.goes_on or goes_on else None, batch
        goes_on = batch.goes_on


def _cut_lines(file: Input) -> Iterator[Lines]:
    lines, first_line, ends_at_blank = file.source.lines(), 1, file.format == InputFormat.CONLLU
    while True:
        taken: list[str] = []
        size = 0
        while size < PIECE_CHARACTERS and (more := list(islice(lines, _LINES_AT_ONCE))):
            taken += more
            size += sum(map(len, more)) + len(more)
        while ends_at_blank and taken and taken[-1].strip() and (line := next(lines, None)) is not None:
            taken.append(line)
        if not taken:
            return
        yield Lines("\n".join(taken), first_line, file.format, first_line == 1 and size < PIECE_CHARACTERS)
        first_line += len(taken)

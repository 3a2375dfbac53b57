"""The rows of a CSV or TSV file, with each cell exactly as it was written."""

import csv
import io
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from tagforest.errors import InputError
from tagforest.text.limits import DOCUMENT_CHARACTERS, LINE_CHARACTERS

Complaint = Callable[[int, str], InputError]  # builds the error for a line


class Dialect(NamedTuple):
    delimiter: str
    width: int | None = None  # how many columns there are, once that is known
    quotes_all: bool = False  # even cells that do not need it
    is_spaced: bool = False  # a space follows each delimiter


def split_lines(texts: Iterable[str], error: Complaint) -> Iterator[str]:
    """Yield lines with their own ends, as the csv module wants them."""
    unfinished: list[str] = []
    number = size = 0
    for text in texts:
        unfinished.append(text)
        size += len(text)
        if "\n" in text or "\r" in text:
            lines = io.StringIO("".join(unfinished), newline="").readlines()
            unfinished = [] if lines[-1].endswith("\n") else [lines.pop()]
            number, size = number + len(lines), sum(map(len, unfinished))
            yield from lines
        elif size > LINE_CHARACTERS:
            raise error(number + 1, f"a line may have at most {LINE_CHARACTERS:,} characters")
    yield from io.StringIO("".join(unfinished), newline="")


class _Lines:
    """Feeds the parser, and can take back the lines of a row that it misread."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._lines = iter(lines)
        self._returned: deque[str] = deque()
        self.taken: list[str] = []

    def __iter__(self) -> "_Lines":
        return self

    def __next__(self) -> str:
        line = self._returned.popleft() if self._returned else next(self._lines)
        self.taken.append(line if self.taken else line.lstrip("\ufeff"))  # joined files have a mark in the middle
        return self.taken[-1]

    def keep_first(self) -> str:
        self._returned.extendleft(reversed(self.taken[1:]))
        del self.taken[1:]
        return self.taken[0].rstrip("\r\n")


def read_rows(
    lines: Iterable[str], dialect: Dialect, error: Complaint, number: int = 1
) -> Iterator[tuple[int, list[str]]]:
    """Yield each row with the number of its first line.

    Files with tabs or with one column are often written with no quoting at all. Where the parser's reading of such
    a row cannot be right, its quotation marks are part of the text.
    """
    csv.field_size_limit(max(csv.field_size_limit(), DOCUMENT_CHARACTERS))
    feed = _Lines(lines)
    parser = csv.reader(feed, delimiter=dialect.delimiter, strict=True, skipinitialspace=dialect.is_spaced)
    may_be_unquoted = dialect.delimiter == "\t" or dialect.width == 1
    while True:
        feed.taken = []
        try:
            cells = next(parser)
            is_unquoted = may_be_unquoted and bool(cells) and not _is_credible(cells, feed.taken, dialect)
        except StopIteration:
            return
        except csv.Error as cause:
            if "field limit" in str(cause):
                complaint = f"a cell may have at most {DOCUMENT_CHARACTERS:,} characters; is a closing quote missing?"
                raise error(number, complaint) from None
            first = feed.taken[0]
            is_unquoted = first.count('"') % 2 == 0 and dialect.width in (None, first.count(dialect.delimiter) + 1)
            if not (is_unquoted := is_unquoted or may_be_unquoted):
                complaint = f'a quoted cell is not closed properly ({cause}); inside one, " is written as ""'
                raise error(number, complaint) from None
        if is_unquoted:
            line = feed.keep_first()
            cells = [line] if dialect.width == 1 else line.split(dialect.delimiter)
        yield number, cells
        number += len(feed.taken)


def _is_credible(cells: list[str], lines: list[str], dialect: Dialect) -> bool:
    if dialect.width == 1:
        return len(cells) == 1
    if len(lines) > 1:
        swallows_rows = all(line.partition("\t")[0].isdigit() and "\t" in line for line in lines)
        return dialect.width in (None, len(cells)) and not swallows_rows
    return dialect.quotes_all or any('"' in cell or "\t" in cell for cell in cells) or '""' in lines[0]

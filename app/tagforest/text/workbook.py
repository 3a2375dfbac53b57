"""Reading an Excel workbook as the CSV that Excel would save, so that every reader of tables takes it."""

import csv
import datetime
import io
import logging
import re
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from itertools import islice
from typing import Any

from tagforest.errors import InputError
from tagforest.text.limits import ARCHIVE_BYTES, ARCHIVE_EXPANSION

LOOK_BYTES = 64
_FIRST_ENTRY = re.compile(rb"PK\x03\x04.{26}(\[Content_Types\]|_rels/|docProps/|xl/)", re.DOTALL)
_OTHER_OFFICE_ENTRY = re.compile(rb"PK\x03\x04.{26}(word|ppt)/", re.DOTALL)
_ESCAPED = re.compile(r"_x(00[01][0-9A-F]|005F)_")
_IN_MEMORY_BYTES, _PIECE_CHARACTERS = 1 << 26, 1 << 18
_TABLE_ROWS = 20
_XML_FOR_A_BYTE = 4  # of the same table as CSV, at the least

log = logging.getLogger(__name__)


def may_be_one(start: bytes) -> bool:
    """Tell a workbook from other zip files by its first bytes."""
    return bool(_FIRST_ENTRY.match(start)) and not _OTHER_OFFICE_ENTRY.search(start)


def as_csv(stream: Any, name: str, count_bytes: Callable[[int], None] | None = None) -> Iterator[str]:
    """Yield the first visible sheet with a table, or else the longest, in pieces. A formula gives its last value."""
    import openpyxl

    with ExitStack() as files:
        copy = files.enter_context(tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES))  # its index is at its end
        shutil.copyfileobj(stream, copy)
        try:
            size = _unpacked_size(copy, name)
            if count_bytes:
                count_bytes(size // _XML_FOR_A_BYTE)
            with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which do not matter here
                book = files.enter_context(closing(openpyxl.load_workbook(copy, read_only=True, data_only=True)))
            rows = {sheet: _filled_rows(sheet) for sheet in book.worksheets if sheet.sheet_state == "visible"}
            sheets = sorted(filter(rows.__getitem__, rows), key=lambda sheet: -rows[sheet])
            if others := ", ".join(repr(sheet.title) for sheet in sheets[1:]):
                log.warning(
                    "%s: only its sheet %r is read; save %s as files of their own", name, sheets[0].title, others
                )
            yield from _pieces(sheets[0]) if sheets else ()
        except InputError:
            raise
        except Exception as error:  # openpyxl lets the errors of zip, XML and its own checks through
            raise InputError(f"{name} cannot be read as an Excel workbook ({error}); save it as CSV") from None


def _unpacked_size(file: Any, name: str) -> int:
    limit = ARCHIVE_BYTES + ARCHIVE_EXPANSION * file.tell()
    with zipfile.ZipFile(file) as archive:
        if not any(entry.startswith("xl/") for entry in archive.namelist()):
            raise InputError(f"{name} is an office document; save it as CSV, HTML or plain text")
        if (size := sum(entry.file_size for entry in archive.infolist())) > limit:
            raise InputError(f"{name} unpacks to more than {limit:,} bytes, which is the limit for its size")
    return size


def _filled_rows(sheet: Any) -> int:
    """Count only as far as it takes to tell a table from a cover sheet."""
    sheet.reset_dimensions()  # some programs state them wrongly
    filled = (row for row in sheet.iter_rows(values_only=True) if any(cell is not None for cell in row))
    return len(list(islice(filled, _TABLE_ROWS)))


def _pieces(sheet: Any) -> Iterator[str]:
    """A row leaves out its last empty cells, so each is filled up to the widest so far."""
    text, width = io.StringIO(), 0
    writer = csv.writer(text, lineterminator="\n")
    for row in sheet.iter_rows(values_only=True):
        cells = list(map(_spelled, row))
        while cells and not cells[-1]:
            cells.pop()
        width = max(width, len(cells))
        writer.writerow(cells + [""] * (width - len(cells)) if cells else ())
        if text.tell() > _PIECE_CHARACTERS:
            yield text.getvalue()
            text.truncate(text.seek(0))
    yield text.getvalue()


def _spelled(cell: object) -> str:
    if isinstance(cell, str):
        return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), cell).replace("\r\n", "\n").replace("\r", "\n")
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        return cell.date().isoformat()
    if isinstance(cell, bool):
        return str(cell).upper()
    return "" if cell is None else str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)

"""Telling a table of documents from prose and from a table of words, and reading its records."""

import logging
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import NamedTuple

from tagforest.errors import InputError
from tagforest.text.formats.spreadsheet import ENGLISH_NAMES, NAMES, TITLE_ROWS, header_of
from tagforest.text.reading_options import InputFormat, ReadingOptions
from tagforest.text.records import columns
from tagforest.text.records.columns import Columns, Record, holds_sentences, is_id_name, is_text_name, mean_words
from tagforest.text.records.csv_rows import Dialect, read_rows, split_lines
from tagforest.text.source import Source

_DELIMITERS = "\t;,|"
_NAME = re.compile(r"|[^\W\d][^.!?,;\t\n]{0,39}|[^\W\d][\w.]*\w|[#№]|Nr\.|No\.")
_ID = re.compile(r"(?=.{1,200}$)[\w.:/+-]*\d[\w-]*")
_NUMBER = re.compile(r"[-+]?\d[\d.,]*")
_NOT_A_ROW = re.compile(r"sep=.|```\w*")
_BROKEN_NAME = re.compile(r'(^|[\t;,|])"[^"]{0,80}\Z')  # a header's cell that goes on in the next line
_REGULAR_SHARE = 0.8

log = logging.getLogger(__name__)


class Table(NamedTuple):
    dialect: Dialect
    names: list[str]  # the columns' numbers, if there is no header
    sample: list[list[str]]
    header_line: int = 0  # its last, if it has several
    header_lines: int = 1

    def column(self, at: int) -> list[str]:
        return [row[at].strip() for row in self.sample if at < len(row) and row[at].strip()]

    def columns(self) -> list[list[str]]:
        return [self.column(at) for at in range(len(self.names))]

    @property
    def is_headed_text(self) -> bool:
        """Tell whether it is of the kind that could be tagged before there were documents."""
        known = header_of(self.names, ENGLISH_NAMES)
        return "text" in known and "form" not in known and self.dialect.delimiter != "|"


def find_table(source: Source, options: ReadingOptions, named: InputFormat | None) -> Table | None:
    """Return the layout of a table of documents, or None for any other file. `named` is what its name says."""
    is_declared = bool(options.format or options.text_column or options.id_column)
    is_expected = is_declared or named in (InputFormat.CSV, InputFormat.TSV)
    delimiters = "\t" if options.format == InputFormat.TSV else _DELIMITERS
    head = [line + "\n" for line in source.head()]
    readings = chain(
        (table for table in _under_titles(source, head, delimiters) if _has_known_header(table, is_expected, options)),
        (_with_any_header(source, head, delimiter, is_expected, options) for delimiter in delimiters),
        (_without_header(source, head, delimiter, is_expected, options) for delimiter in delimiters),
    )
    if table := next(filter(None, readings), None):
        is_wanted = options.text_column or (options.format and "form" not in header_of(table.names, NAMES))
        return table if is_wanted or not _holds_words(source, table) else None
    if not is_declared:
        _refuse_table_of_labels(source, head)
    if is_declared or (is_expected and not any("\t" in line.strip() for line in head) and named == InputFormat.CSV):
        table = _with_one_column(source, head, delimiters[0] if len(delimiters) == 1 else ",", options)
        return table if is_declared or not _holds_words(source, table) else None
    return None


def _refuse_table_of_labels(source: Source, head: list[str]) -> None:
    """A header over numbers shows a table, though no column holds sentences. It is no list of tokens either."""
    for table in _under_titles(source, head, _DELIMITERS):
        names, cells = table.names, table.columns()
        is_headed = all(map(_is_name, names)) and _is_regular(table, 1) and not table.dialect.is_spaced
        if "form" in header_of(names, NAMES):
            return
        has_ids = is_id_name(names[0]) and len(cells[0]) == len(set(cells[0])) and _has_ids(table)
        if (
            is_headed
            and (has_ids or any(map(_is_numeric, cells)))
            and table.header_line <= 1 + head[0].startswith("sep=")
        ):
            raise columns.UnclearColumns(
                f"{source.name} is a table, but none of its columns ({', '.join(names[:30])}) holds sentences; "
                "name the one to tag with --text-column, or give --input vertical",
                names,
            )


def _sample(source: Source, lines: list[str], dialect: Dialect) -> list[list[str]]:
    rows: list[list[str]] = []
    with suppress(InputError):  # the sample may end inside a cell; a true fault is met again when all is read
        for _, row in islice(read_rows(lines, dialect, source.error), columns.SAMPLE_ROWS):
            if any(map(str.strip, row)) and not _NOT_A_ROW.fullmatch(row[0]):
                rows.append(row)
    return rows


def _headed(source: Source, head: list[str], line: int, delimiter: str) -> Table | None:
    """Read the table as if this line were its header."""
    text = head[line - 1]
    while text.count('"') % 2 and _BROKEN_NAME.search(text) and line < min(len(head), TITLE_ROWS):
        text, line = text + head[line], line + 1
    if delimiter not in text:
        return None
    is_spaced = text.count(delimiter) == text.count(delimiter + " ")
    rows = _sample(source, [text], Dialect(delimiter, quotes_all=True, is_spaced=is_spaced))
    names = [re.sub(r"\s*\n\s*", " ", name.strip()) for name in rows[0]] if rows else []
    if len(names) < 2:
        return None
    dialect = Dialect(delimiter, len(names), '"' in text, is_spaced)
    unique = [name if names.index(name) == at and name else f"{name}#{at + 1}" for at, name in enumerate(names[:1000])]
    return Table(dialect, unique + names[1000:], _sample(source, head[line:], dialect), line, text.count("\n"))


def _is_regular(table: Table, least_rows: int) -> bool:
    fitting = sum(len(row) == len(table.names) for row in table.sample)
    return fitting >= max(least_rows, _REGULAR_SHARE * len(table.sample))


def _is_name(name: str) -> bool:
    return bool(_NAME.fullmatch(re.sub(r"#\d+$", "", name))) and name.count(" ") < 3


def _is_numeric(cells: list[str]) -> bool:
    return bool(cells) and all(map(_NUMBER.fullmatch, cells))


def _under_titles(source: Source, head: list[str], delimiters: str) -> Iterator[Table]:
    """Try each of the first lines as the header, as long as those above it could be a title."""
    for line, text in enumerate(head[:TITLE_ROWS], 1):
        for delimiter in delimiters:
            table = _headed(source, head, line, delimiter)
            if table and (line == 1 or not _is_regular_row(source, head[line - 2], table)):
                yield table
        if text.count('"') % 2 or columns.plain(text) == "text":
            return


def _has_known_header(table: Table, is_expected: bool, options: ReadingOptions) -> bool:
    """Tell whether the header names a text, a word or an id, and does not do so by chance."""
    wanted = {name.lower() for name in (options.text_column, options.id_column) if name and not name.isdigit()}
    if wanted & {name.lower() for name in table.names}:
        return True
    names, is_first = list(filter(_is_name, table.names)), table.header_line == table.header_lines
    known = [name for name in names if is_text_name(name) or is_id_name(name) or header_of([name], NAMES)]
    # A word like "Reviews" and its lemma count once.
    is_sure = len({(is_id_name(name), columns.plain(name)[:4]) for name in known}) > 1
    if not known or (not is_sure and any(map(_NUMBER.fullmatch, table.names[:2]))):
        return False
    cells = table.columns()
    has_sentences = any(map(holds_sentences, cells))
    if table.dialect.is_spaced:  # a line of prose may list such words
        has_rows = _is_regular(table, 1) or (is_first and known == table.names and not table.sample)
        return names == table.names and has_rows and (is_sure or (is_expected and has_sentences))
    if is_sure or (has_sentences and is_first and (is_expected or _is_regular(table, 1))):
        return True
    if not is_first:
        return names == table.names and has_sentences and is_expected and _is_regular(table, 1)
    # A vertical file may start with such a word, and its tag.
    if all(map(is_id_name, known)) or table.names[1].isupper() != table.names[0].isupper():
        return False
    return (table.dialect.delimiter != "\t" or any(map(_is_numeric, cells))) and (is_expected or _is_regular(table, 0))


def _is_regular_row(source: Source, line: str, table: Table) -> bool:
    """A title fills fewer cells than a row does."""
    rows = _sample(source, [line], table.dialect)
    return bool(rows) and len(rows[0]) == len(table.names) and all(map(str.strip, rows[0])) and " " not in rows[0][0]


def _with_any_header(
    source: Source, head: list[str], delimiter: str, is_expected: bool, options: ReadingOptions
) -> Table | None:
    """Take a first row of short names for a header, if numbers or sentences stand below them."""
    line = next((at for at, text in enumerate(head, 1) if text.strip() and not _NOT_A_ROW.match(text)), 0)
    table = _headed(source, head, line, delimiter) if line else None
    if not table or not all(map(_is_name, table.names)) or not _is_regular(table, 1 if is_expected else 2):
        return None
    if all(name.startswith("#") for name in table.names[1:]):  # a title, padded with empty cells
        return None
    pairs = list(zip(table.names, table.columns(), strict=True))
    heads_numbers = any(_is_numeric(cells) for _, cells in pairs)
    heads_text = any(holds_sentences(cells) and " " not in name for name, cells in pairs)
    if any(_ID.fullmatch(name) and all(map(_ID.fullmatch, cells)) for name, cells in pairs if "#" not in name):
        return None
    has_phrases = any(mean_words(cells) > 1.5 for _, cells in pairs)
    if is_expected and not table.dialect.is_spaced:
        return table if heads_text or (heads_numbers and (has_phrases or options.text_column)) else None
    return table if heads_numbers and heads_text else None


def _without_header(
    source: Source, head: list[str], delimiter: str, is_expected: bool, options: ReadingOptions
) -> Table | None:
    """Find rows of equal width. If nothing says that it is a table, only an id and a tab show it."""
    quotes_all = all(line.startswith('"') and line.endswith('"\n') and f'"{delimiter}"' in line for line in head[:1])
    rows = _sample(source, head, Dialect(delimiter, quotes_all=quotes_all))
    if not rows or len(rows[0]) < 2 or not (is_expected or delimiter == "\t"):
        return None
    width = len(rows[0])
    table = Table(Dialect(delimiter, width, quotes_all), [str(at + 1) for at in range(width)], rows)
    has_ids = _has_ids(table)
    is_prose = delimiter != "\t" and all(cell[:1] == " " for row in rows for cell in row[1:]) and not has_ids
    if is_prose or not _is_regular(table, 1):
        return None
    if options.text_column or options.format:
        return table
    has_phrases = any(mean_words(cells) > 1.5 for cells in table.columns())
    return table if has_phrases and (has_ids or is_expected) else None


def _has_ids(table: Table) -> bool:
    ids = table.column(0)
    return 2 * len(ids) > len(table.sample) and all(map(_ID.fullmatch, ids))


def _with_one_column(source: Source, head: list[str], delimiter: str, options: ReadingOptions) -> Table:
    dialect = Dialect(delimiter, 1)
    rows = _sample(source, head, dialect)
    line = next((at for at, text in enumerate(head, 1) if text.strip() and not _NOT_A_ROW.match(text)), 0)
    name = rows[0][0].strip() if rows else ""
    is_known = is_text_name(name) or header_of([name], NAMES) or name == options.text_column != "1"
    stands_out = name.isidentifier() and name.isascii() and holds_sentences(row[0] for row in rows[1:])
    if name and _is_name(name) and (is_known or stands_out):
        return Table(dialect, [name], rows[1:], line)
    return Table(dialect, ["1"], rows)


def _holds_words(source: Source, table: Table) -> bool:
    """Tell whether each row is a word, so that the table is a vertical file."""
    cells = table.columns()
    if not table.header_line:
        if len(cells) == 1:
            return bool(table.sample) and not holds_sentences(cells[0]) and _are_words(cells[0])
        return not _has_ids(table) and _are_words(cells[0]) and not any(map(holds_sentences, cells))
    at = header_of(table.names, NAMES).get("form")
    if at is None:
        return False
    texts = [name for name, column in zip(table.names, cells, strict=True) if _is_text_column(name, column)]
    if not texts:
        return True
    if _is_numeric(cells[at]) or not cells[at] or not _are_words(cells[at]):
        return False
    sentences = cells[table.names.index(texts[0])]
    if len(set(sentences)) == len(table.sample):  # a table of words repeats its sentences
        raise columns.UnclearColumns(
            f"{source.name} could hold a word in each row, under {table.names[at]!r}, or a document, under "
            f"{texts[0]!r}; choose with --input vertical or --text-column {texts[0]}",
            table.names,
        )
    return True


def _is_text_column(name: str, cells: list[str]) -> bool:
    return holds_sentences(cells) or (is_text_name(name) and mean_words(cells) > 1) or columns.plain(name) == "text"


def _are_words(cells: list[str]) -> bool:
    return mean_words(cells) <= 1.5


def choose_columns(source: Source, table: Table, options: ReadingOptions) -> Columns:
    """Without a header, only an id, numbers and one column of text leave no doubt."""
    if table.header_line:
        sample = [dict(zip(table.names, row, strict=False)) for row in table.sample]
        if len(table.names) == 1 and not options.text_column and not options.id_column:
            return Columns(table.names[0], None)
        return columns.choose(source.name, table.names, sample, options)
    has_ids = len(table.names) > 1 and _has_ids(table)
    worded = [name for name, cells in zip(table.names, table.columns(), strict=True) if mean_words(cells)]
    worded = [name for name in worded if name != options.id_column and not (has_ids and name == "1")]
    if options.text_column is None and len(worded) > 1:
        raise columns.UnclearColumns(
            f"{source.name} has no header: it could be a table with its text in column {' or '.join(worded[:10])}, "
            "or plain text; choose with --text-column NUMBER or --input text",
            table.names,
        )
    text = options.text_column or (worded or table.names[-1:])[0]
    id = options.id_column or ("1" if has_ids and text != "1" else None)
    return columns.choose(source.name, table.names, [], ReadingOptions(text_column=text, id_column=id))


def read_records(source: Source, table: Table, chosen: Columns) -> Iterator[Record]:
    """Yield the rows by name. With one column, a blank line between rows is an empty cell."""
    lines = split_lines(source.exact_texts(), source.error)
    above = list(islice(lines, table.header_line))[: -table.header_lines]
    if titles := [line.strip() for line in above if re.search(r"\w", line) and not _NOT_A_ROW.match(line)]:
        log.warning("%s: what stands above the header is not tagged: %r", source.name, " ".join(titles)[:200])
    width, blanks = len(table.names), 0
    for line, cells in read_rows(lines, table.dialect, source.error, table.header_line + 1):
        if not cells or (width > 1 and len(cells) == 1 and not cells[0].strip()):
            blanks += 1
            continue
        if (len(cells) == 1 and _NOT_A_ROW.fullmatch(cells[0])) or (chosen.id and not "".join(cells).strip()):
            continue
        if "".join(cells[width:]).strip():
            complaint = f"this row has {len(cells)} cells, but the table has {width} columns"
            raise source.error(line, f"{complaint}; put quotes around a cell that holds {table.dialect.delimiter!r}")
        if width == 1:
            yield from ({chosen.text: ""} for _ in range(blanks))
        blanks = 0
        yield dict(zip(table.names, cells, strict=False))

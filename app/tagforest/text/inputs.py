"""The way in for all that is to be tagged: files, streams, folders and archives."""

import io
import logging
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

from tagforest.errors import InputError
from tagforest.text import detection
from tagforest.text.document import Document
from tagforest.text.formats import pages, plain_text, vertical
from tagforest.text.formats.reading import find_layout, read_tokenised
from tagforest.text.formats.spreadsheet import ENGLISH_NAMES, header_of
from tagforest.text.members import Origin as Origin
from tagforest.text.members import SentFile, members, printable, seekable
from tagforest.text.reading_options import InputFormat, ReadingOptions
from tagforest.text.records import columns, csv_table, json_records, parquet
from tagforest.text.records.columns import Columns
from tagforest.text.sentence import Sentence
from tagforest.text.source import Source

_PAGES = {InputFormat.HTML: pages.read_html, InputFormat.MARKDOWN: pages.read_markdown}
_JSON = (InputFormat.JSON, InputFormat.JSONL)
_TABLES = (InputFormat.CSV, InputFormat.TSV)
_HUGE_CHARACTERS = 1 << 18  # a longer cell or page comes in parts

log = logging.getLogger(__name__)


class Input(NamedTuple):
    """A file whose format is known. Use up its `items` before taking the next, since archives are streams."""

    source: Source
    id: str | None  # its relative name, unless it came alone
    format: InputFormat
    items: Iterator[Document | Sentence]
    columns: Columns | None = None  # if each document is a row, with an id of its own
    is_headed_text: bool = False  # a table whose JSON Lines output has always been a line for each sentence
    names: Sequence[str] = ()  # of all its columns
    delimiter: str | None = None

    @property
    def holds_records(self) -> bool:
        return self.columns is not None


def read_inputs(
    origins: Origin | Sequence[Origin], options: ReadingOptions | None = None
) -> Iterator[Document | Sentence]:
    """Stream raw text as documents, and what is tokenised already as sentences."""
    for one in open_inputs(origins, options):
        yield from one.items


def open_inputs(origins: Origin | Sequence[Origin], options: ReadingOptions | None = None) -> Iterator[Input]:
    """Yield each file in turn, for a caller that needs to know what it reads. Each kind of decision is logged once."""
    options = options or ReadingOptions()
    several = list(origins) if isinstance(origins, Sequence) and not isinstance(origins, str) else [origins]
    decisions: set[str] = set()
    for origin, name in zip(several, _names(several), strict=True):
        is_empty = True
        for one in _open_members(origin, name, options):
            is_empty = False
            decision = f"{one.format}, {one.columns}" if one.columns else one.format
            if decision not in decisions and (one.columns or not options.format):
                decisions.add(decision)
                log.info("reading %s%s as %s", one.source.name, " and files like it" if one.id else "", decision)
            yield one if one.format == InputFormat.TEXT else one._replace(items=_streamed(one.items, options))
        if is_empty:
            raise InputError(f"{_name(origin)} holds no file that can be tagged")


def _streamed(items: Iterator[Document | Sentence], options: ReadingOptions) -> Iterator[Document | Sentence]:
    for item in items:
        if isinstance(item, Document) and len(item.text) > _HUGE_CHARACTERS:
            yield from (part for part in plain_text.in_parts(item, options) if part.text)
        else:
            yield item


def _name(origin: Origin) -> str:
    if isinstance(origin, SentFile):
        return origin.name
    return "standard input" if isinstance(origin, io.BufferedIOBase) else printable(os.path.normpath(origin))


def _names(origins: list[Origin]) -> Sequence[str | None]:
    """Several files are named as they were given, but absolute paths lose the folder that they share."""
    names = list(map(_name, origins))
    if len(names) < 2:
        return [None] * len(names)
    if all(map(os.path.isabs, names)) and len({os.path.splitdrive(name)[0] for name in names}) == 1:
        shared = os.path.commonpath(list(map(os.path.dirname, names)))
        return [os.path.relpath(name, shared) for name in names]
    return names


def _open_members(origin: Origin, name: str | None, options: ReadingOptions) -> Iterator[Input]:
    for member in members(origin):
        id = "/".join(filter(None, (name, member.relative))) or None
        source = member.source(options.encoding)
        source.count_bytes = options.count_bytes or source.count_bytes
        if member.kind == "parquet" or options.format == InputFormat.PARQUET:
            with seekable(member) as file:
                chosen, records = parquet.read(file, member.name, options)
                yield Input(
                    source,
                    id,
                    InputFormat.PARQUET,
                    columns.documents(member.name, id, records, chosen, options),
                    chosen,
                )
        elif member.relative is None:
            yield open_source(source, id, options)
        else:
            # The columns are meant for the tables among a folder's files.
            is_table = options.format or detection.named_format(member.name) in (*_TABLES, *_JSON)
            own = options if is_table else replace(options, text_column=None, id_column=None)
            yield open_source(source, id, own)._replace(is_headed_text=False)


def open_source(source: Source, id: str | None, options: ReadingOptions) -> Input:
    """Choose the reader for a file of text."""
    source.known_words, source.before_waiting = options.known_words, options.before_waiting
    named, format = detection.named_format(source.name), options.format
    if format is None and named in _PAGES:
        format = named
    elif format is None and detection.is_html(source):
        format = InputFormat.HTML
    elif format in (None, InputFormat.JSONL) and (found := detection.json_documents(source, options, named)):
        return _open_json(source, id, found, options)

    if format == InputFormat.JSON:
        return _open_json(source, id, format, options)
    may_be_table = format in _TABLES or (format is None and named != InputFormat.CONLLU)
    if may_be_table and (table := csv_table.find_table(source, options, named)):
        return _open_table(source, id, table, options, named)
    if (options.text_column or options.id_column) and (format is None or format in (*_PAGES, InputFormat.TEXT)):
        raise InputError(f"{source.name} is not a table of documents, so --text-column and --id-column do not apply")
    if format is not None and format in _PAGES:
        return Input(source, id, format, iter([Document(id, _PAGES[format](source))]))
    return _open_lines(source, id, options, named)


def _open_json(source: Source, id: str | None, format: InputFormat, options: ReadingOptions) -> Input:
    is_lines = format == InputFormat.JSONL
    records = json_records.read_lines(source) if is_lines else json_records.read_values(source, options)
    # Of a pipe, only the lines that have come are looked at.
    rows = sum(bool(line.strip()) for line in source.head(columns.SAMPLE_ROWS)) if is_lines else columns.SAMPLE_ROWS
    sample = list(islice(records, max(rows, 1)))
    names = list({name: None for record in sample for name in record})
    chosen = columns.choose(source.name, names, sample, options) if sample else Columns("text", None)
    return Input(
        source,
        id,
        format,
        columns.documents(source.name, id, chain(sample, records), chosen, options),
        chosen,
        names=names,
    )


def _open_table(
    source: Source, id: str | None, table: csv_table.Table, options: ReadingOptions, named: InputFormat | None
) -> Input:
    chosen = csv_table.choose_columns(source, table, options)
    documents = columns.documents(source.name, id, csv_table.read_records(source, table, chosen), chosen, options)
    delimiter = table.dialect.delimiter
    is_sure = len(header_of(table.names, ENGLISH_NAMES)) > 1 or (named == InputFormat.CSV and delimiter == ",")
    is_as_ever = table.is_headed_text and is_sure and not (options.format or options.text_column or options.id_column)
    format = InputFormat.TSV if delimiter == "\t" else InputFormat.CSV
    return Input(source, id, format, documents, chosen, is_as_ever, table.names, delimiter)


def _open_lines(source: Source, id: str | None, options: ReadingOptions, named: InputFormat | None) -> Input:
    """Open plain text, or a format that is tokenised already."""
    layout = find_layout(source, None if options.format in _TABLES else options.format, options.lines)
    if isinstance(layout, dict):
        if "form" in layout:
            return Input(source, id, InputFormat.VERTICAL, read_tokenised(source, layout))
        as_table = replace(options, format=InputFormat.CSV)
        if table := csv_table.find_table(source.afresh(), as_table, named):
            return _open_table(source, id, table, replace(options, format=None), named)
        raise InputError(f"{source.name}: its header is unclear; name the text's column with --text-column")
    if layout == InputFormat.TEXT:
        is_marked_up = options.keeps_metadata and plain_text.has_markup(source.afresh())
        read = plain_text.read_marked_up if is_marked_up else plain_text.read
        return Input(source, id, layout, read(source.afresh(), id, options))
    if layout == InputFormat.VERTICAL and not options.format:
        vertical.check_first_column(source)
    return Input(source, id, layout, _with_tokens(source, layout, read_tokenised(source, layout)))


def _with_tokens(source: Source, format: InputFormat, sentences: Iterator[Sentence]) -> Iterator[Sentence]:
    has_tokens = False
    for sentence in sentences:
        has_tokens = has_tokens or bool(sentence.forms)
        yield sentence
    if not has_tokens and format != InputFormat.JSONL and re.search(r"\w", vertical.TAG.sub("", source.start())):
        raise InputError(f"{source.name} has text, but read as {format} it has no tokens; name its format with --input")

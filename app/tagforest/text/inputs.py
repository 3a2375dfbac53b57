"""The way in for all that is to be tagged: files, streams, folders and archives."""

import io
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tagforest.text.document import Document
from tagforest.text.formats import plain_text
from tagforest.text.formats.reading import find_layout, read_as
from tagforest.text.formats.spreadsheet import named_rows
from tagforest.text.reading_options import InputFormat, ReadingOptions
from tagforest.text.sentence import Sentence
from tagforest.text.source import FilePath, Source

Origin = FilePath | io.BufferedIOBase


class Input(NamedTuple):
    """A file whose format is known. Use up its `items` before taking the next, since archives are streams."""

    source: Source
    id: str | None  # its relative name, unless it came alone
    format: InputFormat
    items: Iterator[Document | Sentence]
    holds_records: bool = False  # each document is a row, with an id of its own
    is_headed_text: bool = False  # a table whose JSON Lines output has always been a line for each sentence


def read_inputs(
    origins: Origin | Sequence[Origin], options: ReadingOptions | None = None
) -> Iterator[Document | Sentence]:
    """Stream raw text as documents, and what is tokenised already as sentences."""
    for one in open_inputs(origins, options):
        yield from one.items


def open_inputs(origins: Origin | Sequence[Origin], options: ReadingOptions | None = None) -> Iterator[Input]:
    """Yield each file in turn, for a caller that needs to know what it reads."""
    options = options or ReadingOptions()
    several = list(origins) if isinstance(origins, Sequence) and not isinstance(origins, str) else [origins]
    for origin in several:
        source = Source(origin, options.encoding)
        yield open_source(source, source.name if len(several) > 1 else None, options)


def open_source(source: Source, id: str | None, options: ReadingOptions) -> Input:
    """Choose the reader for a file of text."""
    source.known_words, source.before_waiting = options.known_words, options.before_waiting
    layout = find_layout(source, options.format, options.lines)
    if layout == InputFormat.TEXT:
        return Input(source, id, InputFormat.TEXT, plain_text.read(source, id, options))
    if isinstance(layout, dict) and "form" not in layout:
        rows = (row for _, row in named_rows(source, layout) if row)
        documents = (Document(row.get("id", number), row.get("text", "")) for number, row in enumerate(rows, 1))
        return Input(source, id, InputFormat.CSV, documents, holds_records=True, is_headed_text=True)
    format = layout if isinstance(layout, InputFormat) else InputFormat.VERTICAL
    return Input(source, id, format, read_as(source, layout, list))

"""What a worker does with a piece. It needs neither the store nor the files, so it may be on another machine."""

import re
import threading
from collections.abc import Iterable
from typing import Literal, NamedTuple

from tagforest.batch.parcel import Parcel
from tagforest.batch.pieces import Batches, Lines, Piece
from tagforest.batch.results import TABLE_FILES, tagged, written
from tagforest.batch.streams import Batch, Batcher, no_tokens
from tagforest.errors import InputError
from tagforest.output.encoders.columns import Table, as_table
from tagforest.output.templates import OPEN_NUMBER
from tagforest.pipeline.job import Job, Routed, Stream
from tagforest.pipeline.pipeline import NOTHING_MORE, Wanted
from tagforest.pipeline.routers import Router
from tagforest.pipeline.writing import Writer
from tagforest.text.formats.reading import InputFormat, OutputFormat, read_tokenised
from tagforest.text.inputs import Input
from tagforest.text.line_breaks import LineBreaks
from tagforest.text.source import Source

_loaded: dict[tuple[str, str], Router] = {}
_loading = threading.Lock()


class Task(NamedTuple):
    """A piece, with all that a worker needs to write its results."""

    piece: Piece
    output: OutputFormat
    lines: LineBreaks = LineBreaks.AUTO
    nfc: bool = False
    wanted: Wanted = NOTHING_MORE


class TaggedPiece(NamedTuple):
    """A piece's output. Sentences are numbered on from earlier pieces, so that is left to the one who joins them."""

    data: bytes  # with open numbers, counted from the piece's start
    table: Table | None  # in place of that, for Parquet and Excel
    counts_from: Literal["file", "document"] | None  # None if the numbers are right as they are
    comments: bytes  # CoNLL-U's, which wait for the next piece's first sentence
    sentences: int
    tokens: int
    routed: Routed

    def content(self, sentences_before: int) -> bytes:
        """Return the output, with its sentences numbered on from those before the piece."""
        parts = self.data.split(OPEN_NUMBER)
        parts[1::2] = [b"%d" % (self._shift(sentences_before) + int(number)) for number in parts[1::2]]
        return b"".join(parts)

    def columns(self, sentences_before: int) -> Table:
        """Return the table, numbered likewise."""
        table, shift = self.table or {}, self._shift(sentences_before)
        return {**table, "sentence": [shift + number for number in table["sentence"]]}

    def _shift(self, sentences_before: int) -> int:
        return sentences_before - (self.counts_from == "document")  # the stream has counted a document's as one


def load(parcel: Parcel) -> Router:
    """Open a parcel. A worker keeps the last one that it was sent."""
    key = parcel.reference, parcel.checksum
    with _loading:
        if key not in _loaded:
            _loaded.clear()
            _loaded[key] = parcel.router()
        return _loaded[key]


def tag_piece(router: Router, task: Task) -> TaggedPiece:
    """Tag a piece, and write it in the task's format."""
    content, counts_from, stream = task.piece.content, _counts_from(task), Stream(Job(router, task.lines, task.wanted))
    writer = Writer(stream, task.output, task.nfc, open_numbers=counts_from is not None)
    if isinstance(content, Batches) and content.text_before:
        stream.take_over(content.beginning, content.text_before)
        writer.encoder.take_over(content.batches[0].by_document)
    batches = _read(task.piece.name, content) if isinstance(content, Lines) else content.batches
    data, table = b"", None
    try:
        if task.output in TABLE_FILES:
            table = as_table((run for batch in batches for run in tagged(stream, batch)), stream.job.columns)
        else:
            data = b"".join([written(writer, batch) for batch in batches])
    except InputError as error:
        start = f", counting from line {content.first_line}" if isinstance(content, Lines) else ""
        raise InputError(f"{task.piece.name}{start}: {error}") from None
    comments = writer.composed(writer.encoder.comments)
    return TaggedPiece(data, table, counts_from, comments, stream.sentence_count, stream.token_count, stream.routed)


def _read(name: str, lines: Lines) -> Iterable[Batch]:
    source = Source.of_lines(lines.text.split("\n"), name, lines.first_line)
    file = Input(source, None, lines.format, read_tokenised(source, lines.format))
    batches = list(Batcher().batches(file))
    has_tokens = any(sentence.forms for batch in batches for sentence in batch.sentences)
    if lines.is_whole_file and lines.format != InputFormat.JSONL and not has_tokens and re.search(r"\w", lines.text):
        raise no_tokens(file)
    return batches


def _counts_from(task: Task) -> Literal["file", "document"] | None:
    """CoNLL-U numbers the sentences of a file, and a table those of a document."""
    content = task.piece.content
    if task.output == OutputFormat.CONLLU or isinstance(content, Lines) or content.batches[0].sentences:
        return "file"
    return "document" if content.text_before else None

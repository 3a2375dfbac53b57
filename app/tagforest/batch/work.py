"""What a worker does with a piece. It needs neither the store nor the files, so it may be on another machine."""

import hashlib
import threading
from typing import NamedTuple

from tagforest.batch.pieces import Piece
from tagforest.batch.streams import Batcher
from tagforest.errors import InputError
from tagforest.pipeline.cache import STREAMING_BUDGET, CacheBudget
from tagforest.pipeline.model import Model
from tagforest.pipeline.writing import write_batch
from tagforest.store.version import unpack
from tagforest.text.formats.reading import InputFormat, OutputFormat, read_as
from tagforest.text.formats.spreadsheet import Header
from tagforest.text.line_breaks import LineBreaks
from tagforest.text.sentence import Sentence
from tagforest.text.source import Source

_SENTENCE_ID = b"\n# sent_id = "

_loaded: dict[bytes, Model] = {}
_loading = threading.Lock()


class Task(NamedTuple):
    """A piece, with all that a worker needs to read it and to write its results."""

    piece: Piece
    name: str
    layout: InputFormat | Header
    output: OutputFormat
    lines: LineBreaks = LineBreaks.AUTO


class TaggedPiece(NamedTuple):
    """A piece's output. Sentences are numbered through the whole file, so that is left to the one who joins them."""

    parts: list[bytes]  # with a sentence's number missing between any two
    numbers: list[int]  # those numbers, counted from the piece's start
    sentences: int
    tokens: int

    def content(self, sentences_before: int) -> bytes:
        """Return the output, with its sentences numbered on from those before the piece."""
        joined = [b""] * (2 * len(self.parts) - 1)
        joined[::2] = self.parts
        joined[1::2] = [b"%b%d\n" % (_SENTENCE_ID, sentences_before + number) for number in self.numbers]
        return b"".join(joined)[1:]  # without the line feed that `tag_piece` put first


def load(artifact: bytes) -> Model:
    """Build the model from its file. A worker keeps the last one that it was sent."""
    key = hashlib.sha256(artifact).digest()
    with _loading:
        if key not in _loaded:
            _loaded.clear()
            _loaded[key] = unpack(artifact, CacheBudget(STREAMING_BUDGET))
        return _loaded[key]


def tag_piece(model: Model, task: Task) -> TaggedPiece:
    """Read a piece's sentences, tag them and write them in the task's format."""
    piece, written = task.piece, [b"\n"]  # so that the first sentence's id follows a line feed too
    sentences = tokens = 0

    def write(batch: list[Sentence], number: int) -> None:
        nonlocal sentences, tokens
        try:
            written.append(write_batch(model, batch, task.output, number))
        except InputError as error:
            raise InputError(f"{task.name}, counting from line {piece.first_line}: {error}") from None
        sentences += len(batch)
        tokens += sum(len(sentence.forms) for sentence in batch)

    source = Source.of_lines(piece.text.split("\n") if piece.text else [], task.name, piece.first_line)
    Batcher(write).feed(read_as(source, task.layout, model.components.tokenizer.split, piece.shift, task.lines))
    if task.output != OutputFormat.CONLLU or task.layout == InputFormat.CONLLU:
        return TaggedPiece([b"".join(written)], [], sentences, tokens)
    first, *others = b"".join(written).split(_SENTENCE_ID)
    split = [other.partition(b"\n") for other in others]
    return TaggedPiece(
        [first, *(rest for _, _, rest in split)], [int(number) for number, _, _ in split], sentences, tokens
    )

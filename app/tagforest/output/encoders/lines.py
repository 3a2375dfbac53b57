"""The formats with a line for each word: CoNLL-U, CSV and TSV, and the vertical ones."""

import logging
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from tagforest.output import templates
from tagforest.output.rendering import DocumentIds
from tagforest.output.tagged_documents import TaggedDocuments
from tagforest.output.templates import Format, conllu_format, spreadsheet_cell, table_format, with_open_numbers
from tagforest.text.document import DocumentId
from tagforest.text.formats import conllu, vertical

_LINE_BREAK = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")

log = logging.getLogger(__name__)


class Encoder:
    """Encodes one stream, a batch at a time. The bytes do not depend on where the batches end."""

    comments = b""  # that wait for a sentence to stand before

    def header(self) -> bytes:
        """Return what comes before all else."""
        return b""

    def encode(self, tagged: TaggedDocuments, by_document: bool, goes_on: bool) -> bytes:
        """`by_document` says whether the input named its documents, and `goes_on` whether the last may have more."""
        raise NotImplementedError

    def finish(self) -> bytes:
        """Return what comes after all else."""
        return b""

    def take_over(self, by_document: bool) -> None:
        """Go on inside a document that another encoder began."""


class VerticalEncoder(Encoder):
    """A vertical file's markup is passed through."""

    def __init__(self, format: Format) -> None:
        self._format = format

    def encode(self, tagged: TaggedDocuments, by_document: bool, goes_on: bool) -> bytes:
        rendered = tagged.render(self._format)
        if not tagged.given or not any(sentence.markup for sentence in tagged.given):
            return rendered.data
        lines = (rendered.sentences(number, number + 1).decode() for number in range(len(tagged.given)))
        return "".join(map(vertical.with_markup, tagged.given, lines)).encode()


class TableEncoder(Encoder):
    """CSV or TSV."""

    def __init__(self, delimiter: str, columns: Sequence[str], open_numbers: bool) -> None:
        self._delimiter, self._columns = delimiter, columns
        self._formats = [with_open_numbers(table_format(delimiter, own), open_numbers) for own in (False, True)]

    def header(self) -> bytes:
        return (self._delimiter.join(self._columns) + "\n").encode()

    def encode(self, tagged: TaggedDocuments, by_document: bool, goes_on: bool) -> bytes:
        first_cells, last_cells = [], []
        for document, detection in zip(tagged.documents, tagged.detections, strict=True):
            cells = [self._cell(document.id)]
            if detection:
                cells += str(tagged.model), str(detection.unsure).lower()
                last_cells.append((self._delimiter + self._cell(detection.language)).encode(errors="replace"))
            first_cells.append(self._delimiter.join(cells).encode(errors="replace"))
        return tagged.render(self._formats[tagged.has_offsets], DocumentIds.of(first_cells, last_cells)).data

    def _cell(self, id_: DocumentId) -> str:
        return "" if id_ is None else spreadsheet_cell(id_, self._delimiter) if isinstance(id_, str) else str(id_)


class ConlluEncoder(Encoder):
    """A block of comments alone is not valid CoNLL-U, so `comments` wait for the next sentence."""

    def __init__(self, open_numbers: bool) -> None:
        self._formats = [with_open_numbers(conllu_format(misc), open_numbers) for misc in ("{bare_misc}", "{misc}")]

    def encode(self, tagged: TaggedDocuments, by_document: bool, goes_on: bool) -> bytes:
        pieces: list[bytes] = []
        for comments, sentences in self._blocks(tagged):
            self.comments += comments
            if sentences:
                pieces += self.comments, sentences
                self.comments = b""
        return b"".join(pieces)

    def finish(self) -> bytes:
        warn_of_unwritten(self.comments)
        return b""

    def _blocks(self, tagged: TaggedDocuments) -> Iterator[tuple[bytes, bytes]]:
        """Yield comments, and the sentences that they stand before."""
        if tagged.given and tagged.given[0].rows is not None:  # CoNLL-U keeps its own lines
            cells = tagged.render(templates.CONLLU_CELLS)
            for number, sentence in enumerate(tagged.given):
                yield b"", conllu.with_cells(sentence, cells.sentences(number, number + 1).decode()).encode()
            return
        ids = [_comments(tagged, number, "newdoc") for number in range(len(tagged.documents))]
        rendered = tagged.render(self._formats[tagged.has_offsets], DocumentIds.of(ids))
        if tagged.given and any(sentence.markup for sentence in tagged.given):
            for number, sentence in enumerate(tagged.given):
                yield conllu.markup_comments(sentence).encode(), rendered.sentences(number, number + 1)
            return
        for number, (first, end) in enumerate(pairwise(tagged.sentence_offsets)):
            is_empty = first == end and tagged.has_offsets and not tagged.documents[number].offset
            yield _comments(tagged, number, "empty_doc") if is_empty else b"", rendered.sentences(first, end)


def _comments(tagged: TaggedDocuments, number: int, keyword: str) -> bytes:
    """Name a document and its model. An id cannot break out of its comment."""
    id_, detection, lines = tagged.documents[number].id, tagged.detections[number], ""
    if id_ is not None:
        shown = _LINE_BREAK.sub(lambda match: match[0].encode("unicode_escape").decode(), str(id_)).strip()
        lines = f"# {keyword} id = {shown}\n" if shown else f"# {keyword}\n"
    if detection:
        lines += f"# model = {tagged.model}\n" + "# model_unsure = true\n" * detection.unsure
        lines += f"# language = {detection.language}\n" * bool(detection.language)
    return lines.encode(errors="replace")


def warn_of_unwritten(comments: bytes) -> None:
    """Report the comments that no sentence came after."""
    if lines := comments.decode().splitlines():
        message = "CoNLL-U has no place after its last sentence for %d line(s), such as: %.100s"
        log.warning(message, len(lines), lines[0])

"""Choosing the reader for a file."""

import functools
import re
from collections.abc import Callable, Collection, Iterator
from enum import StrEnum

import msgspec

from tagforest.errors import InputError
from tagforest.text.document import Document
from tagforest.text.formats import conllu, jsonl, plain_text, vertical
from tagforest.text.formats.spreadsheet import Header, named_rows, tabulate
from tagforest.text.line_breaks import LineBreaks
from tagforest.text.members import holds_files
from tagforest.text.prose import unspaced_words_in
from tagforest.text.reading_options import InputFormat as InputFormat
from tagforest.text.reading_options import ReadingOptions, Splitter
from tagforest.text.sentence import GoldSentence, Sentence
from tagforest.text.source import FilePath, Source

_CONLLU_WORD = re.compile(r"[0-9]+([-.][0-9]+)?(\t[^\t]*){7,}")
_CONLLU_COMMENT = re.compile(r"# ?(sent_id|text|newdoc|newpar)\b")
_UNSPACED_PROSE = re.compile(r"\w[。，、！？]")


class OutputFormat(StrEnum):
    CONLLU = "conllu"
    VERTICAL = "vertical"
    JSONL = "jsonl"
    RFTAGGER = "rftagger"
    TREETAGGER = "treetagger"
    CSV = "csv"
    TSV = "tsv"
    PARQUET = "parquet"
    XLSX = "xlsx"
    CWB = "cwb"


def detect(source: Source) -> InputFormat:
    """Guess the format from the name and the first lines. Horizontal input looks like text."""
    lines = [line for line in source.head() if line.strip() and not vertical.MARKUP.fullmatch(line.strip())]
    if ".conllu" in source.name.lower()[-11:] or any(map(_CONLLU_WORD.fullmatch, lines[:50])):
        return InputFormat.CONLLU
    if lines and _CONLLU_COMMENT.match(lines[0]):
        return InputFormat.CONLLU
    if ".jsonl" in source.name.lower()[-10:] or (lines and _is_jsonl(lines[0])):
        return InputFormat.JSONL
    first_cells = (line.lstrip().partition("\t")[0].strip() for line in lines)
    with_many_words = sum(" " in cell or bool(_UNSPACED_PROSE.search(cell)) for cell in first_cells)
    has_tabs = any("\t" in line.lstrip() for line in lines)
    if not has_tabs and sum(map(unspaced_words_in, lines)) > 2 * len(lines):
        return InputFormat.TEXT
    if (len(lines) > 1 or has_tabs) and 10 * with_many_words <= len(lines):
        return InputFormat.VERTICAL
    return InputFormat.TEXT


def read_sentences(
    source: Source, format: InputFormat | None = None, split_text: Splitter | None = None
) -> Iterator[Sentence]:
    """Stream sentences for a caller that has no use for documents. `split_text` is the model's tokenizer."""
    layout = find_layout(source, format)
    if layout == InputFormat.TEXT:
        parts = plain_text.read(source, None, ReadingOptions(split_text=split_text))
    elif isinstance(layout, InputFormat) or "form" in layout:
        return read_tokenised(source, layout)
    else:
        parts = (Document(None, row.get("text", "")) for _, row in named_rows(source, layout))
    if split_text is None:
        from tagforest.text.tokenizer.tokenizer import Tokenizer  # loads numba

        split_text = Tokenizer().split
    return (sentence for part in parts for sentence in split_text(part.text, part.offset))


def find_layout(
    source: Source, format: InputFormat | None, lines: LineBreaks = LineBreaks.AUTO
) -> InputFormat | Header:
    """Return a table's header, or else the format. A spreadsheet's lines are rewritten to have tabs."""
    header = tabulate(source, is_table=False) if format in (None, InputFormat.CONLLU, InputFormat.VERTICAL) else None
    layout = header or format or detect(source)
    if layout == InputFormat.VERTICAL and not format and lines != LineBreaks.AUTO:
        # Whoever says what a line break means has raw text, however few words its lines hold.
        return layout if any("\t" in line.lstrip() for line in source.head()) else InputFormat.TEXT
    return layout


def read_tokenised(source: Source, layout: InputFormat | Header) -> Iterator[Sentence]:
    """Stream the sentences of a format that has its own tokens."""
    if isinstance(layout, InputFormat):
        if layout not in _READERS:
            raise InputError(f"{source.name}: {layout} holds documents, and only sentences can be read here")
        return _READERS[layout](source)
    return (Sentence(sentence.forms) for sentence in vertical.read_table(source, layout))


def read_corpus(
    path: FilePath, encoding: str | None = None, sentence_tag: str = "SENT", known_words: Collection[str] = ()
) -> list[GoldSentence]:
    """Read a whole corpus: CoNLL-U, vertical, or a table with a header."""
    if holds_files(path):
        raise InputError(f"{path} is a folder or an archive; name the file in it that is meant")
    source = Source(path, encoding)
    source.known_words = known_words
    return read_gold(source, sentence_tag)


def read_gold(source: Source, sentence_tag: str) -> list[GoldSentence]:
    """Read a corpus that is open already."""
    if header := tabulate(source, is_table=True):
        sentences = vertical.read_table(source, header, sentence_tag)
    elif detect(source) == InputFormat.CONLLU:
        sentences = list(conllu.read_gold(source))
    else:
        sentences = vertical.read_gold(source, sentence_tag)
    if not sentences:
        raise InputError(f"{source.name} holds no sentences")
    return sentences


def _is_jsonl(line: str) -> bool:
    try:
        jsonl.parse(line)
    except (msgspec.MsgspecError, RecursionError, UnicodeError):
        return line.startswith(('["', '{"'))  # a broken line of it, which its reader will explain
    return True


def _read_horizontal(source: Source) -> Iterator[Sentence]:
    for line in source.lines():
        tokens = line.replace("\t", " ").split(" ")
        yield Sentence([token.replace("\u00a0", " ") for token in tokens if token])


_READERS: dict[InputFormat, Callable[[Source], Iterator[Sentence]]] = {
    InputFormat.CONLLU: conllu.read,
    InputFormat.VERTICAL: vertical.read,
    InputFormat.HORIZONTAL: _read_horizontal,
    InputFormat.RFTAGGER: vertical.read,
    InputFormat.TREETAGGER: functools.partial(vertical.read, treetagger=True),
    InputFormat.JSONL: jsonl.read,
}

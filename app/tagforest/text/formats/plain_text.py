"""Plain text, as one document in parts."""

import html
import re
from collections.abc import Iterator
from itertools import groupby

from tagforest.text.document import Document, DocumentId
from tagforest.text.formats import vertical
from tagforest.text.line_breaks import LineBreaks
from tagforest.text.reading_options import ReadingOptions
from tagforest.text.source import Source

_PARAGRAPH_LIMIT, _END_CHARACTERS = 1 << 16, 1 << 12
_LAST_BLANK_LINE = re.compile(r"\s*+.*\n\r?\n(?=\S)", re.DOTALL)
_ENTITY = re.compile(r"&(amp|lt|gt|quot|apos|#[0-9]{1,7}|#x[0-9a-fA-F]{1,6});")


def read(source: Source, id: DocumentId, options: ReadingOptions) -> Iterator[Document]:
    """Yield a paragraph at a time, or a line if lines are sentences. An empty text is one empty part."""
    by_line = options.lines == LineBreaks.SENTENCE
    lines: list[str] = []
    offset, size, limit, has_text = 0, 0, _PARAGRAPH_LIMIT, False
    for line in source.ended_lines():
        lines.append(line)
        size += len(line)
        is_blank = line.isspace()
        has_text = has_text or not is_blank
        is_complete = by_line or is_blank
        if size > limit or (is_complete and has_text):
            rest = Document(id, "".join(lines), offset)
            *parts, rest = in_parts(rest, options, is_complete)
            yield from parts
            lines, offset, size = [rest.text], rest.offset, len(rest.text)
            limit, has_text = 2 * size + _PARAGRAPH_LIMIT, size > 0
    if size or not offset:
        yield Document(id, "".join(lines), offset)


def has_markup(source: Source) -> bool:
    """Tell whether some of the first lines are tags, as `<text id="a">` is."""
    return any(map(_is_markup, source.head()))


def read_marked_up(source: Source, id: DocumentId, options: ReadingOptions) -> Iterator[Document]:
    """Yield each paragraph as a document of its own, with the lines of markup before it. Entities are decoded."""
    markup: list[str] = []
    for is_markup, lines in groupby(source.lines(), _is_markup):
        if is_markup:
            markup += map(str.strip, lines)
            continue
        decoded = (_ENTITY.sub(lambda entity: html.unescape(entity[0]), line) for line in lines)
        for part in read(Source.of_lines(decoded, source.name, 1), id, options):
            if part.text.strip():
                yield Document(id, part.text, markup=tuple(markup))
                markup = []
    yield Document(id, "", markup=tuple(markup))


def _is_markup(line: str) -> bool:
    return "<" in line and bool(vertical.MARKUP.fullmatch(line.strip())) and not vertical.text_in_markup(line)


def in_parts(document: Document, options: ReadingOptions, is_complete: bool = True) -> Iterator[Document]:
    """Cut a text between sentences into parts that are quick to tag. The last is what may go on, and may be empty."""
    text, start, size = document.text, 0, _PARAGRAPH_LIMIT
    while len(text) - start > size:
        if end := _last_sentence_start(text[start : start + size], options):
            yield document._replace(text=text[start : start + end], offset=document.offset + start)
        start, size = start + end, _PARAGRAPH_LIMIT if end else 2 * size
    if is_complete:
        yield document._replace(text=text[start:], offset=document.offset + start)
        start = len(text)
    yield document._replace(text=text[start:], offset=document.offset + start)


def _last_sentence_start(text: str, options: ReadingOptions) -> int:
    """The last sentence of an unfinished text may go on. Only the end is split, unless that holds too few."""
    if blank := _LAST_BLANK_LINE.match(text):
        return blank.end()
    split_text = options.split_text
    if split_text is None:
        from tagforest.text.tokenizer.tokenizer import Tokenizer  # loads numba

        split_text = Tokenizer().split
    for start in (max(len(text) - _END_CHARACTERS, 0), 0):
        sentences = split_text(text[start:], start, lines=options.lines)
        if len(sentences) > (2 if start else 0) and (spans := sentences[-min(len(sentences), 2)].spans):
            return spans.starts[0]
    return 0

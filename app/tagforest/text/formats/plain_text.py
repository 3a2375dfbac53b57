"""Plain text, as one document in parts."""

from collections.abc import Iterator

from tagforest.text.document import Document, DocumentId
from tagforest.text.line_breaks import LineBreaks
from tagforest.text.reading_options import ReadingOptions
from tagforest.text.source import Source

_PARAGRAPH_LIMIT = 1 << 16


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
            text = "".join(lines)
            done = size if is_complete else _last_sentence_start(text, options)
            if done:
                yield Document(id, text[:done], offset)
            lines, offset, size = [text[done:]], offset + done, size - done
            limit, has_text = 2 * size + _PARAGRAPH_LIMIT, size > 0
    if size or not offset:
        yield Document(id, "".join(lines), offset)


def _last_sentence_start(text: str, options: ReadingOptions) -> int:
    """The last sentence of an unfinished paragraph may go on."""
    split_text = options.split_text
    if split_text is None:
        from tagforest.text.tokenizer.tokenizer import Tokenizer  # loads numba

        split_text = Tokenizer().split
    sentences = split_text(text, 0, lines=options.lines)
    spans = sentences[-1].spans if sentences else None
    return spans.starts[0] if spans else len(text)

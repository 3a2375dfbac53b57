"""From each of UDPipe's inputs to CoNLL-U, tagged or not."""

import io
import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from tagforest.errors import InputError
from tagforest.native.kernels import Array
from tagforest.output.frames import NUMBER, STARTS_PARAGRAPH, frame_sentences
from tagforest.output.rendering import render
from tagforest.output.templates import Format, conllu_format
from tagforest.pipeline.input_batches import InputBatch
from tagforest.pipeline.job import Job, Stream, with_bare_frames
from tagforest.pipeline.model import Model, components_of, pipeline_of
from tagforest.pipeline.routers import OneModel
from tagforest.pipeline.split_documents import SplitDocuments
from tagforest.pipeline.writing import Writer
from tagforest.service.routes.limits import check_text, check_tokens, too_many_tokens
from tagforest.text.document import Document
from tagforest.text.formats import conllu
from tagforest.text.formats.reading import InputFormat, OutputFormat, read_sentences
from tagforest.text.line_breaks import LineBreaks
from tagforest.text.source import Source
from tagforest.text.tokenizer.tokenizer import TextSplitter, Tokenizer

INPUTS = ("conllu", "generic_tokenizer", "horizontal", "tokenizer", "vertical")
TOKENIZER_OPTIONS = ("presegmented", "normalized_spaces", "ranges")
_GENERIC_TOKENIZER = Tokenizer()
_ESCAPE = re.compile(r"\\(?:u([0-9A-F]{4})|.)")
_LINE_END = re.compile(r"\r\n?|\n")


def to_conllu(model: Model, data: str, format: str, options: set[str], is_tagged: bool, max_tokens: int) -> str:
    """Read `data` in one of the `INPUTS`."""
    if format not in INPUTS:
        raise InputError(f"unknown input {format[:50]!r}; the inputs are {', '.join(INPUTS)}")
    if format in ("tokenizer", "generic_tokenizer"):
        return _from_text(model, data, format == "generic_tokenizer", options, is_tagged, max_tokens)
    if format == "conllu":
        return _from_conllu(model, data, is_tagged, max_tokens)
    read = _horizontal if format == "horizontal" else _vertical
    sentences: list[list[str]] = []
    starts_paragraph, tokens = [], 0
    for forms, blank_lines in read(_LINE_END.split(data.removeprefix("\ufeff"))):
        if (tokens := tokens + len(forms)) > max_tokens:
            raise too_many_tokens(max_tokens)
        starts_paragraph.append(not sentences or blank_lines > 0)
        sentences.append(forms)
    return _from_words(model, sentences, starts_paragraph, is_tagged)


def _horizontal(lines: list[str]) -> Iterator[tuple[list[str], int]]:
    """Yield each sentence, and the number of blank lines before it."""
    blank_lines = 0
    for line in lines:
        if forms := [form.replace("\u00a0", " ") for form in line.replace("\t", " ").split(" ") if form]:
            yield forms, blank_lines
        blank_lines = 0 if forms else blank_lines + 1


def _vertical(lines: list[str]) -> Iterator[tuple[list[str], int]]:
    """Yield each sentence, and the number of spare blank lines before it. UDPipe knows no markup or header here."""
    forms: list[str] = []
    blank_lines = 0
    for line in [*lines, ""]:
        if form := line.lstrip().partition("\t")[0].rstrip():
            forms.append(form)
        elif forms:
            yield forms, blank_lines
            forms, blank_lines = [], 0
        else:
            blank_lines += 1


def _from_conllu(model: Model, data: str, is_tagged: bool, max_tokens: int) -> str:
    source = Source(io.BytesIO(data.encode("utf-8-sig")), name="data")  # the mark rules out any other reading
    sentences = [one for one in read_sentences(source, InputFormat.CONLLU) if one.forms or one.rows]
    words = [one.forms for one in sentences]
    check_tokens(words, max_tokens)
    if not sentences or sentences[0].rows is None:  # a table with a header
        return _from_words(model, words, [False] * len(words), is_tagged)
    if is_tagged:
        return Writer(Stream(Job(OneModel(pipeline_of(model)))), OutputFormat.CONLLU).sentences(sentences).decode()
    return "".join(conllu.write_rows(one.rows or []) for one in sentences)


def _from_words(model: Model, sentences: list[list[str]], starts_paragraph: Sequence[bool], is_tagged: bool) -> str:
    """Clients match the words of tokenised input by number, so contractions are not split."""
    marks = np.array(starts_paragraph)

    def framed() -> Iterator[tuple[InputBatch, Array]]:
        for batch, frames in with_bare_frames(pipeline_of(model).batches(sentences, False)):
            frames[:, STARTS_PARAGRAPH] = marks[frames[:, NUMBER] - 1]
            yield batch, frames

    return _written(model, framed(), conllu_format("_", is_tagged))


def _from_text(model: Model, text: str, is_generic: bool, options: set[str], is_tagged: bool, max_tokens: int) -> str:
    if unknown := options - set(TOKENIZER_OPTIONS):
        known = ", ".join(TOKENIZER_OPTIONS)
        raise InputError(f"unknown tokenizer option {min(unknown)[:50]!r}; the options are {known}")
    check_text(text, max_tokens)
    split = _split(
        _GENERIC_TOKENIZER if is_generic else components_of(model).tokenizer, text, "presegmented" in options
    )
    if len(split.encoded.starts) > max_tokens:
        raise too_many_tokens(max_tokens)
    # The generic tokenizer knows no language, and so no contractions.
    framed = ((batch._replace(split=not is_generic), frames) for batch, frames in split.batches())
    spaces = "{space_after}" if "normalized_spaces" in options else "{misc}"
    ranges = "|TokenRange={start}:{end}" if "ranges" in options else ""
    written = _written(model, framed, conllu_format(spaces + ranges, is_tagged))
    written = written.replace("\t_|TokenRange=", "\tTokenRange=") if ranges else written
    return "\n".join(map(_with_literal_spaces, written.split("\n"))) if "\\u" in written else written


def _written(model: Model, framed: Iterable[tuple[InputBatch, Array]], format: Format) -> str:
    pipeline = pipeline_of(model)
    templates = pipeline.spellings.templates(format)
    return b"".join([render(pipeline.words(batch), templates, frames)[0] for batch, frames in framed]).decode()


def _with_literal_spaces(line: str) -> str:
    """UDPipe cannot read UD's escapes by number. They are kept only for what a client may take for a line's end."""

    def literal(escape: re.Match[str]) -> str:
        space = escape[1] and chr(int(escape[1], 16))
        return space if space and space.splitlines() == [space] else escape[0]

    cells, tab, misc = line.rpartition("\t")
    return cells + tab + _ESCAPE.sub(literal, misc) if tab else line


def _split(tokenizer: TextSplitter, text: str, presegmented: bool) -> SplitDocuments:
    lines = LineBreaks.SENTENCE if presegmented else LineBreaks.AUTO
    split = SplitDocuments.of(tokenizer, [Document(None, text)], lines)
    if not presegmented:
        return split
    # Only a line break ends a sentence.
    _, codes, starts, ends, firsts = split.encoded
    line_numbers = np.searchsorted(np.flatnonzero(codes == ord("\n")), starts[firsts[:-1]])
    firsts = np.append(firsts[:-1][np.diff(line_numbers, prepend=-1) > 0], len(starts))
    frames = frame_sentences(codes, starts, ends, firsts, np.array([[0, len(text), 0, 0]]), 1)
    return split._replace(encoded=split.encoded._replace(sentences=firsts), frames=frames)

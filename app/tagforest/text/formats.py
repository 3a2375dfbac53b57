"""Choosing the reader for a file."""

import re
from collections.abc import Callable, Iterator
from enum import StrEnum

import msgspec

from tagforest.errors import InputError
from tagforest.text import conllu, jsonl, vertical
from tagforest.text.sentence import GoldSentence, Sentence
from tagforest.text.source import FilePath, Source
from tagforest.text.tokenizer import tokenize

_CONLLU_WORD = re.compile(r"[0-9]+([-.][0-9]+)?(\t[^\t]*){7,}")
_CONLLU_COMMENT = re.compile(r"# ?(sent_id|text|newdoc|newpar)\b")
_PARAGRAPH_LIMIT = 1 << 16


class InputFormat(StrEnum):
    CONLLU = "conllu"
    VERTICAL = "vertical"
    HORIZONTAL = "horizontal"
    TEXT = "text"
    JSONL = "jsonl"


class OutputFormat(StrEnum):
    CONLLU = "conllu"
    VERTICAL = "vertical"
    JSONL = "jsonl"


def detect(source: Source) -> InputFormat:
    """Guess the format from the name and the first lines. Horizontal input looks like text."""
    lines = [line for line in source.head() if line.strip()]
    if ".conllu" in source.name.lower()[-11:] or any(map(_CONLLU_WORD.fullmatch, lines[:50])):
        return InputFormat.CONLLU
    if lines and _CONLLU_COMMENT.match(lines[0]):
        return InputFormat.CONLLU
    if lines and _is_jsonl(lines[0]):
        return InputFormat.JSONL
    with_spaces = sum(" " in line.partition("\t")[0].strip() for line in lines)
    if (len(lines) > 1 or "\t" in "".join(lines)) and 10 * with_spaces <= len(lines):
        return InputFormat.VERTICAL
    return InputFormat.TEXT


def read_sentences(source: Source, format: InputFormat | None = None) -> Iterator[Sentence]:
    """Stream the sentences to tag."""
    return _READERS[format or detect(source)](source)


def read_corpus(path: FilePath, encoding: str | None = None) -> list[GoldSentence]:
    """Read a whole CoNLL-U or vertical corpus."""
    source = Source(path, encoding)
    reader = conllu.read_gold if detect(source) == InputFormat.CONLLU else vertical.read_gold
    sentences = list(reader(source))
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


def _read_text(source: Source) -> Iterator[Sentence]:
    """Tokenize a stretch of lines at a time, holding back its last sentence, which may go on."""
    lines: list[str] = []
    shift = size = 0
    limit = _PARAGRAPH_LIMIT
    for line in source.lines():
        lines.append(line + "\n")
        size += len(line) + 1
        if size > limit:
            text = "".join(lines)
            sentences = list(tokenize(text, shift))
            last_spans = sentences.pop().spans if sentences else None
            done = last_spans[0][0] - shift if last_spans else len(text)
            yield from sentences
            lines, shift, size = [text[done:]], shift + done, len(text) - done
            limit = 2 * size + _PARAGRAPH_LIMIT
    yield from tokenize("".join(lines), shift)


_READERS: dict[InputFormat, Callable[[Source], Iterator[Sentence]]] = {
    InputFormat.CONLLU: conllu.read,
    InputFormat.VERTICAL: vertical.read,
    InputFormat.HORIZONTAL: _read_horizontal,
    InputFormat.TEXT: _read_text,
    InputFormat.JSONL: jsonl.read,
}

"""Tagging a stream of sentences into the bytes of an output format, in bounded memory."""

from collections.abc import Iterable, Iterator

import msgspec

from tagforest.errors import InputError
from tagforest.model import Model, tokens_with_spans
from tagforest.results.batch import BATCH_TOKENS
from tagforest.results.styles import ConlluStyle, JsonStyle, Result, Style, VerticalStyle, restyle, with_spans
from tagforest.results.token import Token
from tagforest.text import conllu, vertical
from tagforest.text.formats import OutputFormat
from tagforest.text.sentence import Sentence


def tag_stream(model: Model, sentences: Iterable[Sentence], output: OutputFormat) -> Iterator[tuple[bytes, int]]:
    """Yield the output a batch at a time, each with its number of tokens."""
    for first_number, batch in _batches(sentences):
        yield _write(model, batch, output, first_number), sum(len(sentence.forms) for sentence in batch)


def detailed_stream(
    model: Model, sentences: Iterable[Sentence], alternatives: int, explain: bool
) -> Iterator[list[Token]]:
    for first_number, batch in _batches(sentences):
        yield from map(
            tokens_with_spans, _tag(model, batch, first_number, alternatives, explain), (s.spans for s in batch)
        )


def json_line(tokens: list[Token]) -> bytes:
    return msgspec.json.encode(tokens) + b"\n"


def _tag(model: Model, batch: list[Sentence], first_number: int, alternatives: int, explain: bool) -> list[list[Token]]:
    sent = [sentence.tokens or sentence.forms for sentence in batch]
    split = batch[0].rows is None  # CoNLL-U has split its contractions already
    return model.tag(sent, split=split, alternatives=alternatives, explain=explain, first_number=first_number)


def _render(model: Model, batch: list[Sentence], style: type[Style[Result]], first_number: int) -> list[list[Result]]:
    if any(sentence.tokens for sentence in batch):
        return [[restyle(token, style) for token in tokens] for tokens in _tag(model, batch, first_number, 0, False)]
    return model.render([sentence.forms for sentence in batch], style, split=batch[0].rows is None)


def _write(model: Model, batch: list[Sentence], output: OutputFormat, first_number: int) -> bytes:
    if output == OutputFormat.JSONL:
        fragments = zip(_render(model, batch, JsonStyle, first_number), batch, strict=True)
        return b"".join([b"[%b]\n" % b",".join(with_spans(tokens, sentence.spans)) for tokens, sentence in fragments])
    if output == OutputFormat.VERTICAL:
        return "".join(map(vertical.write, _render(model, batch, VerticalStyle, first_number))).encode()
    numbers = range(first_number, first_number + len(batch))
    return "".join(map(conllu.write, batch, _render(model, batch, ConlluStyle, first_number), numbers)).encode()


def _batches(sentences: Iterable[Sentence]) -> Iterator[tuple[int, list[Sentence]]]:
    """Yield each batch with the number of its first sentence."""
    batch: list[Sentence] = []
    size, first_number = 0, 1
    try:
        for sentence in sentences:
            if batch and (size >= BATCH_TOKENS or (sentence.rows is None) != (batch[0].rows is None)):
                yield first_number, batch
                batch, size, first_number = [], 0, first_number + len(batch)
            batch.append(sentence)
            size += len(sentence.forms) + 1
    except InputError:
        if batch:
            yield first_number, batch  # what came before a bad line is not lost
        raise
    if batch:
        yield first_number, batch

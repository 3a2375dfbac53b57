"""Tagging a stream of sentences into the bytes of an output format, in bounded memory."""

from collections.abc import Iterable, Iterator

from tagforest.errors import InputError
from tagforest.model import BATCH_TOKENS, Model
from tagforest.results.styles import ConlluStyle, JsonStyle, VerticalStyle, with_spans
from tagforest.text import conllu, vertical
from tagforest.text.formats import OutputFormat
from tagforest.text.sentence import Sentence


def tag_stream(model: Model, sentences: Iterable[Sentence], output: OutputFormat) -> Iterator[tuple[bytes, int]]:
    """Yield the output a batch at a time, each with its number of tokens."""
    written = 0
    for batch in _batches(sentences):
        yield _write(model, batch, output, written), sum(len(sentence.forms) for sentence in batch)
        written += len(batch)


def _write(model: Model, batch: list[Sentence], output: OutputFormat, written: int) -> bytes:
    forms = [sentence.forms for sentence in batch]
    split = batch[0].rows is None  # CoNLL-U has split its contractions already
    if output == OutputFormat.JSONL:
        fragments = zip(model.render(forms, JsonStyle, split=split), batch, strict=True)
        return b"".join([b"[%b]\n" % b",".join(with_spans(tokens, sentence.spans)) for tokens, sentence in fragments])
    if output == OutputFormat.VERTICAL:
        return "".join(map(vertical.write, model.render(forms, VerticalStyle, split=split))).encode()
    numbers = range(written + 1, written + len(batch) + 1)
    return "".join(map(conllu.write, batch, model.render(forms, ConlluStyle, split=split), numbers)).encode()


def _batches(sentences: Iterable[Sentence]) -> Iterator[list[Sentence]]:
    batch: list[Sentence] = []
    size = 0
    try:
        for sentence in sentences:
            if batch and (size >= BATCH_TOKENS or (sentence.rows is None) != (batch[0].rows is None)):
                yield batch
                batch, size = [], 0
            batch.append(sentence)
            size += len(sentence.forms) + 1
    except InputError:
        if batch:
            yield batch  # what came before a bad line is not lost
        raise
    if batch:
        yield batch

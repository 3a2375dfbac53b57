"""Tagging a stream of sentences into an output format, in bounded memory."""

import functools
from collections.abc import Callable, Iterable
from itertools import pairwise, repeat

import msgspec

from tagforest.errors import InputError
from tagforest.model import Model
from tagforest.results import styles
from tagforest.results.batch import BATCH_TOKENS
from tagforest.results.styles import Result, Style
from tagforest.results.token import Token, placed
from tagforest.rules.stage import tags_of
from tagforest.tables import owners_of
from tagforest.text import conllu, vertical
from tagforest.text.formats import OutputFormat
from tagforest.text.sentence import Sentence

_LINE_STYLES: dict[OutputFormat, type[Style[str]]] = {
    OutputFormat.VERTICAL: styles.VerticalStyle,
    OutputFormat.RFTAGGER: styles.RfTaggerStyle,
    OutputFormat.TREETAGGER: styles.TreeTaggerStyle,
}


class Batcher:
    """Collects sentences and hands them on in batches, each with the number of its first sentence."""

    def __init__(self, handle: Callable[[list[Sentence], int], None]) -> None:
        self._handle = handle
        self._batch: list[Sentence] = []
        self._size, self._number = 0, 1

    def feed(self, sentences: Iterable[Sentence]) -> None:
        try:
            for sentence in sentences:
                self._batch.append(sentence)
                self._size += len(sentence.forms) + 1
                if self._size >= BATCH_TOKENS:
                    self.flush()
        except InputError:
            self.flush()  # what came before a bad line is not lost
            raise
        self.flush()

    def flush(self) -> None:
        """Also called before waiting for input, so that a filter answers each sentence as it arrives."""
        batch, number = self._batch, self._number
        self._batch, self._size, self._number = [], 0, number + len(batch)
        if batch:
            self._handle(batch, number)


def tag_batch(
    model: Model, batch: list[Sentence], first_number: int = 1, alternatives: int = 0, explain: bool = False
) -> list[list[Token]]:
    sent = [sentence.tokens or sentence.forms for sentence in batch]
    split = _splits(batch)
    tagged = model.tag(sent, split=split, alternatives=alternatives, explain=explain, first_number=first_number)
    return placed(tagged, [sentence.spans for sentence in batch])


def json_lines(tagged: list[list[Token]]) -> bytes:
    return msgspec.json.Encoder().encode_lines(tagged)


def write_batch(model: Model, batch: list[Sentence], output: OutputFormat, first_number: int = 1) -> bytes:
    """All sentences of a batch come from one format."""
    if output == OutputFormat.JSONL:
        fragments = zip(_render(model, batch, styles.JsonStyle, first_number), batch, strict=True)
        return b"".join([b"[%b]\n" % b",".join(styles.with_spans(tokens, one.spans)) for tokens, one in fragments])
    if output in _LINE_STYLES:
        lines, end = (
            _render(model, batch, _LINE_STYLES[output], first_number),
            "\n" * (output != OutputFormat.TREETAGGER),
        )
        return "".join(map(vertical.write, batch, lines, repeat(end))).encode()
    numbers = range(first_number, first_number + len(batch))
    return "".join(map(conllu.write, batch, _render(model, batch, styles.ConlluStyle, first_number), numbers)).encode()


def write_readings(model: Model, batch: list[Sentence], first_number: int = 1) -> bytes:
    """Write the analyser's candidates as a Constraint Grammar stream, with a blank line after each sentence."""
    lines: list[str] = []
    spelled = functools.cache(lambda tag: " ".join(tags_of(model.tagset, tag)))
    for run in model.run([sentence.tokens or sentence.forms for sentence in batch], _splits(batch), first_number):
        lattice, forms = run.lattices[0], run.cache.table.normal_forms
        lemmas = run.notes.lemmas(lattice.words[owners_of(lattice.offsets)], lattice.tags)
        pairs = zip(lemmas, lattice.tags.tolist(), strict=True)
        readings = [f"\t{_quoted(lemma)} {spelled(tag)}\n" for lemma, tag in pairs]
        spans = zip(lattice.words.tolist(), pairwise(lattice.offsets.tolist()), strict=True)
        words = [f'"<{forms[word]}>"\n' + "".join(readings[start:end]) for word, (start, end) in spans]
        lines += ["".join(words[start:end]) + "\n" for start, end in pairwise(lattice.sentences.tolist())]
    return "".join(lines).encode()


def _quoted(lemma: str) -> str:
    """CG-3 takes a quote after an odd number of backslashes for part of the lemma, and then the line for plain text."""
    return '"' + lemma + "\\" * ((len(lemma) - len(lemma.rstrip("\\"))) % 2) + '"'


def _splits(batch: list[Sentence]) -> bool:
    return not batch or batch[0].rows is None  # CoNLL-U has split its contractions already


def _render(model: Model, batch: list[Sentence], style: type[Style[Result]], first_number: int) -> list[list[Result]]:
    if any(sentence.tokens for sentence in batch):
        return [[styles.restyle(token, style) for token in tokens] for tokens in tag_batch(model, batch, first_number)]
    return model.render([sentence.forms for sentence in batch], style, split=_splits(batch))

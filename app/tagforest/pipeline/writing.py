"""Tagging a batch of sentences from a reader into the bytes of an output format."""

import functools
from itertools import pairwise, repeat

import msgspec

from tagforest.native.rows import owners_of
from tagforest.output import renderers
from tagforest.output.renderers import Renderer, Result
from tagforest.output.token import Token, with_offsets
from tagforest.pipeline.model import Model
from tagforest.rules.stage import tags_of
from tagforest.text.formats import conllu, vertical
from tagforest.text.formats.reading import OutputFormat
from tagforest.text.sentence import Sentence

_LINE_RENDERERS: dict[OutputFormat, type[Renderer[str]]] = {
    OutputFormat.VERTICAL: renderers.VerticalRenderer,
    OutputFormat.RFTAGGER: renderers.RfTaggerRenderer,
    OutputFormat.TREETAGGER: renderers.TreeTaggerRenderer,
}


def tag_batch(
    model: Model, batch: list[Sentence], first_number: int = 1, alternatives: int = 0, explain: bool = False
) -> list[list[Token]]:
    """Return results for Python, with offsets where the sentences have them."""
    sent = [sentence.tokens or sentence.forms for sentence in batch]
    split = _splits(batch)
    tagged = model.tag(sent, split=split, alternatives=alternatives, explain=explain, first_number=first_number)
    return with_offsets(tagged, [sentence.spans for sentence in batch])


def json_lines(tagged: list[list[Token]]) -> bytes:
    """Encode each sentence as a line of JSON."""
    return msgspec.json.Encoder().encode_lines(tagged)


def write_batch(model: Model, batch: list[Sentence], output: OutputFormat, first_number: int = 1) -> bytes:
    """Tag sentences that all come from one format, and write them in another."""
    if output == OutputFormat.JSONL:
        fragments = zip(_render(model, batch, renderers.JsonRenderer, first_number), batch, strict=True)
        return b"".join([b"[%b]\n" % b",".join(renderers.with_spans(tokens, one.spans)) for tokens, one in fragments])
    if output in _LINE_RENDERERS:
        lines, end = (
            _render(model, batch, _LINE_RENDERERS[output], first_number),
            "\n" * (output != OutputFormat.TREETAGGER),
        )
        return "".join(map(vertical.write, batch, lines, repeat(end))).encode()
    numbers = range(first_number, first_number + len(batch))
    return "".join(
        map(conllu.write, batch, _render(model, batch, renderers.ConlluRenderer, first_number), numbers)
    ).encode()


def write_readings(model: Model, batch: list[Sentence], first_number: int = 1) -> bytes:
    """Write the analyser's candidates as a Constraint Grammar stream, with a blank line after each sentence."""
    lines: list[str] = []
    spelled = functools.cache(lambda tag: " ".join(tags_of(model.tagset, tag)))
    for run in model.pipeline.run(
        [sentence.tokens or sentence.forms for sentence in batch], _splits(batch), first_number
    ):
        lattice, forms = run.lattices[0], run.cache.table.normal_forms
        lemmas = run.type_features.lemmas(lattice.words[owners_of(lattice.offsets)], lattice.tags)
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


def _render(
    model: Model, batch: list[Sentence], renderer: type[Renderer[Result]], first_number: int
) -> list[list[Result]]:
    if any(sentence.tokens for sentence in batch):
        return [
            [renderers.render_token(token, renderer) for token in tokens]
            for tokens in tag_batch(model, batch, first_number)
        ]
    return model.pipeline.render([sentence.forms for sentence in batch], renderer, split=_splits(batch))

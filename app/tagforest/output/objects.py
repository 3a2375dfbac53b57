"""Tagged words as Python objects: tokens, a corpus's words, and the columns of a table."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from tagforest.morphology.tagset import NO_LABEL
from tagforest.native.kernels import Array
from tagforest.native.rows import owners_of
from tagforest.output.results import TaggedWords
from tagforest.output.token import Token, label_fields
from tagforest.text.sentence import Word

TABLE_COLUMNS = ("doc_id", "sentence", "position", "start", "end", "form", "lemma", "upos", "xpos", "feats")

Table = dict[str, list[Any]]
FieldsAt = Callable[[int], dict[str, Any]]  # what to lay over the result at a position, or for -1 over a blank token


def as_tokens(
    tagged: TaggedWords, shifts: Array | int | None = None, details: FieldsAt | None = None
) -> list[list[Token]]:
    """Return each sentence's tokens. They have offsets if `shifts` says where their text starts."""
    encoded, positions = tagged.tokens.encoded, tagged.tokens.positions
    shared = tagged.results.tokens(shifts is not None)
    tokens = list(map(shared.__getitem__, tagged.numbers.tolist()))
    if details:
        tokens = [Token(word, **details(position)) for position, word in enumerate(tokens)]
    if not tagged.tokens.are_words:
        # Most tokens are one word, so only the blank ones and the contractions are visited.
        words, tokens, copied = tokens, [], 0
        for token in (positions[1:] - positions[:-1] != 1).nonzero()[0].tolist():
            first, end = positions[token : token + 2].tolist()
            form = encoded.text[encoded.starts[token] : encoded.ends[token]]
            tokens += words[copied:first]
            if first == end:
                tokens.append(
                    Token(form=form, lemma=None, **label_fields(NO_LABEL), **(details(-1) if details else {}))
                )
            else:
                own = list(map(_without_offsets, words[first:end]))
                tokens.append(Token(words[first], form=form, words=own))
            copied = end
        tokens += words[copied:]
    if shifts is not None:
        starts, ends = (
            (encoded.starts, encoded.ends)
            if isinstance(shifts, int) and not shifts
            else (encoded.starts - shifts, encoded.ends - shifts)
        )
        spans = zip(tokens, starts.tolist(), ends.tolist(), strict=True)
        tokens = [Token(token, start=start, end=end) for token, start, end in spans]
    return [tokens[first:end] for first, end in pairwise(encoded.sentences.tolist())]


def _without_offsets(word: Token) -> Token:
    fields = word.copy()
    if "start" in fields:
        del fields["start"], fields["end"]
    return Token(fields)


def as_words(tagged: TaggedWords) -> list[list[list[Word]]]:
    """Return the words of each sentence's tokens, spelled as a corpus spells them. A blank token is one bare word."""
    results, (text, _, starts, ends, sentences) = tagged.results, tagged.tokens.encoded
    labels = [(upos, xpos, None if feats == "_" else feats) for upos, xpos, feats in results.label_names]
    words = [Word(results.forms[n], results.lemmas[n], *labels[results.labels[n]]) for n in tagged.numbers.tolist()]
    spans = enumerate(pairwise(tagged.tokens.positions.tolist()))
    tokens = [words[first:end] or [Word(text[starts[token] : ends[token]])] for token, (first, end) in spans]
    return [tokens[first:end] for first, end in pairwise(sentences.tolist())]


def add_rows(table: Table, tagged: TaggedWords, ids: Sequence[object], numbers: Array, shifts: Array | None) -> None:
    """Add a row for each word. The other arguments have each sentence's document, number and shift of offsets."""
    encoded, positions, results = tagged.tokens.encoded, tagged.tokens.positions, tagged.results
    tokens = owners_of(positions)
    sentences = owners_of(encoded.sentences)[tokens]
    table["doc_id"] += map(ids.__getitem__, sentences.tolist())
    table["sentence"] += numbers[sentences].tolist()
    table["position"] += (np.arange(1, len(tokens) + 1) - positions[encoded.sentences][sentences]).tolist()
    for name, offsets in (("start", encoded.starts), ("end", encoded.ends)):
        table[name] += [None] * len(tokens) if shifts is None else (offsets[tokens] - shifts[sentences]).tolist()
    own = tagged.numbers.tolist()
    table["form"] += map(results.forms.__getitem__, own)
    table["lemma"] += map(results.lemmas.__getitem__, own)
    labels = list(map(results.labels.__getitem__, own))
    for name, cells in zip(("upos", "xpos", "feats"), zip(*results.label_names, strict=True), strict=True):
        table[name] += map([None if cell == "_" else cell for cell in cells].__getitem__, labels)

"""A table as Python's lists, with a row for each word. Parquet is written from these."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from tagforest.morphology.spelling import unspell
from tagforest.native.rows import owners_of
from tagforest.output.added import COLUMNS, Asked, Lines
from tagforest.output.frames import DOCUMENT, NUMBER_IN_DOCUMENT, SHIFT
from tagforest.output.results import LABEL
from tagforest.output.tagged_documents import TaggedDocuments, TaggedSentences

TABLE_COLUMNS = ("doc_id", "sentence", "position", "start", "end", "form", "lemma", "upos", "xpos", "feats")

Table = dict[str, list[Any]]


def columns_of(is_detected: bool, add: Asked) -> tuple[str, ...]:
    """Return the names of a table's columns. `is_detected` says that each document's language is found."""
    own = *TABLE_COLUMNS[1:], *(column for name in add for column in COLUMNS[name])
    return ("doc_id", "model", "unsure", *own, "language") if is_detected else ("doc_id", *own)


def as_table(runs: Iterable[TaggedDocuments], columns: Sequence[str]) -> Table:
    """Return the rows of all documents."""
    table: Table = {name: [] for name in columns}
    for tagged in runs:
        of_documents: Table = {"doc_id": [document.id for document in tagged.documents]}
        if "model" in table:
            of_documents["model"] = [str(tagged.model)] * len(tagged.documents)
            of_documents["unsure"] = [detection and detection.unsure for detection in tagged.detections]
            of_documents["language"] = [detection and detection.language for detection in tagged.detections]
        for batch in tagged.batches:
            _add_rows(table, batch, of_documents, tagged.has_offsets)
    return table


def _add_rows(table: Table, batch: TaggedSentences, of_documents: Table, has_offsets: bool) -> None:
    words, frames, (_, added) = batch
    encoded, positions, results = words.tokens.encoded, words.tokens.positions, words.results
    tokens = owners_of(positions)
    sentences = owners_of(encoded.sentences)[tokens]
    for name, cells in of_documents.items():
        table[name] += map(cells.__getitem__, frames[sentences, DOCUMENT].tolist())
    table["sentence"] += frames[sentences, NUMBER_IN_DOCUMENT].tolist()
    table["position"] += (np.arange(1, len(tokens) + 1) - positions[encoded.sentences][sentences]).tolist()
    for name, offsets in (("start", encoded.starts), ("end", encoded.ends)):
        table[name] += (offsets[tokens] - frames[sentences, SHIFT]).tolist() if has_offsets else [None] * len(tokens)
    numbers, (forms, lemmas) = words.numbers.tolist(), results.strings(words.form_codes)
    table["form"] += map(forms.__getitem__, numbers)
    table["lemma"] += map(lemmas.__getitem__, numbers)
    labels = results.rows.array[words.numbers, LABEL].tolist()
    for name, spellings in zip(("upos", "xpos", "feats"), zip(*results.label_names, strict=True), strict=True):
        table[name] += map([None if cell == "_" else cell for cell in spellings].__getitem__, labels)
    if added and "terms" in table:
        table["terms"] += _lists(added.terms.terms)
        table["parts"] += _lists(added.terms.parts)
        table["stop"] += added.terms.stops.tolist()
    if added and "phrase" in table:
        pairs = _lists(added.phrases.lines)
        table["phrase"] += [pair[0] if pair else None for pair in pairs]
        table["phrase_lemma"] += [pair[1] if pair else None for pair in pairs]


def _lists(lines: Lines) -> list[list[str]]:
    codes = lines.codes[: lines.offsets[-1]]
    strings, firsts = unspell(codes), np.searchsorted(np.flatnonzero(codes == ord("\n")), lines.offsets)
    return [strings[first:end] for first, end in pairwise(firsts.tolist())]

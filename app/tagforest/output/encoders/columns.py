"""A table as Python's lists, with a row for each word. Parquet is written from these."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from tagforest.native.rows import owners_of
from tagforest.output.frames import DOCUMENT, NUMBER_IN_DOCUMENT, SHIFT
from tagforest.output.results import LABEL
from tagforest.output.tagged_documents import TaggedDocuments, TaggedSentences

TABLE_COLUMNS = ("doc_id", "sentence", "position", "start", "end", "form", "lemma", "upos", "xpos", "feats")
DETECTED_COLUMNS = (TABLE_COLUMNS[0], "model", "unsure", *TABLE_COLUMNS[1:])

Table = dict[str, list[Any]]


def as_table(runs: Iterable[TaggedDocuments], columns: Sequence[str]) -> Table:
    """Return the rows of all documents."""
    table: Table = {name: [] for name in columns}
    for tagged in runs:
        of_documents: Table = {"doc_id": [document.id for document in tagged.documents]}
        if "model" in table:
            of_documents["model"] = [str(tagged.model)] * len(tagged.documents)
            of_documents["unsure"] = [detection and detection.unsure for detection in tagged.detections]
        for batch in tagged.batches:
            _add_rows(table, batch, of_documents, tagged.has_offsets)
    return table


def _add_rows(table: Table, batch: TaggedSentences, of_documents: Table, has_offsets: bool) -> None:
    words, frames, _ = batch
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

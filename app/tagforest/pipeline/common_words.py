"""The words that every text has, analysed and lemmatised ahead of time."""

from collections.abc import Sequence

import numpy as np

from tagforest.morphology.casing import FIRST, INSIDE, LOWERED
from tagforest.morphology.lexicon import Lexicon
from tagforest.native.kernels import Array
from tagforest.native.rows import owners_of
from tagforest.output.results import Results
from tagforest.pipeline.word_table import WordTable

_INSIDE_FORMS, _FIRST_FORMS, _LOWERED_FORMS = 24_000, 3_000, 2_000
_TAGS_A_WORD = 4


def add_common_words(table: WordTable, results: Results, lexicon: Lexicon) -> None:
    """Fill a new table with the corpus's commonest forms, and `results` with their likeliest readings."""
    all_forms = list(lexicon.forms)
    forms = [all_forms[form] for form in np.argsort(-lexicon.counts[:-1], kind="stable")[:_INSIDE_FORMS].tolist()]
    _add(table, forms, INSIDE)
    _add(table, [form[:1].upper() + form[1:] for form in forms[:_FIRST_FORMS]], FIRST)
    _add(table, [form.lower() for form in forms[:_LOWERED_FORMS]], LOWERED)
    types, tags = _likeliest(table)
    results.number(types, tags, table.size, table.annotate)


def _add(table: WordTable, forms: Sequence[str], context: int) -> None:
    table.add_tokens(list(forms), np.full(len(forms), context, np.uint8))


def _likeliest(table: WordTable) -> tuple[Array, Array]:
    tables = table.types.tables
    offsets = tables.offsets[: table.size + 1]
    types, tags, scores = owners_of(offsets), tables.tags[: offsets[-1]], tables.scores[: offsets[-1]]
    order = np.lexsort((-scores, types))
    kept = order[np.arange(len(order)) - offsets[types] < _TAGS_A_WORD]
    return types[kept].astype(np.int32), tags[kept]

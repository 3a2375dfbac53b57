"""The tokenizer's kernels, from code points to the offsets of tokens and sentences."""

from typing import NamedTuple

import numpy as np

from tagforest.native.kernels import Array, helper, kernel
from tagforest.text.scripts import script_of
from tagforest.text.tokenizer.atoms import (
    CHARACTER,
    INITIAL,
    NO_GAP,
    Pieces,
    find_atoms,
)
from tagforest.text.tokenizer.boundaries import (
    SENTENCE,
    TOKEN,
    AnalysedText,
    is_boundary,
    new_scratch,
)
from tagforest.text.tokenizer.layout import resolve_lines
from tagforest.text.tokenizer.letters import (
    classify,
)
from tagforest.text.tokenizer.patterns import (
    find_situations,
)
from tagforest.text.tokenizer.segmenting import (
    Segmenter,
    segment,
)
from tagforest.text.tokenizer.vocabulary import (
    Phrases,
    Vocabulary,
    glue_phrases,
    traits_of,
)


class SplittingTables(NamedTuple):
    letters: Array
    vocabulary: Vocabulary
    extensions: Vocabulary
    whole_forms: Phrases  # the user's, which are never cut
    weights: Array  # int8 (SLOTS,)
    scripts: Array  # bool (SCRIPTS,): those that are not foreign
    segmenter: Segmenter | None  # numba compiles the segmenter only for a model that has one


@helper
def _glue_foreign_runs(atoms: Pieces, codes: Array, scripts: Array, glued: Array) -> None:
    """Where words end in a foreign script without spaces is not known, so its characters stay together."""
    was_foreign = False
    for at in range(len(glued)):
        is_letter = atoms.shapes[at] <= INITIAL or atoms.shapes[at] == CHARACTER
        is_foreign = is_letter and not scripts[script_of(codes[atoms.starts[at]])]
        glued[at] |= is_foreign and was_foreign and atoms.gaps[at] == NO_GAP
        was_foreign = is_foreign


@kernel
def analyse_text(codes: Array, classes: Array, folded: Array, lines: int, tables: SplittingTables) -> AnalysedText:
    """Find the atoms of some classified code points, and all that is known of them before any weight is used."""
    atoms = find_atoms(codes, tables.letters, classes, folded)
    traits, glued = np.zeros(len(atoms.keys), np.uint8), np.zeros(len(atoms.keys), np.bool_)
    for at in range(len(traits)):
        if atoms.shapes[at] <= INITIAL:
            traits[at] = traits_of(tables.vocabulary, atoms.keys[at])
    resolve_lines(atoms, traits, lines, tables.vocabulary, folded, glued)
    glue_phrases(tables.whole_forms, atoms, glued)
    _glue_foreign_runs(atoms, codes, tables.scripts, glued)
    return AnalysedText(atoms, traits, find_situations(atoms, traits, folded, tables.extensions), glued)


@kernel
def _segment_if_any(segmenter: Segmenter | None, text: AnalysedText, starts_token: Array) -> None:
    if segmenter is not None:
        segment(segmenter, text.atoms, text.glued, starts_token)


@kernel
def split_codes(codes: Array, lines: int, tables: SplittingTables) -> tuple[Array, Array, Array, bool]:
    """Return int64 starts and ends of the tokens, and each sentence's first token followed by their number.

    The last value tells whether the table of letters had all of them. If not, the others are empty.
    """
    classes, folded, complete = classify(codes, tables.letters)
    text = analyse_text(codes if complete else codes[:0], classes, folded, lines, tables)
    atoms, scratch = text.atoms, new_scratch()
    starts_token = np.empty(len(atoms.keys), np.bool_)
    starts, ends = np.empty(len(atoms.keys), np.int64), np.empty(len(atoms.keys), np.int64)
    firsts, tokens, sentences, first = np.empty(len(atoms.keys) + 1, np.int64), 0, 0, 0
    for question in (TOKEN, SENTENCE):
        for at in range(len(atoms.keys)):
            is_asked = question == TOKEN or starts_token[at]
            is_start = is_asked and is_boundary(question, text, at, first, tables.weights, scratch)
            if question == TOKEN:
                starts_token[at] = is_start
                continue
            if is_start:
                firsts[sentences], sentences, first = tokens, sentences + 1, at
            if starts_token[at]:
                starts[tokens], tokens = atoms.starts[at], tokens + 1
            ends[tokens - 1] = atoms.ends[at]
        if question == TOKEN:
            _segment_if_any(tables.segmenter, text, starts_token)
    firsts[sentences] = tokens
    return starts[:tokens], ends[:tokens], firsts[: sentences + 1], complete

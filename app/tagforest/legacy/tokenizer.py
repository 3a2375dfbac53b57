"""The tokenizer of models in format 1, which must go on splitting as they did."""

import functools
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from tagforest.legacy.atoms import format_1_atoms
from tagforest.legacy.boundaries import SENTENCE, SLOTS, TOKEN, find_starts, merge
from tagforest.native.kernels import Array, kernel
from tagforest.schema.state import StateReader, Values, pack_strings
from tagforest.text.line_breaks import LineBreaks
from tagforest.text.tokenizer.atoms import (
    GAP,
    PARAGRAPH,
    Pieces,
    find_atoms,
)
from tagforest.text.tokenizer.letters import (
    BREAK,
    LETTERS,
    classify,
    learn_letters,
)
from tagforest.text.tokenizer.tokenizer import TextSplitter
from tagforest.text.tokenizer.vocabulary import (
    Phrases,
    glue_phrases,
    of_several_atoms,
    whole_phrases,
)


@dataclass(frozen=True)
class Format1Tokenizer(TextSplitter):
    weights: Array  # int8 (SLOTS,), or none
    whole_forms: tuple[str, ...] = ()  # added by the user since

    def boundaries(self, codes: Array, lines: LineBreaks) -> tuple[Array, Array, Array]:
        classes, folded, complete = classify(codes, LETTERS)
        if not complete:
            learn_letters(codes)
            classes, folded, _ = classify(codes, LETTERS)
        atoms = Pieces(*format_1_atoms(classes, folded))
        if lines != LineBreaks.AUTO:
            after_break = np.isin(
                np.arange(len(atoms.gaps)), np.searchsorted(atoms.starts, np.flatnonzero(classes == BREAK))
            )
            atoms.gaps[after_break & (atoms.gaps < PARAGRAPH)] = PARAGRAPH if lines == LineBreaks.SENTENCE else GAP
        firsts = find_starts(TOKEN, atoms, self.weights)
        if self.whole_forms:
            firsts = firsts[~_are_glued(self._phrases, find_atoms(codes, LETTERS, classes, folded))[firsts]]
        tokens = merge(atoms, firsts)
        firsts = find_starts(SENTENCE, tokens, self.weights)
        if self.whole_forms:
            firsts = _not_after_abbreviations(firsts, tokens, codes, self._abbreviations)
        return tokens.starts, tokens.ends, np.append(firsts, len(tokens.starts))

    def with_forms(self, forms: Collection[str]) -> "Format1Tokenizer":
        return replace(self, whole_forms=tuple(sorted({*self.whole_forms, *of_several_atoms(forms)})))

    def with_abbreviations(self, forms: Collection[str]) -> "Format1Tokenizer":
        return self.with_forms(forms)  # a whole form that ends with a dot ends no sentence

    @functools.cached_property
    def _phrases(self) -> Phrases:
        return whole_phrases(self.whole_forms)

    @functools.cached_property
    def _abbreviations(self) -> set[str]:
        return {form.lower() for form in self.whole_forms if form.endswith(".")}

    def state(self) -> Values:
        added = {"whole_forms": pack_strings(self.whole_forms)} if self.whole_forms else {}
        return {"weights": self.weights if len(self.weights) else None, **added}

    @classmethod
    def from_state(cls, state: StateReader) -> "Format1Tokenizer":
        weights = (
            state.integers("weights", 128, SLOTS, low=-128, dtype=np.int8)
            if state.has("weights")
            else np.zeros(0, np.int8)
        )
        return cls(weights, tuple(state.strings("whole_forms")) if state.has("whole_forms") else ())


def _not_after_abbreviations(firsts: Array, tokens: Pieces, codes: Array, abbreviations: set[str]) -> Array:
    def form(token: int) -> str:
        return "".join(map(chr, codes[tokens.starts[token] : tokens.ends[token]].tolist())).lower()

    kept = [
        first for first in firsts.tolist() if tokens.gaps[first] == PARAGRAPH or form(first - 1) not in abbreviations
    ]
    return np.array(kept, np.int64)


@kernel
def _are_glued(phrases: Phrases, atoms: Pieces) -> Array:
    """Return bool (atoms,). Both formats cut a text into the same atoms, and differ only in their keys."""
    glued = np.zeros(len(atoms.keys), np.bool_)
    glue_phrases(phrases, atoms, glued)
    return glued

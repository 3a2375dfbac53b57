"""The tokenizer: from raw text to sentences of tokens with their offsets."""

from collections.abc import Callable, Collection
from itertools import pairwise

import numpy as np

from tagforest.native.kernels import Array
from tagforest.schema.state import StateReader, Values, pack_strings
from tagforest.text.line_breaks import LineBreaks
from tagforest.text.sentence import Sentence, Spans
from tagforest.text.tokenizer.atoms import find_atoms
from tagforest.text.tokenizer.boundaries import SENTENCE, SLOTS, TOKEN, find_starts, merge
from tagforest.text.tokenizer.segment_traits import Vocabulary
from tagforest.text.tokenizer.segmenting import Segmenter


class Tokenizer:
    """Splits text by rules, corrected by learned weights if it has any."""

    def __init__(
        self, weights: Array | None = None, abbreviations: Collection[str] = (), segmenter: Segmenter | None = None
    ) -> None:
        self.segmenter = segmenter
        self.abbreviations = frozenset(abbreviations)
        self.weights = np.zeros(0, np.int8) if weights is None else weights

    def with_abbreviations(self, forms: Collection[str]) -> "Tokenizer":
        """Return a tokenizer that knows more abbreviations, each written with its full stop."""
        return Tokenizer(self.weights, {*self.abbreviations, *forms}, self.segmenter)

    def split(
        self, text: str, shift: int = 0, *, one_sentence: bool = False, lines: LineBreaks = LineBreaks.AUTO
    ) -> list[Sentence]:
        """Split text into sentences. Spans count code points, from `shift`. A blank line always ends a sentence."""
        forms, (starts, ends), firsts = self.find(text, shift, one_sentence, lines)
        return [Sentence(forms[a:b], spans=Spans(starts[a:b], ends[a:b])) for a, b in pairwise(firsts)]

    def find(
        self, text: str, shift: int = 0, one_sentence: bool = False, lines: LineBreaks = LineBreaks.AUTO
    ) -> tuple[list[str], Spans, list[int]]:
        """Return all tokens, their spans, and each sentence's first token followed by their number."""
        atoms = find_atoms(text, lines)
        starts = find_starts(TOKEN, atoms, self.weights)
        if self.abbreviations:
            stops = starts[(atoms.keys[starts] == ord(".")) & (starts > 0)]
            kept = [at for at in stops if text[atoms.starts[at - 1] : atoms.ends[at]] in self.abbreviations]
            starts = np.setdiff1d(starts, np.array(kept, np.int64))
        if self.segmenter:
            starts_token = np.zeros(len(atoms.starts), np.bool_)
            starts_token[starts] = True
            self.segmenter.segment(text, atoms, starts_token)
            starts = np.flatnonzero(starts_token)
        tokens = merge(atoms, starts)
        if one_sentence:
            firsts = [0] if len(tokens.starts) else []
        else:
            firsts = find_starts(SENTENCE, tokens, self.weights).tolist()
        spans = Spans(tokens.starts.tolist(), tokens.ends.tolist())
        forms = [text[start:end] for start, end in zip(*spans, strict=True)]
        if self.segmenter:
            forms = self.segmenter.tidy(forms)
        if shift:
            spans = Spans((tokens.starts + shift).tolist(), (tokens.ends + shift).tolist())
        return forms, spans, [*firsts, len(forms)]

    def state(self) -> Values:
        listed = {"abbreviations": pack_strings(sorted(self.abbreviations))} if self.abbreviations else {}
        segmenter = {"segmenter": self.segmenter.state()} if self.segmenter else {}
        return {"weights": self.weights if len(self.weights) else None, **listed, **segmenter}

    @classmethod
    def from_state(cls, state: StateReader, vocabulary: Callable[[], Vocabulary]) -> "Tokenizer":
        weights = state.integers("weights", 128, SLOTS, low=-128, dtype=np.int8) if state.has("weights") else None
        segmenter = Segmenter.from_state(state.part("segmenter"), vocabulary) if state.has("segmenter") else None
        return cls(weights, state.strings("abbreviations") if state.has("abbreviations") else (), segmenter)

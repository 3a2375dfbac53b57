"""Splitting tokens by learned rules: once for each form out of context, and then for each ambiguous token."""

from collections.abc import Sequence
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np

from tagforest.morphology.contractions.candidates import FORM, list_splits, spell_words
from tagforest.morphology.contractions.rules import SplitTables
from tagforest.morphology.contractions.scoring import choose_splits, describe_forms, describe_splits, score_splits
from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.spelling import spell, unspell
from tagforest.morphology.word_list import WordList
from tagforest.native.handle import KernelHandle
from tagforest.native.kernels import Array, kernel
from tagforest.native.rows import offsets_of
from tagforest.text.encoded_tokens import encode


class _Evidence(NamedTuple):
    tables: SplitTables
    lexicon: Array  # a hash index, from a word to its row of `tables.known`
    word_list: WordList


class Splits(NamedTuple):
    """The splits that some forms may have. Each form has at least one, which may leave it whole."""

    traits: Array  # uint64 (forms, TRAITS)
    spans: Array  # int32 (forms, 2): from which split up to which a form's are
    forms: Array  # int64 (splits,)
    signs: Array  # uint64 (splits, SIGNS)
    scores: Array  # float32 (splits,), out of context
    sizes: Array  # int64 (splits,): how many of the words are its own; none if it leaves the form whole
    normal_words: Array  # uint32: code points, with a line feed after each word
    sent_words: Array


class Splitter:
    """Finds the splits of forms. `choose_splits` takes its handle."""

    def __init__(self, tables: SplitTables, lexicon: Lexicon) -> None:
        self.handle = _handle(_Evidence(tables, lexicon.index, lexicon.word_list))

    @staticmethod
    def of(lexicon: Lexicon) -> "Splitter | None":
        """Return a lexicon's splitter, if it has learned rules."""
        tables = lexicon.contractions.tables
        return None if tables is None else Splitter(tables, lexicon)

    def splits_of(self, forms: Sequence[str], normal_forms: Sequence[str], whole: Array) -> Splits:
        """Take one or more forms, as they were sent and normalised. Those that `whole` marks are not split."""
        spellings, sent_offsets = spell(normal_forms), np.fromiter(accumulate(map(len, forms), initial=0), np.int64)
        return Splits(
            *_splits(self.handle, spellings.offsets, spellings.letters, sent_offsets, encode("".join(forms)), whole)
        )

    def split(self, sentences: Sequence[Sequence[str]]) -> list[list[list[str]]]:
        """Return the words of each token of some sentences. The tokens are normalised."""
        tokens = list(chain.from_iterable(sentences))
        if not tokens:
            return [[] for _ in sentences]
        splits = self.splits_of(tokens, tokens, np.zeros(len(tokens), np.bool_))
        types, starts = np.arange(len(tokens), dtype=np.int32), offsets_of(list(map(len, sentences)))
        chosen = choose_splits(self.handle, types, starts, splits.traits, splits.spans, splits.signs, splits.scores)
        words, at = unspell(splits.normal_words), offsets_of(splits.sizes).tolist()
        found = [words[at[split] : at[split + 1]] or [token] for token, split in zip(tokens, chosen, strict=True)]
        return [found[start:end] for start, end in pairwise(starts)]


@kernel
def spans_of(owners: Array, count: int) -> Array:
    """Return int32 (count, 2): where each owner's run in a sorted array starts and ends."""
    spans, at = np.empty((count, 2), np.int32), 0
    for owner in range(count):
        spans[owner, 0] = at
        while at < len(owners) and owners[at] == owner:
            at += 1
        spans[owner, 1] = at
    return spans


@kernel
def _splits(
    handle: KernelHandle, offsets: Array, letters: Array, sent_offsets: Array, sent: Array, whole: Array
) -> tuple[Array, ...]:
    """Return the arrays of `Splits`."""
    splits = list_splits(handle, offsets, letters, whole)
    slots, signs, scores = describe_splits(handle, splits, offsets, letters)
    kept, forms, count = score_splits(handle, splits, slots, scores), np.empty(len(splits), np.int64), 0
    for split in range(len(splits)):
        if kept[split]:
            for column in range(splits.shape[1]):
                splits[count, column] = splits[split, column]
            for sign in range(signs.shape[1]):
                signs[count, sign] = signs[split, sign]
            forms[count], scores[count], count = splits[split, FORM], scores[split], count + 1
    normal, as_sent, sizes = spell_words(handle, splits[:count], offsets, letters, sent_offsets, sent)
    traits, spans = describe_forms(handle, offsets, letters), spans_of(forms[:count], len(whole))
    return traits, spans, forms[:count], signs[:count], scores[:count], sizes, normal, as_sent


@kernel
def _handle(evidence: _Evidence) -> KernelHandle:
    return KernelHandle(evidence)

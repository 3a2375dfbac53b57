"""Splitting tokens by learned rules: once for each form out of context, and then for each ambiguous token."""

from collections.abc import Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from tagforest.morphology.choices import TRAITS
from tagforest.morphology.contractions.candidates import CLITICS, FORM, SplitEvidence, list_splits, spell_words
from tagforest.morphology.contractions.clitics import GROUP, NO_ENDING
from tagforest.morphology.contractions.rules import SplitTables
from tagforest.morphology.contractions.scoring import (
    choose_splits,
    describe_forms,
    describe_splits,
    score_splits,
)
from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.spelling import EXACT, learn_both_cases, learn_letters, spell, unspell
from tagforest.native.kernels import Array, handle_of, kernel
from tagforest.native.rows import offsets_of


class Splits(NamedTuple):
    """The splits that some forms may have. A form that is always one word has none."""

    forms: Array  # int64 (splits,), in order
    signs: Array  # uint64 (splits, SIGNS)
    scores: Array  # float32 (splits,), out of context
    sizes: Array  # int64 (splits,): how many of the words are its own; none if it leaves the form whole
    groups: Array  # int64 (splits,): the group of its clitics, or -1
    normal_words: Array  # uint32: code points, with a line feed after each word
    sent_words: Array


class Splitter:
    """Finds the splits of forms. `choose_splits` takes its handle."""

    def __init__(self, tables: SplitTables, lexicon: Lexicon) -> None:
        clitics = lexicon.contractions.clitics.tables()
        for small_letters in (clitics.codes, clitics.hosts.letters):
            learn_both_cases(small_letters)
        learn_letters(tables.rewrites)
        self.handle = handle_of(
            SplitEvidence(tables, lexicon.index, lexicon.word_list, lexicon.external.index, clitics)
        )

    @staticmethod
    def of(lexicon: Lexicon) -> "Splitter | None":
        """Return a lexicon's splitter, if it has learned rules."""
        tables = lexicon.contractions.tables
        return None if tables is None else Splitter(tables, lexicon)

    def splits_of(self, forms: Sequence[str]) -> tuple[Splits, Array]:
        """Return the splits of one or more normalised forms, and the forms' traits."""
        offsets, letters, _ = spell(forms)
        spans, traits = np.column_stack([offsets[:-1], offsets[1:]]), np.empty((len(forms), TRAITS), np.uint64)
        codes, whole = letters[:, EXACT].copy(), np.zeros(len(forms), np.bool_)
        return find_splits(self.handle, offsets, letters, spans.astype(np.int32), codes, whole, traits), traits

    def split(self, sentences: Sequence[Sequence[str]]) -> list[list[list[str]]]:
        """Return the words of each token of some sentences. The tokens are normalised."""
        tokens = list(chain.from_iterable(sentences))
        if not tokens:
            return [[] for _ in sentences]
        splits, traits = self.splits_of(tokens)
        types, starts = np.arange(len(tokens), dtype=np.int32), offsets_of(list(map(len, sentences)))
        spans = spans_of(splits.forms, len(tokens))
        chosen = spans[:, 0].copy()
        choose_splits(self.handle, types, starts, traits, spans, splits.signs, splits.scores, chosen)
        words, at = unspell(splits.normal_words), offsets_of(splits.sizes).tolist()
        found = [
            (split < end and words[at[split] : at[split + 1]]) or [token]
            for token, split, end in zip(tokens, chosen.tolist(), spans[:, 1].tolist(), strict=True)
        ]
        return [found[start:end] for start, end in pairwise(starts)]


def spans_of(owners: Array, count: int) -> Array:
    """Return int32 (count, 2): where each owner's run in a sorted array starts and ends."""
    offsets = np.searchsorted(owners, np.arange(count + 1)).astype(np.int32)
    return np.column_stack([offsets[:-1], offsets[1:]])


@kernel
def find_splits(
    evidence: SplitEvidence, offsets: Array, letters: Array, sent_spans: Array, sent: Array, whole: Array, traits: Array
) -> Splits:
    """Return the splits of the forms that `whole` does not mark, and fill in all forms' `traits`.

    The first two columns of `sent_spans` say where `sent` has each form as it was sent.
    """
    splits = list_splits(evidence, offsets, letters, whole)
    slots, signs, scores = describe_splits(evidence, splits, offsets, letters)
    kept, forms, count = score_splits(evidence, splits, slots, scores), np.empty(len(splits), np.int64), 0
    for split in range(len(splits)):
        if kept[split]:
            for column in range(splits.shape[1]):
                splits[count, column] = splits[split, column]
            for sign in range(signs.shape[1]):
                signs[count, sign] = signs[split, sign]
            forms[count], scores[count], count = splits[split, FORM], scores[split], count + 1
    normal, as_sent, sizes = spell_words(evidence, splits[:count], offsets, letters, sent_spans, sent)
    describe_forms(evidence, offsets, letters, traits)

    # Leave out a form's only split if it does not split.
    groups, listed = np.empty(count, np.int64), 0
    for split in range(count):
        has_rival = (split > 0 and splits[split - 1, FORM] == forms[split]) or (
            split + 1 < count and splits[split + 1, FORM] == forms[split]
        )
        if sizes[split] or has_rival:
            for sign in range(signs.shape[1]):
                signs[listed, sign] = signs[split, sign]
            forms[listed], scores[listed], sizes[listed] = forms[split], scores[split], sizes[split]
            ending = splits[split, CLITICS]
            groups[listed] = evidence.clitics.endings[ending, GROUP] if ending != NO_ENDING else -1
            listed += 1
    return Splits(forms[:listed], signs[:listed], scores[:listed], sizes[:listed], groups[:listed], normal, as_sent)

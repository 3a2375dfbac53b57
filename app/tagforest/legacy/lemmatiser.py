"""The lemmatiser of models in format 1, which must go on giving what they gave. Edit rules are voted for by ending."""

import numpy as np

from tagforest.legacy.voting import (
    LONGEST_ENDING,
    NEGLIGIBLE,
    VotingTables,
    ending_paths,
    write_lemmas,
)
from tagforest.morphology.lemmas.edits import Edit, flatten, unflatten
from tagforest.morphology.lemmas.letter_case import CASE_SHAPES, CASINGS
from tagforest.morphology.lexicon import Lexicon, Words
from tagforest.morphology.spelling import EXACT, LOWER, spell
from tagforest.morphology.tagset import Tagset
from tagforest.native.hashing import build_index, row_keys
from tagforest.native.kernels import Array, handle_of
from tagforest.native.rows import Rows, owners_of
from tagforest.schema.state import StateReader, Values, pack_strings


class VotingLemmatiser:
    """Only the lemma and the rule of each entry are stored. The tables of endings are counted at load."""

    def __init__(
        self,
        tagset: Tagset,
        lexicon: Lexicon,
        lemmas: list[str],
        entry_lemmas: Array,
        own_edits: list[Edit],
        entry_edits: Array,
        casings: Array,
    ) -> None:
        self._lemmas, self._own_edits = lemmas, own_edits
        entries, external = lexicon.entries, lexicon.external
        edits = external.edits + own_edits
        lemma_spellings, pieces = spell(lemmas), spell(flatten(edits))
        self._longest_addition = 2 * max(map(len, [*lemmas, *flatten(edits), ""]))

        with_lemma = np.flatnonzero(entry_lemmas >= 0)
        tags, keys = entries.ids[with_lemma], lemma_spellings.keys[:, LOWER]
        bare_keys = np.unique(row_keys(np.column_stack([keys.view(np.int64), np.full(len(keys), -1)])))
        pairs = np.column_stack([keys[entry_lemmas[with_lemma]].view(np.int64), tagset.categories[tags]])
        self._tables = VotingTables(
            tagset.categories,
            entries,
            entry_lemmas,
            entry_edits,
            lemma_spellings.offsets,
            lemma_spellings.letters[:, : EXACT + 1].copy(),  # the other columns would only take memory
            build_index(np.concatenate([bare_keys, np.unique(row_keys(pairs))])),
            pieces.offsets,
            pieces.letters,
            *_count_endings(tagset, lexicon, with_lemma, entry_edits[with_lemma], edits),
            casings,
            external.index,
            external.readings,
            external.reading_edits,
            external.mapping,
        )
        self._handle = handle_of(self._tables)

    def lemmatise(self, words: Words, tags: Array) -> Array:
        return write_lemmas(words, tags, self._handle, self._longest_addition)

    def state(self) -> Values:
        return {
            "lemmas": pack_strings(self._lemmas),
            "entry_lemmas": self._tables.entry_lemmas,
            "edits": pack_strings(flatten(self._own_edits)),
            "entry_edits": self._tables.entry_edits,
            "casings": self._tables.casings,
        }

    @classmethod
    def from_state(cls, state: StateReader, tagset: Tagset, lexicon: Lexicon) -> "VotingLemmatiser":
        lemmas, edits, entries = (state.strings("lemmas"), unflatten(state.strings("edits")), len(lexicon.labels))
        entry_lemmas = state.integers("entry_lemmas", len(lemmas), entries, low=-1)
        entry_edits = state.integers("entry_edits", len(lexicon.external.edits) + len(edits), entries, low=-1)
        state.require(((entry_lemmas < 0) == (entry_edits < 0)).all(), "entry_edits", "disagrees with the lemmas")
        casings = state.integers("casings", len(CASINGS), tagset.category_count, len(CASE_SHAPES))
        return cls(tagset, lexicon, lemmas, entry_lemmas, edits, entry_edits, casings)


def _count_endings(
    tagset: Tagset, lexicon: Lexicon, entries: Array, entry_edits: Array, edits: list[Edit]
) -> tuple[Array, Rows, Array]:
    """Count the rules of the entries under each ending, with Witten-Bell weights for shorter endings."""
    spellings = spell(lexicon.forms)
    words, tags = owners_of(lexicon.entries.offsets)[entries], lexicon.entries.ids[entries]
    paths = ending_paths(spellings.offsets, spellings.letters, words, tags, tagset.categories)
    entry, _, length = np.nonzero(paths)
    keys, nodes = np.unique(paths[paths != 0], return_inverse=True)
    counts = Rows.summed(nodes, entry_edits[entry], len(keys))
    distinct, totals = np.diff(counts.offsets), counts.totals()
    # A rule that rewrites more than an ending shows is left to the longer endings.
    node_lengths = np.zeros(len(keys), np.int64)
    node_lengths[nodes] = length
    rewritten = np.minimum([len(edit.old_back) for edit in edits], LONGEST_ENDING)
    shares = counts.scaled(1 / (totals + distinct))
    shares = shares.keep(
        (rewritten[counts.ids] <= node_lengths[owners_of(counts.offsets)]) & (shares.values > NEGLIGIBLE)
    )
    return build_index(keys), shares, (distinct / (totals + distinct)).astype(np.float32)

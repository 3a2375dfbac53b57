"""The words of the training corpus, and looking words up there and in the user's lexicon."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tagforest.morphology.casing import CASELESS, Respeller
from tagforest.morphology.contractions.table import Contractions
from tagforest.morphology.external_lexicon import ExternalLexicon
from tagforest.morphology.spelling import EXACT, LETTERS, LOWER, spell
from tagforest.morphology.tagset import Tagset
from tagforest.morphology.title_case import TitleCase
from tagforest.morphology.word_kinds import WordKinds
from tagforest.morphology.word_list import WordList
from tagforest.native.hashing import build_index, find
from tagforest.native.kernels import Array, handle_of, helper, kernel
from tagforest.native.rows import Rows, offsets_of, spread
from tagforest.native.simd import prefetch
from tagforest.schema.state import StateReader, Values, pack_strings

# Columns of `Words.found`. KNOWN is a word of the corpus, LISTED an entry of the external lexicon.
# The LOWER columns are for the lower-cased spelling, where that is another one.
KNOWN, KNOWN_LOWER, LISTED, LISTED_LOWER = range(4)
_EITHER_CASE = np.minimum(np.arange(256), CASELESS).astype(np.uint8)  # for each casing context


class Words(NamedTuple):
    """A batch of word types, spelled out and looked up."""

    offsets: Array  # as in `Spellings`
    letters: Array
    keys: Array
    either_case: Array  # uint8 (words,): FIRST or CASELESS where a capital may mean nothing, else 0
    found: Array  # int32 (words, 4), -1 where not found

    def part(self, start: int, end: int) -> "Words":
        """Return the words from `start` up to `end`, without copying them."""
        some = slice(start, end)
        return Words(
            self.offsets[start : end + 1], self.letters, self.keys[some], self.either_case[some], self.found[some]
        )

    def take(self, some: Array) -> "Words":
        """Return a copy of some words."""
        offsets, letters = offsets_of(np.diff(self.offsets)[some]), self.letters[spread(self.offsets, some)[1]]
        return Words(offsets, letters, self.keys[some], self.either_case[some], self.found[some])


class LookUpTables(NamedTuple):
    """What kernels need to look a word up."""

    letters: Array
    known: Array  # a hash index of the corpus's forms
    listed: Array  # and one of the external lexicon's
    listed_entries: Array
    entries: Rows
    labels: Array


class Lexicon:
    """Each normalised form of the corpus with its tags. A (form, tag) pair is an *entry*."""

    def __init__(
        self,
        forms: list[str],
        entries: Rows,
        labels: Array,
        external: ExternalLexicon,
        contractions: Contractions | None = None,
        kinds: WordKinds | None = None,
        word_list: WordList | None = None,
        title_case: TitleCase | None = None,
    ) -> None:
        self.forms = forms
        self.entries = entries  # a row per form: tag and count
        self.labels = labels  # (entries,): the label that each was most often written as
        self.contractions = contractions or Contractions({}, {})
        self.kinds = kinds
        self.title_case = title_case or TitleCase.never()
        self.external = external
        self.word_list = WordList.of({}) if word_list is None else word_list
        self.counts = np.append(entries.totals(), 0)  # per form; the last is for form -1, an unknown word
        keys = spell(forms).keys
        self.index = build_index(keys[:, EXACT])
        self._respeller = Respeller(forms, keys, external.index if external.forms else None)  # as of format 3
        self.tables = handle_of(LookUpTables(LETTERS, self.index, external.index, external.entry_of, entries, labels))

    def respell(self, forms: Sequence[str], contexts: Array, counts: Array | None = None) -> list[str]:
        """Give the words of sentences in one case the corpus's spelling. `counts` may hold some forms out."""
        respelled, caseless = list(forms), (contexts >= CASELESS).nonzero()[0]
        if len(caseless):
            chosen = [forms[word] for word in caseless.tolist()]
            found = self._respeller.respell(chosen, contexts[caseless], self.counts if counts is None else counts)
            for word, form in zip(caseless.tolist(), found, strict=True):
                respelled[word] = form
        return respelled

    def look_up(self, forms: Sequence[str], contexts: Array | None = None) -> Words:
        """Look up normalised and respelled forms."""
        spellings = spell(forms)
        found = find_words(self.tables, spellings.keys)
        either_case = np.zeros(len(forms), np.uint8) if contexts is None else _EITHER_CASE.take(contexts)
        return Words(*spellings, either_case, found)

    def labels_of(self, words: Words, tags: Array, usual_labels: Array) -> Array:
        """Return the label that the corpus gave each word with its tag, or else the tag's usual one."""
        return find_labels(self.tables, words.found, tags, usual_labels)

    def tag_counts(self, tags: int) -> Array:
        """Return (tags,): how often the corpus has each tag."""
        return np.bincount(self.entries.ids, self.entries.values, tags)

    def state(self) -> Values:
        return {
            "forms": pack_strings(self.forms),
            "entries": self.entries.state(),
            "labels": self.labels,
            "contractions": self.contractions.state(),
            "kinds": self.kinds.state() if self.kinds else None,
            "title_case": self.title_case.state(),
            "supplement": self.external.state(),
            "word_list": self.word_list.state() if self.word_list.size else None,
        }

    @classmethod
    def from_state(cls, state: StateReader, tagset: Tagset) -> "Lexicon":
        forms = state.strings("forms")
        entries = state.rows("entries", len(tagset), len(forms), shortest=1, lowest=1)
        labels = state.integers("labels", len(tagset.labels), len(entries.ids))
        external = ExternalLexicon.from_state(state.part("supplement"), len(tagset))
        kinds = WordKinds.from_state(state.part("kinds"), len(tagset)) if state.has("kinds") else None
        contractions = Contractions.from_state(state.part("contractions"), len(forms), len(tagset))
        word_list = WordList.from_state(state.part("word_list"), len(tagset)) if state.has("word_list") else None
        title_case = TitleCase.from_state(state.part("title_case")) if state.has("title_case") else None
        return cls(forms, entries, labels, external, contractions, kinds, word_list, title_case)


@kernel
def find_words(lexicon: LookUpTables, keys: Array) -> Array:
    """Turn `Spellings.keys`, uint64 (words, 3), into `Words.found`."""
    found = np.empty((len(keys), 4), np.int32)
    for word in range(len(keys)):
        prefetch(lexicon.known, keys[word, EXACT] & np.uint64(len(lexicon.known) - 1))
        prefetch(lexicon.listed, keys[word, EXACT] & np.uint64(len(lexicon.listed) - 1))
    for word in range(len(keys)):
        found[word, KNOWN_LOWER] = found[word, LISTED_LOWER] = -1
        for spelling in range(1 + (keys[word, LOWER] != keys[word, EXACT])):
            found[word, KNOWN + spelling] = find(lexicon.known, keys[word, spelling])
            listed = find(lexicon.listed, keys[word, spelling])
            found[word, LISTED + spelling] = lexicon.listed_entries[listed] if listed >= 0 else -1
    return found


@helper
def find_entry(entries: Rows, found: Array, word: int, tag: int) -> int:
    """Return the lexicon's entry for a word with a tag, else that of its lower-case spelling, else -1."""
    for column in (KNOWN, KNOWN_LOWER):
        known = found[word, column]
        if known >= 0:
            for entry in range(entries.offsets[known], entries.offsets[known + 1]):
                if entries.ids[entry] == tag:
                    return entry
    return -1


@kernel
def find_labels(lexicon: LookUpTables, found: Array, tags: Array, usual_labels: Array) -> Array:
    """Return int32 (words,): a label for each word under its tag."""
    chosen = np.empty(len(tags), np.int32)
    for word, tag in enumerate(tags):
        entry = find_entry(lexicon.entries, found, word, tag)
        chosen[word] = lexicon.labels[entry] if entry >= 0 else usual_labels[tag]
    return chosen

"""What the lemma ranker knows of a language. Only the pairs are stored; the tables are counted from them at load."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tagforest.morphology.lemmas.edits import NEW_BACK, OLD_BACK, Edit, flatten, unflatten
from tagforest.morphology.lemmas.rules import EditRules, EndingTable, count_endings
from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.spelling import EXACT, PLAIN, lower, normalise, span_key, spell
from tagforest.morphology.spelling_index import SpellingIndex, fits_index
from tagforest.morphology.tagset import Tagset
from tagforest.morphology.word_list import WordList
from tagforest.native.hashing import SEED, build_index, mix
from tagforest.native.kernels import Array, helper, kernel
from tagforest.native.rows import Rows, owners_of, spread
from tagforest.schema.state import StateReader, Values, pack_strings

# Endings are counted in four groups: by tag, by category, by the attributes that agree, and for any tag.
BY_TAG, BY_CATEGORY, BY_AGREEMENT, BY_ANY_TAG = GROUPINGS = range(4)
WHOLE, ENDS = range(2)  # a pair's two rules: its own, and that of `factor_edit` for its ends alone
LONGEST_MATE_ENDING = 4

_INFLECTIONS = 5  # how many other forms of a candidate are looked for


@dataclass(frozen=True)
class LemmaPairs:
    """Forms with their lemmas. A rule's number counts the external lexicon's rules first, and then `edits`."""

    lemmas: list[str]
    edits: list[Edit]
    entry_lemmas: Array  # int32 (entries of the lexicon,), or -1
    entry_rules: Array  # int32 (entries, 2), or -1
    sample_forms: list[str]  # some forms of the external lexicon, in lower case
    sample_rules: Array  # int32 (sample forms, 2)
    inner_changes: Array  # int32 (categories, changes): rules for changes inside a stem, or -1
    lemma_endings: Array  # int32 (categories, endings): rules that only add a usual ending, or -1
    agreements: Array  # int32 (tags,): the same for tags that share the attributes in which neighbours agree
    sees_tagged_forms: bool = False  # whether the ranker asks how the texts tag a candidate; before format 3 none did
    trusted: Array | None = None  # uint8 (categories,): 1 where the lexicons' lemmas are the corpus's; new in format 3

    def state(self) -> Values:
        strings = {"lemmas": self.lemmas, "edits": flatten(self.edits), "sample_forms": self.sample_forms}
        return vars(self) | {name: pack_strings(values) for name, values in strings.items()}

    @classmethod
    def from_state(cls, state: StateReader, tagset: Tagset, lexicon: Lexicon) -> "LemmaPairs":
        lemmas, edits, forms = state.strings("lemmas"), unflatten(state.strings("edits")), state.strings("sample_forms")
        rules, entries = len(lexicon.external.edits) + len(edits), len(lexicon.labels)
        pairs = cls(
            lemmas,
            edits,
            state.integers("entry_lemmas", len(lemmas), entries, low=-1),
            state.integers("entry_rules", rules, entries, 2, low=-1),
            forms,
            state.integers("sample_rules", rules, len(forms), 2),
            state.integers("inner_changes", rules, tagset.category_count, None, low=-1),
            state.integers("lemma_endings", rules, tagset.category_count, None, low=-1),
            state.integers("agreements", len(tagset), len(tagset)),
            state.has("sees_tagged_forms") and state.flag("sees_tagged_forms"),
            state.integers("trusted", 2, tagset.category_count, dtype=np.uint8) if state.has("trusted") else None,
        )
        agree = (pairs.entry_lemmas[:, None] < 0) == (pairs.entry_rules < 0)
        state.require(agree.all(), "entry_rules", "disagrees with the lemmas")
        return pairs


class CorpusLemmas(NamedTuple):
    """The corpus's forms and lemmas."""

    form_index: Array  # from a form's exact key to its row of `entries`
    entries: Rows
    entry_lemmas: Array  # int32 (entries,), or -1
    entry_rules: Array  # int32 (entries, 2)
    offsets: Array  # lemma l is written `codes[offsets[l]:offsets[l + 1]]`
    codes: Array
    spellings: SpellingIndex  # the same in lower case
    counts: Array  # int32 (lemmas,): how many entries each has
    parts: Array  # uint8 (lemmas, parts / 8): a bit for each part of a tag that it was seen with
    stem_index: Array  # from a category and the plain stem of a form to a row of the next two
    stem_lemmas: Array  # int32 (stems,): the lemma of the commonest form that is nearest to the stem
    stem_cuts: Array  # int32 (stems,): how many letters that form has after the stem


class ListedLemmas(NamedTuple):
    """The external lexicon."""

    form_index: Array
    entry_of: Array
    readings: Rows
    rules: Array  # int32 (readings,), or -1
    mapping: Rows
    best_only: bool  # only the readings that fit a tag best vote; before format 3 all did
    trusted: Array  # uint8 (categories,)


class LemmaKnowledge(NamedTuple):
    """All that the kernels read."""

    tag_parts: Rows
    categories: Array  # int32 (tags,)
    attributes: Array  # int32 (parts,): the attribute that each part is a value of
    rules: EditRules
    groups: Array  # int64 (tags, GROUPINGS): each tag's groups in `endings`
    endings: EndingTable
    inflections: EndingTable  # by a lemma's category and ending: the rules that lead to such lemmas, commonest first
    inner_changes: Array
    lemma_endings: Array
    corpus: CorpusLemmas
    listed: ListedLemmas
    word_list: WordList
    sees_tagged_forms: bool


def gather_knowledge(tagset: Tagset, lexicon: Lexicon, pairs: LemmaPairs) -> LemmaKnowledge:
    """Build the tables. Training hides some entries from them by giving these no lemma."""
    external, rules = lexicon.external, EditRules.of(lexicon.external.edits + pairs.edits)
    forms = spell(lexicon.forms + pairs.sample_forms)
    entries = np.flatnonzero(pairs.entry_lemmas >= 0)
    words, tags = owners_of(lexicon.entries.offsets)[entries], lexicon.entries.ids[entries]
    lemmas, categories, entry_rules = pairs.entry_lemmas[entries], tagset.categories[tags], pairs.entry_rules[entries]

    # A pair of the corpus counts in each of its tag's groups, and one of the sample for any tag.
    by_grouping = np.column_stack(
        [np.arange(len(tagset)), tagset.categories, pairs.agreements, np.zeros(len(tagset), int)]
    )
    tag_groups = len(GROUPINGS) * by_grouping.astype(np.int64) + GROUPINGS
    sample = len(lexicon.forms) + np.arange(len(pairs.sample_forms))
    all_words = np.append(np.repeat(words, len(GROUPINGS)), sample)
    groups = np.append(tag_groups[tags], np.full(len(sample), BY_ANY_TAG))
    all_rules = np.concatenate([np.repeat(entry_rules, len(GROUPINGS), axis=0), pairs.sample_rules])
    # It counts for its own rule, and for that of its ends alone where this is another.
    pair, kind = np.nonzero(np.column_stack([np.ones(len(groups), bool), all_rules[:, WHOLE] != all_rules[:, ENDS]]))
    endings = count_endings(forms, all_words[pair], groups[pair], all_rules[pair, kind], rules.lengths(OLD_BACK))

    small_lemmas = [lemma if fits_index(lemma) else "" for lemma in lower(normalise(pairs.lemmas))]
    inflections = count_endings(spell(small_lemmas), lemmas, categories, entry_rules[:, ENDS], rules.lengths(NEW_BACK))
    inflects = rules.lengths(OLD_BACK) + rules.lengths(NEW_BACK) > 0
    usual_inflections = _commonest(inflections.shares.keep(inflects[inflections.shares.ids]), _INFLECTIONS)

    written = spell(pairs.lemmas)
    parts = np.zeros((len(pairs.lemmas), len(tagset.part_names)), np.bool_)
    owners, items = spread(tagset.parts.offsets, tags)
    parts[lemmas[owners], tagset.parts.ids[items]] = True
    commonest_first = np.argsort(-lexicon.entries.values[entries], kind="stable")
    stems = _stem_keys(forms.offsets, forms.letters, words[commonest_first], categories[commonest_first]).T
    cuts, examples = np.nonzero(stems)
    stem_keys, firsts = np.unique(stems[cuts, examples], return_index=True)
    corpus = CorpusLemmas(
        lexicon.index,
        lexicon.entries,
        pairs.entry_lemmas,
        pairs.entry_rules,
        written.offsets,
        written.letters[:, EXACT].copy(),
        SpellingIndex.of(pack_strings(small_lemmas)),
        np.bincount(lemmas, minlength=len(pairs.lemmas)).astype(np.int32),
        np.packbits(parts, axis=1, bitorder="little"),
        build_index(stem_keys),
        lemmas[commonest_first][examples[firsts]],
        cuts[firsts].astype(np.int32),
    )
    names = ["", *tagset.attribute_names]
    return LemmaKnowledge(
        tagset.parts,
        tagset.categories,
        np.array([names.index(attribute) for attribute, _ in tagset.part_names], np.int32),
        rules,
        tag_groups,
        endings,
        inflections._replace(shares=usual_inflections),
        pairs.inner_changes,
        pairs.lemma_endings,
        corpus,
        ListedLemmas(
            external.index,
            external.entry_of,
            external.readings,
            external.reading_edits,
            external.mapping,
            bool(external.forms),
            np.zeros(tagset.category_count, np.uint8) if pairs.trusted is None else pairs.trusted,
        ),
        lexicon.word_list,
        pairs.sees_tagged_forms,
    )


def _commonest(rows: Rows, most: int) -> Rows:
    owners = owners_of(rows.offsets)
    order = np.lexsort((-rows.values, owners))
    return Rows(rows.offsets, rows.ids[order], rows.values[order]).keep(
        np.arange(len(order)) - rows.offsets[owners] < most
    )


@helper
def longest_mate_ending(length: int) -> int:
    """Forms are *mates* if they share a stem: two letters or more, and over half of each."""
    return min(LONGEST_MATE_ENDING, length - 2, (length - 1) // 2)


@helper
def has_part(corpus: CorpusLemmas, lemma: int, part: int) -> bool:
    """Tell whether the corpus has a lemma with this category, or this value of an attribute."""
    return bool(corpus.parts[lemma, part >> 3] >> (part & 7) & 1)


@kernel
def _stem_keys(offsets: Array, letters: Array, words: Array, categories: Array) -> Array:
    """Return uint64 (words, LONGEST_MATE_ENDING + 1): the key of what is left without so many last letters, or 0."""
    keys = np.zeros((len(words), LONGEST_MATE_ENDING + 1), np.uint64)
    for row, word in enumerate(words):
        start, end = offsets[word], offsets[word + 1]
        for cut in range(longest_mate_ending(end - start) + 1):
            keys[row, cut] = mix(span_key(SEED, letters, start, end - cut, PLAIN), categories[row])
    return keys

"""What the lexicon says about a word and its relatives. Training takes it from the rest of the corpus."""

from typing import NamedTuple

import numpy as np

from tagforest.morphology.lexicon import KNOWN, KNOWN_LOWER, LISTED, LISTED_LOWER, Lexicon, Words
from tagforest.morphology.spelling import LOWER, PLAIN, span_key, spell
from tagforest.morphology.tagset import Tagset
from tagforest.morphology.word_list import WordList
from tagforest.native.hashing import SEED, build_index, find, mix
from tagforest.native.kernels import Array, helper, kernel
from tagforest.native.rows import Rows, offsets_of, owners_of

MOST_MATES = 4
_LONGEST_INFLECTION = 4
_SHORTEST_STEM = 3
_SHORTEST_HEAD, _LONGEST_HEAD = 4, 24
_LEAST_LISTED_RATE = 0.004
_PARADIGM_SHARES = (0.03, 0.06, 0.12, 0.25, 0.5, 0.8)


class Relatives(NamedTuple):
    """Indexes of the lexicon's forms by stem and by their reversed spelling."""

    offsets: Array  # the forms' spellings
    letters: Array  # uint32 (letters, 1): the PLAIN column alone
    lower_keys: Array
    stem_index: Array
    stem_offsets: Array
    stem_forms: Array  # commonest first
    head_index: Array
    head_forms: Array


class Evidence(NamedTuple):
    """The lexicon's counts and the tagset's parts, as kernels read them."""

    entries: Rows  # a row per form of the lexicon, empty if it is held out
    counts: Array  # float32 (forms,)
    top_tags: Array  # int32 (forms,)
    listed: Rows  # a row per class of the external lexicon: corpus tags and their rates
    listed_top_tags: Array
    class_of: Array
    word_list: WordList
    paradigm_top_tags: Array
    paradigm_hints: Rows  # a row per paradigm class: a tag or the complement (~) of a part, and the kind of hint
    parts: Rows  # the tagset's
    attributes: Array  # int32 (parts,): 0 for a category, else the attribute's number from 1
    verbs: Array  # bool (categories,)


def index_relatives(lexicon: Lexicon) -> Relatives:
    """Index the lexicon's forms by their stems and endings."""
    spellings = spell(lexicon.forms)
    commonest_first = np.argsort(-lexicon.entries.totals(), kind="stable").astype(np.int32)
    stems, heads = _relative_keys(spellings.offsets, spellings.letters, commonest_first)
    stem_keys, stem_of = np.unique(stems[stems != 0], return_inverse=True)
    stem_forms = commonest_first[np.nonzero(stems)[0]][np.argsort(stem_of, kind="stable")]
    head_keys, examples = np.unique(heads, return_index=True)
    return Relatives(
        spellings.offsets,
        spellings.letters[:, PLAIN, None].copy(),
        spellings.keys[:, LOWER].copy(),
        build_index(stem_keys),
        offsets_of(np.bincount(stem_of)),
        stem_forms,
        build_index(head_keys),
        commonest_first[examples],
    )


def gather_evidence(tagset: Tagset, lexicon: Lexicon, entries: Rows, mapping: Rows, verbs: Array) -> Evidence:
    """Collect the evidence from `entries` (forms × tags) and `mapping` (external tags × tags)."""
    listed = lexicon.external.classes.times(mapping)
    listed = listed.keep(listed.values >= _LEAST_LISTED_RATE)
    numbers = {name: number for number, name in enumerate(["", *tagset.attribute_names])}
    attributes = np.array([numbers[attribute] for attribute, _ in tagset.part_names], np.int32)
    paradigms = lexicon.word_list.paradigms.tags
    return Evidence(
        entries,
        entries.totals().astype(np.float32),
        _top_ids(entries),
        listed,
        _top_ids(listed),
        lexicon.external.class_of,
        lexicon.word_list,
        _top_ids(paradigms),
        _paradigm_hints(paradigms, tagset.parts, attributes),
        tagset.parts,
        attributes,
        verbs,
    )


def _paradigm_hints(tags: Rows, parts_of_tags: Rows, attributes: Array) -> Rows:
    """A hint's kind tells its attribute, or that it is for a whole tag, and how probable the class makes it."""
    parts = tags.times(parts_of_tags._replace(values=np.ones_like(parts_of_tags.values)))
    levels = np.searchsorted(_PARADIGM_SHARES, np.append(tags.values, parts.values))
    kinds = np.append(np.zeros(len(tags.ids)), 1 + attributes[parts.ids]) * (len(_PARADIGM_SHARES) + 1) + levels
    order = np.argsort(np.append(owners_of(tags.offsets), owners_of(parts.offsets)), kind="stable")
    return Rows(tags.offsets + parts.offsets, np.append(tags.ids, ~parts.ids)[order], kinds[order].astype(np.float32))


def _top_ids(rows: Rows) -> Array:
    top = np.full(rows.size, -1, np.int32)
    order = np.argsort(-rows.values, kind="stable")
    owners, firsts = np.unique(owners_of(rows.offsets)[order], return_index=True)
    top[owners] = rows.ids[order[firsts]]
    return top


@helper
def seen_forms(words: Words, word: int, evidence: Evidence) -> tuple[int, int]:
    """Return the lexicon's form for the word as spelled and for its lower case, each -1 if unseen."""
    exact, lower = words.found[word, KNOWN], words.found[word, KNOWN_LOWER]
    return (
        exact if exact >= 0 and evidence.counts[exact] > 0 else -1,
        lower if lower >= 0 and evidence.counts[lower] > 0 else -1,
    )


@helper
def listed_classes(words: Words, word: int, evidence: Evidence) -> tuple[int, int]:
    """The same for the external lexicon's classes."""
    exact, lower = words.found[word, LISTED], words.found[word, LISTED_LOWER]
    return evidence.class_of[exact] if exact >= 0 else -1, evidence.class_of[lower] if lower >= 0 else -1


@helper
def find_mates(words: Words, word: int, relatives: Relatives, counts: Array, mates: Array) -> tuple[int, int]:
    """Fill `mates` with other seen words that share the longest stem. Return their number and its length."""
    start, end = words.offsets[word], words.offsets[word + 1]
    for length in range(end - start, max(_SHORTEST_STEM, end - start - _LONGEST_INFLECTION) - 1, -1):
        stem = find(relatives.stem_index, span_key(SEED, words.letters, start, start + length, PLAIN))
        count = 0
        if stem >= 0:
            for item in range(relatives.stem_offsets[stem], relatives.stem_offsets[stem + 1]):
                form = relatives.stem_forms[item]
                if count < len(mates) and counts[form] > 0 and relatives.lower_keys[form] != words.keys[word, LOWER]:
                    mates[count] = form
                    count += 1
        if count:
            return count, length
    return 0, 0


@helper
def find_head(words: Words, word: int, relatives: Relatives, counts: Array) -> tuple[int, int]:
    """Return the longest seen word that this one ends with, as a compound does, and its length."""
    start, end = words.offsets[word], words.offsets[word + 1]
    key, head, head_length = SEED, -1, 0
    for length in range(1, min(end - start - 2, _LONGEST_HEAD) + 1):
        key = mix(key, words.letters[end - length, PLAIN])
        if length >= _SHORTEST_HEAD:
            found = find(relatives.head_index, key)
            if found >= 0 and counts[relatives.head_forms[found]] > 0:
                head, head_length = relatives.head_forms[found], length
    return head, head_length


@kernel
def _relative_keys(offsets: Array, letters: Array, forms: Array) -> tuple[Array, Array]:
    stems = np.zeros((len(forms), _LONGEST_INFLECTION + 1), np.uint64)
    heads = np.full(len(forms), SEED)
    for row, form in enumerate(forms):
        start, end = offsets[form], offsets[form + 1]
        for cut in range(min(_LONGEST_INFLECTION, end - start - _SHORTEST_STEM) + 1):
            stems[row, cut] = span_key(SEED, letters, start, end - cut, PLAIN)
        for at in range(end - 1, start - 1, -1):
            heads[row] = mix(heads[row], letters[at, PLAIN])
    return stems, heads

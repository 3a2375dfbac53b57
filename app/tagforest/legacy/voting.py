"""The kernels of format 1's lemmatiser: voting for edit rules, and writing out what the winner gives."""

from typing import NamedTuple

import numpy as np

from tagforest.morphology.external_lexicon import affinity
from tagforest.morphology.lemmas.letter_case import (
    CAPITALISE,
    KEEP_CASE,
    case_shape,
)
from tagforest.morphology.lexicon import KNOWN, LISTED, Words, find_entry
from tagforest.morphology.spelling import EXACT, LOWER, span_key
from tagforest.morphology.word_kinds import WORD, kind_of
from tagforest.native.growing import enlarged
from tagforest.native.hashing import SEED, Key, find, mix
from tagforest.native.kernels import Array, helper, kernel
from tagforest.native.rows import Rows
from tagforest.native.simd import prefetch

LONGEST_ENDING = 7
_BY_TAG, _BY_CATEGORY = range(2)
_OLD_FRONT, _NEW_FRONT, _OLD_BACK, _NEW_BACK = range(4)
_MOST_VOTED = 64
# The weight of each kind of evidence for a rule, tuned on the development sets. Endings of the tag weigh 1.
_CATEGORY_ENDINGS = 0.25
_SAME_FORM = 3.0
_EXTERNAL_LEXICON = 4.0
_KNOWN_LEMMA = 30.0  # a factor: the rule gives a lemma that the corpus has in this category
_KNOWN_WORD = 3.0  # a factor: it gives some other lemma, or a word of the external lexicon
NEGLIGIBLE = 0.004


class VotingTables(NamedTuple):
    """What the kernels read."""

    categories: Array  # (tags,)
    entries: Rows  # the lexicon's
    entry_lemmas: Array  # (entries,), or -1
    entry_edits: Array
    lemma_offsets: Array
    lemma_letters: Array
    lemma_index: Array  # of lower-cased lemmas: alone, and mixed with each of their categories
    piece_offsets: Array  # edit e is the pieces 4e to 4e + 3
    piece_letters: Array
    ending_index: Array
    ending_edits: Rows  # a row per (tag or category, ending): rules and their smoothed shares
    ending_backoffs: Array
    casings: Array  # (categories, case shapes)
    listed_index: Array  # the external lexicon's
    listed_readings: Rows
    listed_edits: Array
    listed_mapping: Rows


@helper
def _root_key(by: int, tag: int, categories: Array) -> Key:
    return mix(mix(SEED, by), tag if by == _BY_TAG else categories[tag])


@kernel
def ending_paths(offsets: Array, letters: Array, words: Array, tags: Array, categories: Array) -> Array:
    """Return uint64 (entries, 2, LONGEST_ENDING + 1): the keys of each ending, by tag and by category, or 0."""
    paths = np.zeros((len(words), 2, LONGEST_ENDING + 1), np.uint64)
    for entry, word in enumerate(words):
        start, end = offsets[word], offsets[word + 1]
        for by in range(2):
            paths[entry, by, 0] = _root_key(by, tags[entry], categories)
            for length in range(1, min(LONGEST_ENDING, end - start) + 1):
                paths[entry, by, length] = mix(paths[entry, by, length - 1], letters[end - length, LOWER])
    return paths


@helper
def _vote(edits: Array, votes: Array, count: int, edit: int, weight: float) -> int:
    if edit < 0:
        return count
    for at in range(count):
        if edits[at] == edit:
            votes[at] += weight
            return count
    if count == len(edits):
        return count
    edits[count], votes[count] = edit, weight
    return count + 1


@helper
def _collect_votes(
    words: Words, word: int, tag: int, tables: VotingTables, edits: Array, votes: Array, path: Array
) -> int:
    count = 0
    entries, readings = tables.entries, tables.listed_readings
    for spelling in range(2):
        known, listed = words.found[word, KNOWN + spelling], words.found[word, LISTED + spelling]
        if known >= 0:
            for entry in range(entries.offsets[known], entries.offsets[known + 1]):
                if tables.categories[entries.ids[entry]] == tables.categories[tag]:
                    count = _vote(edits, votes, count, tables.entry_edits[entry], _SAME_FORM)
        if listed >= 0:
            for reading in range(readings.offsets[listed], readings.offsets[listed + 1]):
                weight = _EXTERNAL_LEXICON * affinity(
                    tables.listed_mapping, tables.categories, readings.ids[reading], tag
                )
                count = _vote(edits, votes, count, tables.listed_edits[reading], weight)

    start, end = words.offsets[word], words.offsets[word + 1]
    for by in range(2):
        key = _root_key(by, tag, tables.categories)
        for length in range(1, min(LONGEST_ENDING, end - start) + 1):
            key = mix(key, words.letters[end - length, LOWER])
            prefetch(tables.ending_index, key & np.uint64(len(tables.ending_index) - 1))
    for by in range(2):
        key = _root_key(by, tag, tables.categories)
        depth = 0
        while depth <= min(LONGEST_ENDING, end - start):
            if depth > 0:
                key = mix(key, words.letters[end - depth, LOWER])
            path[depth] = find(tables.ending_index, key)
            if path[depth] < 0:
                break
            prefetch(tables.ending_edits.offsets, path[depth])
            prefetch(tables.ending_backoffs, path[depth])
            depth += 1
        weight = 1.0 if by == _BY_TAG else _CATEGORY_ENDINGS
        for length in range(depth - 1, -1, -1):
            node = path[length]
            for item in range(tables.ending_edits.offsets[node], tables.ending_edits.offsets[node + 1]):
                share = weight * tables.ending_edits.values[item]
                if share > NEGLIGIBLE:
                    count = _vote(edits, votes, count, tables.ending_edits.ids[item], share)
            weight *= tables.ending_backoffs[node]
            if weight < NEGLIGIBLE:
                break
    return count


@helper
def _piece(tables: VotingTables, edit: int, piece: int) -> tuple[int, int]:
    return tables.piece_offsets[4 * edit + piece], tables.piece_offsets[4 * edit + piece + 1]


@helper
def _stem(letters: Array, start: int, end: int, tables: VotingTables, edit: int) -> tuple[int, int]:
    """Return the letters that a rule keeps, or (-1, -1) if it does not fit the word."""
    front, front_end = _piece(tables, edit, _OLD_FRONT)
    back, back_end = _piece(tables, edit, _OLD_BACK)
    stem, stem_end = start + front_end - front, end - (back_end - back)
    if stem > stem_end:
        return -1, -1
    for at in range(front_end - front):
        if letters[start + at, LOWER] != tables.piece_letters[front + at, EXACT]:
            return -1, -1
    for at in range(back_end - back):
        if letters[stem_end + at, LOWER] != tables.piece_letters[back + at, EXACT]:
            return -1, -1
    return stem, stem_end


@helper
def _best_edit(words: Words, word: int, tag: int, tables: VotingTables, edits: Array, votes: Array, count: int) -> int:
    best, best_score = -1, 0.0
    for at in range(count):
        if votes[at] * _KNOWN_LEMMA <= best_score:
            continue
        stem, stem_end = _stem(words.letters, words.offsets[word], words.offsets[word + 1], tables, edits[at])
        if stem < 0:
            continue
        front, front_end = _piece(tables, edits[at], _NEW_FRONT)
        back, back_end = _piece(tables, edits[at], _NEW_BACK)
        if stem == stem_end and back == back_end:
            continue
        key = span_key(SEED, tables.piece_letters, front, front_end, EXACT)
        key = span_key(key, words.letters, stem, stem_end, LOWER)
        key = span_key(key, tables.piece_letters, back, back_end, EXACT)
        score = votes[at]
        if find(tables.lemma_index, mix(mix(SEED, key), tables.categories[tag])) >= 0:
            score *= _KNOWN_LEMMA
        elif find(tables.lemma_index, mix(mix(SEED, key), -1)) >= 0 or find(tables.listed_index, key) >= 0:
            score *= _KNOWN_WORD
        if score > best_score:
            best, best_score = edits[at], score
    return best


@helper
def _copy(letters: Array, start: int, end: int, column: int, out: Array, at: int) -> int:
    for letter in range(start, end):
        out[at + letter - start] = letters[letter, column]
    return at + end - start


@kernel
def write_lemmas(words: Words, tags: Array, tables: VotingTables, longest_addition: int) -> Array:
    """Return uint32 code points: each word's lemma under its tag, followed by a line feed."""
    out = np.empty(len(words.letters) + 16 * len(tags) + longest_addition + 1, np.uint32)
    edits, votes = np.empty(_MOST_VOTED, np.int32), np.empty(_MOST_VOTED)
    path = np.empty(LONGEST_ENDING + 1, np.int32)
    at = 0
    for word, tag in enumerate(tags):
        start, end = words.offsets[word], words.offsets[word + 1]
        if at + end - start + longest_addition >= len(out):
            out = enlarged(out, at, 2 * len(out) + end - start)

        entry = find_entry(tables.entries, words.found, word, tag)
        if entry >= 0 and tables.entry_lemmas[entry] >= 0:
            lemma = tables.entry_lemmas[entry]
            at = _copy(
                tables.lemma_letters, tables.lemma_offsets[lemma], tables.lemma_offsets[lemma + 1], EXACT, out, at
            )
        else:
            is_word = kind_of(words.letters, start, end) == WORD  # a number or an address is its own lemma
            count = _collect_votes(words, word, tag, tables, edits, votes, path) if is_word else 0
            edit = _best_edit(words, word, tag, tables, edits, votes, count)
            casing = tables.casings[tables.categories[tag], case_shape(words, word)] if is_word else KEEP_CASE
            column = EXACT if casing == KEEP_CASE else LOWER
            first = at
            if edit >= 0:
                stem, stem_end = _stem(words.letters, start, end, tables, edit)
                front, front_end = _piece(tables, edit, _NEW_FRONT)
                back, back_end = _piece(tables, edit, _NEW_BACK)
                at = _copy(tables.piece_letters, front, front_end, EXACT, out, at)
                at = _copy(words.letters, stem, stem_end, column, out, at)
                at = _copy(tables.piece_letters, back, back_end, EXACT, out, at)
            else:
                at = _copy(words.letters, start, end, column, out, at)
            if casing == CAPITALISE and at > first and end > start and out[first] == words.letters[start, LOWER]:
                out[first] = words.letters[start, EXACT]
        out[at] = 10
        at += 1
    return out[:at]

"""Listing a form's possible splits, and spelling out their words."""

from typing import NamedTuple

import numpy as np

from tagforest.morphology.accents.spellings import LONGEST_SPELLING, new_matches
from tagforest.morphology.contractions.clitics import (
    GROUP,
    NO_ENDING,
    WORDS,
    WORDS_END,
    CliticTables,
    find_host,
    is_exception,
    with_case_of,
)
from tagforest.morphology.contractions.rules import (
    BEGINNING,
    ENDING,
    GIVEN_BEGINNING,
    GIVEN_ENDING,
    LEVEL,
    LONGEST_AFFIX,
    LONGEST_CUT,
    SplitTables,
)
from tagforest.morphology.spelling import DIGIT, EXACT, KIND, LOWER, span_key
from tagforest.morphology.word_list import WordList
from tagforest.native.hashing import SEED, find
from tagforest.native.kernels import Array, helper, kernel

# Columns of a split. The core is what the recipe's affixes leave. LISTED is its split in the tables, or -1.
# CLITICS is the ending that follows its host, or NO_ENDING.
FORM, CUTS, LISTED, CORE_START, CORE_END, CLITICS = range(6)
MOST_SPLITS = 16
_LINE_FEED, _SPACE = 10, 32


class SplitEvidence(NamedTuple):
    tables: SplitTables
    lexicon: Array  # a hash index, from a word to its row of `tables.known`
    word_list: WordList
    listed: Array  # a hash index of the external lexicon's forms
    clitics: CliticTables


@helper
def _find_form(tables: SplitTables, letters: Array, start: int, end: int) -> int:
    row = find(tables.forms, span_key(SEED, letters, start, end, EXACT))
    return row if row >= 0 else find(tables.forms, span_key(SEED, letters, start, end, LOWER))


@helper
def _affix_cuts(tables: SplitTables, kind: int, letters: Array, start: int, end: int) -> int:
    affix = find(tables.affixes, span_key(SEED, letters, start, end, LOWER))
    return tables.affix_cuts[affix, kind] if affix >= 0 else 0


@helper
def _find_core(tables: SplitTables, letters: Array, first: int, last: int) -> tuple[int, int, int, int]:
    """Peel the recipe's affixes off until a listed form is left. Return its span, its row or -1, and the cuts."""
    start, end, cuts = first, last, 0
    while True:
        row, length = _find_form(tables, letters, start, end), end - start
        if row >= 0 or last - first > LONGEST_CUT:
            return start, end, row, cuts
        for size in range(min(LONGEST_AFFIX, length - 1), 0, -1):
            own = _affix_cuts(tables, GIVEN_ENDING, letters, end - size, end)
            if own and letters[end - size - 1, KIND] <= DIGIT:
                end -= size
                cuts |= own << (end - first)
                break
            own = _affix_cuts(tables, GIVEN_BEGINNING, letters, start, start + size)
            if own and letters[start + size, KIND] <= DIGIT:
                cuts |= own << (start - first)
                start += size
                break
        if end - start == length:
            return start, end, row, cuts


@helper
def _is_known(evidence: SplitEvidence, letters: Array, start: int, end: int) -> bool:
    """Tell whether the gold corpus or the external lexicon has a form as one word."""
    is_known = False
    for column in range(EXACT, LOWER + 1):
        key = span_key(SEED, letters, start, end, column)
        word = find(evidence.lexicon, key)
        is_known |= (word >= 0 and evidence.tables.known[word, LEVEL] > 0) or find(evidence.listed, key) >= 0
    return is_known


@kernel
def list_splits(evidence: SplitEvidence, offsets: Array, letters: Array, whole: Array) -> Array:
    """Return int64 (splits, 6): one or more for each form, in order. Those that `whole` marks are not split."""
    tables = evidence.tables
    splits = np.empty((MOST_SPLITS * len(whole), 6), np.int64)
    clitics, matches, host = evidence.clitics, new_matches(), np.empty((2, LONGEST_SPELLING), np.uint32)
    count = 0
    for form in range(len(whole)):
        first, last, own = offsets[form], offsets[form + 1], count
        start, end, row, peeled = first, last, -1, 0
        ending, is_known = NO_ENDING, False
        if not whole[form] and len(clitics.endings):
            is_known = _is_known(evidence, letters, first, last)
            if is_known == is_exception(clitics, letters, first, last):
                ending, _ = find_host(clitics, evidence.word_list, letters, first, last, matches, host)
        if not whole[form] and ending == NO_ENDING:
            start, end, row, peeled = _find_core(tables, letters, first, last)
        if row >= 0:
            for listed in range(tables.offsets[row], min(tables.offsets[row + 1], tables.offsets[row] + MOST_SPLITS)):
                splits[count, CUTS], splits[count, LISTED] = tables.cuts[listed], listed
                count += 1
        else:
            # A beginning, an ending, both or neither, around a stem of at least one letter.
            is_settled = whole[form] or is_known or ending != NO_ENDING or last - first > LONGEST_CUT
            room = 0 if is_settled else max(end - start - 1, 0)
            for before in range(min(LONGEST_AFFIX, room) + 1):
                head = _affix_cuts(tables, BEGINNING, letters, start, start + before) if before else 0
                if before and (not head or letters[start + before, EXACT] == _SPACE):
                    continue
                for after in range(min(LONGEST_AFFIX, room - before) + 1):
                    tail = _affix_cuts(tables, ENDING, letters, end - after, end) if after else 0
                    if after and (not tail or letters[end - after - 1, EXACT] == _SPACE):
                        continue
                    if count - own < MOST_SPLITS:
                        splits[count, CUTS] = head | tail << (end - after - start) if after else head
                        splits[count, LISTED] = -1
                        count += 1
        for split in range(own, count):
            splits[split, FORM], splits[split, CUTS] = form, peeled | splits[split, CUTS] << (start - first)
            splits[split, CORE_START], splits[split, CORE_END] = start - first, end - first
            splits[split, CLITICS] = ending
    return splits[:count]


@helper
def is_cut(cuts: int, place: int) -> bool:
    """Tell whether a word starts at a place of the form."""
    return place <= LONGEST_CUT and cuts >> place & 1 == 1


@helper
def rewrite_of(tables: SplitTables, listed: int) -> tuple[int, int]:
    """Return the span in `tables.rewrites` of the words that replace a split's core. It is empty if none do."""
    return (tables.rewrite_offsets[listed], tables.rewrite_offsets[listed + 1]) if listed >= 0 else (0, 0)


@helper
def _spell_clitics(
    clitics: CliticTables, ending: int, host: Array, letters: Array, start: int, end: int, out: Array, used: int
) -> int:
    """Write a form's host and clitics, with its capitals, and return where they end."""
    row = clitics.endings[ending]
    for at in range(len(host)):
        out[used + at] = with_case_of(host[at], letters, start + at, end)
    out[used + len(host)], used = _LINE_FEED, used + len(host) + 1
    for at in range(row[WORDS], row[WORDS_END]):
        out[used], used = with_case_of(clitics.codes[at], letters, end, end), used + 1
    return used


@kernel
def host_codes(
    clitics: CliticTables, word_list: WordList, offsets: Array, letters: Array, is_asked: Array
) -> tuple[Array, Array]:
    """Return each form's group of clitics or -1, and the code points of its host, if any, and of a line feed."""
    matches, host = new_matches(), np.empty((2, LONGEST_SPELLING), np.uint32)
    groups, codes = np.empty(len(is_asked), np.int64), np.empty((LONGEST_SPELLING + 1) * len(is_asked), np.uint32)
    used = 0
    for form in range(len(is_asked)):
        start, end = offsets[form], offsets[form + 1] if is_asked[form] else offsets[form]
        ending, length = find_host(clitics, word_list, letters, start, end, matches, host)
        groups[form] = clitics.endings[ending, GROUP] if ending != NO_ENDING else -1
        for at in range(length):
            codes[used + at] = with_case_of(host[0, at], letters, start + at, end)
        codes[used + length], used = _LINE_FEED, used + length + 1
    return groups, codes[:used]


@kernel
def spell_words(
    evidence: SplitEvidence, splits: Array, offsets: Array, letters: Array, sent_spans: Array, sent: Array
) -> tuple[Array, Array, Array]:
    """Return the words of the splits, normalised and as sent, and int64 (splits,): how many each has.

    Words are code points, each ending with a line feed. A form that stays whole gives none.
    """
    tables, clitics, room = evidence.tables, evidence.clitics, 0
    matches, host = new_matches(), np.empty((2, LONGEST_SPELLING), np.uint32)
    for split in range(len(splits)):
        form = splits[split, FORM]
        rewrite, rewrite_end = rewrite_of(tables, splits[split, LISTED])
        room += 2 * (offsets[form + 1] - offsets[form]) + rewrite_end - rewrite + 1
        ending = splits[split, CLITICS]
        if ending != NO_ENDING:
            room += LONGEST_SPELLING + clitics.endings[ending, WORDS_END] - clitics.endings[ending, WORDS]
    normal, as_sent, sizes = np.empty(room, np.uint32), np.empty(room, np.uint32), np.zeros(len(splits), np.int64)
    used = 0
    for split in range(len(splits)):
        form, cuts, own = splits[split, FORM], splits[split, CUTS], used
        rewrite, rewrite_end = rewrite_of(tables, splits[split, LISTED])
        start, end, ending = offsets[form], offsets[form + 1], splits[split, CLITICS]
        if not cuts and rewrite == rewrite_end and ending == NO_ENDING:
            continue
        length = end - start
        lines_up = sent_spans[form, 1] - sent_spans[form, 0] == length
        if ending != NO_ENDING:
            _, size = find_host(clitics, evidence.word_list, letters, start, end, matches, host)
            used = _spell_clitics(clitics, ending, host[0, :size], letters, start, end, normal, used) - 1
            for at in range(own, used):
                place = at - own if at - own < size else length - (used - at)  # clitics line up from the end
                is_kept = lines_up and 0 <= place < length and normal[at] == letters[start + place, EXACT]
                as_sent[at] = sent[sent_spans[form, 0] + place] if is_kept else normal[at]
        for place in range(length if ending == NO_ENDING else 0):
            if is_cut(cuts, place):
                normal[used] = as_sent[used] = _LINE_FEED
                used += 1
            if rewrite == rewrite_end or not splits[split, CORE_START] <= place < splits[split, CORE_END]:
                normal[used] = as_sent[used] = letters[offsets[form] + place, EXACT]
                if lines_up and sent[sent_spans[form, 0] + place] != _LINE_FEED:
                    as_sent[used] = sent[sent_spans[form, 0] + place]  # curly apostrophe and all
                used += 1
            elif place == splits[split, CORE_START]:
                for at in range(rewrite, rewrite_end):
                    normal[used] = as_sent[used] = tables.rewrites[at]
                    used += 1
        normal[used] = as_sent[used] = _LINE_FEED
        used += 1
        for at in range(own, used):
            sizes[split] += normal[at] == _LINE_FEED
    return normal[:used], as_sent[:used], sizes

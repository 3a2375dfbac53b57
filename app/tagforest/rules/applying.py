"""Running a grammar: section k runs the rules of sections 1 to k again and again, until nothing changes."""

import numpy as np

from tagforest.native.kernels import Array, helper, kernel
from tagforest.rules.context import FRAME, Window, holds, is_in
from tagforest.rules.program import FIRST_TEST, LAST_TEST, NONE, RULE_TARGET, SELECTS, Program, compile_grammar
from tagforest.rules.readings import START_KIND, Atoms, Described, Kinds, classify_readings, has_bit
from tagforest.rules.syntax import Grammar

KEPT = -1
LONGEST_WINDOW = 500  # as in vislcg3. It also bounds the time for a scan.


class Rules:
    """A compiled grammar. Threads may share one."""

    def __init__(self, grammar: Grammar) -> None:
        self.grammar = grammar
        self.program, tags = compile_grammar(grammar)
        self.atoms = Atoms(tags)

    def apply(self, sentences: Array, offsets: Array, forms: Described, lemmas: Described, tags: Described) -> Array:
        """Return for each reading the rule that removed it, or KEPT. Every word has a reading."""
        windows = _windows(sentences)
        is_last = np.zeros(len(offsets) - 1, np.bool_)
        is_last[windows[1:] - 1] = True
        kinds = classify_readings(self.program, offsets, is_last, forms, lemmas, tags)
        return _apply(self.program, kinds, windows, offsets)

    def delimiters(self, offsets: Array, forms: Described, lemmas: Described, tags: Described) -> Array:
        """Tell for each word whether it ends a sentence of a stream."""
        is_last, bit = np.zeros(len(offsets) - 1, np.bool_), self.program.delimiters
        if bit == NONE or not len(is_last):
            return is_last
        kinds = classify_readings(self.program, offsets, is_last, forms, lemmas, tags)
        are_in = kinds.sets[:, bit >> 6] >> np.uint64(bit & 63) & np.uint64(1) != 0
        return np.logical_or.reduceat(are_in[kinds.of_readings], offsets[:-1])


@kernel
def _windows(sentences: Array) -> Array:
    """Cut long sentences, and leave out empty ones."""
    starts, count = np.empty(len(sentences) + sentences[-1] // LONGEST_WINDOW, np.int64), 0
    for sentence in range(len(sentences) - 1):
        for start in range(sentences[sentence], sentences[sentence + 1], LONGEST_WINDOW):
            starts[count], count = start, count + 1
    starts[count] = sentences[-1]
    return starts[: count + 1]


@helper
def _summarise_word(kinds: Kinds, window: Window, word: int) -> None:
    """Record which sets some of a word's readings are in, and which all of them are in."""
    for at in range(kinds.sets.shape[1]):
        some, every = np.uint64(0), ~np.uint64(0)
        for slot in range(window.starts[word], window.starts[word] + window.counts[word]):
            some, every = some | kinds.sets[window.kinds[slot], at], every & kinds.sets[window.kinds[slot], at]
        window.some[word, at], window.every[word, at] = some, every


@helper
def _mark_targets(program: Program, kinds: Kinds, window: Window, size: int, rule: int, word: int, hits: Array) -> int:
    """Mark the word's readings that are in the target and for which all tests hold. Return how many."""
    target, start, count = program.rules[rule, RULE_TARGET], window.starts[word], 0
    unifies, is_tested, passes = program.set_steps[target] != NONE, False, False
    for reading in range(window.counts[word]):
        window.bound[0] = 0
        hits[reading] = is_in(program, kinds, window, window.kinds[start + reading], target)
        if hits[reading] and (unifies or not is_tested):
            is_tested = passes = True
            for test in range(program.rules[rule, FIRST_TEST], program.rules[rule, LAST_TEST]):
                passes = holds(program, kinds, window, size, program.tests[test], word)
                if not passes:
                    break
            if not passes and not unifies:
                return 0
        hits[reading] &= passes
        count += hits[reading]
    return count


@helper
def _remove(window: Window, word: int, hits: Array, selects: bool, rule: int, removers: Array) -> None:
    """Some tests depend on the order of the readings that are left, so it is the order that vislcg3 leaves."""
    start, count, kept = window.starts[word], window.counts[word], 0
    for turn in range(count):
        reading = turn if selects else count - 1 - turn
        if hits[reading] != selects:
            removers[window.readings[start + reading]] = rule
            window.counts[word] -= 1
        if hits[reading]:  # SELECT moves what it keeps forward; REMOVE fills each gap with the last reading
            source, target = (reading, kept) if selects else (window.counts[word], reading)
            window.kinds[start + target] = window.kinds[start + source]
            window.readings[start + target], kept = window.readings[start + source], kept + 1


@kernel
def _apply(program: Program, kinds: Kinds, windows: Array, offsets: Array) -> Array:
    """Return int32 (readings,): the rule that removed each, or KEPT.

    windows: (windows + 1,), each one's first word
    offsets: (words + 1,), each one's first reading
    """
    removers, most_slots, most_links = np.full(offsets[-1], KEPT, np.int32), 1, 1
    for number in range(len(windows) - 1):
        most_slots = max(most_slots, 1 + offsets[windows[number + 1]] - offsets[windows[number]])
    for test in range(len(program.tests)):
        end = program.tests[test + 1] if test + 1 < len(program.tests) else len(program.links)
        most_links = max(most_links, end - program.tests[test])
    words = LONGEST_WINDOW + 1
    window = Window(
        np.zeros(words, np.int64),
        np.ones(words, np.int64),
        np.full(most_slots, START_KIND, np.int32),
        np.empty(most_slots, np.int64),
        np.empty((words, kinds.sets.shape[1]), np.uint64),
        np.empty((words, kinds.sets.shape[1]), np.uint64),
        np.zeros((most_links + 1, kinds.members.shape[1]), np.uint64),
        np.empty((most_links, FRAME), np.int64),
    )
    hits, last_run = np.empty(most_slots, np.bool_), np.empty(len(program.rules), np.int64)
    _summarise_word(kinds, window, 0)

    for number in range(len(windows) - 1):
        # Load the window. Its word 0 stands before the sentence.
        first, size = windows[number], 1 + windows[number + 1] - windows[number]
        for word in range(1, size):
            start, end = offsets[first + word - 1], offsets[first + word]
            window.starts[word], window.counts[word] = 1 + start - offsets[first], end - start
            for reading in range(start, end):
                slot = 1 + reading - offsets[first]
                window.kinds[slot], window.readings[slot] = kinds.of_readings[reading], reading
            _summarise_word(kinds, window, word)

        # A rule need not run again until something has changed since it last began.
        section, changes = 0, 0
        last_run[:] = -1
        while section < len(program.section_ends):
            changes_before = changes
            for rule in range(program.section_ends[0] if section else 0, program.section_ends[section]):
                if last_run[rule] == changes:
                    continue
                last_run[rule], target = changes, program.rules[rule, RULE_TARGET]
                for word in range(1, size):
                    if window.counts[word] > 1 and has_bit(window.some, word, target):
                        count = _mark_targets(program, kinds, window, size, rule, word, hits)
                        if 0 < count < window.counts[word]:  # the last reading is never removed
                            _remove(window, word, hits, program.rules[rule, SELECTS] != 0, rule, removers)
                            _summarise_word(kinds, window, word)
                            changes += 1
            if section == 0 or changes == changes_before:  # section 0 runs only once
                section += 1
    return removers

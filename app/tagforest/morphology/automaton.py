"""Words with a number each, as a minimal acyclic automaton (Daciuk et al., 2000).

Words share their beginnings, and those that inflect alike share their endings. So a lexicon takes about a byte a form.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tagforest.morphology.spelling import unspell
from tagforest.native.hashing import SEED, find, index_for, insert, mix
from tagforest.native.kernels import Array, helper, kernel
from tagforest.native.rows import offsets_of, owners_of
from tagforest.schema.state import LARGEST_COUNT, StateReader, Values, pack_strings
from tagforest.text.encoded_tokens import encode

NO_STATE = NO_WORD = -1
_END = ord("\n")
_MOST_LETTERS_PER_ARC, _MOST_LETTERS_FREELY = 2000, 1 << 22  # a few arcs can spell more words than memory holds


class Automaton(NamedTuple):
    """An arc leads to an earlier state, so the last state is the start. A state's arcs are sorted by their letters."""

    offsets: Array  # int32 (states + 1,) into the arcs
    letters: Array  # uint32 (arcs,)
    targets: Array  # int32 (arcs,)
    values: Array  # int32 (states,): the number of the words that end here, or NO_WORD

    @staticmethod
    def of(numbers: Mapping[str, int]) -> "Automaton":
        """Build the automaton of some words. None may hold a line feed, and no number may be negative."""
        words = sorted(numbers)
        values = np.fromiter(map(numbers.get, words), np.int32, len(words))
        codes = encode(pack_strings(words))
        return Automaton(*_build(codes, values, index_for(len(codes) + 1)))

    @staticmethod
    def empty() -> "Automaton":
        """Return the automaton of no words, which needs no kernel."""
        return Automaton(
            np.zeros(2, np.int32), np.zeros(0, np.uint32), np.zeros(0, np.int32), np.full(1, NO_WORD, np.int32)
        )

    def __bool__(self) -> bool:
        return len(self.letters) > 0

    def spelled_out(self) -> tuple[Array, Array]:
        """Return the code points of all words, each with a line feed, and their numbers."""
        return _spell_out(self, *map(int, _measure(self)))

    def items(self) -> dict[str, int]:
        """List the words, in the order of their code points, with their numbers."""
        codes, values = self.spelled_out()
        return dict(zip(unspell(codes), values.tolist(), strict=True))

    def keys(self) -> tuple[Array, Array]:
        """Return the hash of each word as `spell` gives it, and each word's number."""
        codes, values = self.spelled_out()
        return _hash_lines(codes, len(values)), values

    def state(self) -> Values:
        """Most states have one arc that leads to them, from nearby. Its length compresses better than its target."""
        is_first = np.zeros(len(self.targets), np.bool_)
        is_first[np.unique(self.targets, return_index=True)[1]] = True
        lengths = np.where(is_first, owners_of(self.offsets) - self.targets, 0)
        return {
            "arcs": np.diff(self.offsets),
            "letters": self.letters,
            "lengths": lengths,
            "shared_targets": self.targets[~is_first],
            "values": self.values,
        }

    @staticmethod
    def from_state(state: StateReader, bound: int) -> "Automaton":
        """Read an automaton whose numbers are below `bound`."""
        values = state.integers("values", bound, low=NO_WORD)
        state.require(len(values), "values", "is empty")
        offsets = offsets_of(state.integers("arcs", LARGEST_COUNT, len(values)))
        letters = state.integers("letters", 0x110000, int(offsets[-1]), dtype=np.uint32)
        state.require((letters != _END).all(), "letters", "has a line feed")
        lengths, sources = state.integers("lengths", len(values), len(letters)), owners_of(offsets)
        targets = sources - lengths
        targets[lengths == 0] = state.integers("shared_targets", len(values), int((lengths == 0).sum()))
        state.require(((targets >= 0) & (targets < sources)).all(), "lengths", "has an arc that does not lead back")
        state.require(((np.diff(offsets) > 0) | (values >= 0))[:-1].all(), "values", "has a dead end")
        automaton = Automaton(offsets.astype(np.int32), letters, targets, values)
        most = _MOST_LETTERS_FREELY + _MOST_LETTERS_PER_ARC * len(letters)
        state.require(_measure(automaton)[1] <= most, "arcs", "spell far more words than a lexicon would")
        return automaton


@helper
def start_of(automaton: Automaton) -> int:
    """Return the state that every word starts in."""
    return len(automaton.values) - 1


@helper
def follow(automaton: Automaton, state: int, letter: int) -> int:
    """Return the state that a letter leads to, or NO_STATE."""
    for arc in range(automaton.offsets[state], automaton.offsets[state + 1]):
        if automaton.letters[arc] == letter:
            return int(automaton.targets[arc])
    return NO_STATE


@helper
def _is_same_state(offsets: Array, letters: Array, targets: Array, values: Array, one: int, other: int) -> bool:
    size = offsets[one + 1] - offsets[one]
    same = values[one] == values[other] and size == offsets[other + 1] - offsets[other]
    for arc in range(size if same else 0):
        own, theirs = offsets[one] + arc, offsets[other] + arc
        same &= letters[own] == letters[theirs] and targets[own] == targets[theirs]
    return bool(same)


@kernel
def _build(codes: Array, numbers: Array, register: Array) -> tuple[Array, Array, Array, Array]:
    """Add sorted words one by one. What a word does not share with the next is final, and is merged with its equal."""
    room = len(codes) + 1
    offsets, values = np.zeros(room + 1, np.int32), np.empty(room, np.int32)
    letters, targets = np.empty(room, np.uint32), np.empty(room, np.int32)
    # The path of the word before: at each depth its value, and where its arcs start on a stack.
    path_values, path_arcs = np.full(room, NO_WORD, np.int32), np.zeros(room, np.int32)
    stack_letters, stack_targets = np.empty(room, np.uint32), np.empty(room, np.int32)
    states = depth = stacked = start = before = 0
    for word in range(len(numbers) + 1):
        shared = 0 if word < len(numbers) else -1  # after the last word, even the start is final
        while 0 <= shared < depth and codes[start + shared] == codes[before + shared]:
            shared += 1
        while depth > shared:
            key, end = mix(SEED, np.int64(path_values[depth])), offsets[states]
            for arc in range(path_arcs[depth], stacked):
                letters[end], targets[end] = stack_letters[arc], stack_targets[arc]
                key = mix(mix(key, letters[end]), np.int64(targets[end]))
                end += 1
            offsets[states + 1], values[states], stacked = end, path_values[depth], path_arcs[depth]
            state = find(register, key)
            if state < 0 or not _is_same_state(offsets, letters, targets, values, state, states):
                insert(register, key, states)
                state, states = states, states + 1
            depth -= 1
            if depth >= 0:
                stack_letters[stacked], stack_targets[stacked] = codes[before + depth], state
                stacked += 1
        if word < len(numbers):
            while codes[start + depth] != _END:
                depth += 1
                path_values[depth], path_arcs[depth] = NO_WORD, stacked
            path_values[depth], before, start = numbers[word], start, start + depth + 1
    arcs = offsets[states]
    return offsets[: states + 1].copy(), letters[:arcs].copy(), targets[:arcs].copy(), values[:states].copy()


@kernel
def _measure(automaton: Automaton) -> tuple[float, float]:
    """Count the words, and their letters with a line feed for each."""
    words, letters = np.empty(len(automaton.values)), np.empty(len(automaton.values))
    for state in range(len(words)):
        words[state] = letters[state] = automaton.values[state] != NO_WORD
        for arc in range(automaton.offsets[state], automaton.offsets[state + 1]):
            target = automaton.targets[arc]
            words[state] += words[target]
            letters[state] += letters[target] + words[target]
    return words[-1], letters[-1]


@kernel
def _spell_out(automaton: Automaton, words: int, letters: int) -> tuple[Array, Array]:
    """Return the code points of all words, each with a line feed, and their numbers."""
    codes, values = np.empty(letters, np.uint32), np.empty(words, np.int32)
    states, arcs = np.empty(len(automaton.values), np.int32), np.empty(len(automaton.values), np.int32)
    state, depth, word, at = start_of(automaton), 0, 0, 0
    while True:
        if automaton.values[state] != NO_WORD:
            for place in range(depth):
                codes[at + place] = automaton.letters[arcs[place]]
            codes[at + depth], values[word] = _END, automaton.values[state]
            at, word = at + depth + 1, word + 1
        states[depth], arcs[depth] = state, automaton.offsets[state]
        while arcs[depth] == automaton.offsets[states[depth] + 1]:
            depth -= 1
            if depth < 0:
                return codes, values
            arcs[depth] += 1
        state, depth = automaton.targets[arcs[depth]], depth + 1


@kernel
def _hash_lines(codes: Array, count: int) -> Array:
    keys, word, key = np.empty(count, np.uint64), 0, SEED
    for code in codes:
        if code == _END:
            keys[word], word, key = key, word + 1, SEED
        else:
            key = mix(key, code)
    return keys

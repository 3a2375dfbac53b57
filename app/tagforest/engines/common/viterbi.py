"""Viterbi search with a beam, for hidden Markov models of any order."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from tagforest.lattice.lattice import Lattice
from tagforest.native.hashing import SEED, Key, mix
from tagforest.native.kernels import Array, helper, template
from tagforest.schema.state import StateReader

LONGEST_CONTEXT = 10
MOST_STATES = 4096
IMPOSSIBLE = -1e30


class Search(NamedTuple):
    """The order of the model and the limits of its beam."""

    order: int  # how many earlier tags a state remembers
    beam: float  # paths below this share of the best one's probability are dropped
    states: int  # and at most this many are kept

    @staticmethod
    def from_state(state: StateReader) -> "Search":
        order, states = state.integer("order", 1, LONGEST_CONTEXT), state.integer("states", 1, MOST_STATES)
        return Search(order, state.number("beam", 1e-300, 1), states)


# (model, context, floor) -> log p(context[0] | the rest), where `context[d]` is the symbol d words back.
# A transition may give up and return IMPOSSIBLE once it knows that it is below the floor.
Transition = Callable[[Any, Array, float], float]


@helper
def _trace(back: Array, symbols: Array, state: int, context: Array) -> Key:
    """Fill in a state's context. Return a key for the part of it that a successor keeps."""
    key = kept = SEED
    for distance in range(1, len(context)):
        context[distance] = symbols[state]
        kept, key = key, mix(key, symbols[state])
        state = back[state]
    return kept


@helper
def _cut_off(scores: Array, count: int, best: float, width: float, most: int) -> float:
    """Narrow the beam until few enough scores are inside it."""
    while count > most and width > 1e-6:
        inside = 0
        for at in range(count):
            inside += scores[at] >= best - width
        if inside <= most:
            break
        width *= 0.8
    return best - width


class _Trellis(NamedTuple):
    """A sentence's states. State 0 is the start and its own predecessor.

    States that differ only in their oldest symbol are neighbours, as each step lists them by candidate
    and then in the order of their predecessors. They form a *group*: they have the same history after
    the next step, so they compete for one *slot* per candidate.
    """

    back: Array  # int32 (states,): each state's predecessor
    symbols: Array  # int32 (states,)
    candidates: Array  # int32 (states,)
    scores: Array  # float64 (Search.states,): of the live states, which are those of the last position
    groups: Array  # int64 (Search.states,): likewise
    contexts: Array  # int32 (Search.states, order + 1): likewise
    slot_scores: Array  # float64 (slots,): the best extension into each slot
    slot_back: Array  # int32 (slots,): the state that it came from


@helper
def _longest_row(offsets: Array) -> int:
    longest = 1
    for row in range(len(offsets) - 1):
        longest = max(longest, offsets[row + 1] - offsets[row])
    return longest


@template
def _allocate(lattice: Lattice, search: Search, boundary: int) -> _Trellis:
    states = _longest_row(lattice.sentences) * search.states + 1
    slots = _longest_row(lattice.offsets) * search.states
    trellis = _Trellis(
        back=np.empty(states, np.int32),
        symbols=np.empty(states, np.int32),
        candidates=np.empty(states, np.int32),
        scores=np.empty(search.states),
        groups=np.empty(search.states, np.int64),
        contexts=np.empty((search.states, search.order + 1), np.int32),
        slot_scores=np.empty(slots),
        slot_back=np.empty(slots, np.int32),
    )
    trellis.back[0], trellis.symbols[0] = 0, boundary
    return trellis


@helper
def _group_states(trellis: _Trellis, first: int, count: int) -> int:
    """Fill in the contexts and groups of the `count` live states from `first` on. Return the number of groups."""
    group_count, group_key = 0, SEED
    for state in range(count):
        key = _trace(trellis.back, trellis.symbols, first + state, trellis.contexts[state])
        opens_group = state == 0 or key != group_key
        group_count += opens_group
        trellis.groups[state], group_key = group_count - 1, key
    return group_count


@helper
def _leader_first(turn: int, leader: int) -> int:
    """Return the state for a turn: the leader, then the states before it, then those after it."""
    if turn == 0:
        return leader
    return turn - 1 if turn <= leader else turn


@helper
def _keep_states(
    trellis: _Trellis,
    symbols: Array,
    first_candidate: int,
    group_count: int,
    slot_count: int,
    best_slot: int,
    cut_off: float,
    first: int,
) -> tuple[int, int]:
    """Make the slots inside the beam the live states, from `first` on. Return their number and their leader."""
    count, leader, best = 0, 0, trellis.slot_scores[best_slot]
    for slot in range(slot_count):
        score = trellis.slot_scores[slot]
        reserved = 1 if slot < best_slot else 0  # the best slot must still find room
        has_room = count + reserved < len(trellis.scores)
        if slot == best_slot or (has_room and score >= cut_off and score > IMPOSSIBLE):
            if slot == best_slot:
                leader = count
            state, candidate = first + count, first_candidate + slot // group_count
            trellis.candidates[state], trellis.symbols[state] = candidate, symbols[candidate]
            trellis.back[state], trellis.scores[count] = trellis.slot_back[slot], score - best
            count += 1
    return count, leader


@helper
def _follow_back(trellis: _Trellis, state: int, start: int, end: int, chosen: Array) -> None:
    for position in range(end - 1, start - 1, -1):
        chosen[position] = trellis.candidates[state]
        state = trellis.back[state]


@template
def best_path(
    lattice: Lattice, symbols: Array, boundary: int, search: Search, model: Any, transition: Transition
) -> Array:
    """Return int64 (positions,): the candidates on each sentence's most probable path.

    symbols: (candidates,), the model's symbol for each candidate
    boundary: the symbol before and after a sentence
    """
    trellis = _allocate(lattice, search, boundary)
    scores, groups, contexts = trellis.scores, trellis.groups, trellis.contexts
    slot_scores, slot_back = trellis.slot_scores, trellis.slot_back
    chosen = np.empty(len(lattice.words), np.int64)
    width = -np.log(search.beam)

    for sentence in range(len(lattice.sentences) - 1):
        start, end = lattice.sentences[sentence], lattice.sentences[sentence + 1]
        first, count, leader = 0, 1, 0  # the live states, and the best of them
        scores[0] = 0.0
        for position in range(start, end + 1):
            # Open a slot for each option and group. After the last word, the only option is the boundary.
            group_count = _group_states(trellis, first, count)
            is_word, first_candidate = position < end, lattice.offsets[position]
            options = lattice.offsets[position + 1] - first_candidate if is_word else 1
            slot_count = options * group_count
            slot_scores[:slot_count] = IMPOSSIBLE
            slot_back[0] = first

            # Extend each state by each option. The leader's score lets most other extensions be skipped unseen.
            # This is no helper, as only a template can take `transition`.
            best, best_slot = IMPOSSIBLE, 0
            for turn in range(count):
                state = _leader_first(turn, leader)
                for option in range(options):
                    candidate, slot = first_candidate + option, option * group_count + groups[state]
                    score = scores[state] + (lattice.scores[candidate] if is_word else 0.0)
                    floor = max(best - width, slot_scores[slot]) - score
                    contexts[state, 0] = symbols[candidate] if is_word else boundary
                    step = transition(model, contexts[state], floor)
                    if step > floor:
                        score += step
                        slot_scores[slot], slot_back[slot] = score, first + state
                        if score > best:
                            best, best_slot = score, slot

            # Prune to the beam and go on, or at the end read the best path off.
            if is_word:
                cut_off = _cut_off(slot_scores, slot_count, best, width, search.states)
                first += count
                count, leader = _keep_states(
                    trellis, symbols, first_candidate, group_count, slot_count, best_slot, cut_off, first
                )
            else:
                _follow_back(trellis, slot_back[best_slot], start, end, chosen)
    return chosen


@template
def context_scores(
    lattice: Lattice, symbols: Array, chosen: Array, boundary: int, order: int, model: Any, transition: Transition
) -> Array:
    """For each candidate, add up the transitions that it takes part in, with all other words as chosen.

    `symbols` and the result are (candidates,), and `chosen` is (positions,).
    """
    scores, context = np.zeros(len(symbols)), np.empty(order + 1, np.int32)
    for sentence in range(len(lattice.sentences) - 1):
        start, end = lattice.sentences[sentence], lattice.sentences[sentence + 1]
        for position in range(start, end):
            for candidate in range(lattice.offsets[position], lattice.offsets[position + 1]):
                for last in range(position, min(position + order, end) + 1):
                    for distance in range(order + 1):
                        at = last - distance
                        inside = start <= at < end
                        context[distance] = symbols[candidate if at == position else chosen[at]] if inside else boundary
                    scores[candidate] += transition(model, context, -700.0)
    return scores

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


@template
def best_path(
    lattice: Lattice, symbols: Array, boundary: int, search: Search, model: Any, transition: Transition
) -> Array:
    """Return the best candidate at each position. `symbols` has the model's symbol for each candidate."""
    longest = widest = 1
    for sentence in range(len(lattice.sentences) - 1):
        longest = max(longest, lattice.sentences[sentence + 1] - lattice.sentences[sentence])
    for position in range(len(lattice.words)):
        widest = max(widest, lattice.offsets[position + 1] - lattice.offsets[position])

    # State 0 is the start and its own predecessor. States that differ only in their oldest symbol are
    # neighbours, as each step lists them by candidate and then in the order of their predecessors.
    back = np.empty(longest * search.states + 1, np.int32)
    state_symbols, state_candidates = np.empty_like(back), np.empty_like(back)
    back[0], state_symbols[0] = 0, boundary
    scores, groups = np.empty(search.states), np.empty(search.states, np.int64)
    contexts = np.empty((search.states, search.order + 1), np.int32)
    next_scores = np.empty(search.states * widest)
    next_back = np.empty(len(next_scores), np.int32)
    chosen = np.empty(len(lattice.words), np.int64)
    width = -np.log(search.beam)

    for sentence in range(len(lattice.sentences) - 1):
        start, end = lattice.sentences[sentence], lattice.sentences[sentence + 1]
        first, count, leader = 0, 1, 0
        scores[0] = 0.0
        for position in range(start, end + 1):
            # States that will have the same history after this step compete as a group.
            group_count, group_key = 0, SEED
            for state in range(count):
                kept = _trace(back, state_symbols, first + state, contexts[state])
                group_count += state == 0 or kept != group_key
                groups[state], group_key = group_count - 1, kept

            # Extend the leader first: its score lets most other extensions be skipped unseen.
            candidates = lattice.offsets[position]
            options = lattice.offsets[position + 1] - candidates if position < end else 1
            next_scores[: options * group_count] = IMPOSSIBLE
            best, best_slot = IMPOSSIBLE, 0
            next_back[0] = first
            for turn in range(count):
                state = leader if turn == 0 else turn - (turn <= leader)
                for option in range(options):
                    score = scores[state] + (lattice.scores[candidates + option] if position < end else 0.0)
                    slot = option * group_count + groups[state]
                    floor = max(best - width, next_scores[slot]) - score
                    contexts[state, 0] = symbols[candidates + option] if position < end else boundary
                    step = transition(model, contexts[state], floor)
                    if step > floor:
                        score += step
                        next_scores[slot], next_back[slot] = score, first + state
                        if score > best:
                            best, best_slot = score, slot

            if position == end:
                state = next_back[best_slot]
                for earlier in range(end - 1, start - 1, -1):
                    chosen[earlier] = state_candidates[state]
                    state = back[state]
                break

            cut_off = _cut_off(next_scores, options * group_count, best, width, search.states)
            first, count = first + count, 0
            for slot in range(options * group_count):
                room = count < search.states - (slot < best_slot)
                if slot == best_slot or (room and next_scores[slot] >= cut_off and next_scores[slot] > IMPOSSIBLE):
                    leader = count if slot == best_slot else leader
                    state_candidates[first + count] = candidates + slot // group_count
                    state_symbols[first + count] = symbols[candidates + slot // group_count]
                    back[first + count], scores[count] = next_back[slot], next_scores[slot] - best
                    count += 1
    return chosen


@template
def context_scores(
    lattice: Lattice, symbols: Array, chosen: Array, boundary: int, order: int, model: Any, transition: Transition
) -> Array:
    """For each candidate, add up the transitions that it takes part in, with all other words as chosen."""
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

"""Words in scripts without spaces, and words with spaces inside.

Each atom is labelled as a word's beginning, inside or end, or as a word alone, by a perceptron with Viterbi search.
Its features are the atoms around it, and the words of the corpus and of the word list that begin, span and end there.
"""

from typing import NamedTuple

import numpy as np

from tagforest.native.hashing import SEED, find, mix
from tagforest.native.kernels import Array, Scalar, helper, kernel
from tagforest.text.tokenizer.atoms import (
    CHARACTER,
    GAP,
    NO_GAP,
    NUMBER,
    PARAGRAPH,
    Pieces,
    gap_before,
)
from tagforest.text.tokenizer.vocabulary import (
    LONGEST_PHRASE,
    Phrases,
)

ALONE, BEGINS, INSIDE, ENDS = range(4)
SEGMENT_SLOTS, SEGMENT_FEATURES = 1 << 18, 30
FREE, CUT, JOINED = range(3)  # what is known of the boundary before an atom

_STARTING, _ENDING, _SPANNING, _ON_PATH, _PATH_LEVEL, _PAIR_LEVEL, _OWN_LEVEL = range(7)
_CERTAIN_LEVEL = 36  # a phrase's level is 4 log10 of its count in a billion words
_UNKNOWN_LEVEL = 2
_IMPOSSIBLE = np.float32(-1e30)


class Segmenter(NamedTuple):
    weights: Array  # int8 (SEGMENT_SLOTS, 4)
    joins_spaces: bool
    corpus: Phrases
    word_list: Phrases


@kernel
def known_boundaries(atoms: Pieces, starts_token: Array, glued: Array, joins_spaces: bool) -> Array:
    """Return uint8 (atoms + 1,). The segmenter decides beside ideographs and, if it may, between spaced words."""
    known = np.full(len(atoms.keys) + 1, CUT, np.uint8)
    for at in range(1, len(atoms.keys)):
        touches = atoms.gaps[at] == NO_GAP and (atoms.shapes[at] == CHARACTER or atoms.shapes[at - 1] == CHARACTER)
        spaced = joins_spaces and atoms.gaps[at] == GAP and max(atoms.shapes[at], atoms.shapes[at - 1]) <= NUMBER
        known[at] = FREE if (touches or spaced) and not glued[at] else CUT if starts_token[at] else JOINED
    return known


@kernel
def _matches(phrases: Phrases, atoms: Pieces, known: Array) -> Array:
    """Return uint8 (atoms, 7): what one dictionary says of each atom."""
    count = len(atoms.keys)
    matches, lengths = np.zeros((count, 7), np.uint8), np.zeros(count + 1, np.int64)
    costs, levels = np.full(count + 1, 1 << 60), np.zeros(count + 1, np.uint8)
    costs[0] = 0
    for first in range(count):
        key = SEED
        for last in range(first, min(first + LONGEST_PHRASE, count)):
            key, length = mix(key, atoms.keys[last]), last + 1 - first
            found = find(phrases.index, key)
            if length > 1 and (found < 0 or known[last] == CUT):
                break
            level = phrases.levels[found]
            if length <= 2:
                matches[first, _OWN_LEVEL if length == 1 else _PAIR_LEVEL] = (level + 2) // 3
            if level and length > 1:
                matches[first, _STARTING] = min(length, 5)
                matches[last, _ENDING] = max(matches[last, _ENDING], min(length, 5))
                for inside in range(first + 1, last):
                    matches[inside, _SPANNING] = max(matches[inside, _SPANNING], min(length, 5))
            # The likeliest way through the text, by the words' frequencies alone.
            cost = costs[first] + _CERTAIN_LEVEL - (level or _UNKNOWN_LEVEL)
            if (level or length == 1) and cost < costs[last + 1]:
                costs[last + 1], lengths[last + 1], levels[last + 1] = cost, length, level
    end = count
    while end:
        first = end - lengths[end]
        for at in range(first, end):
            matches[at, _ON_PATH] = label_of(at == first, at == end - 1) + 4 * min(end - first, 4)
            matches[at, _PATH_LEVEL] = (levels[end] + 3) // 4
        end = first
    return matches


@helper
def label_of(is_first: bool, is_last: bool) -> int:
    """Return the label of an atom by its place in its word."""
    return (ALONE if is_last else BEGINS) if is_first else ENDS if is_last else INSIDE


@helper
def _put(slots: Array, template: int, first: Scalar, second: Scalar, third: Scalar) -> None:
    slots[template] = mix(mix(mix(mix(SEED, template), first), second), third) & np.uint64(SEGMENT_SLOTS - 1)


@kernel
def segment_features(segmenter: Segmenter, atoms: Pieces, known: Array) -> Array:
    """Return uint32 (atoms, SEGMENT_FEATURES): each atom's rows of weights."""
    by_corpus, by_list = _matches(segmenter.corpus, atoms, known), _matches(segmenter.word_list, atoms, known)
    features = np.empty((len(atoms.keys), SEGMENT_FEATURES), np.uint32)
    keys, kinds = np.empty(5, np.uint64), np.empty(5, np.int64)
    for at in range(len(features)):
        # The window of five atoms, cut at the paragraph's ends.
        keys[:], kinds[:] = 0, -1
        for step in (-1, 1):
            other = at
            while abs(other - at) <= 2:
                script = atoms.lengths[other] * (atoms.shapes[other] == CHARACTER)
                keys[other - at + 2], kinds[other - at + 2] = atoms.keys[other], atoms.shapes[other] + 16 * script
                if gap_before(atoms, other + (step > 0)) == PARAGRAPH:
                    break
                other += step

        slots, before = features[at], at - (atoms.gaps[at] != PARAGRAPH)
        for place in range(5):
            _put(slots, place, keys[place], 0, 0)
        for place in range(4):
            _put(slots, 5 + place, keys[place], keys[place + 1], 0)
        _put(slots, 9, keys[1], keys[3], 0)
        _put(slots, 10, keys[1], keys[2], keys[3])
        _put(slots, 11, kinds[1], kinds[2], kinds[3])
        _put(slots, 12, kinds[0] + 256 * kinds[4], kinds[1] + 256 * kinds[3], kinds[2])
        _put(slots, 13, keys[2], kinds[1], kinds[3])
        _put(slots, 14, keys[2] == keys[1], keys[2] == keys[3], keys[2] == keys[0] or keys[2] == keys[4])
        for template, matches in ((15, by_corpus), (22, by_list)):
            own = matches[at]
            pair_before = matches[before, _PAIR_LEVEL] * (before < at)
            _put(slots, template, own[_STARTING], own[_ENDING], own[_SPANNING])
            _put(slots, template + 1, own[_ON_PATH], own[_PATH_LEVEL], 0)
            _put(slots, template + 2, own[_ON_PATH], keys[2], 0)
            _put(slots, template + 3, own[_PAIR_LEVEL], pair_before, 0)
            _put(slots, template + 4, own[_ON_PATH], own[_OWN_LEVEL], kinds[2])
            _put(
                slots,
                template + 5,
                own[_ON_PATH],
                matches[before, _ON_PATH] * (before < at),
                matches[at + (kinds[3] >= 0), _ON_PATH],
            )
            _put(slots, template + 6, own[_ON_PATH], kinds[2], kinds[1] + 256 * kinds[3])
        _put(slots, 29, by_corpus[at, _ON_PATH], by_list[at, _ON_PATH], 0)
    return features


@helper
def best_labels(scores: Array, known: Array, back: Array, labels: Array) -> None:
    """Fill `labels` with the best way through `scores`, (atoms, 4), that keeps to the `known` boundaries."""
    # A path is either between two words or inside one. `back` has the best label that leads to each.
    between, within = np.float32(0), _IMPOSSIBLE
    for at in range(len(scores)):
        alone, ends = between + scores[at, ALONE], within + scores[at, ENDS]
        begins, inside = between + scores[at, BEGINS], within + scores[at, INSIDE]
        back[at, 0], back[at, 1] = ALONE if alone >= ends else ENDS, BEGINS if begins >= inside else INSIDE
        between = _IMPOSSIBLE if known[at + 1] == JOINED else np.float32(max(alone, ends))
        within = _IMPOSSIBLE if known[at + 1] == CUT else np.float32(max(begins, inside))
        best = max(between, within)
        between, within = between - best, within - best
    is_within = False
    for at in range(len(scores) - 1, -1, -1):
        labels[at] = back[at, int(is_within)]
        is_within = labels[at] >= INSIDE


@helper
def score_labels(weights: Array, features: Array, scores: Array) -> None:
    """Add up each atom's rows of weights into `scores`, float32 (atoms, 4)."""
    for at in range(len(features)):
        for label in range(4):
            scores[at, label] = 0
        for slot in features[at]:
            for label in range(4):
                scores[at, label] += weights[slot, label]


@kernel
def segment(segmenter: Segmenter, atoms: Pieces, glued: Array, starts_token: Array) -> None:
    """Overrule `starts_token`, bool (atoms,), where the segmenter has a say."""
    known = known_boundaries(atoms, starts_token, glued, segmenter.joins_spaces)
    scores, labels = np.empty((len(glued), 4), np.float32), np.empty(len(glued), np.uint8)
    score_labels(segmenter.weights, segment_features(segmenter, atoms, known), scores)
    best_labels(scores, known, np.empty((len(glued), 2), np.uint8), labels)
    for at in range(len(labels)):
        starts_token[at] = labels[at] <= BEGINS

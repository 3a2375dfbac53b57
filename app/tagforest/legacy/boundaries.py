"""The boundaries of format 1: a rule's verdict, plus weights learned from the corpus."""

import numpy as np

from tagforest.native.hashing import SEED, Key, mix
from tagforest.native.kernels import Array, helper, kernel
from tagforest.text.tokenizer.atoms import (
    ADDRESS,
    CHARACTER,
    INITIAL,
    LINE,
    LONGEST,
    LOWER_WORD,
    MARKS,
    MIXED,
    NO_GAP,
    NUMBER,
    PARAGRAPH,
    Pieces,
)

TOKEN, SENTENCE = range(2)  # the two questions: does a new one start here?
SLOTS = 1 << 18
RULE_WEIGHT = 32  # of a verdict, where 16 is a factor of e in the odds
_LINE_WEIGHT = 96

_KEY, _SHAPE, _LENGTH = range(3)
# Each feature joins some traits of the pieces around the boundary; piece 0 is the one after it.
_TEMPLATES = (
    *([(offset, _KEY)] for offset in (-3, -2, -1, 0, 1)),
    [(0, _KEY), (0, _SHAPE)],
    [(-1, _SHAPE), (0, _KEY), (0, _SHAPE)],
    [(-1, _KEY), (-1, _SHAPE), (0, _SHAPE)],
    [(-1, _KEY), (0, _KEY)],
    [(-2, _KEY), (-1, _KEY)],
    [(0, _KEY), (1, _KEY)],
    [(-1, _SHAPE), (0, _SHAPE), (1, _SHAPE)],
    [(-2, _SHAPE), (-1, _SHAPE), (0, _SHAPE)],
    [(-2, _SHAPE), (-1, _KEY), (0, _SHAPE)],
    [(-2, _LENGTH), (-1, _KEY), (0, _SHAPE)],
    [(-1, _SHAPE), (0, _KEY), (1, _SHAPE)],
    [(-1, _LENGTH), (0, _KEY), (1, _SHAPE)],
    [(-1, _KEY), (0, _KEY), (1, _SHAPE)],
    [(-2, _KEY), (-1, _KEY), (0, _SHAPE)],
    [(-1, _SHAPE), (0, _SHAPE), (1, _KEY)],
    [(-3, _SHAPE), (-2, _SHAPE), (-1, _SHAPE)],
    [(0, _SHAPE), (1, _SHAPE), (2, _SHAPE)],
    [(-2, _KEY), (-1, _SHAPE), (0, _KEY)],
)
# As places in a window of traits, whose last place is always 0. Stored weights depend on these.
_BEFORE, _WIDTH = 3, 6
_PLACES = np.array([[*(3 * (o + _BEFORE) + t for o, t in terms), 3 * _WIDTH, 3 * _WIDTH][:3] for terms in _TEMPLATES])
FEATURES, WINDOW = len(_PLACES), 3 * _WIDTH + 1

_STOPS, _CLOSERS, _REPEATED, _EXCLAIMING = (
    np.array(list(map(ord, signs)), np.uint64) for signs in (".!?…。！？؟।", "\"'»«)]", ".-", "!?")
)


@helper
def _is_in(key: Key, signs: Array) -> bool:
    found = False
    for sign in signs:
        found |= key == sign
    return found


@helper
def _is_letter_and_dot(pieces: Pieces, dot: int) -> bool:
    if not 0 < dot < len(pieces.keys) or pieces.keys[dot] != ord(".") or pieces.gaps[dot] != NO_GAP:
        return False
    return pieces.shapes[dot - 1] <= INITIAL and pieces.lengths[dot - 1] == 1


@helper
def is_open(question: int, pieces: Pieces, at: int) -> bool:
    """Tell whether the classifier has a say. If not, a token starts here, and a sentence only with a paragraph."""
    shapes, gap = pieces.shapes, pieces.gaps[at]
    if question == TOKEN:
        return gap == NO_GAP and shapes[at] != ADDRESS and shapes[at - 1] != ADDRESS
    if gap == NO_GAP:
        return shapes[at - 1] == MARKS and shapes[at] != MARKS
    return gap != PARAGRAPH and (shapes[at] != LOWER_WORD or shapes[at - 1] > INITIAL)


@helper
def verdict(question: int, pieces: Pieces, at: int) -> int:
    """Score a boundary by rules that suit most languages, which is all that a corpus without spacing gives."""
    keys, shapes, gaps = pieces.keys, pieces.shapes, pieces.gaps
    if question == TOKEN:
        apostrophe = at if keys[at] == ord("'") else at - 1 if keys[at - 1] == ord("'") else 0
        within = 0 < apostrophe < len(keys) - 1 and gaps[apostrophe] == NO_GAP and gaps[apostrophe + 1] == NO_GAP
        joined = within and shapes[apostrophe - 1] <= NUMBER and shapes[apostrophe + 1] <= INITIAL
        joined |= shapes[at - 1] <= NUMBER and shapes[at] <= NUMBER
        joined |= keys[at] == keys[at - 1] and _is_in(keys[at], _REPEATED)
        joined |= _is_in(keys[at], _EXCLAIMING) and _is_in(keys[at - 1], _EXCLAIMING)
        dot = at if keys[at] == ord(".") else at - 1
        if _is_letter_and_dot(pieces, dot) and (
            (gaps[dot - 1] == NO_GAP and dot == at and _is_letter_and_dot(pieces, dot - 2))
            or (_is_letter_and_dot(pieces, dot + 2) and gaps[dot + 1] == NO_GAP)
        ):
            return -3 * RULE_WEIGHT  # inside something like U.S.A.
        return -RULE_WEIGHT if joined else RULE_WEIGHT
    stop = at - 1
    while stop > max(at - 4, 0) and gaps[stop] == NO_GAP and _is_in(keys[stop], _CLOSERS):
        stop -= 1
    after_initial = stop > 0 and keys[stop] == ord(".") and shapes[stop - 1] == INITIAL
    ends = _is_in(keys[stop], _STOPS) and not after_initial and shapes[at] != LOWER_WORD
    ends &= gaps[at] != NO_GAP or shapes[at] == CHARACTER
    score = RULE_WEIGHT if ends else -RULE_WEIGHT
    if gaps[at] == LINE and shapes[at] != LOWER_WORD:
        score += _LINE_WEIGHT
    return score


@helper
def find_slots(question: int, pieces: Pieces, at: int, window: Array, slots: Array) -> None:
    """Fill `slots` (FEATURES,) with the places of a boundary's weights. `window` (WINDOW,) is scratch.

    Nothing beyond the boundary's paragraph is looked at.
    """
    window[:] = 0
    for step in (-1, 1):
        piece = at
        while 0 <= piece < len(pieces.keys) and -_BEFORE <= piece - at < _WIDTH - _BEFORE:
            place, spaced = 3 * (piece - at + _BEFORE), np.uint64(pieces.gaps[piece] != NO_GAP)
            if step == 1 and piece > at and pieces.gaps[piece] == PARAGRAPH:
                break
            shape = np.uint64(2 * pieces.shapes[piece] + 2) + spaced
            window[place + _KEY] = pieces.keys[piece] * np.uint64(2) + spaced
            window[place + _SHAPE] = shape
            window[place + _LENGTH] = shape + np.uint64(64 * pieces.lengths[piece])
            if step == -1 and pieces.gaps[piece] == PARAGRAPH:
                break
            piece += step
    for feature in range(FEATURES):
        key = mix(SEED, 2 * feature + question)
        key = mix(mix(mix(key, window[_PLACES[feature, 0]]), window[_PLACES[feature, 1]]), window[_PLACES[feature, 2]])
        slots[feature] = key & np.uint64(SLOTS - 1)


@kernel
def find_starts(question: int, pieces: Pieces, weights: Array) -> Array:
    """Return the numbers of the pieces that start a token or a sentence. `weights` is (SLOTS,), or empty."""
    starts, count = np.empty(len(pieces.keys), np.int64), 0
    window, slots = np.empty(WINDOW, np.uint64), np.empty(FEATURES, np.uint32)
    for at in range(len(starts)):
        if at == 0 or not is_open(question, pieces, at):
            is_start = at == 0 or question == TOKEN or pieces.gaps[at] == PARAGRAPH
        else:
            score = verdict(question, pieces, at)
            if len(weights):
                find_slots(question, pieces, at, window, slots)
                for slot in slots:
                    score += weights[slot]
            is_start = score > 0
        starts[count] = at
        count += is_start  # without a branch, which could not be predicted
    return starts[:count]


@kernel
def _merge(atoms: Pieces, firsts: Array) -> tuple[Array, ...]:
    """Return the fields of `Pieces`, each (tokens,). `firsts` (tokens,) has each token's first atom."""
    starts, ends, keys = np.empty_like(firsts), np.empty_like(firsts), np.empty(len(firsts), np.uint64)
    shapes, gaps = np.empty(len(firsts), np.uint8), np.empty(len(firsts), np.uint8)
    lengths = np.empty(len(firsts), np.uint8)
    for token, first in enumerate(firsts):
        key, shape, last = atoms.keys[first], atoms.shapes[first], first
        for last in range(first + 1, firsts[token + 1] if token + 1 < len(firsts) else len(atoms.keys)):
            # A run like ?! counts as its last sign, and a word with a dot as one that may end a sentence.
            key = atoms.keys[last] if shape == MARKS == atoms.shapes[last] else mix(key, atoms.keys[last])
            shape = MIXED if shape != MARKS and atoms.keys[last] == ord(".") else shape
        starts[token], ends[token], keys[token] = atoms.starts[first], atoms.ends[last], key
        shapes[token], gaps[token] = shape, atoms.gaps[first]
        lengths[token] = min(atoms.lengths[first] + last - first, LONGEST)
    return starts, ends, keys, shapes, gaps, lengths


def merge(atoms: Pieces, firsts: Array) -> Pieces:
    """Join the atoms from each of `firsts` to the next into a token."""
    return Pieces(*_merge(atoms, firsts))

"""Scoring a boundary between two atoms: a default that suits most languages, plus weights learned from the corpus."""

from typing import NamedTuple

import numpy as np

from tagforest.native.hashing import SEED, mix
from tagforest.native.kernels import Array, Scalar, helper, kernel
from tagforest.text.tokenizer.atoms import (
    ADDRESS,
    INITIAL,
    LOWER_WORD,
    MARKS,
    NO_GAP,
    NUMBER,
    PARAGRAPH,
    Pieces,
    gap_before,
    is_one_of,
    is_word,
    sign_at,
)
from tagforest.text.tokenizer.layout import CLOSERS, STOPS, WIDE_SIGNS
from tagforest.text.tokenizer.patterns import (
    ABBREVIATION_AT_END,
    ABBREVIATION_GOING_ON,
    DIGIT_GROUP,
    DOT_AT_END,
    HANDLE,
    INITIAL_AT_END,
    NUMBER_AT_END,
    NUMBER_BEFORE_NAME,
    NUMBER_GOING_ON,
    ORDINARY,
)

TOKEN, SENTENCE = range(2)  # the two questions: does a new one start here?
SLOTS = 1 << 18
WEIGHT_PER_NAT = 16
_LEANS, _CLEAR = 2 * WEIGHT_PER_NAT, 4 * WEIGHT_PER_NAT  # the weights of defaults

_KEY, _SHAPE, _LENGTH, _USE = range(4)
# Each feature joins some traits of the atoms around the boundary; atom 0 is the one after it.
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
    [(-2, _LENGTH), (-1, _KEY), (0, _SHAPE)],
    [(-1, _LENGTH), (0, _KEY), (1, _SHAPE)],
    [(-1, _KEY), (0, _KEY), (1, _SHAPE)],
    [(-2, _KEY), (-1, _KEY), (0, _SHAPE)],
    [(-1, _SHAPE), (0, _SHAPE), (1, _KEY)],
    [(-3, _SHAPE), (-2, _SHAPE), (-1, _SHAPE)],
    [(-2, _KEY), (-1, _SHAPE), (0, _KEY)],
    [(-1, _KEY), (0, _USE)],
    [(-1, _USE), (0, _USE)],
    [(-2, _USE), (-1, _KEY), (0, _SHAPE)],
    [(-1, _USE), (0, _KEY), (1, _USE)],
    [(-1, _SHAPE), (0, _USE), (1, _USE)],
    [(0, _USE), (1, _SHAPE), (2, _SHAPE)],
)
# As places in a window of traits, whose last place is always 0. Stored weights depend on these.
_BEFORE, _WIDTH = 3, 6
_PLACES = np.array([[*(4 * (o + _BEFORE) + t for o, t in terms), 4 * _WIDTH, 4 * _WIDTH][:3] for terms in _TEMPLATES])
_WINDOW, MOST_FEATURES = 4 * _WIDTH + 1, len(_PLACES) + 3

_AFTER_SMALL_START = 100  # one more situation, of a stop
_REPEATED, _EXCLAIMING, _GOING_ON = (tuple(map(ord, signs)) for signs in (".-", "!?", ",;:.!?。！？，、"))


class AnalysedText(NamedTuple):
    atoms: Pieces
    traits: Array  # uint8 (atoms,): what the vocabulary says of each
    situations: Array  # uint8 (atoms,)
    glued: Array  # bool (atoms,): whether it surely belongs to the token before


class Scratch(NamedTuple):
    window: Array
    slots: Array  # uint32 (MOST_FEATURES,)


@kernel
def new_scratch() -> Scratch:
    return Scratch(np.empty(_WINDOW, np.uint64), np.empty(MOST_FEATURES, np.uint32))


@helper
def is_open(question: int, text: AnalysedText, at: int) -> bool:
    """Tell whether the score decides. If not, a token starts unless glued, and a sentence only with a paragraph."""
    shapes, gap = text.atoms.shapes, text.atoms.gaps[at]
    if gap == PARAGRAPH or text.glued[at]:
        return False
    if question == TOKEN:
        return text.situations[at] == DIGIT_GROUP or (
            gap == NO_GAP and shapes[at] != ADDRESS and shapes[at - 1] != ADDRESS
        )
    if gap == NO_GAP:
        return bool(shapes[at - 1] == MARKS and (shapes[at] != MARKS or text.atoms.keys[at - 1] >= WIDE_SIGNS))
    return bool(shapes[at] != LOWER_WORD or shapes[at - 1] > INITIAL)


@helper
def _token_default(atoms: Pieces, at: int) -> int:
    sign, before = sign_at(atoms, at), sign_at(atoms, at - 1)
    apostrophe = at if sign == ord("'") else at - 1 if before == ord("'") else 0
    within = gap_before(atoms, apostrophe) == NO_GAP and gap_before(atoms, apostrophe + 1) == NO_GAP
    joined = within and atoms.shapes[apostrophe - 1] <= NUMBER and is_word(atoms, apostrophe + 1)
    joined |= atoms.shapes[at - 1] <= NUMBER and atoms.shapes[at] <= NUMBER
    joined |= sign == before and is_one_of(sign, _REPEATED)
    joined |= is_one_of(sign, _EXCLAIMING) and is_one_of(before, _EXCLAIMING)
    return -_LEANS if joined else _LEANS


@helper
def _sentence_default(text: AnalysedText, at: int, first: int) -> tuple[int, int]:
    """Return the situation of the stop before an atom, and its default. The sentence so far starts at `first`."""
    atoms, stop = text.atoms, at - 1
    while stop > max(at - 4, first) and atoms.gaps[stop] == NO_GAP and is_one_of(sign_at(atoms, stop), CLOSERS):
        stop -= 1
    situation = (
        int(text.situations[stop]) if sign_at(atoms, stop) == ord(".") and atoms.gaps[at] != NO_GAP else ORDINARY
    )
    if situation in (ABBREVIATION_GOING_ON, NUMBER_GOING_ON):
        return situation, -_CLEAR
    if situation in (DOT_AT_END, NUMBER_AT_END):
        return situation, _CLEAR
    if situation in (ABBREVIATION_AT_END, INITIAL_AT_END, NUMBER_BEFORE_NAME):
        return situation, _LEANS // 2
    ends = is_one_of(sign_at(atoms, stop), STOPS) and not is_one_of(sign_at(atoms, at), _GOING_ON)
    ends &= atoms.gaps[at] != NO_GAP or (atoms.keys[stop] >= WIDE_SIGNS and not is_one_of(sign_at(atoms, at), CLOSERS))
    if atoms.shapes[at] == LOWER_WORD and ends:
        # In chat, and in a script without capitals, a sentence starts with a small letter as the last one did.
        is_caseless = atoms.shapes[first] == LOWER_WORD and stop == at - 1 and sign_at(atoms, stop - 1) != ord(".")
        return (_AFTER_SMALL_START, _LEANS) if is_caseless else (ORDINARY, -_LEANS)
    return ORDINARY, _LEANS if ends else -_LEANS


@helper
def _fill_window(text: AnalysedText, at: int, window: Array) -> None:
    """Nothing beyond the paragraph is looked at."""
    atoms, first, end = text.atoms, at, at + 1
    while first > at - _BEFORE and atoms.gaps[first] != PARAGRAPH:
        first -= 1
    while end < at + _WIDTH - _BEFORE and gap_before(atoms, end) != PARAGRAPH:
        end += 1
    for empty in range(_WINDOW):
        window[empty] = 0
    for atom in range(first, end):
        place, spaced = np.uint64(4 * (atom - at + _BEFORE)), np.uint64(atoms.gaps[atom] != NO_GAP)
        shape = np.uint64(2 * atoms.shapes[atom] + 2) + spaced
        window[place + np.uint64(_KEY)] = atoms.keys[atom] * np.uint64(2) + spaced
        window[place + np.uint64(_SHAPE)] = shape
        window[place + np.uint64(_LENGTH)] = shape + np.uint64(64 * atoms.lengths[atom])
        window[place + np.uint64(_USE)] = shape + np.uint64(64 * text.traits[atom])


@helper
def _slot(template: int, first: Scalar, second: Scalar, third: Scalar) -> Scalar:
    return mix(mix(mix(mix(SEED, template), first), second), third) & np.uint64(SLOTS - 1)


@helper
def describe_boundary(question: int, text: AnalysedText, at: int, first: int, scratch: Scratch) -> tuple[int, int]:
    """Fill in a boundary's slots. Return their number, and the default's score. The sentence starts at `first`.

    A pattern has features of its own, so that only a corpus which shows that pattern can overrule its default.
    """
    atoms, slots, window = text.atoms, scratch.slots, scratch.window
    if question == TOKEN:
        situation = int(text.situations[at])
        default = _token_default(atoms, at) if situation == ORDINARY else -_LEANS if situation >= HANDLE else _LEANS
    else:
        situation, default = _sentence_default(text, at, first)
    if situation != ORDINARY:
        own = 2 * (len(_PLACES) + situation) + question
        slots[0] = _slot(own, 0, 0, 0)
        slots[1] = _slot(own, 1, atoms.keys[max(at - 1 - question, first)], 0)
        slots[2] = _slot(own, 2, atoms.keys[at + (question == TOKEN and gap_before(atoms, at + 1) != PARAGRAPH)], 0)
        slots[3] = _slot(own, 3, atoms.shapes[at - 1], sign_at(atoms, at))
        return 4, default

    _fill_window(text, at, window)
    for feature in range(len(_PLACES)):
        places = _PLACES[feature]
        slots[feature] = _slot(2 * feature + question, window[places[0]], window[places[1]], window[places[2]])
    if question == TOKEN:
        return len(_PLACES), default

    # How long the sentence is so far, how it began, and how soon the paragraph ends.
    so_far, left = min(at - first, 5) + (at - first > 9), 1
    while left < 5 and gap_before(atoms, at + left) != PARAGRAPH:
        left += 1
    before, after = window[4 * (_BEFORE - 1) + _SHAPE], window[4 * _BEFORE + _USE]
    slots[len(_PLACES)] = _slot(-1, so_far, before, after)
    slots[len(_PLACES) + 1] = _slot(-2, left, before, after)
    slots[len(_PLACES) + 2] = _slot(-3, atoms.keys[first], so_far, window[4 * _BEFORE + _SHAPE])
    return MOST_FEATURES, default


@helper
def is_boundary(question: int, text: AnalysedText, at: int, first: int, weights: Array, scratch: Scratch) -> bool:
    """Tell whether a token, or a sentence, starts at an atom."""
    if not is_open(question, text, at):
        return not text.glued[at] if question == TOKEN else bool(text.atoms.gaps[at] == PARAGRAPH)
    count, score = describe_boundary(question, text, at, first, scratch)
    for feature in range(count):
        score += weights[scratch.slots[feature]]
    return score > 0

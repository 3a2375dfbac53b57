"""Finding the words of an automaton that some typed letters may stand for."""

import unicodedata
from typing import NamedTuple

import numpy as np

from tagforest.morphology.automaton import NO_WORD, Automaton, start_of
from tagforest.native.hashing import SEED, Key, mix
from tagforest.native.kernels import Array, helper, kernel

LONGEST_SPELLING = 40
MOST_SPELLINGS = 6
VALUE, LENGTH, CHANGES = range(3)  # the columns of `Matches.facts`

# Letters that Unicode does not take apart, and those that it does but that no keyboard of their language lacks.
_STROKED = dict(zip("łđøıħðœæß", "ldoihdoas", strict=True))
_OWN_LETTERS = "йїўѓќ"
# Two letters may be typed for one. The first is its bare letter.
_SECOND_LETTERS = dict(zip("äöüøåœæßđ", "eeeeaeesj", strict=True))
_ALWAYS_TWO = "œæß"
_BEFORE_E, _J_AFTER_D = tuple(map(ord, "aou")), (ord("j"), ord("d"))
_SKELETON_BITS = 22


def _bare(letter: str) -> str:
    is_alphabet = letter < "\u0530" or letter >= "\u1e00"  # Latin, Greek and Cyrillic
    if letter in _OWN_LETTERS or not is_alphabet or not letter.isalpha():
        return letter
    return _STROKED.get(letter, unicodedata.normalize("NFD", letter)[0])


_BARE = np.array([ord(_bare(chr(code))) for code in range(0x2000)], np.uint16)
_SECOND, _NEEDS_SECOND = np.zeros(0x200, np.uint16), np.zeros(0x200, np.bool_)
_SECOND[list(map(ord, _SECOND_LETTERS))] = list(map(ord, _SECOND_LETTERS.values()))
_NEEDS_SECOND[list(map(ord, _ALWAYS_TWO))] = True

_SHORT_WAY = {code: chr(bare) for code, bare in enumerate(_BARE.tolist()) if bare != code}
_SHORT_WAY |= {ord(letter): _bare(letter) + _SECOND_LETTERS[letter] for letter in _ALWAYS_TWO}
_LONG_WAY = _SHORT_WAY | {ord(letter): _bare(letter) + second for letter, second in _SECOND_LETTERS.items()}


def typed_bare(form: str, with_digraphs: bool = False) -> str:
    """Spell a word as someone does who types no accents: `schon`, or with digraphs `schoen`."""
    return form.translate(_LONG_WAY if with_digraphs else _SHORT_WAY)


class Matches(NamedTuple):
    """Scratch, which `find_matches` fills. The row after the last match holds the path being tried."""

    codes: Array  # uint32 (MOST_SPELLINGS + 1, LONGEST_SPELLING): small letters
    places: Array  # int32, the same shape: where the typed letter for each of them is
    facts: Array  # int32 (MOST_SPELLINGS, 3)
    stack: Array  # int32 (LONGEST_SPELLING + 1, 4): at each depth the state, its next move, the place and the changes


@kernel
def new_matches() -> Matches:
    return Matches(
        np.empty((MOST_SPELLINGS + 1, LONGEST_SPELLING), np.uint32),
        np.empty((MOST_SPELLINGS + 1, LONGEST_SPELLING), np.int32),
        np.empty((MOST_SPELLINGS, 3), np.int32),
        np.empty((LONGEST_SPELLING + 1, 4), np.int32),
    )


@helper
def bare_letter(code: int) -> int:
    """Return what is typed for a small letter without its accent."""
    return int(np.int64(_BARE[np.uint32(code)])) if code < len(_BARE) else int(np.int64(code))


@helper
def skeleton_key(codes: Array, start: int, end: int) -> Key:
    """Hash what all ways to type a word share: its bare letters, but for those that may be the second of a digraph."""
    key, before = SEED, 0
    for at in range(start, end):
        bare = bare_letter(codes[at])
        is_second = bare == before or (bare == ord("e") and before in _BEFORE_E) or (bare, before) == _J_AFTER_D
        key, before = (key, before) if is_second else (mix(key, bare), bare)
    return key


@helper
def _bit_of(skeleton: Key) -> int:
    return int(np.int64(skeleton >> np.uint64(64 - _SKELETON_BITS)))


@kernel
def skeletons_of(codes: Array) -> Array:
    """Return a bit set for `may_lack_accents`, of the words with accents among some that each end with a line feed."""
    bits, start, has_accent = np.zeros(1 << _SKELETON_BITS - 3, np.uint8), 0, False
    for at in range(len(codes)):
        has_accent |= bare_letter(codes[at]) != codes[at]
        if codes[at] == ord("\n"):
            bit = _bit_of(skeleton_key(codes, start, at))
            bits[bit >> 3] |= has_accent << (bit & 7)
            start, has_accent = at + 1, False
    return bits


@helper
def may_lack_accents(skeletons: Array, skeleton: Key) -> bool:
    """Tell, at a fraction of the cost, whether `find_matches` could find a word with accents."""
    bit = _bit_of(skeleton)
    return bool(skeletons[bit >> 3] >> (bit & 7) & 1)


@helper
def _fits(letter: int, typed: Array, at: int, end: int, width: int, drops_accents: bool) -> bool:
    """Tell whether `width` typed letters, one or two, may stand for a letter."""
    if letter == typed[at] or letter < 0x80:
        return width == 1 and letter == (bare_letter(typed[at]) if drops_accents and letter < 0x80 else typed[at])
    if bare_letter(letter) != (bare_letter(typed[at]) if drops_accents else typed[at]):
        return False
    special = min(letter, len(_SECOND) - 1)
    return not _NEEDS_SECOND[special] if width == 1 else at + 1 < end and typed[at + 1] == _SECOND[special]


@helper
def find_matches(words: Automaton, typed: Array, start: int, end: int, drops_accents: bool, matches: Matches) -> int:
    """List the words that the small letters `typed[start:end]` spell, with any accents added. Return their number.

    With `drops_accents`, a typed accent may also be missing from the word, or be another.
    """
    stack, count = matches.stack, 0
    depth = 0 if 0 < end - start < LONGEST_SPELLING else -1
    stack[0, 0], stack[0, 1], stack[0, 2], stack[0, 3] = start_of(words), 0, start, 0
    while depth >= 0 and count < MOST_SPELLINGS:
        state, move, at, changes = stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3]
        if at == end:
            if words.values[state] != NO_WORD:
                facts = matches.facts[count]
                facts[VALUE], facts[LENGTH], facts[CHANGES] = words.values[state], depth, changes
                for place in range(depth):
                    matches.codes[count, place] = matches.codes[MOST_SPELLINGS, place]
                    matches.places[count, place] = matches.places[MOST_SPELLINGS, place]
                count += 1
            depth -= 1
            continue

        # Each arc has two moves: over one typed letter, and over two.
        first, moves = words.offsets[state], 2 * (words.offsets[state + 1] - words.offsets[state])
        bare = bare_letter(typed[at])
        while move < moves:
            letter = words.letters[first + (move >> 1)]
            if bare_letter(letter) != bare:
                move += 2
            elif _fits(letter, typed, at, end, 1 + (move & 1), drops_accents):
                break
            else:
                move += 1
        if move >= moves:
            depth -= 1
            continue
        arc, stack[depth, 1] = first + (move >> 1), move + 1
        matches.codes[MOST_SPELLINGS, depth], matches.places[MOST_SPELLINGS, depth] = words.letters[arc], at
        depth += 1
        stack[depth, 0], stack[depth, 1], stack[depth, 2] = words.targets[arc], 0, at + 1 + (move & 1)
        stack[depth, 3] = changes + (words.letters[arc] != typed[at])
    return count

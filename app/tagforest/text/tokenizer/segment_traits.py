"""What the segmenter knows of each atom: its spelling, its script, and the known words that cover it."""

import unicodedata
import zlib
from functools import cache
from typing import NamedTuple

import numpy as np

from tagforest.native.hashing import SEED, Key, build_index, find, mix
from tagforest.native.kernels import Array, helper, kernel
from tagforest.text.tokenizer.atoms import NO_GAP, NUMBER, PARAGRAPH

# The columns of traits. Those from BEGINS on come twice: for the corpus's words, and LISTED further on for the list's.
NOTHING, KEY, SCRIPT, REPEATS, BEGINS, ENDS, SPANS, BEGINS_LEVEL, ENDS_LEVEL, PATH, PATH_LEVEL, PLACES, PAIR = range(13)
LISTED = PAIR + 1 - BEGINS
MARGIN = 2  # empty rows around each paragraph, so that no feature looks into the next

_LONGEST_WORD = 10  # in atoms
_WORD_COST, _UNKNOWN_COST = 36, 40  # levels are 4 log10 of the count in a billion, so 36 is a probability of 1
_BASE = 0x9E3779B97F4A7C15
_PLANE = 0x10000
_FACTOR, _TERM, _SCRIPT = range(3)
_STATISTICS = 1 << 20
_PAIRED = 3  # beside a letter's three places in a word


@cache
def letter_table() -> Array:
    """Return uint64 (_PLANE, 3): how each letter extends a polynomial hash, and its script.

    The hash is that of the decomposed lower case without spaces, so it is the same however a word is cut into atoms.
    """
    rows = []
    for letter in map(chr, range(_PLANE)):
        factor, term, group = 1, 0, unicodedata.category(letter)
        if not letter.isspace() and group != "Cf":
            for part in unicodedata.normalize("NFKD", letter.casefold()):
                factor, term = factor * _BASE % 2**64, (term * _BASE + ord(part)) % 2**64
        script = unicodedata.name(letter, "").partition(" ")[0] if group[0] == "L" else group[0]
        rows.append((factor, term, zlib.crc32(script.encode()) + letter.isnumeric()))
    return np.array(rows, np.uint64)


def code_points(text: str) -> Array:
    """Return uint32 (characters,)."""
    return np.frombuffer(text.encode("utf-32-le", "surrogatepass"), np.uint32)


class Dictionary(NamedTuple):
    """Words with their frequencies, and statistics of their letters."""

    words: Array  # a hash index
    levels: Array  # uint8 (words,)
    statistics: Array  # uint8 (_STATISTICS,): how many words have a letter at some place, or a pair of letters

    @staticmethod
    def of(lines: str, levels: Array) -> "Dictionary":
        """Index words that each end with a line feed. Of two that are spelled alike, the commoner counts."""
        keys, statistics = _read_words(code_points(lines), len(levels), letter_table())
        order = np.argsort(levels, kind="stable")
        return Dictionary(build_index(keys[order]), levels[order].astype(np.uint8), statistics)

    @staticmethod
    def counted(lines: str, counts: Array) -> "Dictionary":
        """The same, from counts."""
        per_billion = np.maximum(counts, 1) * 1e9 / max(counts.sum(), 1)
        return Dictionary.of(lines, np.rint(4 * np.log10(per_billion)).clip(1, _WORD_COST))


class Vocabulary(NamedTuple):
    """The words that a model knows."""

    corpus: Dictionary
    listed: Dictionary


@helper
def _letter(letters: Array, code: int) -> tuple[Key, Key]:
    if code < _PLANE:
        return letters[code, _FACTOR], letters[code, _TERM]
    return np.uint64(_BASE), np.uint64(code)


@helper
def _statistic(kind: int, first: Key, second: Key) -> Key:
    return mix(mix(mix(SEED, kind), first), second) & np.uint64(_STATISTICS - 1)


@helper
def _magnitude(count: int) -> int:
    return int(count > 0) + int(count > 1) + int(count > 4) + int(count > 15) + int(count > 60)


@kernel
def _read_words(codes: Array, words: int, letters: Array) -> tuple[Array, Array]:
    """Return the keys (words,) of lines, and `Dictionary.statistics`."""
    keys, statistics = np.zeros(words, np.uint64), np.zeros(_STATISTICS, np.uint8)
    word, start, key, before = 0, 0, np.uint64(0), np.uint64(0)
    for at in range(len(codes) - 1):
        if codes[at] == 10:
            word, start = word + 1, at + 1
            key = np.uint64(0)
        elif word < words:
            factor, term = _letter(letters, codes[at])
            key, is_last = key * factor + term, codes[at + 1] == 10
            keys[word] = mix(SEED, key)
            if at > start or not is_last:
                slot = _statistic(0 if at == start else 2 if is_last else 1, term, np.uint64(0))
                statistics[slot] += statistics[slot] < 255
            if at > start:
                slot = _statistic(_PAIRED, before, term)
                statistics[slot] += statistics[slot] < 255
            before = term
    return keys, statistics


@kernel
def _spell(
    codes: Array, starts: Array, ends: Array, shapes: Array, gaps: Array, letters: Array, rows: Array, traits: Array
) -> Array:
    """Fill the traits that need no dictionary. Return (atoms, 4): factor, term, first letter and last letter."""
    spelled = np.empty((len(rows), 4), np.uint64)
    for at in range(len(rows)):
        factor, term, last, row = np.uint64(1), np.uint64(0), np.uint64(0), rows[at]
        for place in range(starts[at], ends[at]):
            own, last = _letter(letters, codes[place])
            factor, term = factor * own, term * own + last
        first = codes[starts[at]]
        spelled[at, 0], spelled[at, 1], spelled[at, 2], spelled[at, 3] = factor, term, _letter(letters, first)[1], last
        key = mix(SEED, np.uint64(min(ends[at] - starts[at], 5)) if shapes[at] == NUMBER else term)
        traits[row, KEY] = key
        traits[row, SCRIPT] = mix(letters[min(first, _PLANE - 1), _SCRIPT], 2 * shapes[at] + (gaps[at] != NO_GAP))
        traits[row, REPEATS] = (traits[row, KEY] == traits[row - 1, KEY]) + 2 * (
            traits[row, KEY] == traits[row - 2, KEY]
        )
    return spelled


@kernel
def _match(spelled: Array, joinable: Array, dictionary: Dictionary, rows: Array, traits: Array, shift: int) -> None:
    """Fill one dictionary's traits: the longest matches, and the likeliest path through them by a unigram model."""
    size = len(rows)
    costs, lengths, levels = np.full(size + 1, 1 << 60), np.zeros(size + 1, np.uint8), np.zeros(size + 1, np.uint8)
    costs[0] = 0
    for at in range(size):
        key, row = np.uint64(0), rows[at]
        for end in range(at + 1, min(at + _LONGEST_WORD, size) + 1):
            length = end - at
            if length > 1 and not joinable[end - 1]:
                break
            key = key * spelled[end - 1, 0] + spelled[end - 1, 1]
            word = find(dictionary.words, mix(SEED, key))
            if word < 0 and length > 1:
                continue
            level = np.int64(dictionary.levels[word]) if word >= 0 else 0
            cost = costs[at] + (_WORD_COST - level if word >= 0 else _UNKNOWN_COST)
            if cost < costs[end]:
                costs[end], lengths[end], levels[end] = cost, length, level
            if word >= 0:
                capped, last = min(length, 6), row + length - 1
                traits[row, shift + BEGINS], traits[row, shift + BEGINS_LEVEL] = capped, 8 * (level // 2) + capped
                if capped > traits[last, shift + ENDS]:
                    traits[last, shift + ENDS], traits[last, shift + ENDS_LEVEL] = capped, 8 * (level // 2) + capped
                for inside in range(row + 1, last):
                    traits[inside, shift + SPANS] = max(np.int64(traits[inside, shift + SPANS]), capped)
        places = 0
        for place in range(_PAIRED):
            places = 8 * places + _magnitude(dictionary.statistics[_statistic(place, spelled[at, 2], np.uint64(0))])
        traits[row, shift + PLACES] = places
        if joinable[at]:
            pair = _statistic(_PAIRED, spelled[at - 1, 3], spelled[at, 2])
            traits[row, shift + PAIR] = 1 + _magnitude(dictionary.statistics[pair])
    end = size
    while end > 0:
        length = np.int64(lengths[end])
        for at in range(end - length, end):
            path = 4 * min(length, 5) + 2 * (at == end - length) + (at == end - 1)
            traits[rows[at], shift + PATH], traits[rows[at], shift + PATH_LEVEL] = path, 32 * (levels[end] // 2) + path
        end -= length


def describe(
    codes: Array, starts: Array, ends: Array, shapes: Array, gaps: Array, joinable: Array, vocabulary: Vocabulary
) -> tuple[Array, Array]:
    """Return each atom's row, and the rows of traits. `joinable` (atoms,) is false where a paragraph starts."""
    rows = np.arange(len(starts)) + MARGIN * (1 + np.cumsum(gaps == PARAGRAPH))
    traits = np.zeros((rows[-1] + 1 + MARGIN, PAIR + 1 + LISTED), np.uint32)
    spelled = _spell(codes, starts, ends, shapes, gaps, letter_table(), rows, traits)
    _match(spelled, joinable, vocabulary.corpus, rows, traits, 0)
    if len(vocabulary.listed.levels):
        _match(spelled, joinable, vocabulary.listed, rows, traits, LISTED)
    return rows, traits

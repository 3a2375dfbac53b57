"""What a word list says of a word: its affixes, its frequency, and which affixes its stems are attested with."""

from typing import NamedTuple

import numpy as np

from tagforest.morphology.spelling import LOWER, PLAIN, span_key, spell
from tagforest.native.hashing import SEED, Key, find_all, mix
from tagforest.native.kernels import Array, helper, kernel
from tagforest.native.rows import Rows, offsets_of

MOST_FEATURES = 400  # of one word
_LONGEST_AFFIX = 5
_ENDING, _BEGINNING, _LENGTH, _LEVEL, _SWAP, _SWAP_RATIO, _OTHER, _OTHER_RATIO, _OTHER_TAG, _SWAP_TAG = range(10)
_CUT = np.dtype([("word", "i4"), ("level", "i2"), ("tag", "i2"), ("stem", "u8"), ("affix", "u8"), ("edge", "i8")])


class Families(NamedTuple):
    """Words cut in two in every way. The attested words whose stems have the same plain letters are a *family*."""

    family_of: Array  # (words, longest affix + 1): the family that is left by cutting so many letters off, or -1
    cuts: Array  # the same shape: a word, its level and tag, its stem with accents, the affix and its first letter
    offsets: Array  # (families + 1,) into `members`
    members: Array  # the cuts of the attested words, family by family


class Vocabulary(NamedTuple):
    """Folded words in lower case, related by their endings and by their beginnings."""

    offsets: Array  # as in `Spellings`
    letters: Array
    levels: Array  # (words,): as in `WordList`, or 0 for a word that only the corpus has
    by_ending: Families
    by_beginning: Families

    @staticmethod
    def of(words: list[str], levels: Array, tags: Array) -> "Vocabulary":
        """`tags` has each word's commonest tag in the corpus, or -1."""
        offsets, letters, _ = spell(words)
        backwards = spell([word[::-1] for word in words]).letters
        by_ending = _families(offsets, letters, levels, tags, shortest_stem=2, longest_affix=_LONGEST_AFFIX)
        by_beginning = _families(offsets, backwards, levels, tags, shortest_stem=5, longest_affix=3)
        return Vocabulary(offsets, letters, levels, by_ending, by_beginning)


def _families(
    offsets: Array, letters: Array, levels: Array, tags: Array, shortest_stem: int, longest_affix: int
) -> Families:
    cuts = np.zeros((len(levels), longest_affix + 1), _CUT)
    cuts["word"], cuts["level"], cuts["tag"] = np.arange(len(levels))[:, None], levels[:, None], tags[:, None]
    stems = _cut(offsets, letters, shortest_stem, cuts)
    distinct, family_of = np.unique(stems.ravel(), return_inverse=True)
    family_of = np.where(stems == 0, -1, family_of.reshape(stems.shape)).astype(np.int32)
    attested = (family_of >= 0) & ((levels > 0) | (tags >= 0))[:, None]
    members = cuts[attested][np.argsort(family_of[attested], kind="stable")]
    return Families(family_of, cuts, offsets_of(np.bincount(family_of[attested], minlength=len(distinct))), members)


def common_features(vocabulary: Vocabulary, words: Array, least: int) -> Array:
    """Return the keys of the features that these words have at least `least` times."""
    keys, counts = np.unique(find_features(vocabulary, words)[1], return_counts=True)
    return keys[counts >= least]


def numbered_features(vocabulary: Vocabulary, words: Array, index: Array) -> Rows:
    """Return a row per word: those of its features that `index` numbers, with their values."""
    offsets, keys, values = find_features(vocabulary, words)
    numbers = find_all(index, keys)
    return Rows(offsets, numbers, values).keep(numbers >= 0)


@kernel
def _cut(offsets: Array, letters: Array, shortest_stem: int, cuts: Array) -> Array:
    """Fill `cuts`, and return the key of each cut's plain stem, or 0. No affix is much longer than its stem."""
    stems = np.zeros(cuts.shape, np.uint64)
    for word in range(len(cuts)):
        start, end = offsets[word], offsets[word + 1]
        for length in range(min(cuts.shape[1], end - start - shortest_stem + 1, (end - start + 3) // 2)):
            cut, at = cuts[word, length], end - length
            stems[word, length] = span_key(SEED, letters, start, at, PLAIN)
            cut.stem, cut.affix = span_key(SEED, letters, start, at, LOWER), span_key(SEED, letters, at, end, LOWER)
            cut.edge = letters[at, LOWER] if length else 0
    return stems


@helper
def _add(keys: Array, values: Array, at: int, kind: int, key: Key, value: float) -> int:
    keys[at], values[at] = mix(key, kind), value
    return at + 1


@helper
def _add_relatives(families: Families, word: int, side: Key, keys: Array, values: Array, at: int, limit: int) -> int:
    """Add each swap of affixes that gives an attested word, and how much commoner that is. Long stems come first."""
    for length in range(families.cuts.shape[1]):
        family, own = families.family_of[word, length], families.cuts[word, length]
        if family < 0:
            break
        first = at
        for item in range(families.offsets[family], families.offsets[family + 1]):
            other = families.members[item]
            # If the affixes start alike, a longer stem has related the two words.
            is_new = other.edge != own.edge or (length == 0 and other.word != word)
            if is_new and at + 6 <= limit:
                affix = mix(mix(side, other.affix), other.stem == own.stem)
                ratio = min(max((other.level - max(own.level, 7)) / 4, -2.0), 2.0)
                at = _add(keys, values, at, _SWAP, mix(affix, own.affix), 1.0)
                at = _add(keys, values, at, _SWAP_RATIO, mix(affix, own.affix), ratio)
                at = _add(keys, values, at, _OTHER, affix, 1.0)
                at = _add(keys, values, at, _OTHER_RATIO, affix, ratio)
                if other.tag >= 0:
                    at = _add(keys, values, at, _OTHER_TAG, mix(side, other.tag), 1.5)
                    at = _add(keys, values, at, _SWAP_TAG, mix(mix(side, other.tag), own.affix), 1.5)
        for item in range(first, at):
            values[item] /= np.sqrt(1 + (at - first) / 8)
    return at


@kernel
def find_features(vocabulary: Vocabulary, words: Array) -> tuple[Array, Array, Array]:
    """Return the features of some words as ragged rows: offsets, uint64 keys and float32 values."""
    offsets = np.zeros(len(words) + 1, np.int64)
    keys, values = np.empty(len(words) * MOST_FEATURES, np.uint64), np.empty(len(words) * MOST_FEATURES, np.float32)
    letters = vocabulary.letters
    for row, word in enumerate(words):
        start, end, at = vocabulary.offsets[word], vocabulary.offsets[word + 1], offsets[row]
        limit = at + MOST_FEATURES
        at = _add(keys, values, at, _LENGTH, mix(SEED, min(end - start, 12)), 1.0)
        at = _add(keys, values, at, _LEVEL, mix(SEED, vocabulary.levels[word] // 2), 1.0)
        for length in range(1, min(_LONGEST_AFFIX, end - start) + 1):
            at = _add(keys, values, at, _ENDING, span_key(SEED, letters, end - length, end, LOWER), 1.5)
            at = _add(keys, values, at, _BEGINNING, span_key(SEED, letters, start, start + length, LOWER), 0.5)
        at = _add_relatives(vocabulary.by_ending, word, mix(SEED, _ENDING), keys, values, at, limit - 80)
        at = _add_relatives(vocabulary.by_beginning, word, mix(SEED, _BEGINNING), keys, values, at, limit)
        offsets[row + 1] = at
    return offsets, keys[: offsets[-1]], values[: offsets[-1]]

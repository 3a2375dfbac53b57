"""Finding lower-case words by their plain letters, so that one look-up gives a word with any accents."""

import unicodedata
from typing import NamedTuple

import numpy as np

from tagforest.native.hashing import SEED, Key, find, index_for, insert, mix
from tagforest.native.kernels import Array, helper, kernel

SHARP_S, FINAL_SIGMA, SIGMA = map(ord, "ßςσ")
LAST_LETTER = 0xFFFF  # words are kept in 16 bits a letter, which leaves out emoji and rare ideographs

_FOLDED = {SHARP_S: "ss", FINAL_SIGMA: "σ"}
# The letters with accents lie below U+2000.
_PLAIN = np.array([ord(unicodedata.normalize("NFD", chr(code))[0]) for code in range(0x2000)], np.uint16)
_PLAIN[[FINAL_SIGMA, ord("ı")]] = SIGMA, ord("i")
_PLAIN_CODES = {code: own for code, own in enumerate(_PLAIN.tolist()) if own != code}


class SpellingIndex(NamedTuple):
    """Word w is `codes[offsets[w]:offsets[w + 1] - 1]`. Those with the same plain letters form a chain."""

    codes: Array  # uint16: each word, and then a line feed
    offsets: Array  # int32 (words + 1,)
    chains: Array  # a hash index, from a plain key to the first word of its chain
    following: Array  # int32 (words,): the next word of the chain, or -1

    @staticmethod
    def of(lines: str) -> "SpellingIndex":
        """Index words that each end with a line feed. A letter beyond LAST_LETTER must not occur."""
        codes = np.frombuffer(lines.encode("utf-16-le", "surrogatepass"), np.uint16).copy()  # writable, so one type
        offsets = np.append(0, np.flatnonzero(codes == ord("\n")) + 1).astype(np.int32)
        chains = index_for(len(offsets) - 1)
        return SpellingIndex(codes, offsets, chains, _chain(codes, offsets, chains))

    @property
    def size(self) -> int:
        return len(self.following)

    def lines(self) -> str:
        """Return the words as they were given."""
        return self.codes.tobytes().decode("utf-16-le", "surrogatepass")


def fold(lower_case: str) -> str:
    """Write ß and the final ς as Unicode's case folding does, and with it many word lists."""
    return lower_case.translate(_FOLDED)


def plain(lower_case: str) -> str:
    """Take the accents off a word as `plain_letter` does, which keeps its length."""
    return lower_case.translate(_PLAIN_CODES)


def fits_index(word: str) -> bool:
    """Tell whether a `SpellingIndex` can hold a word."""
    return not word or ord(max(word)) <= LAST_LETTER


@helper
def plain_letter(code: int) -> int:
    """Take the accents off a small letter."""
    return int(_PLAIN[np.uint32(code)]) if code < len(_PLAIN) else int(code)


@helper
def plain_key(key: Key, codes: Array, start: int, end: int) -> Key:
    """Extend a hash by some small letters, folded and without their accents."""
    for at in range(np.uint64(start), np.uint64(end)):
        code = codes[at]
        key = mix(mix(key, ord("s")), ord("s")) if code == SHARP_S else mix(key, plain_letter(code))
    return key


@helper
def is_spelled(spellings: SpellingIndex, word: int, codes: Array, start: int, end: int) -> bool:
    """Tell whether a word of the index has these small letters, accents included, once they are folded."""
    at, stop = np.int64(spellings.offsets[word]), spellings.offsets[word + 1] - 1
    for letter in range(start, end):
        code, own = codes[letter], spellings.codes[at]
        if code == SHARP_S and own == ord("s") and spellings.codes[at + 1] == ord("s"):
            at += 1
        elif at == stop or (own != code and not (code == FINAL_SIGMA and own == SIGMA)):
            return False
        at += 1
    return bool(at == stop)


@helper
def find_spelling(spellings: SpellingIndex, codes: Array, start: int, end: int) -> int:
    """Return the word that is spelled with these small letters, or -1."""
    word = find(spellings.chains, plain_key(SEED, codes, start, end))
    while word >= 0 and not is_spelled(spellings, word, codes, start, end):
        word = spellings.following[word]
    return word


@kernel
def _chain(codes: Array, offsets: Array, chains: Array) -> Array:
    """Fill the empty index `chains`, and return `SpellingIndex.following`."""
    following = np.empty(len(offsets) - 1, np.int32)
    keys = np.empty(len(following), np.uint64)
    for word in range(len(following)):
        keys[word] = plain_key(SEED, codes, offsets[word], offsets[word + 1] - 1)
    for word in range(len(following) - 1, -1, -1):
        following[word] = find(chains, keys[word])
        insert(chains, keys[word], word)
    return following

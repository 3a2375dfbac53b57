"""Words as kernels see them: normalised, as code points with their case, and hashed."""

import codecs
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tagforest.native.hashing import SEED, Key, mix
from tagforest.native.kernels import Array, helper, kernel
from tagforest.text.encoded_tokens import encode
from tagforest.text.normal_forms import normal_form

# Columns of `Spellings.letters`, and the first three of `Spellings.keys`. PLAIN is lower case without accents.
EXACT, LOWER, PLAIN, KIND = range(4)
# A letter of a script without case counts as small.
SMALL, CAPITAL, DIGIT, SYMBOL, PUNCTUATION = range(1, 6)
# The word classes of Schmid and Laws, section 4.2.
NUMERIC, CAPITALISED, LOWER_CASE, OTHER = range(4)
WORD_CLASSES = 4

_INVISIBLE = "\u00ad\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060\u2066\u2067\u2068\u2069\ufe0e\ufe0f\ufeff"
_REPLACEMENTS = {
    **dict.fromkeys(_INVISIBLE, ""),
    **dict.fromkeys("‘’‚‛ʼ", "'"),
    **dict.fromkeys("“”„‟", '"'),
    **dict.fromkeys("\u2010\u2011", "-"),
    **{space: " " for space in map(chr, range(0x3001)) if space.isspace() and space not in " \n"},
}
BLANK_LETTERS = " \n" + "".join(letter for letter, new in _REPLACEMENTS.items() if not new.strip())
_REPLACED = re.compile(f"[{''.join(_REPLACEMENTS)}]")
# The end of a line inside a word: after a hyphen, or in a script without spaces.
_BROKEN_WORD = re.compile(
    r"(?:(?<=\w)[-¬\u2010]|(?<=[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u9fff]))[ \t\r]{0,8}\n[ \t]{0,200}(?=\w)"
)
_SIGMA, _FINAL_SIGMA = ord("σ"), ord("ς")
_CAPITALS = np.array([ord(c.upper()) if len(c.upper()) == 1 else ord(c) for c in map(chr, range(0x2000))], np.uint16)

# A row per code point, filled when first met. Threads that race write the same values.
LETTERS = np.zeros((0x110000, 4), np.uint32)
IS_NORMAL = np.zeros(0x110000, np.bool_)  # `normalise` leaves a word alone if it has only such letters


class Spellings(NamedTuple):
    """Word w is `letters[offsets[w]:offsets[w + 1]]`."""

    offsets: Array  # int64 (words + 1,) into `letters`
    letters: Array  # uint32 (letters, 4)
    keys: Array  # uint64 (words, 3)


def normalise(forms: Sequence[str]) -> list[str]:
    """Compose accents, straighten quotes and drop invisible marks. A blank token becomes ""."""
    joined = "\n".join(forms)
    if joined.count("\n") != len(forms) - 1:
        return normalise([_BROKEN_WORD.sub("", form).replace("\n", " ") for form in forms]) if forms else []
    replaced = _REPLACED.sub(lambda match: _REPLACEMENTS[match[0]], joined)
    normal = list(forms)  # an unchanged form stays the same object, which saves memory
    if replaced is not joined:
        normal = [form if form == new else new for form, new in zip(forms, replaced.split("\n"), strict=True)]
    if not unicodedata.is_normalized("NFC", replaced):
        normal = [normal_form("NFC", form) for form in normal]
    return list(map(str.strip, normal)) if " " in replaced else normal


def is_blank(form: str) -> bool:
    """Tell whether `normalise` would leave nothing."""
    return not form.strip(BLANK_LETTERS)


def spell(forms: Sequence[str]) -> Spellings:
    """Take normalised forms apart."""
    codes = encode("\n".join(forms) + "\n")
    offsets, letters, keys, complete = spell_codes(codes, len(forms), LETTERS)
    if not complete:
        learn_letters(codes)
        offsets, letters, keys, _ = spell_codes(codes, len(forms), LETTERS)
    return Spellings(offsets, letters, keys)


def learn_letters(codes: Array) -> None:
    """Fill the rows of `LETTERS` that some code points lack."""
    for code in set(codes[LETTERS[codes, KIND] == 0].tolist()):
        row = _describe(chr(code))
        LETTERS[code, :KIND] = row[:KIND]
        LETTERS[code, KIND] = row[KIND]  # last, as it marks the row as filled
        IS_NORMAL[code] = _is_normal(chr(code))


def learn_both_cases(codes: Array) -> None:
    """The same for small letters that a kernel may write, and for their capitals."""
    letters = _decode(np.unique(codes))
    learn_letters(encode(letters + letters.upper()))


def _is_normal(letter: str) -> bool:
    """Marks, Korean jamo and a few rare letters may join what stands before them."""
    group = unicodedata.category(letter)
    may_join = group[0] == "M" or 0x1100 <= ord(letter) < 0x1200 or (group[0] == "L" and ord(letter) > 0xFFFF)
    return not may_join and normalise([letter]) == [letter]


def strings_of(codes: Array, spans: Array, column: int, rows: Array) -> list[str]:
    """Return some spans of code points as strings. `spans` has where each starts in a column, and ends in the next."""
    strings = unspell(join_spans(codes, spans, column, rows))
    if len(strings) == len(rows):
        return strings
    return [_decode(codes[start:end]) for start, end in spans[rows, column : column + 2].tolist()]  # with line feeds


def _decode(codes: Array) -> str:
    return codecs.utf_32_le_decode(codes.data, "surrogatepass", True)[0]


def unspell(codes: Array) -> list[str]:
    """Turn code points back into strings, each of which ended with a line feed."""
    return _decode(codes).split("\n")[:-1]


def lower(forms: Sequence[str]) -> list[str]:
    """Lower-case normalised forms exactly as kernels do, which keeps their length."""
    spellings = spell(forms)
    return unspell(np.insert(spellings.letters[:, LOWER], spellings.offsets[1:], ord("\n")))


def _describe(letter: str) -> tuple[int, int, int, int]:
    small = letter.lower()[0]
    plain = unicodedata.normalize("NFD", small)[0] if ord(small) < 0x2000 else small
    plain = "i" if plain == "ı" else plain
    group = unicodedata.category(letter)
    kinds = {"L": SMALL, "M": SMALL, "N": DIGIT, "P": PUNCTUATION}
    kind = CAPITAL if group in ("Lu", "Lt") else kinds.get(group[0], SYMBOL)
    return ord(letter), ord(small), ord(plain), kind


@kernel
def spell_codes(codes: Array, count: int, table: Array) -> tuple[Array, Array, Array, bool]:
    """Return the arrays of `Spellings`, and whether `table` had every letter. Each word ends with a line feed."""
    offsets = np.zeros(count + 1, np.int64)
    letters = np.empty((len(codes) - max(count, 1), 4), np.uint32)
    keys = np.empty((count, 3), np.uint64)
    complete = True
    at = 0
    for word in range(count):
        exact = small = plain = SEED
        while codes[at + word] != 10:
            code = codes[at + word]
            complete &= table[code, KIND] != 0
            for column in range(4):
                letters[at, column] = table[code, column]
            # Unicode's one casing rule that looks at the context.
            last = codes[at + word + 1] == 10 and at > offsets[word]
            if last and letters[at, KIND] == CAPITAL and letters[at, LOWER] == _SIGMA:
                letters[at, LOWER] = letters[at, PLAIN] = _FINAL_SIGMA
            exact = mix(exact, letters[at, EXACT])
            small = mix(small, letters[at, LOWER])
            plain = mix(plain, letters[at, PLAIN])
            at += 1
        offsets[word + 1] = at
        keys[word, EXACT], keys[word, LOWER], keys[word, PLAIN] = exact, small, plain
    return offsets, letters, keys, complete


@kernel
def join_spans(codes: Array, spans: Array, column: int, rows: Array) -> Array:
    """Return the code points of what `strings_of` describes, with a line feed after each span."""
    size = len(rows)
    for row in range(len(rows)):
        size += spans[rows[row], column + 1] - spans[rows[row], column]
    joined, size = np.empty(size, np.uint32), 0
    for row in range(len(rows)):
        for at in range(spans[rows[row], column], spans[rows[row], column + 1]):
            joined[size] = codes[at]
            size += 1
        joined[size] = ord("\n")
        size += 1
    return joined


@helper
def span_key(key: Key, letters: Array, start: int, end: int, column: int) -> Key:
    """Extend a hash by some letters. From `SEED`, a whole word gives its entry in `Spellings.keys`."""
    for at in range(start, end):
        key = mix(key, letters[at, column])
    return key


@helper
def capital(code: int) -> int:
    """Return a small letter's capital."""
    return int(_CAPITALS[np.uint32(code)]) if code < len(_CAPITALS) else int(code)


@helper
def word_class(letters: Array, start: int, end: int) -> int:
    """Tell by its first letters whether a word is numeric, capitalised, in lower case or none of these."""
    if start == end:
        return OTHER
    first = letters[start, KIND]
    if first == CAPITAL:
        return CAPITALISED
    if first == SMALL:
        return LOWER_CASE
    return NUMERIC if first == DIGIT or letters[min(start + 1, end - 1), KIND] == DIGIT else OTHER


@helper
def is_all_capitals(letters: Array, start: int, end: int) -> bool:
    """Tell whether a word has two or more capitals and no small letter."""
    capitals = 0
    for at in range(start, end):
        if letters[at, KIND] == SMALL:
            return False
        capitals += letters[at, KIND] == CAPITAL
    return capitals > 1

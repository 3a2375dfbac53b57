"""What the tokenizer knows of each code point."""

import unicodedata
import zlib

import numpy as np

from tagforest.native.kernels import Array, helper, kernel

SPACE, BREAK, IGNORED, MARK, JOINER, SMALL, CAPITAL, DIGIT, FLAG, IDEOGRAPH, SIGN = range(1, 12)
PADDING = 12  # `classify` adds so many spaces, so that looking ahead needs no check

# A row per code point, filled when first met. FOLDED is its lower case without accents, and ACCENT the sum of those
# accents' hashes, which is the same for a composed letter as for its parts. SCRIPT tells unspaced scripts apart.
CLASS, FOLDED, ACCENT, SCRIPT = range(4)
LETTERS = np.zeros((0x110000, 4), np.uint32)

_INVISIBLE = "\u200b\u200e\u200f\u202a\u202b\u202c\u202d\u202e\u2060\u2066\u2067\u2068\u2069\ufeff"
_STRAIGHTENED = {**dict.fromkeys("‘’‚‛ʼ", "'"), **dict.fromkeys("“”„‟", '"'), **dict.fromkeys("\u2010\u2011", "-")}
_UNSPACED_SCRIPTS = ("CJK", "HIRAGANA", "KATAKANA", "THAI", "LAO", "KHMER", "MYANMAR")
_NUMERAL = len(_UNSPACED_SCRIPTS) + 1


def learn_letters(codes: Array) -> None:
    """Fill the rows of `LETTERS` that some code points lack. Threads that race write the same values."""
    for code in np.unique(codes[LETTERS[codes, CLASS] == 0]).tolist():
        letter = _STRAIGHTENED.get(chr(code), chr(code))
        parts, class_ = unicodedata.normalize("NFD", letter.lower()), _class_of(letter)
        accents = parts if class_ == MARK else parts[1:]
        LETTERS[code, FOLDED] = ord(parts[0])
        LETTERS[code, ACCENT] = sum(zlib.crc32(part.encode()) >> 8 for part in accents if part != "\u00ad")
        LETTERS[code, SCRIPT] = _script_of(letter) if class_ == IDEOGRAPH else 0
        LETTERS[code, CLASS] = class_  # last, as it marks the row as filled


def _script_of(letter: str) -> int:
    if letter.isnumeric():
        return _NUMERAL
    name = unicodedata.name(letter)
    return next(number for number, script in enumerate(_UNSPACED_SCRIPTS, 1) if name.startswith(script))


def _class_of(letter: str) -> int:
    group, code = unicodedata.category(letter), ord(letter)
    if letter.isspace():
        return BREAK if letter in "\n\x0b\x0c\x85\u2028\u2029" else SPACE
    if letter in _INVISIBLE:
        return IGNORED
    if letter == "\u200d":
        return JOINER
    if group[0] == "M" or letter in "\u00ad\u200c" or 0x1F3FB <= code <= 0x1F3FF or 0xE0020 <= code <= 0xE007F:
        return MARK
    if group[0] == "L":
        if unicodedata.name(letter, "").startswith(_UNSPACED_SCRIPTS):
            return IDEOGRAPH
        return CAPITAL if group in ("Lu", "Lt") else SMALL
    return DIGIT if group == "Nd" else FLAG if 0x1F1E6 <= code <= 0x1F1FF else SIGN


@helper
def is_invisible_mark(code: int) -> bool:
    """A soft hyphen or a variation selector belongs to what stands before it, and is nothing by itself."""
    return code == 0xAD or code == 0xFE0E or code == 0xFE0F


@kernel
def classify(codes: Array, letters: Array) -> tuple[Array, Array, bool]:
    """Return uint8 classes and uint32 folded letters, (codes + PADDING,), and whether `letters` had every row."""
    classes, folded = np.empty(len(codes) + PADDING, np.uint8), np.empty(len(codes) + PADDING, np.uint32)
    complete = True
    for at, code in enumerate(codes):
        classes[at], folded[at] = letters[code, CLASS], letters[code, FOLDED]
        complete &= classes[at] != 0
    for at in range(len(codes), len(classes)):
        classes[at], folded[at] = SPACE, ord(" ")
    return classes, folded, complete

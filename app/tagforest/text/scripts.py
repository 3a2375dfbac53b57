"""Which script a letter belongs to, roughly, and which scripts a corpus is written in."""

from collections.abc import Iterable

import numpy as np

from tagforest.native.kernels import Array, helper
from tagforest.text.encoded_tokens import encode

SCRIPTS = 128
_LEAST_SHARE = 0.001  # of a corpus's words, for their script to count as known

_LATIN, _GREEK, _CYRILLIC, _ARABIC, _HANGUL, _HAN, _OTHER = range(7)
_RANGES = {
    _LATIN: ((0, 0x370), (0x1D00, 0x1F00), (0x2000, 0x2C80), (0xA720, 0xA800), (0xFB00, 0xFB10), (0xFF00, 0xFF60)),
    _GREEK: ((0x370, 0x400), (0x1F00, 0x2000)),
    _CYRILLIC: ((0x400, 0x530),),
    _ARABIC: ((0x600, 0x700), (0x750, 0x780), (0x8A0, 0x900), (0xFB50, 0xFF00)),
    _HANGUL: ((0x1100, 0x1200), (0x3130, 0x3190), (0xAC00, 0xD800)),
    _HAN: ((0x2E80, 0x3130), (0x3190, 0xA000), (0xF900, 0xFB00), (0xFF60, 0xFFA0), (0x20000, 0x32400)),  # with kana
}
# A row for every 16 code points. Below U+2000, most other scripts have a block of 128 each.
_SCRIPT_OF = np.full(0x32410 >> 4, _OTHER, np.uint8)
_SCRIPT_OF[: 0x2000 >> 4] = _OTHER + 1 + (np.arange(0x2000 >> 4) >> 3)
_SCRIPT_OF[0x580 >> 4] = _SCRIPT_OF[0x570 >> 4]  # the last Armenian letters
for _script, _spans in _RANGES.items():
    for _start, _end in _spans:
        _SCRIPT_OF[_start >> 4 : _end >> 4] = _script


@helper
def script_of(code: int) -> int:
    """Return the number of a letter's script. Stored models depend on these numbers."""
    return int(_SCRIPT_OF[min(code >> 4, len(_SCRIPT_OF) - 1)])


def all_scripts() -> Array:
    """Return bool (SCRIPTS,) for a model to which no script is foreign."""
    return np.ones(SCRIPTS, np.bool_)


def scripts_of(forms: Iterable[str]) -> Array:
    """Return bool (SCRIPTS,): the scripts that some words are written in."""
    initials = encode("".join(form[0] for form in forms if form[:1].isalpha()))
    counts = np.bincount(_SCRIPT_OF.take(initials >> 4, mode="clip"), minlength=SCRIPTS)
    return counts >= _LEAST_SHARE * len(initials)


# Serbian has two alphabets, which match letter by letter.
SERBIAN_IN_LATIN = dict(zip("абвгдђежзијклмнопрстћуфхцчш", "abvgdđežzijklmnoprstćufhcčš", strict=True))
SERBIAN_IN_LATIN |= {"љ": "lj", "њ": "nj", "џ": "dž"}
# For each language: how a model that knows only its Latin script reads the other.
IN_LATIN = {
    "sr": str.maketrans(SERBIAN_IN_LATIN | {old.upper(): new.title() for old, new in SERBIAN_IN_LATIN.items()}),
}


def is_in_latin(forms: list[str], in_latin: dict[int, str]) -> bool:
    """Tell whether hardly any of a corpus's forms start with a letter of the other script."""
    return 20 * sum(ord(form[0]) in in_latin for form in forms if form) < len(forms)

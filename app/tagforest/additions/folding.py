"""From a lemma to a term: in lower case, without a treebank's marks, and without what people leave out in typing."""

import re
import unicodedata
from collections.abc import Sequence

from tagforest.morphology.accents.spellings import typed_bare

_MARK = re.compile(r"(?<=[^\W_])[#_+](?=[^\W_])")
# Accents that Unicode has no composed letter for, such as Russian stress; the vowels of Hebrew and Arabic; joiners.
_OPTIONAL = re.compile(r"[\u0300-\u036f\u0591-\u05bd\u05bf-\u05c2\u05c7\u064b-\u0652\u0670\u0640\u200c\u200d]")
_OTHER_KEYBOARD = {"ي": "ی", "ك": "ک"}


class _Foldings(dict[int, str]):
    def __missing__(self, code: int) -> str:
        letter = chr(code)
        is_wide_or_joined = 0xFF01 <= code <= 0xFF5E or 0xFB00 <= code <= 0xFB06
        usual = unicodedata.normalize("NFKC", letter) if is_wide_or_joined else _OTHER_KEYBOARD.get(letter, letter)
        self[code] = typed_bare(_OPTIONAL.sub("", usual))
        return self[code]


_FOLDINGS = _Foldings()


def fold(text: str) -> str:
    """Letters such as й and が stay, since their marks make other letters."""
    return text.lower().translate(_FOLDINGS)


def pieces_of(lemma: str, form: str) -> Sequence[str]:
    """Cut a lemma at a treebank's marks, as in `kaula#koru`. A sign that the form has too is no mark."""
    marks = _MARK.findall(lemma)
    return [lemma] if not marks or any(mark in form for mark in marks) else _MARK.split(lemma)

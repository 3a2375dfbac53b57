"""Sentences in one case only. Their case says nothing, so each word is looked up as the corpus spells it."""

import unicodedata
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from tagforest.kernels import Array, helper

# A token's setting. The last two hold for a whole sentence of two or more words that have case.
INSIDE, FIRST, LOWERED, SHOUTED = range(4)
CASELESS = LOWERED  # what engines see of both

HAS_SMALL, HAS_CAPITAL = 1, 2
# The scripts with case lie below U+2000, but for a few rare letters.
CASE_BITS = np.array([HAS_SMALL * c.islower() + HAS_CAPITAL * c.isupper() for c in map(chr, range(0x2001))], np.uint8)
_MARKS = dict.fromkeys(range(0x300, 0x370))


@helper
def setting_of(bits: int, cased_words: int) -> int:
    """From the case bits of all a sentence's letters."""
    if cased_words < 2 or bits == HAS_SMALL + HAS_CAPITAL:
        return INSIDE
    return LOWERED if bits == HAS_SMALL else SHOUTED


def without_accents(form: str) -> str:
    return form if form.isascii() else unicodedata.normalize("NFD", form).translate(_MARKS)


class Respeller:
    def __init__(self, forms: Sequence[str]) -> None:
        self._forms = forms
        self._by_lower, self._by_upper, self._by_bare_upper = (defaultdict(list) for _ in range(3))
        for number, form in enumerate(forms):
            self._by_lower[form.lower().replace("i\u0307", "i")].append(number)
            self._by_upper[form.upper()].append(number)
            self._by_bare_upper[without_accents(form.upper())].append(number)  # capitals may lose their accents

    def respell(self, form: str, setting: int, counts: Array) -> str:
        """Return the spelling to look up. A capitalised one is preferred, as its lower case is looked up too."""
        if setting == LOWERED:
            spellings = self._by_lower.get(form, ())
        else:
            spellings = self._by_upper.get(form) or self._by_bare_upper.get(without_accents(form), ())
        seen = [(counts[number], self._forms[number]) for number in spellings if counts[number]]
        if not seen:
            if "@" in form or "/" in form:  # an address
                return form
            return form[:1].upper() + form.lower().replace("i\u0307", "i")[1:]
        usual = max(seen)[1]
        capitalised = [(count, other) for count, other in seen if other.lower() == usual.lower() != other]
        return max(capitalised)[1] if capitalised else usual

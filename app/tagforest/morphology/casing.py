"""Sentences in one case only. Their case says nothing, so each word is looked up as the corpus spells it."""

import unicodedata
from collections.abc import Sequence
from typing import Literal

import numpy as np

from tagforest.kernels import Array, helper
from tagforest.morphology.spelling import LOWER, PLAIN, spell

# A token's setting. The last two hold for a whole sentence of two or more words that have case.
INSIDE, FIRST, LOWERED, SHOUTED = range(4)
CASELESS = LOWERED  # what engines see of both

HAS_SMALL, HAS_CAPITAL = 1, 2
# The scripts with case lie below U+2000, but for a few rare letters.
CASE_BITS = np.array([HAS_SMALL * c.islower() + HAS_CAPITAL * c.isupper() for c in map(chr, range(0x2001))], np.uint8)
_SIDES: tuple[Literal["left"], Literal["right"]] = ("left", "right")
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
    """Finds the corpus's forms by their lower case and, as capitals may lose accents, by their plain letters."""

    def __init__(self, forms: Sequence[str], keys: Array) -> None:
        self._forms = forms
        self._orders = {column: np.argsort(keys[:, column]) for column in (LOWER, PLAIN)}
        self._keys = {column: keys[order, column] for column, order in self._orders.items()}

    def respell(self, forms: list[str], settings: Array, counts: Array) -> list[str]:
        """Return the spellings to look up. Only forms with a count are known."""
        keys = spell(forms).keys
        spans = [
            np.searchsorted(self._keys[column], keys[:, column], side).tolist()
            for column in (LOWER, PLAIN)
            for side in _SIDES
        ]
        respelled = []
        for form, setting, start, end, plain_start, plain_end in zip(forms, settings.tolist(), *spans, strict=True):
            seen = self._seen(LOWER, start, end, counts)
            if not seen and setting == SHOUTED:
                seen = self._seen(PLAIN, plain_start, plain_end, counts)
                if not seen and "SS" in form:  # the one common letter whose capital is two
                    key = spell([form.replace("SS", "ß")]).keys[0, LOWER]
                    start, end = (int(np.searchsorted(self._keys[LOWER], key, side)) for side in _SIDES)
                    seen = self._seen(LOWER, start, end, counts)
            respelled.append(_best_spelling(seen) if seen else _capitalised(form))
        return respelled

    def _seen(self, column: int, start: int, end: int, counts: Array) -> list[tuple[float, str]]:
        numbers = self._orders[column][start:end].tolist() if start < end else ()
        return [(counts[number], self._forms[number]) for number in numbers if counts[number]]


def _best_spelling(seen: list[tuple[float, str]]) -> str:
    """Prefer a capitalised spelling of the commonest word, as its lower case is looked up too."""
    usual = max(seen)[1]
    capitalised = [(count, other) for count, other in seen if other.lower() == usual.lower() != other]
    return max(capitalised)[1] if capitalised else usual


def _capitalised(form: str) -> str:
    if "@" in form or "/" in form or form.startswith("www."):  # an address
        return form
    return form[:1].upper() + form.lower().replace("i\u0307", "i")[1:]

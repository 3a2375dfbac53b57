"""Sentences in one case, or in Title Case, which says nothing: each word is looked up as the corpus spells it."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from tagforest.morphology.spelling import BLANK_LETTERS, EXACT, LOWER, PLAIN, lower, spell
from tagforest.morphology.title_case import LONGEST_MINOR_WORD, TitleCase
from tagforest.native.hashing import SEED, find, find_all, mix
from tagforest.native.kernels import Array, helper, kernel
from tagforest.text.encoded_tokens import EncodedTokens
from tagforest.text.normal_forms import normal_form

# A token's casing context. The last two hold for a whole sentence of two or more words that have case.
# The capitals of a headline say no more than small letters would, so its words count as LOWERED.
INSIDE, FIRST, LOWERED, SHOUTED = range(4)
CASELESS = LOWERED  # what engines see of both

HAS_SMALL, HAS_CAPITAL = 1, 2
# The scripts with case lie below U+2000, but for a few rare letters.
CASE_BITS = np.array([HAS_SMALL * c.islower() + HAS_CAPITAL * c.isupper() for c in map(chr, range(0x2001))], np.uint8)
IS_BLANK = np.zeros(0x10001, np.bool_)
IS_BLANK[[ord(letter) for letter in BLANK_LETTERS]] = True
_SIDES: tuple[Literal["left"], Literal["right"]] = ("left", "right")
_MARKS = dict.fromkeys(range(0x300, 0x370))


@helper
def _sentence_context(bits: int, cased_words: int) -> int:
    """From the case bits of all a sentence's letters."""
    if cased_words < 2 or bits == HAS_SMALL + HAS_CAPITAL:
        return INSIDE
    return LOWERED if bits == HAS_SMALL else SHOUTED


@helper
def _fill_contexts(
    codes: Array, starts: Array, ends: Array, first: int, end: int, is_blank: Array, contexts: Array
) -> None:
    """For one sentence. Most show both cases in their first word, so little of them is read."""
    bits = cased_words = 0
    first_visible = -1
    for token in range(first, end):
        own = 0
        for at in range(starts[token], ends[token]):
            own |= CASE_BITS[min(codes[at], len(CASE_BITS) - 1)]
            if first_visible < 0 and not is_blank[min(codes[at], len(is_blank) - 1)]:
                first_visible = token
        bits, cased_words = bits | own, cased_words + (own != 0)
        if bits == HAS_SMALL + HAS_CAPITAL:
            break
    contexts[first:end] = _sentence_context(bits, cased_words)
    if first_visible >= 0 and contexts[first_visible] == INSIDE:
        contexts[first_visible] = FIRST


@helper
def _case_bits(codes: Array, start: int, end: int) -> int:
    bits = 0
    for at in range(start, end):
        bits |= CASE_BITS[min(codes[at], len(CASE_BITS) - 1)]
    return bits


@helper
def _is_minor(codes: Array, start: int, end: int, title_case: TitleCase) -> bool:
    if end - start > LONGEST_MINOR_WORD:
        return False
    key = SEED
    for at in range(start, end):
        key = mix(key, codes[at])
    return find(title_case.minor_index, key) >= 0


@helper
def _is_headline(codes: Array, starts: Array, ends: Array, first: int, end: int, title_case: TitleCase) -> bool:
    """Most sentences soon show a word in lower case, so little of them is read."""
    cased_words = capitalised = 0
    for token in range(first, end):
        start, stop = starts[token], ends[token]
        initial = _case_bits(codes, start, min(start + 1, stop))
        if initial == HAS_SMALL and not (cased_words and _is_minor(codes, start, stop, title_case)):
            return False
        if initial == HAS_CAPITAL and cased_words:
            capitalised += _case_bits(codes, start + 1, stop) == HAS_SMALL
        cased_words += initial != 0
    return capitalised >= title_case.least_capitalised


@kernel
def casing_contexts(
    codes: Array, starts: Array, ends: Array, sentences: Array, is_blank: Array, title_case: TitleCase
) -> Array:
    """Return uint8 (tokens,). Token t is `codes[starts[t]:ends[t]]`; `sentences` has their first tokens."""
    contexts = np.empty(sentences[-1], np.uint8)
    for sentence in range(len(sentences) - 1):
        first, end = sentences[sentence], sentences[sentence + 1]
        _fill_contexts(codes, starts, ends, first, end, is_blank, contexts)
        if _is_headline(codes, starts, ends, first, end, title_case):
            for token in range(first, end):
                # A capital after the first letter, as in "US", is the word's own.
                if not _case_bits(codes, starts[token] + 1, ends[token]) & HAS_CAPITAL:
                    contexts[token] = LOWERED
    return contexts


def find_casing_contexts(sentences: Sequence[Sequence[str]], title_case: TitleCase | None = None) -> Array:
    """Return each token's casing context."""
    encoded = EncodedTokens.of(sentences)
    return casing_contexts(*encoded[1:], IS_BLANK, title_case or TitleCase.never())


def without_accents(form: str) -> str:
    """Drop the accents of Latin, Greek and Cyrillic letters, as capitals often do."""
    return form if form.isascii() else normal_form("NFD", form).translate(_MARKS)


class Respeller:
    """Finds the corpus's forms by their lower case and, as capitals may lose accents, by their plain letters."""

    def __init__(self, forms: Sequence[str], keys: Array, listed: Array | None = None) -> None:
        """A word that the corpus lacks is taken for a name, unless the index `listed` has it only in lower case."""
        self._forms, self._listed = forms, listed
        self._orders = {column: np.argsort(keys[:, column]) for column in (LOWER, PLAIN)}
        self._keys = {column: keys[order, column] for column, order in self._orders.items()}

    def respell(self, forms: list[str], contexts: Array, counts: Array) -> list[str]:
        """Return the spellings to look up. Only forms with a count are known."""
        keys = spell(forms).keys
        spans = [
            np.searchsorted(self._keys[column], keys[:, column], side).tolist()
            for column in (LOWER, PLAIN)
            for side in _SIDES
        ]
        respelled: list[str] = []
        unseen = []
        for form, context, start, end, plain_start, plain_end in zip(forms, contexts.tolist(), *spans, strict=True):
            seen = self._seen(LOWER, start, end, counts)
            if not seen and context == SHOUTED:
                seen = self._seen(PLAIN, plain_start, plain_end, counts)
                if not seen and "SS" in form:  # the one common letter whose capital is two
                    key = spell([form.replace("SS", "ß")]).keys[0, LOWER]
                    start, end = (int(np.searchsorted(self._keys[LOWER], key, side)) for side in _SIDES)
                    seen = self._seen(LOWER, start, end, counts)
            if not seen:
                unseen.append(len(respelled))
            respelled.append(_best_spelling(seen) if seen else _capitalised(form))
        if self._listed is not None and unseen:
            names = [respelled[word] for word in unseen]
            keys = spell(names).keys
            as_name, as_word = (find_all(self._listed, keys[:, column].copy()) >= 0 for column in (EXACT, LOWER))
            for word, small, is_word in zip(unseen, lower(names), (as_word & ~as_name).tolist(), strict=True):
                respelled[word] = small if is_word else respelled[word]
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

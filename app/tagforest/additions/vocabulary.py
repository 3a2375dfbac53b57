"""A model's commonest words as it reads them out of context. Compounds are cut into these."""

from typing import NamedTuple

import numpy as np

from tagforest.additions.folding import pieces_of
from tagforest.morphology.analyser import Analyser
from tagforest.morphology.lemmas.lemmatiser import Lemmatiser
from tagforest.morphology.lexicon import KNOWN, LISTED, Lexicon
from tagforest.morphology.spelling import unspell
from tagforest.morphology.spelling_index import fold
from tagforest.morphology.tagset import Tagset
from tagforest.morphology.word_list import LEVELS_PER_DECADE

_WORDS, _LONGEST = 80_000, 14
_AT_ONCE = 4000


class Reading(NamedTuple):
    lemma: str  # spelled as the word list spells words
    upos: str | None
    is_attested: bool  # the corpus or a lexicon has the form, so this is no guess


class Vocabulary:
    """Words are in lower case, and spelled as in the word list."""

    def __init__(self, tagset: Tagset, lexicon: Lexicon, analyser: Analyser, lemmatiser: Lemmatiser | None) -> None:
        self.frequencies = frequencies_of(lexicon)
        words = [word for word in self.frequencies if 1 < len(word) <= _LONGEST and word.isalpha()]
        words = sorted(words, key=lambda word: -self.frequencies[word])[:_WORDS]
        # Where nouns have capitals, `essen` is a verb and `Essen` a noun.
        capitalised = [word.capitalize() for word in words if len(word.capitalize()) == len(word)]
        is_known = lexicon.look_up(capitalised).found[:, [KNOWN, LISTED]].max(axis=1, initial=-1) >= 0
        forms = [*words, *(form for form, known in zip(capitalised, is_known, strict=True) if known)]
        self.readings: dict[str, list[Reading]] = {}
        for first in range(0, len(forms), _AT_ONCE):
            some = forms[first : first + _AT_ONCE]
            found = lexicon.look_up(some)
            candidates = analyser.analyse(found)
            tags = candidates.ids[candidates.offsets[:-1]]
            lemmas = unspell(lemmatiser.lemmatise(found, tags)) if lemmatiser else some
            for form, lemma, tag, where in zip(some, lemmas, tags.tolist(), found.found.max(1).tolist(), strict=True):
                reading = Reading(spelled("".join(pieces_of(lemma or form, form))), tagset.label(tag).upos, where >= 0)
                readings = self.readings.setdefault(form.lower(), [])
                if not form.islower() and readings and not readings[0].is_attested:
                    readings.clear()
                readings.append(reading)


def spelled(word: str) -> str:
    """Spell a word as the vocabulary does."""
    return word.lower() if word.isascii() else fold(word.lower())


def frequencies_of(lexicon: Lexicon) -> dict[str, float]:
    """Return the logarithm of each word's count in a billion words. With no word list, the corpus must tell."""
    if lexicon.word_list.size:
        listed = lexicon.word_list.spellings.lines().split("\n")[:-1]
        return dict(zip(listed, (lexicon.word_list.levels / LEVELS_PER_DECADE).tolist(), strict=True))
    counts = lexicon.counts[:-1]
    order, shares = np.argsort(counts, kind="stable").tolist(), np.log10(1e9 * counts / counts.sum()).tolist()
    return {spelled(lexicon.forms[form]): shares[form] for form in order}

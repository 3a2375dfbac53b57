"""Lemmas where clitics are not split off, as in Finnish: an unknown word has the lemma of its host."""

import numpy as np

from tagforest.morphology.contractions.candidates import host_codes
from tagforest.morphology.contractions.clitics import Clitics
from tagforest.morphology.lemmas.lemmatiser import Lemmatiser
from tagforest.morphology.lexicon import Lexicon, Words
from tagforest.morphology.spelling import unspell
from tagforest.native.kernels import Array, handle_of
from tagforest.schema.state import Values
from tagforest.text.encoded_tokens import encode


class HostLemmatiser:
    """Asks another lemmatiser about the host, if the word's tag is one that a host may have."""

    def __init__(self, inner: Lemmatiser, lexicon: Lexicon, clitics: Clitics) -> None:
        self._inner, self._lexicon, self._clitics = inner, lexicon, clitics
        self._tables = handle_of(clitics.tables())

    def lemmatise(self, words: Words, tags: Array) -> Array:
        codes = self._inner.lemmatise(words, tags)
        is_unknown = words.found.max(axis=1, initial=-1) < 0
        groups, hosts = host_codes(self._tables, self._lexicon.word_list, words.offsets, words.letters, is_unknown)
        chosen = np.flatnonzero((groups >= 0) & self._clitics.tags[groups, 0, tags])
        if not len(chosen):
            return codes
        lemmas, forms = unspell(codes), unspell(hosts)
        spelled = self._lexicon.look_up([forms[word] for word in chosen.tolist()], words.either_case[chosen])
        for word, lemma in zip(chosen.tolist(), unspell(self._inner.lemmatise(spelled, tags[chosen])), strict=True):
            lemmas[word] = lemma
        return encode("".join(f"{lemma}\n" for lemma in lemmas)).copy()

    def state(self) -> Values:
        return {**self._inner.state(), "clitics": self._clitics.state()}

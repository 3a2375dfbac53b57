"""Building each token's result from its chosen tag: the label, the lemma, and a renderer's form of them."""

import functools
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from tagforest.lattice.alignment import TokenAlignment
from tagforest.morphology.lemmas.lemmatiser import Lemmatiser
from tagforest.morphology.lexicon import Lexicon, Words
from tagforest.morphology.tagset import Tagset
from tagforest.morphology.user_dictionary import UserDictionary
from tagforest.native.kernels import Array
from tagforest.native.rows import offsets_of, spread
from tagforest.output.memo import ResultMemo
from tagforest.output.renderers import Renderer, Result
from tagforest.output.token import Token


class WordTypes(Protocol):
    """What results need of the word table."""

    forms: list[str]

    def look_up(self, types: Array) -> Words: ...

    def entries(self, types: Array) -> Array: ...


class ResultBuilder:
    """Builds the results that a memo does not have yet."""

    def __init__(
        self, tagset: Tagset, lexicon: Lexicon, lemmatiser: Lemmatiser | None, dictionary: UserDictionary
    ) -> None:
        self._tagset, self._lexicon, self._lemmatiser, self._dictionary = tagset, lexicon, lemmatiser, dictionary
        self._renderers: dict[type, Renderer[Any]] = {}

    def results(
        self, table: WordTypes, memo: ResultMemo, renderer: type[Renderer[Result]], tokens: TokenAlignment, tags: Array
    ) -> list[Result]:
        """Return a result for each token, given the tag of each word."""
        if renderer not in self._renderers:
            self._renderers[renderer] = renderer(self._tagset.labels)
        build = functools.partial(self._build_tokens, table, self._renderers[renderer], tokens, tags)
        return memo.results(tokens, tags, len(table.forms), build)

    def _build_tokens(
        self, table: WordTypes, renderer: Renderer[Result], tokens: TokenAlignment, tags: Array, chosen: Array
    ) -> list[Result]:
        if tokens.are_words:
            return self._build_words(table, renderer, tokens.types[chosen], tags[chosen])
        _, positions = spread(tokens.positions, chosen)
        words = self._build_words(table, renderer, tokens.words[positions], tags[positions])
        sizes = tokens.positions[chosen + 1] - tokens.positions[chosen]
        word_offsets = offsets_of(sizes)

        # Most tokens are one word, so only the blank ones and the contractions are visited.
        results: list[Result] = []
        copied = 0
        for token in np.flatnonzero(sizes != 1).tolist():
            start, end = word_offsets[token], word_offsets[token + 1]
            form = table.forms[tokens.types[chosen[token]]]
            results += words[copied:start]
            if start == end:
                results += renderer.words([form], [None], [-1])
            else:
                results.append(renderer.contraction(form, words[start:end]))
            copied = end
        return results + words[copied:]

    def _build_words(self, table: WordTypes, renderer: Renderer[Result], types: Array, tags: Array) -> list[Result]:
        words = table.look_up(types)
        labels = self._lexicon.labels_of(words, tags, self._tagset.usual_labels)
        lemmas: list[str | None] = self._lemmatiser.lemmatise(words, tags) if self._lemmatiser else [None] * len(labels)
        if self._dictionary:
            entries = table.entries(types)
            self._dictionary.relabel(entries, tags, labels)
            self._dictionary.relemmatise(entries, tags, lemmas)
        return renderer.words([table.forms[type_] for type_ in types.tolist()], lemmas, labels.tolist())


def with_details(
    token: Token, position: int, fields_at: Callable[[int], dict[str, Any]], blank: dict[str, Any]
) -> Token:
    """Lay each word's details over a token that starts at a position."""
    if "words" in token:
        words = [Token(word, **fields_at(position + piece)) for piece, word in enumerate(token["words"])]
        return Token(words[0], form=token["form"], words=words)
    return Token(token, **(fields_at(position) if token["upos"] or token["xpos"] else blank))

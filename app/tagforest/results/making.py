"""Making the results that a cache does not have yet."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from tagforest.kernels import Array
from tagforest.morphology.lemmatiser import Lemmatiser
from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.tagset import Tagset
from tagforest.morphology.word_table import Tokens, WordTable
from tagforest.results.cache import Generation
from tagforest.results.memo import Memo
from tagforest.results.styles import Result, Style
from tagforest.results.token import Token
from tagforest.tables import spread


class Maker:
    def __init__(self, tagset: Tagset, lexicon: Lexicon, lemmatiser: Lemmatiser | None) -> None:
        self._tagset, self._lexicon, self._lemmatiser = tagset, lexicon, lemmatiser
        self._styles: dict[type, Style[Any]] = {}

    def results(self, cache: Generation, style: type[Style[Result]], tokens: Tokens, tags: Array) -> list[Result]:
        if style not in self._styles:
            self._styles[style] = style(self._tagset.labels)
        with cache.lock:
            memo = cache.memos.pop(style, None) or Memo()  # put back only if it is left whole
            make = functools.partial(self._make_tokens, cache.table, self._styles[style], tokens, tags)
            results = memo.results(tokens, tags, cache.table.size, make)
            cache.memos[style] = memo
        return results

    def _make_tokens(
        self, table: WordTable, style: Style[Result], tokens: Tokens, tags: Array, chosen: Array
    ) -> list[Result]:
        if tokens.are_words:
            return self._make_words(table, style, tokens.types[chosen], tags[chosen])
        _, positions = spread(tokens.positions, chosen)
        words = self._make_words(table, style, tokens.words[positions], tags[positions])
        sizes = tokens.positions[chosen + 1] - tokens.positions[chosen]
        results: list[Result] = []
        done = 0
        for place in np.flatnonzero(sizes != 1).tolist():
            start = done + place - len(results)
            results += words[done:start]
            done = start + int(sizes[place])
            form = table.forms[tokens.types[chosen[place]]]
            blank = done == start
            results += style.words([form], [None], [-1]) if blank else [style.contraction(form, words[start:done])]
        return results + words[done:]

    def _make_words(self, table: WordTable, style: Style[Result], types: Array, tags: Array) -> list[Result]:
        words = table.look_up(types)
        labels = self._lexicon.labels_of(words, tags, self._tagset.usual_labels).tolist()
        lemmas = self._lemmatiser.lemmatise(words, tags) if self._lemmatiser else [None] * len(labels)
        return style.words([table.forms[type_] for type_ in types.tolist()], lemmas, labels)


def with_details(
    token: Token, position: int, fields_at: Callable[[int], dict[str, Any]], blank: dict[str, Any]
) -> Token:
    """Lay each word's details over a token that starts at a position."""
    if "words" in token:
        words = [Token(word, **fields_at(position + piece)) for piece, word in enumerate(token["words"])]
        return Token(words[0], form=token["form"], words=words)
    return Token(token, **(fields_at(position) if token["upos"] or token["xpos"] else blank))

"""A model: an analyser opens a lattice, stages narrow it, and the lemmatiser completes the result."""

import functools
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from tagforest import engines
from tagforest.errors import InputError
from tagforest.kernels import Array
from tagforest.morphology.analyser import Analyser
from tagforest.morphology.lattice import Stage
from tagforest.morphology.lemmatiser import Lemmatiser
from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.tagset import Tagset
from tagforest.morphology.word_table import Tokens, WordTable
from tagforest.results.cache import Cache, Generation
from tagforest.results.memo import Memo
from tagforest.results.styles import Result, Style, TokenStyle
from tagforest.results.token import Token
from tagforest.state import State, Values
from tagforest.tables import spread
from tagforest.text.tokenizer import tokenize

BATCH_TOKENS = 8192  # enough to hide the cost of calling kernels, few enough to stay in the CPU's cache


class Model:
    """Tags sentences. Threads may share one, and a result never depends on what was tagged before."""

    def __init__(
        self,
        tagset: Tagset,
        lexicon: Lexicon,
        analyser: Analyser,
        stages: Sequence[Stage],
        lemmatiser: Lemmatiser | None = None,
    ) -> None:
        self.tagset = tagset
        self.lexicon = lexicon
        self.analyser = analyser
        self.stages = list(stages)
        self.lemmatiser = lemmatiser
        self.manifest: Values = {}  # filled by the store
        self._styles: dict[type, Style[Any]] = {}
        self._cache = Cache(functools.partial(WordTable, lexicon, analyser, self.stages))

    @property
    def name(self) -> str:
        return self.manifest.get("name", "")

    @property
    def version(self) -> int:
        return self.manifest.get("version", 0)

    def __repr__(self) -> str:
        return f"<tagforest.Model {self.name}@{self.version}>"

    def tag(self, sentences: Iterable[Sequence[str]], *, split: bool = True) -> list[list[Token]]:
        """Tag sentences that are lists of tokens. Pass `split=False` if contractions are split already."""
        if isinstance(sentences, str | bytes) or not isinstance(sentences, Iterable):
            raise InputError('expected sentences like [["Dogs", "bark"]]; for raw text, call tag_text')
        return self.render(list(sentences), TokenStyle, split=split)

    def tag_text(self, text: str) -> list[list[Token]]:
        """Split raw text into sentences and tokens, and tag them. Tokens also have `start` and `end`."""
        if not isinstance(text, str):
            raise InputError(f"the text must be a string, not {type(text).__name__}")
        sentences = list(tokenize(text))
        tagged = self.tag([sentence.forms for sentence in sentences])
        return [
            [
                Token(token, start=start, end=end)
                for token, (start, end) in zip(tokens, sentence.spans or (), strict=True)
            ]
            for tokens, sentence in zip(tagged, sentences, strict=True)
        ]

    def render(
        self, sentences: Sequence[Sequence[str]], style: type[Style[Result]], *, split: bool = True
    ) -> list[list[Result]]:
        """Tag sentences, giving each token's result in a style."""
        rendered: list[list[Result]] = []
        try:
            for batch in _batches(sentences):
                cache, tokens, lattice, notes = self._cache.open(batch, split)
                for stage in self.stages if len(lattice.words) else ():
                    lattice = stage.narrow(lattice, notes)
                results = self._results(cache, style, tokens, lattice.first_tags())
                rendered += [results[start:end] for start, end in pairwise(tokens.sentences)]
        except (TypeError, AttributeError):
            _check_shape(sentences)  # only now, as it costs as much as tagging
            raise
        return rendered

    def forget(self) -> None:
        """Empty the cache of analysed words."""
        self._cache.clear()

    def _results(self, cache: Generation, style: type[Style[Result]], tokens: Tokens, tags: Array) -> list[Result]:
        if style not in self._styles:
            self._styles[style] = style(self.tagset.labels)
        with cache.lock:
            memo = cache.memos.pop(style, None) or Memo()  # put back only if it is left whole
            make = functools.partial(self._make_results, cache.table, self._styles[style], tokens, tags)
            results = memo.results(tokens, tags, cache.table.size, make)
            cache.memos[style] = memo
        return results

    def _make_results(
        self, table: WordTable, style: Style[Result], tokens: Tokens, tags: Array, chosen: Array
    ) -> list[Result]:
        if len(tags) == len(tokens.types) and (tokens.words == tokens.types).all():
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
        listed = types.tolist()
        words = self.lexicon.look_up([table.normal_forms[type_] for type_ in listed], table.initial.array[types])
        labels = self.lexicon.labels_of(words, tags, self.tagset.usual_labels).tolist()
        lemmas = self.lemmatiser.lemmatise(words, tags) if self.lemmatiser else [None] * len(labels)
        return style.words([table.forms[type_] for type_ in listed], lemmas, labels)

    def state(self) -> Values:
        return {
            "tagset": self.tagset.state(),
            "lexicon": self.lexicon.state(),
            "analyser": {"kind": self.analyser.kind, **self.analyser.state()},
            "stages": [{"kind": stage.kind, **stage.state()} for stage in self.stages],
            "lemmatiser": self.lemmatiser.state() if self.lemmatiser else None,
        }

    @classmethod
    def from_state(cls, state: State) -> "Model":
        tagset = Tagset.from_state(state.part("tagset"))
        lexicon = Lexicon.from_state(state.part("lexicon"), tagset)
        return cls(
            tagset,
            lexicon,
            engines.load_analyser(state.part("analyser"), tagset, lexicon),
            [engines.load_stage(stage, tagset, lexicon) for stage in state.parts("stages")],
            Lemmatiser.from_state(state.part("lemmatiser"), tagset, lexicon) if state.has("lemmatiser") else None,
        )


def _batches(sentences: Sequence[Sequence[str]]) -> Iterator[Sequence[Sequence[str]]]:
    start = size = 0
    for end, sentence in enumerate(sentences, 1):
        if not isinstance(sentence, list | tuple):
            _check_shape(sentences)
        size += len(sentence)
        if size >= BATCH_TOKENS or end == len(sentences):
            yield sentences[start:end]
            start, size = end, 0


def _check_shape(sentences: Sequence[object]) -> None:
    for number, sentence in enumerate(sentences, 1):
        if not isinstance(sentence, list | tuple):
            shape = 'sentences are lists of tokens, like [["Dogs", "bark"], ["Cats", "purr"]]'
            raise InputError(f"sentence {number} is a {type(sentence).__name__}, but {shape}")
        for place, token in enumerate(sentence, 1):
            if not isinstance(token, str):
                raise InputError(f"sentence {number}, token {place} must be a string, not {type(token).__name__}")

"""A batch's way through a model: the word table opens a lattice, the stages narrow it, and results are built."""

import functools
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tagforest.lattice.alignment import TokenAlignment
from tagforest.lattice.constraints import Constraints, Permitted, constrain
from tagforest.lattice.inspection import Decoded, RemovingStage
from tagforest.lattice.lattice import Lattice
from tagforest.lattice.stage import WordTypeFeatures
from tagforest.native.rows import owners_of
from tagforest.output.builder import ResultBuilder, with_details
from tagforest.output.details import Details
from tagforest.output.memo import ResultMemo
from tagforest.output.renderers import Renderer, Result, TokenRenderer
from tagforest.output.token import Token
from tagforest.pipeline.cache import CacheBudget, Generation, WordCache
from tagforest.pipeline.components import Components
from tagforest.pipeline.input_batches import InputSentence, input_batches
from tagforest.pipeline.word_table import WordTable


class TaggedBatch(NamedTuple):
    """One batch that has been through all stages."""

    cache: Generation
    tokens: TokenAlignment
    type_features: WordTypeFeatures
    constrained: dict[int, Permitted]  # by position
    lattices: list[Lattice]  # the analyser's, and then each stage's

    def by_sentence(self, results: list[Result]) -> list[list[Result]]:
        """Cut a result for each token into sentences."""
        return [results[start:end] for start, end in pairwise(self.tokens.sentences)]


class Pipeline:
    """Runs a model's components, and keeps the word types that it has met."""

    def __init__(self, components: Components, budget: CacheBudget | None = None) -> None:
        self._components = components
        tagset, lexicon, lemmatiser = components.tagset, components.lexicon, components.lemmatiser
        dictionary = components.dictionary
        new_table = functools.partial(
            WordTable, lexicon, components.analyser, components.stages, lemmatiser, dictionary
        )
        self.cache = WordCache(new_table, budget or CacheBudget())
        self.count_words: Callable[[int, int], None] | None = None  # told each batch's words, and the unknown ones
        self._builder = ResultBuilder(tagset, lexicon, lemmatiser, dictionary)
        self._constraints = functools.cache(functools.partial(Constraints, tagset, lexicon))

    def run(self, sentences: Sequence[InputSentence], split: bool, first_number: int = 1) -> Iterator[TaggedBatch]:
        """Open and narrow the lattices, a batch at a time. Errors count the sentences from `first_number`."""
        for encoded, constraints in input_batches(sentences, self._constraints, first_number):
            cache, tokens, lattice, type_features = self.cache.open(encoded, split)
            if self.count_words:
                self.count_words(len(tokens.words), tokens.unknown)
            # A contraction's constraint is for its first word. A blank token has none.
            starts = tokens.positions
            constrained = {int(starts[t]): allowed for t, allowed in constraints.items() if starts[t] < starts[t + 1]}
            if constrained:
                types = lattice.words[list(constrained)]
                if dictionary := self._components.dictionary:
                    narrowed = map(dictionary.within, cache.table.entries(types).tolist(), constrained.values())
                    constrained = dict(zip(constrained, narrowed, strict=True))
                words = cache.table.look_up(types)
                lattice = constrain(
                    lattice, constrained, constrained.values(), self._components.analyser.score_tags(words)
                )
            lattices = [lattice]
            for stage in self._components.stages:
                lattices.append(stage.narrow(lattices[-1], type_features) if len(lattice.words) else lattice)
            yield TaggedBatch(cache, tokens, type_features, constrained, lattices)

    def render(
        self, sentences: Sequence[Sequence[str]], renderer: type[Renderer[Result]], *, split: bool = True
    ) -> list[list[Result]]:
        """Tag sentences of plain tokens, and give each token's result as a renderer makes it."""
        rendered: list[list[Result]] = []
        for batch in self.run(sentences, split):
            rendered += batch.by_sentence(self._results(batch, renderer))
        return rendered

    def tokens(self, batch: TaggedBatch, alternatives: int, explain: bool) -> list[Token]:
        """Return a batch's results for Python, with the details that were asked for."""
        tokens = self._results(batch, TokenRenderer)
        if not (alternatives or explain or batch.constrained):
            return tokens
        blank: dict[str, Any] = {"alternatives": []} if alternatives else {}
        if explain:
            blank["reason"] = {"engine": None, "runner_up": None, "summary": "a blank token is not tagged"}
        if not len(batch.tokens.words):
            return [Token(token, **blank) for token in tokens]
        fields_at = functools.partial(self.details(batch).of, alternatives=alternatives, explain=explain)
        positions = batch.tokens.positions.tolist()
        return [with_details(token, at, fields_at, blank) for token, at in zip(tokens, positions, strict=False)]

    def details(self, batch: TaggedBatch) -> Details:
        """Ask the last stage what it made of a batch that has words."""
        components, table, stages = self._components, batch.cache.table, self._components.stages
        lattice = batch.lattices[max(len(stages) - 1, 0)]
        decoded = Decoded(
            components.tagset,
            components.analyser,
            lattice,
            batch.type_features,
            np.flatnonzero(lattice.tags == batch.lattices[-1].first_tags()[owners_of(lattice.offsets)]),
            [table.normal_forms[word] for word in lattice.words.tolist()],
            table.look_up(lattice.words),
            batch.constrained,
        )
        last, entries = stages[-1] if stages else None, table.entries(lattice.words)
        details = Details(decoded, last, components.lexicon, components.calibration, components.dictionary, entries)
        for stage, before in zip(stages, batch.lattices, strict=False):
            if isinstance(stage, RemovingStage):
                for position, removal in stage.removals(before, batch.type_features):
                    details.removed.setdefault(position, []).append(removal)
        return details

    def _results(self, batch: TaggedBatch, renderer: type[Renderer[Result]]) -> list[Result]:
        cache, tags = batch.cache, batch.lattices[-1].first_tags()
        with cache.lock:
            memo = cache.memos.pop(renderer, None) or ResultMemo()  # put back only if it is left whole
            results = self._builder.results(cache.table, memo, renderer, batch.tokens, tags)
            cache.memos[renderer] = memo
        return results

"""A batch's way through a model: the word table opens a lattice, the stages narrow it, and results are built."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from tagforest.lattice.alignment import TokenAlignment
from tagforest.lattice.constraints import Constraints, Permitted, constrain
from tagforest.lattice.inspection import Decoded, RemovingStage
from tagforest.lattice.lattice import Lattice
from tagforest.lattice.stage import WordTypeFeatures
from tagforest.native.handle import KernelHandle
from tagforest.native.kernels import Array
from tagforest.native.rows import owners_of
from tagforest.output.details import Details
from tagforest.output.objects import as_tokens
from tagforest.output.results import TaggedWords
from tagforest.output.templates import Format, compile_format
from tagforest.output.token import Token
from tagforest.pipeline.cache import CacheBudget, Generation, WordCache
from tagforest.pipeline.components import Components
from tagforest.pipeline.input_batches import BATCH_TOKENS, InputSentence, input_batches
from tagforest.pipeline.word_table import WordTable
from tagforest.text.encoded_tokens import EncodedTokens


class TaggedBatch(NamedTuple):
    """One batch that has been through all stages."""

    cache: Generation
    tokens: TokenAlignment
    type_features: WordTypeFeatures
    constrained: dict[int, Permitted]  # by position
    lattices: list[Lattice]  # the analyser's, and then each stage's


class Pipeline:
    """Runs a model's components, and keeps the word types that it has met."""

    def __init__(self, components: Components, budget: CacheBudget | None = None) -> None:
        self._components = components
        tagset, lexicon, lemmatiser = components.tagset, components.lexicon, components.lemmatiser
        dictionary = components.dictionary
        new_table = functools.partial(
            WordTable, lexicon, components.analyser, components.stages, lemmatiser, dictionary
        )
        self.cache = WordCache(new_table, tagset.labels, budget or CacheBudget())
        self.count_words: Callable[[int, int], None] | None = None  # told each batch's words, and the unknown ones
        self._templates: dict[Format, KernelHandle] = {}
        self._constraints = functools.cache(functools.partial(Constraints, tagset, lexicon))

    def run(self, sentences: Sequence[InputSentence], split: bool, first_number: int = 1) -> Iterator[TaggedBatch]:
        """Tag lists of tokens, a batch at a time. Errors count the sentences from `first_number`."""
        for encoded, constraints in input_batches(sentences, self._constraints, first_number):
            yield self._narrow(encoded, constraints, split)

    def run_text(self, encoded: EncodedTokens) -> Iterator[TaggedBatch]:
        """Tag the tokens that a tokenizer has found, a batch at a time."""
        for batch in encoded.batches(BATCH_TOKENS):
            yield self._narrow(batch, {}, True)

    def _narrow(self, encoded: EncodedTokens, constraints: dict[int, Permitted], split: bool) -> TaggedBatch:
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
            all_scores = self._components.analyser.score_tags(cache.table.look_up(types))
            lattice = constrain(lattice, constrained, constrained.values(), all_scores)
        lattices = [lattice]
        for stage in self._components.stages:
            lattices.append(stage.narrow(lattices[-1], type_features) if len(lattice.words) else lattice)
        return TaggedBatch(cache, tokens, type_features, constrained, lattices)

    def words(self, batch: TaggedBatch) -> TaggedWords:
        """Give each word its result: the label and the lemma of its tag."""
        table, results, tags = batch.cache.table, batch.cache.results, batch.lattices[-1].first_tags()

        def annotate(types: Array, tags: Array) -> tuple[list[str], Array, list[str | None]]:
            forms = list(map(table.forms.__getitem__, types.tolist()))
            return forms, *table.annotate(types, tags, self._components.tagset.usual_labels)

        numbers = results.number(batch.tokens.words, tags, len(table.forms), annotate)
        for position, permitted in batch.constrained.items():
            if results.labels[numbers[position]] not in (labels := permitted[tags[position]]):
                numbers[position] = results.relabelled(numbers[position], labels[0])
        return TaggedWords(batch.tokens, numbers, results)

    def tokens(
        self, batch: TaggedBatch, shifts: Array | int | None, alternatives: int, explain: bool
    ) -> list[list[Token]]:
        """Return a batch's sentences as `as_tokens` does, with the details that were asked for."""
        if not (alternatives or explain):
            return as_tokens(self.words(batch), shifts)
        blank: dict[str, Any] = {"alternatives": []} if alternatives else {}
        if explain:
            blank["reason"] = {"engine": None, "runner_up": None, "summary": "a blank token is not tagged"}
        details = self.details(batch) if len(batch.tokens.words) else None
        return as_tokens(
            self.words(batch),
            shifts,
            lambda at: details.of(at, alternatives, explain) if details and at >= 0 else blank,
        )

    def templates(self, format: Format) -> KernelHandle:
        """Return a format as the kernel reads it, with this model's labels."""
        if format not in self._templates:
            self._templates[format] = compile_format(format, self._components.tagset.labels)
        return self._templates[format]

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

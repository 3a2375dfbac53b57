"""A batch's way through a model: the word table opens a lattice, the stages narrow it, and results are built."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from tagforest.errors import InputError
from tagforest.lattice.constraints import Constraints, constrain
from tagforest.lattice.inspection import Decoded, RemovingStage
from tagforest.native.rows import owners_of
from tagforest.output.added import Asked
from tagforest.output.details import Details
from tagforest.output.given_lemmas import with_lemmas
from tagforest.output.results import TaggedWords
from tagforest.output.tagged_documents import LabelSpellings
from tagforest.output.token_building import NO_EXTRAS, Extras, WordDetails
from tagforest.pipeline.adding import Adder
from tagforest.pipeline.analysis import WordSteps
from tagforest.pipeline.cache import CacheBudget, Snapshot, WordCache
from tagforest.pipeline.components import Components
from tagforest.pipeline.input_batches import InputBatch, InputSentence, input_batches
from tagforest.pipeline.one_call import MOST_TOKENS, OneCall
from tagforest.pipeline.tagged_batch import TaggedBatch
from tagforest.pipeline.word_table import WordTable
from tagforest.schema.model_id import ModelId
from tagforest.schema.state import Values
from tagforest.text.scripts import IN_LATIN, is_in_latin


class Wanted(NamedTuple):
    """What a caller wants for each word, besides its tag."""

    alternatives: int = 0
    explain: bool = False
    add: Asked = ()
    lemmas: bool = True


NOTHING_MORE = Wanted()


def _transliteration(components: Components, manifest: Values) -> dict[int, str]:
    letters = IN_LATIN.get(str(manifest.get("language")))
    return dict(letters) if letters and is_in_latin(components.lexicon.forms, letters) else {}


class Pipeline:
    """Runs a model's components, and keeps the word types that it has met."""

    def __init__(
        self,
        components: Components,
        budget: CacheBudget | None = None,
        common_words: Callable[[], Snapshot] | None = None,
        manifest: Values | None = None,
    ) -> None:
        self.components, self.spellings = components, LabelSpellings(components.tagset.labels)
        self._manifest: Values = manifest or {}
        self._transliteration = _transliteration(components, self._manifest)
        self.held_bytes = 0  # of the process's own memory, where the store has measured that
        tagset, lexicon, steps = components.tagset, components.lexicon, WordSteps.of(components)
        self.cache = WordCache(
            functools.partial(WordTable, components, steps, self._transliteration),
            tagset.labels,
            budget or CacheBudget(),
            common_words,
        )
        self.count_words: Callable[[int, int], None] | None = None  # told each batch's words, and the unknown ones
        self._one_call = OneCall.of(components, steps)
        self._constraints = functools.cache(functools.partial(Constraints, tagset, lexicon))

    @property
    def manifest(self) -> Values:
        """What the store says of the model. Its language may have a second script, which it then reads too."""
        return self._manifest

    @manifest.setter
    def manifest(self, manifest: Values) -> None:
        self._manifest = manifest
        if not self._transliteration and (letters := _transliteration(self.components, manifest)):
            self._transliteration.update(letters)
            self.cache.clear()

    @property
    def id(self) -> ModelId:
        return ModelId(self.manifest.get("name", ""), self.manifest.get("version", 0))

    def batches(self, sentences: Sequence[InputSentence], split: bool, first_number: int = 1) -> Iterator[InputBatch]:
        """Check lists of tokens, and cut them into batches. Errors count the sentences from `first_number`."""
        return input_batches(sentences, self._constraints, split, first_number)

    def run(self, sentences: Sequence[InputSentence], split: bool) -> Iterator[TaggedBatch]:
        """Take lists of tokens through the stages, a batch at a time, and keep each stage's lattice."""
        return map(self.narrow, self.batches(sentences, split))

    def narrow(self, batch: InputBatch) -> TaggedBatch:
        """Take a batch through the stages."""
        encoded, constraints, split, lemmas = batch
        cache, (tokens, lattice, type_features) = self.cache.update(lambda own: own.table.open(encoded, split))
        if self.count_words:
            self.count_words(len(tokens.words), tokens.unknown)
        # A contraction's constraint is for its first word. A blank token has none.
        starts = tokens.positions
        constrained = {int(starts[t]): allowed for t, allowed in constraints.items() if starts[t] < starts[t + 1]}
        if constrained:
            types = lattice.words[list(constrained)]
            if dictionary := self.components.dictionary:
                narrowed = map(dictionary.within, cache.table.entries(types).tolist(), constrained.values())
                constrained = dict(zip(constrained, narrowed, strict=True))
            all_scores = self.components.analyser.score_tags(cache.table.types.look_up(types))
            lattice = constrain(lattice, constrained, constrained.values(), all_scores)
        lattices = [lattice]
        for stage in self.components.stages:
            lattices.append(stage.narrow(lattices[-1], type_features) if len(lattice.words) else lattice)
        given = {int(starts[t]): own for t, own in (lemmas or {}).items() if starts[t] < starts[t + 1]}
        return TaggedBatch(cache, tokens, type_features, constrained, lattices, given)

    def words(self, batch: InputBatch) -> TaggedWords:
        """Give each word its result: the label and the lemma of its tag."""
        encoded, constraints, split, _ = batch
        if constraints or not self._one_call or not 0 < len(encoded.starts) <= MOST_TOKENS:
            return self.results(self.narrow(batch))
        _, words = self.cache.update(self._one_call.words, encoded, split)
        if words is None:
            return self.results(self.narrow(batch))
        if self.count_words:
            self.count_words(len(words.numbers), words.tokens.unknown)
        return words

    def results(self, batch: TaggedBatch, lemmas: bool = True) -> TaggedWords:
        """Find the results of a batch that has been through the stages."""
        table, tags = batch.cache.table, batch.lattices[-1].first_tags()
        results = batch.cache.results if lemmas else batch.cache.without_lemmas
        numbers = results.number(batch.tokens.words, tags, table.size, table.annotate if lemmas else table.label)
        for position, permitted in batch.constrained.items():
            if results.label_of(numbers[position]) not in (labels := permitted[tags[position]]):
                numbers[position] = results.relabelled(numbers[position], labels[0])
        words = TaggedWords(batch.tokens, numbers, results, table.types.codes)
        given = {at: lemma for at, own in batch.lemmas.items() if (lemma := own.get(results.label_of(numbers[at])))}
        return with_lemmas(words, given) if given and lemmas else words

    def tag(self, batch: InputBatch, wanted: Wanted, has_spacing: bool) -> tuple[TaggedWords, Extras]:
        """Return a batch's results, and what else is wanted. `has_spacing` says that its tokens came from a text."""
        alternatives, explain, add, lemmas = wanted
        if add and not lemmas:
            raise InputError(f"{' and '.join(add)} are made of lemmas, so those cannot be left out")
        if lemmas and not (alternatives or explain or add):
            return self.words(batch), NO_EXTRAS
        adder, tagged = self._adder if add else None, self.narrow(batch)
        words = self.results(tagged, lemmas)
        added = adder.add(add, tagged, words, has_spacing, self.details) if adder else None
        return words, Extras(
            self._word_details(tagged, alternatives, explain) if alternatives or explain else None, added
        )

    @functools.cached_property
    def _adder(self) -> Adder:
        return Adder(self.components, str(self.id), self.manifest.get("language") or self.id.name)

    def _word_details(self, batch: TaggedBatch, alternatives: int, explain: bool) -> WordDetails:
        blank: dict[str, Any] = {"alternatives": []} if alternatives else {}
        if explain:
            blank["reason"] = {"engine": None, "runner_up": None, "summary": "a blank token is not tagged"}
        details = self.details(batch) if len(batch.tokens.words) else None
        fields = [details.of(at, alternatives, explain) for at in range(len(batch.tokens.words))] if details else []
        return [*fields, blank].__getitem__

    def details(self, batch: TaggedBatch) -> Details:
        """Ask the last stage what it made of a batch that has words."""
        components, table, stages = self.components, batch.cache.table, self.components.stages
        lattice = batch.lattices[max(len(stages) - 1, 0)]
        decoded = Decoded(
            components.tagset,
            components.analyser,
            lattice,
            batch.type_features,
            np.flatnonzero(lattice.tags == batch.lattices[-1].first_tags()[owners_of(lattice.offsets)]),
            table.types.spellings(lattice.words),
            table.types.look_up(lattice.words),
            batch.constrained,
        )
        last, entries = stages[-1] if stages else None, table.entries(lattice.words)
        details = Details(decoded, last, components.lexicon, components.calibration, components.dictionary, entries)
        for stage, before in zip(stages, batch.lattices, strict=False):
            if isinstance(stage, RemovingStage):
                for position, removal in stage.removals(before, batch.type_features):
                    details.removed.setdefault(position, []).append(removal)
        return details

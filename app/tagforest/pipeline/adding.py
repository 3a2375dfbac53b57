"""Running the additions that a job asks for on a tagged batch."""

import functools
from collections.abc import Callable, Iterator

import numpy as np

from tagforest.additions.languages import habits_of
from tagforest.additions.phrases import Grammar, find_phrases
from tagforest.additions.terms import TermFinder
from tagforest.additions.vocabulary import Vocabulary
from tagforest.engines.perceptron.rivals import close_rivals
from tagforest.engines.perceptron.tagger import PerceptronTagger
from tagforest.errors import InputError
from tagforest.lattice.inspection import ExplainingStage
from tagforest.morphology.lemmas.ranker import LemmaRanker
from tagforest.morphology.lemmas.rivals import possible_lemmas
from tagforest.morphology.spelling import unspell
from tagforest.morphology.universal import UPOS
from tagforest.native.kernels import Array
from tagforest.native.rows import owners_of
from tagforest.output.added import NO_PHRASES, NO_TERMS, PHRASES, TERMS, Added, Asked, Terms
from tagforest.output.details import Details
from tagforest.output.results import TaggedWords
from tagforest.pipeline.components import Components
from tagforest.pipeline.tagged_batch import TaggedBatch

# How far another reading may be behind the chosen one, for its lemma to be a term: in a sentence of one word, of two,
# of three, and of more. The first are in the perceptron's weights, and the second are probabilities.
_MARGINS = np.array([45, 30, 20, 10], np.float32)
_LEAST_PROBABILITIES = np.array([0.03, 0.1, 0.2, 0.3])

_Details = Callable[[TaggedBatch], Details]


class Adder:
    """One model's additions. It is made when they are first asked for."""

    def __init__(self, model: Components, name: str, language: str) -> None:
        tagset, habits = model.tagset, habits_of(language)
        if not any(label.upos in UPOS for label in tagset.labels):
            raise InputError(f"terms and phrases need the tags of Universal Dependencies, and {name} has its own")
        vocabulary = functools.partial(Vocabulary, tagset, model.lexicon, model.analyser, model.lemmatiser)
        self._model, self._grammar = model, Grammar.of(habits, tagset.labels)
        self._terms = TermFinder(habits, tagset.labels, model.lexicon, vocabulary)

    def add(self, asked: Asked, batch: TaggedBatch, words: TaggedWords, has_spacing: bool, details: _Details) -> Added:
        """`details` is called only for an engine that has no quicker way to tell likely readings."""
        return Added(
            self._find_terms(batch, words, details) if TERMS in asked else NO_TERMS,
            find_phrases(words, self._grammar, has_spacing) if PHRASES in asked else NO_PHRASES,
        )

    def _find_terms(self, batch: TaggedBatch, words: TaggedWords, details: _Details) -> Terms:
        lattice, table, results = (
            batch.lattices[max(len(batch.lattices) - 2, 0)],
            batch.cache.table,
            batch.cache.results,
        )
        candidates = np.flatnonzero(self._likely_rivals(batch, details))
        positions = np.searchsorted(lattice.offsets, candidates, "right") - 1
        numbers = results.number(lattice.words[positions], lattice.tags[candidates], table.size, table.annotate)
        rivals = words._replace(numbers=numbers, results=results)
        more = list(self._lemmas_of_queries(batch, positions, candidates))
        return self._terms.find(words, lattice.sentences, positions, rivals, more)

    def _lemmas_of_queries(self, batch: TaggedBatch, positions: Array, rivals: Array) -> Iterator[tuple[int, str]]:
        """A word that stands alone also gets the lemmas that came second, under its own tag and under its rivals."""
        ranker, lattice = self._model.lemmatiser, batch.lattices[max(len(batch.lattices) - 2, 0)]
        alone = lattice.sentences[:-1][np.diff(lattice.sentences) == 1]
        if not len(alone) or not isinstance(ranker, LemmaRanker):
            return
        is_alone = np.isin(positions, alone)
        positions = np.append(alone, positions[is_alone])
        tags = np.append(batch.lattices[-1].first_tags()[alone], lattice.tags[rivals[is_alone]])
        codes, owners = possible_lemmas(batch.type_features.look_up(lattice.words[positions]), tags, ranker.handle)
        yield from zip(positions[owners].tolist(), unspell(codes), strict=True)

    def _likely_rivals(self, batch: TaggedBatch, details: _Details) -> Array:
        """Tell for each candidate that the last stage had whether it is likely too."""
        tagger = self._model.stages[-1] if self._model.stages else None
        if not isinstance(tagger, ExplainingStage) or not len(batch.tokens.words):
            return np.zeros(0, np.bool_)
        lattice, chosen = batch.lattices[-2], batch.lattices[-1].first_tags()
        if isinstance(tagger, PerceptronTagger):
            features = batch.type_features[tagger]
            return close_rivals(lattice, chosen, self._model.tagset.categories, _MARGINS, features, tagger.handle)
        lengths = np.diff(lattice.sentences)[owners_of(lattice.sentences)[owners_of(lattice.offsets)]]
        return details(batch).probabilities >= _LEAST_PROBABILITIES[np.minimum(lengths, len(_LEAST_PROBABILITIES)) - 1]

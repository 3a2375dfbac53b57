"""Training the perceptron: passes over the examples, then the weights' average as a model."""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from pydantic import Field

from tagforest.engines.common.training_data import EngineSettings, Trained, TrainingData
from tagforest.engines.perceptron.analyser import Background, PerceptronAnalyser, Shortlist
from tagforest.engines.perceptron.examples import Examples, build_examples, streamed_examples
from tagforest.engines.perceptron.features.context import TEMPLATES
from tagforest.engines.perceptron.features.word import HINT_KINDS
from tagforest.engines.perceptron.learning import Hyperparameters, Weights, learn
from tagforest.engines.perceptron.projections import choose_projections
from tagforest.engines.perceptron.scoring import WordWeights
from tagforest.engines.perceptron.tagger import LearnedWeights, PerceptronTagger
from tagforest.engines.perceptron.transitions import Transitions
from tagforest.errors import SettingsError
from tagforest.morphology.analyser import MOST_CANDIDATES
from tagforest.morphology.tagset import Tagset
from tagforest.native.kernels import Array, kernel
from tagforest.native.rows import Rows, offsets_of

_FREQUENT_SHARE = 0.001
_SENTENCES_PER_CALL = 2000
_STORED_MARGIN = 100  # weights are stored as integers, scaled so that the margin is this large
_LEAST_WEIGHT = 1.5  # smaller ones are dropped
_CONTEXT_PRUNING = 0.6  # a context feature has no weights for whole tags, so its sum is smaller


class Settings(EngineSettings):
    passes: int = Field(
        12,
        ge=1,
        le=1000,
        description="How often training goes through the corpus. The dev set picks the best of the later half.",
    )
    margin: float = Field(100.0, ge=1, le=1000, description="By how much the right tag must win in training.")
    dropout: float = Field(0.18, ge=0, le=0.9, description="The share of features that training drops at random.")
    caseless: float = Field(
        0.5,
        ge=0,
        le=1,
        description="The share of sentences, up to 60,000 words, also learned in capitals or in lower case.",
    )
    fragments: float = Field(
        0.15,
        ge=0,
        le=1,
        description="The share of sentences, up to 4,000, also learned as a short phrase or without their full stop.",
    )
    features: float = Field(
        1.0, gt=0, le=1, description="The share of feature templates used. Vary it to make a vote's members differ."
    )
    seed: int = Field(0, ge=0, description="The random seed. Vary it to make a vote's members differ.")
    verbs: str | None = Field(
        default=None,
        description="The categories that count as verbs to look ahead to. By default they are AUX, MD and those "
        "that start with V.",
    )
    candidates: int = Field(
        14, ge=1, le=MOST_CANDIDATES, description="The most tags that a word keeps before its context is seen."
    )
    beam: int = Field(
        8,
        ge=1,
        le=MOST_CANDIDATES,
        description="The most tags that a word keeps in context, and the most search states.",
    )
    width: float = Field(
        1.5, gt=0, le=100, description="How many margins behind the best a tag or a search state may be."
    )
    prune: float = Field(
        0.0,
        ge=0,
        le=1,
        description="Features whose weights add up to no more than this share of the margin are left out. 0.1 halves "
        "their number, and costs under 0.1 points.",
    )


def train(data: TrainingData, settings: Settings) -> Trained:
    """Train a perceptron. Without a dev set the last pass is taken; with one, the best of the later half."""
    trainer = Trainer(data, settings)
    best, best_accuracy = None, -1.0
    for number in range(1, settings.passes + 1):
        trainer.run_pass(number)
        if data.dev and 2 * number >= settings.passes:
            trained = trainer.averaged(number)
            if (accuracy := data.dev.accuracy(trained)) >= best_accuracy:
                best, best_accuracy = trained, accuracy
    return best or trainer.averaged(settings.passes)


class Trainer:
    """The examples and the running weights of one training."""

    def __init__(self, data: TrainingData, settings: Settings) -> None:
        self.data, self.settings = data, settings
        self.frequent = max(_FREQUENT_SHARE * len(data.corpus.tags), 2.0)
        self.background = Background.of(data.tagset, data.lexicon, _verb_categories(data.tagset, settings.verbs))
        self.examples, self.features = build_examples(
            data, self.background, self.frequent, settings.caseless, settings.fragments
        )
        random = np.random.default_rng(settings.seed)
        # Hide a random share of the feature templates. The first word feature, the bias, always stays.
        for columns in (self.examples.word_features[:, 1:], self.examples.context_features):
            columns[:, random.random(columns.shape[1]) >= settings.features] = -1
        self.projections = choose_projections(data.tagset, data.gold)
        self.weights, self.stamped = self._zero_weights(), self._zero_weights()
        self.time = 0

    def run_pass(self, number: int) -> None:
        """Learn from one epoch's sentences in random order. Passes are numbered from 1."""
        settings, learned = self.settings, 0
        slack = settings.width * settings.margin
        hyper = Hyperparameters(
            settings.margin, settings.dropout, slack, settings.candidates, settings.beam, 2 * settings.beam
        )
        random = np.random.default_rng([settings.seed, number])
        parts, words = self._epoch(number)
        for examples, sentences in parts:
            order, noise = random.permutation(sentences), np.uint64(random.integers(1 << 62))
            for start in range(0, len(order), _SENTENCES_PER_CALL):
                batch = order[start : start + _SENTENCES_PER_CALL]
                learn(examples, batch, noise, self.time, self.background.layout, hyper, self.weights, self.stamped)
                self.time += len(batch)
                learned += _words_in(examples, batch)
                self.data.progress("Learning", (number - 1) * words + learned, settings.passes * words)

    def _epoch(self, number: int) -> tuple[Iterator[tuple[Examples, Array]], int]:
        """Return what a pass learns from, in its order, and the number of words."""
        data, examples = self.data, self.examples
        sentences = np.arange(len(examples.sentences) - 1)
        if not data.taught:
            return iter([(examples, sentences)]), len(examples.tags)
        gold, sampled, streamed, streamed_words = data.taught.epoch(number, self.settings.passes)
        if len(gold):
            gold = np.append(gold, sentences[len(data.corpus.sentences) - 1 :])  # the copies
        found = (
            streamed_examples(text, data.lexicon, self.background, self.frequent, self.features) for text in streamed
        )
        rest = ((own, np.arange(len(own.sentences) - 1)) for own in found)
        words = _words_in(examples, gold) + _words_in(examples, sampled) + streamed_words
        return chain([(examples, gold), (examples, sampled)], rest), words

    def averaged(self, passes: int) -> Trained:
        """Return the model that the weights' average gives so far."""
        limits = Shortlist(self.settings.beam, self.settings.width * _STORED_MARGIN)
        rows = self._average(self.weights.context, self.stamped.context)
        used = np.abs(rows).sum(axis=1) > _CONTEXT_PRUNING * self.settings.prune * _STORED_MARGIN
        transitions = self._average(self.weights.transitions.weights, self.stamped.transitions.weights, dropped=False)
        keys = self.features.context_keys[used]
        learned = LearnedWeights(
            TEMPLATES, keys, rows[used], self.frequent, *self.projections, transitions, limits, limits
        )
        tagger = PerceptronTagger(self.background.evidence, self.background.layout, learned)
        analyser = self._averaged_analyser(limits._replace(most=self.settings.candidates))
        return Trained(analyser, [tagger], {"passes": passes})

    def _averaged_analyser(self, limits: Shortlist) -> PerceptronAnalyser:
        words, stamped = self.weights.words, self.stamped.words
        parts = self._average(words.parts, stamped.parts)
        sparse = Rows(words.starts, words.tags, self._average(words.sparse, stamped.sparse))
        sparse = sparse.keep(sparse.values != 0)
        is_common = np.arange(len(parts)) < len(words.dense)
        totals = np.abs(parts).sum(axis=1) + sparse._replace(values=np.abs(sparse.values)).totals()
        used = np.flatnonzero(is_common | (totals > self.settings.prune * _STORED_MARGIN))
        offsets, tags, values = sparse.take(used)
        dense, hints = self._average(words.dense, stamped.dense), self._average(words.hints, stamped.hints)
        weights = WordWeights(parts[used], dense, offsets[:-1], offsets[1:], tags, values, hints)
        return PerceptronAnalyser(self.background, self.features.word_keys[used], weights, limits)

    def _average(self, weights: Array, stamped: Array, dropped: bool = True) -> Array:
        """Features that were dropped in training are all present in tagging, so each must weigh less."""
        kept = 1 - self.settings.dropout if dropped else 1
        scale = kept * _STORED_MARGIN / self.settings.margin
        return _round_average(weights.ravel(), stamped.ravel(), self.time + 1, scale).reshape(weights.shape)

    def _zero_weights(self) -> Weights:
        features, layout = self.features, self.background.layout
        starts = offsets_of(features.room)
        words = WordWeights(
            np.zeros((len(features.word_keys), layout.part_width), np.float32),
            np.zeros((features.common, layout.tag_width), np.float32),
            starts,
            starts[:-1].copy(),
            np.zeros(starts[-1], np.int16),
            np.zeros(starts[-1], np.float32),
            np.zeros(HINT_KINDS, np.float32),
        )
        bits = (16 * len(self.examples.tags)).bit_length()  # at least 16 slots for each word of the corpus
        slots = 1 << min(max(bits, 16), 22)
        transitions = Transitions.of(*self.projections, np.zeros(slots, np.float32))
        return Weights(words, np.zeros((len(features.context_keys), layout.part_width), np.float32), transitions)


def _words_in(examples: Examples, sentences: Array) -> int:
    return int((examples.sentences[sentences + 1] - examples.sentences[sentences]).sum())


def _verb_categories(tagset: Tagset, named: str | None) -> Array:
    if named is None:
        return tagset.verb_categories()
    verbs = named.replace(",", " ").split()
    for verb in verbs:
        if verb not in tagset.category_names:
            raise SettingsError(
                f"setting verbs: there is no category {verb!r}, only {', '.join(tagset.category_names)}"
            )
    return np.array([category in verbs for category in tagset.category_names])


@kernel
def _round_average(weights: Array, stamped: Array, time: int, scale: float) -> Array:
    """Return the scaled average of two flat float32 arrays (see `Weights`) as int8."""
    rounded = np.empty(len(weights), np.int8)
    for at in range(len(weights)):
        value = (weights[at] - stamped[at] / time) * scale
        rounded[at] = min(max(np.rint(value), -127), 127) if abs(value) >= _LEAST_WEIGHT else 0
    return rounded

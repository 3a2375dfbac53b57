"""Words as choices to learn from: their features, their candidates with the model's scores, and the right answer.

A candidate's score is that of the best path through it, so each word can be learned by itself.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tagforest.engines.perceptron.features.context import context_keys, find_places
from tagforest.engines.perceptron.features.traits import word_traits
from tagforest.engines.perceptron.features.word import KIND_FEATURES, WORD_FEATURES, word_features
from tagforest.engines.perceptron.marginals import best_path_scores
from tagforest.lattice.lattice import Lattice
from tagforest.native.kernels import Array
from tagforest.native.rows import Rows, offsets_of, owners_of, spread
from tagforest.pipeline.pipeline import Pipeline
from tagforest.pipeline.tagged_batch import TaggedBatch
from tagforest.training.adapting.weights import perceptron_of

NATS_PER_WEIGHT = 0.025
UNKNOWN = -1  # in place of a word's tag
_REHEARSAL_WEIGHT = 2.0
_NEW_TAG_PENALTY = 10  # in nats: the base never gave such a tag
_SLACK = 0.6  # of the analyser's margin: how far the right tag may be behind before the context is seen


class Choices(NamedTuple):
    keys: Array  # uint64 (choices, features): WORD_FEATURES of the word, then those of its context; 0 is none
    weights: Array  # float32 (choices,)
    offsets: Array  # int64 (choices + 1,)
    tags: Array  # int32 (candidates,)
    scores: Array  # float32 (candidates,), in nats
    targets: Array  # float32 (candidates,): the probability that each should get

    def take(self, rows: Array) -> "Choices":
        _, items = spread(self.offsets, rows)
        offsets = offsets_of(np.diff(self.offsets)[rows])
        return Choices(
            self.keys[rows], self.weights[rows], offsets, self.tags[items], self.scores[items], self.targets[items]
        )

    @staticmethod
    def joined(some: Sequence["Choices"]) -> "Choices":
        whole = Choices(*map(np.concatenate, zip(*some, strict=True)))
        return whole._replace(offsets=offsets_of(np.concatenate([np.diff(own.offsets) for own in some])))


def corrected_choices(model: Pipeline, sentences: Sequence[list[str]], gold: Array, weight: float) -> Iterator[Choices]:
    """`gold` has each word's tag, or UNKNOWN. A tag must win in context, and also become a candidate without it."""
    for run in model.run(sentences, split=False):
        own, gold = np.split(gold, [len(run.tokens.words)])
        known = np.flatnonzero(own != UNKNOWN)
        choices, word_scores = _choices(model, run, known, own[known], weight)
        targets = (choices.tags == own[owners_of(choices.offsets)]).astype(np.float32)
        choices = choices._replace(targets=targets).take(known)
        yield choices
        yield _as_candidates(model, choices, word_scores[known], own[known])


def as_patterns(choices: Choices, weight: float) -> Choices:
    """Return the choices without their words' own letters, which would otherwise explain every correction away."""
    columns = np.arange(choices.keys.shape[1])
    keys = np.where(np.isin(columns, KIND_FEATURES) | (columns >= WORD_FEATURES), choices.keys, np.uint64(0))
    return choices._replace(keys=keys, weights=weight * choices.weights)


def rehearsed_choices(
    sentences: Sequence[list[str]], base: Pipeline, old_tags: int, model: Pipeline, draft: Pipeline
) -> Iterator[Choices]:
    """`model` is the `base` with more words. It should answer as the base does, also where the `draft` overdoes it."""
    for runs in zip(*(pipeline.run(sentences, split=False) for pipeline in (model, base, draft)), strict=True):
        answers, old_answers, rivals = (run.lattices[-1].first_tags() for run in runs)
        positions = np.tile(np.arange(len(answers)), 2)
        choices, _ = _choices(model, runs[0], positions, np.append(old_answers, rivals), _REHEARSAL_WEIGHT)
        scores = np.where(choices.tags < old_tags, choices.scores, choices.scores - _NEW_TAG_PENALTY)
        owners = owners_of(choices.offsets)
        odds = np.exp(scores - np.maximum.reduceat(scores, choices.offsets[:-1])[owners])
        has_drifted = (answers != old_answers) & (old_answers < old_tags)
        odds = np.where(has_drifted[owners], choices.tags == old_answers[owners], odds)
        targets = (odds / np.bincount(owners, odds)[owners]).astype(np.float32)
        yield choices._replace(targets=targets).take(np.flatnonzero(np.diff(choices.offsets) > 1))


def _choices(model: Pipeline, run: TaggedBatch, positions: Array, tags: Array, weight: float) -> tuple[Choices, Array]:
    """Give some positions more candidates. Return choices with no targets, and each position's word terms."""
    analyser, tagger = perceptron_of(model.components)
    lattice, type_features = run.lattices[-2], run.type_features[tagger]
    types, type_of = np.unique(lattice.words, return_inverse=True)
    words, (evidence, relatives, _) = run.type_features.look_up(types), analyser.background
    word_scores = analyser.score_tags(words)[type_of]
    word_keys = word_features(words, word_traits(words, evidence, 0.0), evidence, relatives)[0][type_of]
    places = find_places(lattice.sentences, lattice.words, type_features)
    keys = np.hstack([word_keys, context_keys(tagger.context.templates, places, type_features)])

    owners, all_tags = np.append(owners_of(lattice.offsets), positions), np.append(lattice.tags, tags)
    offsets, candidates, _ = Rows.summed(owners, all_tags, len(keys))
    owners = owners_of(offsets)
    wider = Lattice(lattice.sentences, lattice.words, offsets, candidates, word_scores[owners, candidates])
    scores = NATS_PER_WEIGHT * best_path_scores(wider, type_features, tagger.handle)[0]
    scores = (scores - np.maximum.reduceat(scores, offsets[:-1])[owners]).astype(np.float32)
    weights = np.full(len(keys), weight, np.float32)
    return Choices(keys, weights, offsets, candidates, scores, np.zeros_like(scores)), word_scores


def _as_candidates(model: Pipeline, choices: Choices, word_scores: Array, gold: Array) -> Choices:
    """Set the right tag against the word term's best, less the slack, and against the last that makes the list."""
    limits, rows = perceptron_of(model.components)[0].limits, np.arange(len(gold))
    last = min(limits.most, word_scores.shape[1]) - 1
    tags = np.column_stack([gold, word_scores.argmax(axis=1), np.argpartition(-word_scores, last, axis=1)[:, last]])
    scores = word_scores[rows[:, None], tags] - [0, _SLACK * limits.margin, 0]
    is_at_risk = scores[:, 0] <= scores[:, 1:].max(axis=1)
    scores[:, 2] -= 1000 * (tags[:, 2] == gold)
    keys = np.where(np.arange(choices.keys.shape[1]) < WORD_FEATURES, choices.keys, np.uint64(0))
    targets = np.tile(np.array([1, 0, 0], np.float32), len(gold))
    flat = tags.ravel().astype(np.int32), (NATS_PER_WEIGHT * scores).ravel().astype(np.float32)
    return Choices(keys, choices.weights, 3 * np.arange(len(gold) + 1), *flat, targets).take(rows[is_at_risk])

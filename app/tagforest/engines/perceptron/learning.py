"""One pass of the averaged perceptron (section 2), with a margin and with features dropped at random."""

from typing import NamedTuple

import numpy as np

from tagforest.engines.perceptron.examples import Examples
from tagforest.engines.perceptron.features.word import MOST_HINTS
from tagforest.engines.perceptron.scoring import Layout, WordWeights, score_all_tags, shortlist, sum_of_parts, sum_rows
from tagforest.engines.perceptron.search import keep_best, longest_span, scratch, search
from tagforest.engines.perceptron.transitions import Transitions, pair_slot, triple_slot
from tagforest.native.hashing import Key, mix
from tagforest.native.kernels import Array, Scalar, helper, kernel

# How far one mistake moves each kind of weight, tuned on the development sets. A word's parts and hints move by 1.
_WHOLE_TAG_STEP = 3.0
_CONTEXT_STEP = 0.7
_TRANSITION_STEP = 0.7


class Weights(NamedTuple):
    """The running weights. Their average over time t is `weights - stamped / t`, where a second
    `Weights` holds the sum of all changes, each multiplied by the time it was made."""

    words: WordWeights
    context: Array  # (features, parts)
    transitions: Transitions


class Hyperparameters(NamedTuple):
    margin: float  # added to each wrong tag's score, so that the right one must win by as much
    dropout: float
    slack: float  # how far the right tag may be behind the best on the word term alone
    candidates: int
    options: int
    beam: int


class _Active(NamedTuple):
    """A position's features and hints that were not dropped: the first `counts` of each array."""

    words: Array
    hints: Array
    context: Array
    counts: Array


@helper
def _kept(noise: Key, item: int, rules: Hyperparameters) -> Scalar:
    return mix(noise, item) >> np.uint64(48) >= rules.dropout * 65536


@helper
def _activate(examples: Examples, position: int, noise: Key, rules: Hyperparameters, active: _Active) -> None:
    """Drop features at random, but alike for scoring a position and for updating it."""
    type_, noise = examples.types[position], mix(noise, position)
    words = hints = context = 0
    for slot, feature in enumerate(examples.word_features[type_]):
        active.words[words] = feature
        words += (feature >= 0) & _kept(noise, slot, rules)
    for slot, feature in enumerate(examples.context_features[position]):
        active.context[context] = feature
        context += (feature >= 0) & _kept(noise, 100 + slot, rules)
    for hint in range(examples.hint_offsets[type_], examples.hint_offsets[type_ + 1]):
        active.hints[hints, 0], active.hints[hints, 1] = examples.hints[hint, 0], examples.hints[hint, 1]
        hints += _kept(noise, 1000 + examples.hints[hint, 1], rules)
    active.counts[0], active.counts[1], active.counts[2] = words, hints, context


@helper
def _change(weights: Array, stamped: Array, at: int, step: float, time: float) -> None:
    weights[at] += step
    stamped[at] += step * time


@helper
def _change_parts(weights: Array, stamped: Array, parts: Array, spare: int, step: float, time: float) -> None:
    for part in parts:
        if part != spare:
            _change(weights, stamped, part, step, time)


@helper
def _change_whole(weights: WordWeights, stamped: WordWeights, feature: int, tag: int, step: float, time: float) -> None:
    """A sparse list has room up to the next one's start. Once it is full, no new tag gets a weight."""
    if feature < len(weights.dense):
        _change(weights.dense[feature], stamped.dense[feature], tag, step, time)
        return
    at = weights.starts[feature]
    while at < weights.ends[feature] and weights.tags[at] != tag:
        at += 1
    if at < weights.starts[feature + 1]:
        weights.tags[at] = tag
        weights.ends[feature] = max(weights.ends[feature], at + 1)
        _change(weights.sparse, stamped.sparse, at, step, time)


@helper
def _change_word(
    weights: WordWeights, stamped: WordWeights, active: _Active, layout: Layout, tag: int, step: float, time: float
) -> None:
    for feature in active.words[: active.counts[0]]:
        _change_parts(weights.parts[feature], stamped.parts[feature], layout.parts[tag], layout.spare, step, time)
        _change_whole(weights, stamped, feature, tag, step * _WHOLE_TAG_STEP, time)
    for hint in range(active.counts[1]):
        applies = active.hints[hint, 0] == tag
        for part in layout.parts[tag]:
            applies |= ~active.hints[hint, 0] == part
        if applies:
            _change(weights.hints, stamped.hints, active.hints[hint, 1], step, time)


@helper
def _change_context(
    weights: Array, stamped: Array, active: _Active, layout: Layout, tag: int, step: float, time: float
) -> None:
    for feature in active.context[: active.counts[2]]:
        _change_parts(weights[feature], stamped[feature], layout.parts[tag], layout.spare, step * _CONTEXT_STEP, time)


@helper
def _change_transitions(
    weights: Transitions, stamped: Transitions, path: Array, at: int, step: float, time: float
) -> None:
    for projection in range(weights.pair_salts.shape[2]):
        slot = pair_slot(weights, projection, path[at - 1], path[at])
        _change(weights.weights, stamped.weights, slot, step * _TRANSITION_STEP, time)
    for projection in range(weights.triple_salts.shape[2]):
        slot = triple_slot(weights, projection, path[at - 2], path[at - 1], path[at])
        _change(weights.weights, stamped.weights, slot, step * _TRANSITION_STEP, time)


@kernel
def learn(
    examples: Examples,
    order: Array,
    noise: Key,
    time: int,
    layout: Layout,
    rules: Hyperparameters,
    weights: Weights,
    stamped: Weights,
) -> None:
    """Learn from the sentences in `order`. `time` counts the sentences before them."""
    longest, boundary = longest_span(examples.sentences), len(layout.parts)
    options, trellis = scratch(longest, longest * (rules.options + 1) + rules.candidates, rules.options + 1, rules.beam)
    sums, word_scores = np.empty(layout.part_width, np.float32), np.empty(layout.tag_width, np.float32)
    active = _Active(
        np.empty(examples.word_features.shape[1], np.int32),
        np.empty((MOST_HINTS, 2), np.int32),
        np.empty(examples.context_features.shape[1], np.int32),
        np.empty(3, np.int64),
    )
    tags, scores = np.empty(rules.candidates, np.int32), np.empty(rules.candidates, np.float32)
    paths, no_pairs = np.empty((2, longest + 3), np.int32), np.empty((0, 0), np.int16)
    for sentence in order:
        start, end = examples.sentences[sentence], examples.sentences[sentence + 1]
        time += 1
        for position in range(start, end):
            # The word term alone picks the candidates, so it must learn to keep the right tag among them.
            gold = examples.tags[position]
            _activate(examples, position, noise, rules, active)
            features, hints = active.words[: active.counts[0]], active.hints[: active.counts[1]]
            best = score_all_tags(weights.words, features, hints, layout, sums, word_scores)
            count = shortlist(word_scores, best, rules.slack + 3 * rules.margin, rules.candidates, tags, scores, 0)
            far_behind = word_scores[gold] < best - rules.slack
            if far_behind or word_scores[gold] < scores[count - 1]:
                _change_word(weights.words, stamped.words, active, layout, gold, 1, time)
                _change_word(
                    weights.words, stamped.words, active, layout, tags[0 if far_behind else count - 1], -1, time
                )

            # Add the context. The search gets the right tag, and the best wrong ones with the margin added.
            sum_rows(weights.context, active.context[: active.counts[2]], sums)
            first = options.offsets[position - start]
            options.tags[first], options.scores[first] = (
                gold,
                word_scores[gold] + sum_of_parts(layout.parts, gold, sums),
            )
            stop, top = first + 1, np.float32(-np.inf)
            for tag in tags[:count]:
                if tag != gold:
                    options.tags[stop] = tag
                    options.scores[stop] = word_scores[tag] + sum_of_parts(layout.parts, tag, sums) + rules.margin
                    top, stop = max(top, options.scores[stop]), stop + 1
            stop = keep_best(options.tags, options.scores, first + 1, stop, top, 4 * rules.margin, rules.options)
            options.offsets[position - start + 1] = stop

        search(options, end - start, no_pairs, weights.transitions, 4 * rules.margin, trellis)

        # Move the weights towards the right path (row 0) and away from the one found (row 1).
        paths[:, : end - start + 3] = boundary
        for offset in range(end - start):
            paths[0, offset + 2], paths[1, offset + 2] = (
                examples.tags[start + offset],
                options.tags[trellis.path[offset]],
            )
        for position in range(start, end + 1):
            at = position - start + 2
            wrong = paths[0, at] != paths[1, at]
            if wrong:
                _activate(examples, position, noise, rules, active)
            for side in range(2):
                tag, step = paths[side, at], 1 - 2 * side
                if wrong:
                    _change_word(weights.words, stamped.words, active, layout, tag, step, time)
                    _change_context(weights.context, stamped.context, active, layout, tag, step, time)
                if wrong or paths[0, at - 1] != paths[1, at - 1] or paths[0, at - 2] != paths[1, at - 2]:
                    _change_transitions(weights.transitions, stamped.transitions, paths[side], at, step, time)

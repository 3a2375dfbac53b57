"""An n-gram model with history-based bucketing: how far a history is trusted depends on how reliable such ones were."""

from typing import NamedTuple

import numpy as np

from tagforest.native.hashing import Key, build_index, find, mix, row_keys
from tagforest.native.kernels import Array, helper
from tagforest.schema.state import LARGEST_COUNT, StateReader, Values

BUCKETS = 48
_FOLDS = 10
_EM_STEPS = 12
_PRIOR_EVENTS = 3.0  # keeps the weight of a bucket with few events near that of all buckets


class Counts(NamedTuple):
    """What is stored."""

    grams: Array  # (grams, order): an outcome and then its history, nearest first
    counts: Array
    trust: Array  # float32 (order - 1, BUCKETS): the weight of a history of each length against the shorter ones

    def state(self) -> Values:
        return self._asdict()

    @staticmethod
    def from_state(state: StateReader, order: int) -> "Counts":
        grams, trust = (
            state.integers("grams", 2**32, None, order, dtype=np.int64),
            state.floats("trust", order - 1, BUCKETS),
        )
        state.require(len(grams) and (trust < 1).all(), "trust", "leaves nothing to shorter histories")
        return Counts(grams, state.integers("counts", LARGEST_COUNT, len(grams), low=1), trust)


class Ngrams(NamedTuple):
    """p(outcome | history) = values[history, outcome] + values[history] * p(outcome | the history one shorter)."""

    keys: Array  # an index of both
    values: Array
    floor: float  # for an outcome that was never seen

    @staticmethod
    def of(stored: Counts) -> "Ngrams":
        grams, counts, trust = stored
        keys, values = [], []
        for length in range(grams.shape[1]):
            history, gram = _keys(grams, length)
            seen, history_counts, kinds = _totals(gram, counts), _totals(history, counts), _kinds(history, gram)
            weight = (
                trust[length - 1, _bucket(history_counts, kinds)]
                if length
                else history_counts / (history_counts + kinds)
            )
            for own_keys, own_values in ((history, 1 - weight), (gram, weight * seen / history_counts)):
                distinct, firsts = np.unique(own_keys, return_index=True)
                keys.append(distinct)
                values.append(own_values[firsts])
        return Ngrams(build_index(np.concatenate(keys)), np.concatenate(values), 1 / (10 * len(keys[1])))


@helper
def refined(ngrams: Ngrams, history: Key, outcome: int, probability: float) -> float:
    """Return p(outcome | history), given that for the history one shorter. `history` is `mix`ed from `SEED`."""
    known = find(ngrams.keys, history)
    if known < 0:
        return probability
    gram = find(ngrams.keys, mix(mix(history, -1), outcome))
    return ngrams.values[known] * probability + (ngrams.values[gram] if gram >= 0 else 0.0)


def count(events: Array) -> Counts:
    """Fit each bucket's weight by expectation maximisation, with each tenth of the events held out in turn."""
    events = events.astype(np.int64)
    folds, ones = np.arange(len(events)) * _FOLDS // len(events), np.ones(len(events))
    trust = np.empty((events.shape[1] - 1, BUCKETS), np.float32)
    shorter = np.full(len(events), 1 / (10 * len(np.unique(events[:, 0]))))
    for length in range(events.shape[1]):
        history, gram = _keys(events, length)
        in_fold = [keys + folds.astype(np.uint64) for keys in (history, gram)]
        history_counts, seen = (
            _totals(a, ones) - _totals(b, ones) for a, b in zip((history, gram), in_fold, strict=True)
        )
        only_here = _totals(in_fold[0], (seen == 0) / _totals(in_fold[1], ones))
        kinds, is_known = np.maximum(_kinds(history, gram) - np.rint(only_here), 1), history_counts > 0
        longer, weights = seen / np.maximum(history_counts, 1), history_counts / (history_counts + kinds)
        if length:
            buckets = _bucket(history_counts, kinds)
            trust[length - 1] = _fit(buckets[is_known], longer[is_known], shorter[is_known])
            weights = trust[length - 1, buckets] * is_known
        shorter = weights * longer + (1 - weights) * shorter
    grams, counts = np.unique(events, axis=0, return_counts=True)
    return Counts(grams, counts, trust)


def _fit(buckets: Array, longer: Array, shorter: Array) -> Array:
    trust, sizes = np.full(BUCKETS, 0.5), np.bincount(buckets, minlength=BUCKETS)
    for _ in range(_EM_STEPS):
        credit = trust[buckets] * longer / (trust[buckets] * longer + (1 - trust[buckets]) * shorter)
        overall = (credit.sum() + 0.5) / (len(credit) + 1)
        trust = (np.bincount(buckets, credit, BUCKETS) + _PRIOR_EVENTS * overall) / (sizes + _PRIOR_EVENTS)
    return np.minimum(trust, 0.999)


def _bucket(history_counts: Array, kinds: Array) -> Array:
    """A history is reliable if it was seen often for each outcome that followed it. Rare ones are kept apart."""
    reliability = np.clip(2 * np.log2(np.maximum(history_counts / kinds, 1)), 0, 15).astype(np.int64)
    return 3 * reliability + (history_counts > 2) + (history_counts > 20)


def _keys(grams: Array, length: int) -> tuple[Array, Array]:
    history = grams[:, 1 : length + 1]
    gram = np.column_stack([history, np.full(len(grams), -1), grams[:, 0]])
    return row_keys(np.array(history, order="C")), row_keys(np.ascontiguousarray(gram))


def _totals(keys: Array, counts: Array) -> Array:
    kinds = np.unique(keys, return_inverse=True)[1]
    return np.bincount(kinds, counts)[kinds]


def _kinds(history: Array, gram: Array) -> Array:
    """For each row, how many distinct outcomes its history has."""
    is_first = np.zeros(len(gram))
    is_first[np.unique(gram, return_index=True)[1]] = 1
    return _totals(history, is_first)

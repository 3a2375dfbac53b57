"""The training set of each ambiguity scheme (section 3)."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from tagforest.engines.common.folds import held_out_folds
from tagforest.engines.common.training_data import TrainingData
from tagforest.engines.forest.features import NONE, Names
from tagforest.engines.forest.induction import Patterns
from tagforest.engines.forest.patterns import (
    CAPITAL,
    CATEGORY,
    FORM,
    LIKELIEST,
    LIKELIEST_TAG,
    NO_WORD,
    REACH,
    SINGLES,
    UNKNOWN,
    WINDOW,
    Values,
    has_value,
    is_open,
    keep_value,
    scheme_key,
    single_value,
    start_walk,
    start_word,
    word_set,
    word_type_features,
)
from tagforest.engines.forest.selection import Scheme
from tagforest.lattice.lattice import Lattice
from tagforest.morphology.analyser import Analyser
from tagforest.morphology.lexicon import Lexicon
from tagforest.native.kernels import Array, kernel
from tagforest.native.rows import offsets_of

_SINGLE_COUNT = len(SINGLES)
_CAPITALS = [
    f"{kind}{place}" for kind in ("digit", "capital", "small", "sign") for place in ("", " where case may mean nothing")
]


class Decisions(NamedTuple):
    """The decisions met on the way to the gold tags, each with its pattern."""

    keys: Array
    positions: Array  # in the corpus
    attributes: Array
    unknown: Array
    sets: Array  # uint64 (decisions, WINDOW, blocks)
    singles: Array  # uint32 (decisions, SINGLES)


class TrainingSet:
    """One scheme's patterns, with classes and each feature's values numbered from 0, and the way back."""

    def __init__(self, data: TrainingData, values: Values, names: Names, decisions: Decisions) -> None:
        self._data, self._names, self._decisions = data, names, decisions
        self.key, attribute = int(decisions.keys[0]), int(decisions.attributes[0])
        members = np.unpackbits(decisions.sets.view(np.uint8), axis=2, bitorder="little").view(np.bool_)
        owned = np.unpackbits(values.attribute_bits.view(np.uint8), axis=1, bitorder="little").view(np.bool_)
        gold = data.corpus.tags[decisions.positions]
        self.classes = np.flatnonzero(members[:, REACH].any(axis=0) & owned[attribute])
        category = values.of_tags[gold[0], CATEGORY]
        self.name = names.scheme(attribute, category, None if decisions.unknown[0] else self.classes.tolist())

        self._examples, columns, lengths = [], [], []
        self.feature_values: list[Array] = []
        for column in decisions.singles.T:
            distinct, examples, numbers = np.unique(column, return_index=True, return_inverse=True)
            self.feature_values.append(distinct)
            self._examples.append(examples)
            columns.append(numbers)
            lengths.append(np.ones(len(column), np.int64))
        for own in owned:
            for place in range(WINDOW):
                self.feature_values.append(np.flatnonzero(own))
                columns.append(np.nonzero(members[:, place, own])[1])
                lengths.append(members[:, place, own].sum(axis=1))
        starts = offsets_of(list(map(len, columns)))
        offsets = np.array([start + offsets_of(row) for start, row in zip(starts, lengths, strict=False)])
        classes = np.searchsorted(self.classes, values.of_tags[gold, attribute]).astype(np.int32)
        value_count = max(map(len, self.feature_values))
        patterns = Patterns(offsets, np.concatenate(columns).astype(np.int32), classes, value_count, len(self.classes))
        likeliest = np.searchsorted(self.classes, decisions.singles[:, SINGLES.index((LIKELIEST, 0))])
        self.scheme = Scheme(patterns, np.ascontiguousarray(members[:, REACH, self.classes]), likeliest)

    def value_name(self, feature: int, number: int) -> str:
        value = int(self.feature_values[feature][number])
        if feature >= len(SINGLES):
            return self._names.values[value]
        kind, offset = SINGLES[feature]
        if value == NO_WORD:
            return NONE
        if kind >= LIKELIEST:
            return str(self._data.tagset.label(value).whole) if kind == LIKELIEST_TAG else self._names.values[value]
        if kind == CAPITAL:
            return _CAPITALS[value]
        position = self._decisions.positions[self._examples[feature][number]] + offset
        form = self._data.lexicon.forms[self._data.corpus.words[position]].lower()
        return form if kind == FORM else "-" + form[-kind:]


def training_sets(
    data: TrainingData, values: Values, names: Names, analyser_for: Callable[[Lexicon], Analyser]
) -> tuple[int, Iterator[TrainingSet]]:
    """Return the number of schemes and their training sets, largest first."""
    decisions = Decisions(*map(np.concatenate, zip(*_decisions_by_fold(data, values, analyser_for), strict=True)))
    order = np.lexsort((decisions.positions, decisions.keys))
    groups = np.split(order, np.flatnonzero(np.diff(decisions.keys[order])) + 1) if len(order) else []
    groups.sort(key=len, reverse=True)
    return len(groups), (
        TrainingSet(data, values, names, Decisions(*(column[g] for column in decisions))) for g in groups
    )


def _decisions_by_fold(
    data: TrainingData, values: Values, analyser_for: Callable[[Lexicon], Analyser]
) -> Iterator[Decisions]:
    corpus, lexicon, initial = data.corpus, data.lexicon, data.corpus.initial()
    for rest, positions, offsets in held_out_folds(data):
        words = rest.look_up([lexicon.forms[form] for form in corpus.words[positions].tolist()], initial[positions])
        lattice = Lattice.open(offsets, np.arange(len(positions), dtype=np.int32), analyser_for(rest).analyse(words))
        found = Decisions(*_follow_gold(lattice, word_type_features(words), values, corpus.tags[positions]))
        yield found._replace(positions=positions[found.positions])


@kernel
def _follow_gold(lattice: Lattice, type_features: Array, values: Values, gold: Array) -> tuple[Array, ...]:
    """Walk the lattice, deciding as the corpus does, and record each decision where that was possible."""
    walk, room = start_walk(lattice, values), len(lattice.tags)
    keys, positions, attributes = np.empty(room, np.uint64), np.empty(room, np.int64), np.empty(room, np.int64)
    unknown, sets = np.empty(room, np.bool_), np.empty((room, WINDOW, walk.sets.shape[1]), np.uint64)
    singles = np.empty((room, _SINGLE_COUNT), np.uint32)
    found = 0
    for sentence in range(len(lattice.sentences) - 1):
        start, end = lattice.sentences[sentence], lattice.sentences[sentence + 1]
        for position in range(start, end):
            count, on_track = start_word(lattice, walk, position), True
            for attribute in range(values.of_tags.shape[1]):
                value = values.of_tags[gold[position], attribute]
                if not has_value(walk, position, value):
                    value = values.of_tags[lattice.tags[walk.likeliest[position]], attribute]
                    on_track &= attribute != CATEGORY
                elif on_track and is_open(values, walk, position, attribute):
                    keys[found] = scheme_key(lattice, type_features, values, walk, position, attribute)
                    positions[found], attributes[found] = position, attribute
                    unknown[found] = type_features[lattice.words[position], UNKNOWN]
                    for place in range(WINDOW):
                        for block in range(sets.shape[2]):
                            sets[found, place, block] = word_set(
                                values, walk, start, end, position + place - REACH, block
                            )
                    for single in range(_SINGLE_COUNT):
                        singles[found, single] = single_value(
                            lattice, type_features, values, walk, start, end, position, attribute, single
                        )
                    found += 1
                count = keep_value(lattice, values, walk, position, count, attribute, value)
    return keys[:found], positions[:found], attributes[:found], unknown[:found], sets[:found], singles[:found]

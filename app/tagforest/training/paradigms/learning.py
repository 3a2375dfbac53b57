"""Predicting the tags of all listed words, and rounding the predictions to classes.

The corpus's words are dealt into folds, and each fold is predicted by a network that learned from the
others. So no word's class has seen its own tags, and a tagger meets classes in training as it will in use.
"""

from collections.abc import Sequence

import numpy as np

from tagforest.morphology.spelling import lower
from tagforest.morphology.spelling_index import fold
from tagforest.morphology.tagset import Tagset
from tagforest.morphology.word_list import Paradigms, WordList
from tagforest.native.hashing import build_index
from tagforest.native.kernels import Array
from tagforest.native.rows import Rows, offsets_of, owners_of
from tagforest.training.paradigms.clustering import find_centres, nearest_centres
from tagforest.training.paradigms.features import Vocabulary, common_features, numbered_features
from tagforest.training.paradigms.network import predict, train_network

_FOLDS = 5
_MOST_EXAMPLES = 40_000
_RAREST_FEATURE = 4
_CLASSES = 2048
_SAMPLE = 30_000  # of the listed words, to find the classes in
_WORDS_PER_CALL = 10_000
_LEAST_SHARE = 0.015


def with_paradigms(word_list: WordList, tagset: Tagset, forms: Sequence[str], entries: Rows) -> WordList:
    """Give a list's words their classes. `entries` has the gold tags of each of the corpus's `forms`."""
    if not word_list.size:
        return word_list
    predictions = predict_tags(word_list, tagset, forms, entries)
    # Common words are met more often, so more classes are spent on them.
    draws = np.random.default_rng(0).exponential(size=word_list.size) / 1.4 ** word_list.levels.clip(max=18)
    centres = find_centres(predictions.take(np.argsort(draws, kind="stable")[:_SAMPLE]), len(tagset), _CLASSES)
    used, class_of = np.unique(nearest_centres(predictions, centres), return_inverse=True)
    owners = class_of[owners_of(predictions.offsets)]
    means = Rows.summed(owners, predictions.ids, len(used), predictions.values).normalised()
    return word_list._replace(paradigms=Paradigms.of(class_of, means.keep(means.values >= _LEAST_SHARE)))


def predict_tags(word_list: WordList, tagset: Tagset, forms: Sequence[str], entries: Rows) -> Rows:
    """Return a row per listed word: p(tag | word), by a network that has not seen the word."""
    numbers = {word: number for number, word in enumerate(word_list.spellings.lines().split("\n")[:-1])}
    word_of = np.array([numbers.setdefault(fold(form), len(numbers)) for form in lower(forms)])
    tags = Rows.summed(word_of[owners_of(entries.offsets)], entries.ids, len(numbers), entries.values).normalised()
    levels = np.pad(word_list.levels, (0, len(numbers) - word_list.size))
    vocabulary = Vocabulary.of(list(numbers), levels, _commonest(tags))

    random = np.random.default_rng(0)
    seen = random.permutation(np.flatnonzero(np.diff(tags.offsets)))[:_MOST_EXAMPLES]
    folds = np.full(len(numbers), _FOLDS)  # the words that no network learns from get one that learns from all folds
    folds[seen] = np.arange(len(seen)) % _FOLDS
    keys = common_features(vocabulary, seen, _RAREST_FEATURE)
    index = build_index(keys)
    examples, targets = numbered_features(vocabulary, seen, index), tags.take(seen)

    words, predictions = [], []
    for number in range(_FOLDS + 1):
        others = np.flatnonzero(folds[seen] != number)
        network = train_network(examples, targets, others, len(keys), tagset.parts, seed=number)
        own = np.flatnonzero(folds[: word_list.size] == number)
        for some in np.array_split(own, 1 + len(own) // _WORDS_PER_CALL):
            words.append(some)
            predictions.append(predict(network, numbered_features(vocabulary, some, index)))
    return _stacked(predictions).take(np.argsort(np.concatenate(words)))


def _commonest(tags: Rows) -> Array:
    commonest, rising = np.full(tags.size, -1), np.argsort(tags.values, kind="stable")
    commonest[owners_of(tags.offsets)[rising]] = tags.ids[rising]
    return commonest


def _stacked(blocks: list[Rows]) -> Rows:
    lengths, ids, values = zip(*((np.diff(rows.offsets), rows.ids, rows.values) for rows in blocks), strict=True)
    return Rows(offsets_of(np.concatenate(lengths)), np.concatenate(ids), np.concatenate(values))

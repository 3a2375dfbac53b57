"""The corpus as feature numbers. Each tenth sees a lexicon made from the other nine."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from tagforest.engines.common.training_data import LabelledText, TrainingData
from tagforest.engines.perceptron.analyser import Background
from tagforest.engines.perceptron.copies import with_copies
from tagforest.engines.perceptron.features.context import TEMPLATES, UNUSED, context_keys, find_places
from tagforest.engines.perceptron.features.evidence import gather_evidence
from tagforest.engines.perceptron.features.traits import word_traits
from tagforest.engines.perceptron.features.word import WHOLE_TAG_FEATURES, WORD_FEATURES, WordFeatures, word_features
from tagforest.morphology.casing import find_casing_contexts
from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.tag_mapping import map_tags
from tagforest.native.kernels import Array
from tagforest.native.rows import Rows, offsets_of, owners_of

_FOLDS = 10
_TAUGHT_WORTH = 0.25  # towards a feature's least count; this keeps a taught model small
_DENSE_FROM = 10  # a feature that may need weights for a tenth of all tags gets a dense row
_LARGE_CORPUS = 500_000  # words. Above this only the commonest features are kept,
_MOST_WEIGHTS = 150_000_000  # so that those of words, and those of the context, take at most 1.2 GB each in training


class Examples(NamedTuple):
    """Tagged sentences with their features numbered, as `learn` reads them."""

    sentences: Array  # int64 (sentences + 1,)
    tags: Array  # int32 (positions,)
    types: Array  # int32 (positions,): a form, first in its sentence or not, in one fold
    word_features: Array  # int32 (types, WORD_FEATURES); -1 is none
    hint_offsets: Array
    hints: Array
    context_features: Array  # int32 (positions, templates)


class Features(NamedTuple):
    """The key of each numbered feature, and the room that its weights need."""

    word_keys: Array
    common: int  # the first word features, which get dense weights for whole tags
    room: Array  # for how many whole tags each of the others may have weights
    context_keys: Array


class _Types(NamedTuple):
    """Some sentences' word types, as one lexicon sees them."""

    numbers: Array  # each position's type
    traits: Array
    features: WordFeatures


def build_examples(
    data: TrainingData, background: Background, frequent: float, caseless: float, fragments: float
) -> tuple[Examples, Features]:
    """Find and number the corpus's features. A word is frequent from the count `frequent` on."""
    corpus, lexicon, tagset = data.corpus, data.lexicon, data.tagset
    offsets, forms, tags, sources = with_copies(data, caseless, fragments)
    sentence_folds = sources % _FOLDS
    spellings, spelled = _spell(forms, lexicon, corpus.is_mirrored)
    folds, types = sentence_folds[owners_of(offsets)], np.empty(len(spelled), np.int32)
    traits: list[Array] = []
    keys, hint_counts, hints = [], [], []
    for fold in range(folds.max() + 1):
        inside, others = folds == fold, folds[: len(corpus.words)] != fold
        entries = Rows.summed(corpus.words[others], corpus.tags[others], len(lexicon.forms))
        mapping = map_tags(lexicon.external, lexicon.forms, entries, tagset)
        seen = background._replace(
            evidence=gather_evidence(tagset, lexicon, entries, mapping, background.evidence.verbs)
        )
        found = _describe(spellings, spelled[inside], lexicon, seen, frequent * (1 - 1 / _FOLDS))
        types[inside] = found.numbers + sum(map(len, traits))
        traits.append(found.traits)
        keys.append(found.features.keys)
        hint_counts.append(np.diff(found.features.hint_offsets))
        hints.append(found.features.hints.copy())  # frees the unused rest of its buffer
        data.progress("Finding features", fold + 1, folds.max() + 1)

    # A combination of words that occurs once costs much memory and teaches little.
    all_traits = np.concatenate(traits)
    in_context = context_keys(TEMPLATES, find_places(offsets, types, all_traits), all_traits)
    worth = np.ones(len(types))
    worth[len(data.gold.tags) : len(corpus.tags)] = _TAUGHT_WORTH
    context, context_names = _number(in_context, worth, np.where(TEMPLATES[:, 1, 0] == UNUSED, 1, 2))
    del in_context  # 200 bytes a word

    type_counts = np.bincount(types, worth)
    own, names = _number(np.concatenate(keys), type_counts, np.ones(WORD_FEATURES))
    if len(data.gold.tags) > _LARGE_CORPUS:
        most = _MOST_WEIGHTS // background.layout.part_width
        context_names = _keep_commonest(context, context_names, worth, most)
        names = _keep_commonest(own, names, type_counts, most)
    room = _whole_tag_room(own, type_counts, len(names))
    order = np.argsort(-room, kind="stable")
    own = np.where(own >= 0, np.argsort(order)[own], -1).astype(np.int32)
    common = int((room * _DENSE_FROM >= max(len(tagset), 1000)).sum())
    room = np.minimum(room[order], len(tagset))
    room[:common] = 0

    hint_offsets = offsets_of(np.concatenate(hint_counts))
    examples = Examples(offsets, tags, types, own, hint_offsets, np.concatenate(hints), context)
    return examples, Features(names[order], common, room, context_names)


def streamed_examples(
    text: LabelledText, lexicon: Lexicon, background: Background, frequent: float, features: Features
) -> Examples:
    """Text that is not in the corpus sees the whole lexicon, and adds no features."""
    offsets = offsets_of(list(map(len, text.forms)))
    types, traits, own = _describe(*_spell(text.forms, lexicon, False), lexicon, background, frequent)
    in_context = context_keys(TEMPLATES, find_places(offsets, types, traits), traits)
    word, context = _look_up(own.keys, features.word_keys), _look_up(in_context, features.context_keys)
    return Examples(offsets, text.tags, types, word, own.hint_offsets, own.hints, context)


def _spell(forms: list[list[str]], lexicon: Lexicon, is_mirrored: bool) -> tuple[list[str], Array]:
    """Return the distinct forms, and for each position 4 × its form's number + its casing context."""
    contexts = (
        find_casing_contexts([words[::-1] for words in forms[::-1]], lexicon.title_case)[::-1]
        if is_mirrored
        else find_casing_contexts(forms, lexicon.title_case)
    )
    numbered: dict[str, int] = {}
    spelled = 4 * np.array([numbered.setdefault(form, len(numbered)) for form in chain(*forms)]) + contexts
    return list(numbered), spelled


def _describe(spellings: list[str], spelled: Array, lexicon: Lexicon, seen: Background, frequent: float) -> _Types:
    distinct, numbers = np.unique(spelled, return_inverse=True)
    forms, contexts = [spellings[form] for form in (distinct // 4).tolist()], (distinct % 4).astype(np.uint8)
    words = lexicon.look_up(lexicon.respell(forms, contexts, seen.evidence.counts), contexts)
    traits = word_traits(words, seen.evidence, frequent)
    return _Types(numbers.astype(np.int32), traits, word_features(words, traits, seen.evidence, seen.relatives))


def _look_up(keys: Array, known: Array) -> Array:
    order = np.argsort(known)
    numbers = order[np.searchsorted(known, keys, sorter=order).clip(max=len(known) - 1)]
    return np.where(known[numbers] == keys, numbers, -1).astype(np.int32)


def _number(keys: Array, weights: Array, least_counts: Array) -> tuple[Array, Array]:
    """Number the keys that are frequent enough in their column, and return the numbers and those keys."""
    numbers, kept_keys = np.empty(keys.shape, np.int32), []
    total = 0
    for column, least in enumerate(least_counts):
        distinct, kinds = np.unique(keys[:, column], return_inverse=True)
        kept = (np.bincount(kinds, weights) >= least) & (distinct != 0)
        numbers[:, column] = np.where(kept, total + np.cumsum(kept) - 1, -1)[kinds]
        kept_keys.append(distinct[kept])
        total += len(kept_keys[-1])
    return numbers, np.concatenate(kept_keys)


def _keep_commonest(numbers: Array, keys: Array, weights: Array, most: int) -> Array:
    """Renumber `numbers` in place, without all but the `most` commonest features, and return the keys of those."""
    if len(keys) <= most:
        return keys
    counts = np.zeros(len(keys))
    for column in numbers.T:
        counts += np.bincount(column + 1, weights, len(keys) + 1)[1:]
    kept = np.sort(np.lexsort((keys, -counts))[:most])  # keys are hashes, so a tie favours no template
    renumbered = np.full(len(keys) + 1, -1, np.int32)  # the last is for -1
    renumbered[kept] = np.arange(most)
    for column in numbers.T:
        column[:] = renumbered[column]
    return keys[kept]


def _whole_tag_room(numbers: Array, type_counts: Array, features: int) -> Array:
    """The more often a feature occurs, the more tags it meets."""
    numbers = numbers[:, :WHOLE_TAG_FEATURES]
    counts = np.bincount(
        numbers[numbers >= 0], np.broadcast_to(type_counts[:, None], numbers.shape)[numbers >= 0], features
    )
    return np.ceil(10 * np.sqrt(counts)).astype(np.int64)

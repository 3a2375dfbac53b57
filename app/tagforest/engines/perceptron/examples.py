"""The corpus as feature numbers. Each tenth sees a lexicon made from the other nine."""

from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from tagforest.engines.data import TrainingData
from tagforest.engines.perceptron.analyser import Background
from tagforest.engines.perceptron.context_features import TEMPLATES, UNUSED, context_keys, find_places
from tagforest.engines.perceptron.evidence import gather_evidence
from tagforest.engines.perceptron.traits import word_traits
from tagforest.engines.perceptron.word_features import WHOLE_TAG_FEATURES, WORD_FEATURES, word_features
from tagforest.kernels import Array
from tagforest.morphology.casing import without_accents
from tagforest.morphology.numbering import find_settings
from tagforest.morphology.tag_mapping import map_tags
from tagforest.tables import Rows, offsets_of, owners_of, spread

_FOLDS = 10
_MOST_CASELESS_WORDS = 60_000
_DENSE_FROM = 10  # a feature that may need weights for a tenth of all tags gets a dense row


class Examples(NamedTuple):
    sentences: Array  # int64 (sentences + 1,)
    tags: Array  # int32 (positions,)
    types: Array  # int32 (positions,): a form, first in its sentence or not, in one fold
    word_features: Array  # int32 (types, WORD_FEATURES); -1 is none
    hint_offsets: Array
    hints: Array
    context_features: Array  # int32 (positions, templates)


class Features(NamedTuple):
    word_keys: Array
    common: int  # the first word features, which get dense weights for whole tags
    room: Array  # for how many whole tags each of the others may have weights
    context_keys: Array


def build_examples(
    data: TrainingData, background: Background, frequent: float, caseless: float
) -> tuple[Examples, Features]:
    corpus, lexicon, tagset = data.corpus, data.lexicon, data.tagset
    offsets, forms, tags, sentence_folds = _with_caseless_copies(data, caseless)
    settings = (
        find_settings([words[::-1] for words in forms[::-1]])[::-1] if corpus.is_mirrored else find_settings(forms)
    )
    folds = sentence_folds[owners_of(offsets)]
    numbered: dict[str, int] = {}
    spelled = 4 * np.array([numbered.setdefault(form, len(numbered)) for form in chain(*forms)]) + settings
    spellings, types = list(numbered), np.empty(len(spelled), np.int32)
    traits: list[Array] = []
    keys, hint_counts, hints = [], [], []
    for fold in range(folds.max() + 1):
        inside, others = folds == fold, folds[: len(corpus.words)] != fold
        entries = Rows.summed(corpus.words[others], corpus.tags[others], len(lexicon.forms))
        mapping = map_tags(lexicon.supplement, lexicon.forms, entries, tagset)
        evidence = gather_evidence(tagset, lexicon, entries, mapping, background.evidence.verbs)
        distinct, numbers = np.unique(spelled[inside], return_inverse=True)
        types[inside] = numbers + sum(map(len, traits))
        own_settings = (distinct % 4).astype(np.uint8)
        respelled = lexicon.respell(
            [spellings[form] for form in (distinct // 4).tolist()], own_settings, evidence.counts
        )
        words = lexicon.look_up(respelled, own_settings)
        traits.append(word_traits(words, evidence, frequent * (1 - 1 / _FOLDS)))
        found = word_features(words, traits[-1], evidence, background.relatives)
        keys.append(found.keys)
        hint_counts.append(np.diff(found.hint_offsets))
        hints.append(found.hints.copy())  # frees the unused rest of its buffer
        data.progress("Finding features", fold + 1, folds.max() + 1)

    # A combination of words that occurs once costs much memory and teaches little.
    all_traits = np.concatenate(traits)
    in_context = context_keys(TEMPLATES, find_places(offsets, types, all_traits), all_traits)
    context, context_names = _number(in_context, np.where(TEMPLATES[:, 1, 0] == UNUSED, 1, 2))

    own, names = _number(np.concatenate(keys), np.ones(WORD_FEATURES))
    room = _whole_tag_room(own, np.bincount(types), len(names))
    order = np.argsort(-room, kind="stable")
    own = np.where(own >= 0, np.argsort(order)[own], -1).astype(np.int32)
    common = int((room * _DENSE_FROM >= max(len(tagset), 1000)).sum())
    room = np.minimum(room[order], len(tagset))
    room[:common] = 0

    hint_offsets = offsets_of(np.concatenate(hint_counts))
    examples = Examples(offsets, tags, types, own, hint_offsets, np.concatenate(hints), context)
    return examples, Features(names[order], common, room, context_names)


def _with_caseless_copies(data: TrainingData, share: float) -> tuple[Array, list[list[str]], Array, Array]:
    """Return the offsets, forms, tags and folds of the sentences, and after them of copies in one case."""
    corpus, names = data.corpus, data.lexicon.forms
    forms = [[names[word] for word in corpus.words[start:end].tolist()] for start, end in pairwise(corpus.sentences)]
    share = min(share, _MOST_CASELESS_WORDS / len(corpus.words))
    copied = np.flatnonzero(np.random.default_rng(0).random(len(forms)) < share)
    for number, sentence in enumerate(copied.tolist()):
        recase = (str.lower, str.upper, str.lower, lambda form: without_accents(form.upper()))[number % 4]
        forms.append([recase(form) or form for form in forms[sentence]])
    tags = np.concatenate([corpus.tags, corpus.tags[spread(corpus.sentences, copied)[1]]])
    folds = np.concatenate([np.arange(len(corpus.sentences) - 1), copied]) % _FOLDS
    return offsets_of(list(map(len, forms))), forms, tags, folds


def _number(keys: Array, least_counts: Array) -> tuple[Array, Array]:
    """Number the keys that are frequent enough in their column, and return the numbers and those keys."""
    numbers, kept_keys = np.empty(keys.shape, np.int32), []
    total = 0
    for column, least in enumerate(least_counts):
        distinct, kinds, counts = np.unique(keys[:, column], return_inverse=True, return_counts=True)
        kept = (counts >= least) & (distinct != 0)
        numbers[:, column] = np.where(kept, total + np.cumsum(kept) - 1, -1)[kinds]
        kept_keys.append(distinct[kept])
        total += len(kept_keys[-1])
    return numbers, np.concatenate(kept_keys)


def _whole_tag_room(numbers: Array, type_counts: Array, features: int) -> Array:
    """The more often a feature occurs, the more tags it meets."""
    numbers = numbers[:, :WHOLE_TAG_FEATURES]
    counts = np.bincount(
        numbers[numbers >= 0], np.broadcast_to(type_counts[:, None], numbers.shape)[numbers >= 0], features
    )
    return np.ceil(10 * np.sqrt(counts)).astype(np.int64)

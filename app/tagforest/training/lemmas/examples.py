"""What the ranker learns from: words whose lemmas are hidden from it, as those of unknown words will be."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagforest.engines.common.training_data import Corpus
from tagforest.morphology.casing import FIRST, INSIDE
from tagforest.morphology.lemmas.candidates import (
    LENGTH,
    LONGEST_LEMMA,
    MOST_CANDIDATES,
    find_candidates,
    new_candidates,
)
from tagforest.morphology.lemmas.features import MOST_FEATURES, describe, describe_casing, new_description
from tagforest.morphology.lemmas.knowledge import LemmaKnowledge, LemmaPairs, gather_knowledge
from tagforest.morphology.lemmas.letter_case import CASING_CHOICES, case_shape, casings_of, restore_capitals
from tagforest.morphology.lemmas.measures import MEASURES, measure
from tagforest.morphology.lemmas.proposals import new_ballots
from tagforest.morphology.lemmas.ranker import is_ranked
from tagforest.morphology.lexicon import LISTED, Lexicon, Words
from tagforest.morphology.spelling import EXACT, LOWER, normalise, spell
from tagforest.morphology.tagset import Tagset
from tagforest.native.hashing import SEED, mix
from tagforest.native.kernels import Array, kernel
from tagforest.native.rows import offsets_of, owners_of

_FOLDS = 10
_MOST_WORDS = 40_000
_WORDS_AT_ONCE = 2000
_WRONG_TAG_WEIGHT = 0.4
_LEXICON_WEIGHT = 0.3  # its lemmas may follow other conventions than the corpus's
_FALLBACK_WEIGHT = 0.15


class Examples(NamedTuple):
    """Choices among candidate lemmas, or among ways to capitalise one."""

    sizes: Array  # int64 (choices,): how many candidates each has
    right: Array  # int64 (choices,): which of them is right
    weights: Array  # float32 (choices,)
    measures: Array  # float32 (candidates, MEASURES)
    slots: Array  # uint32 (candidates, MOST_FEATURES)


def corpus_examples(tagset: Tagset, lexicon: Lexicon, pairs: LemmaPairs, corpus: Corpus) -> Iterator[Examples]:
    """Yield the entries that occur in only one tenth of the corpus, as the other nine tenths see them."""
    entries, random = lexicon.entries, np.random.default_rng(0)
    forms = owners_of(entries.offsets)
    entry_at = np.searchsorted(
        forms.astype(np.int64) << 32 | entries.ids, corpus.words.astype(np.int64) << 32 | corpus.tags
    )
    folds = owners_of(corpus.sentences) * _FOLDS * 4 // max(len(corpus.sentences) - 1, 1) % _FOLDS
    contexts = np.full(len(forms), FIRST, np.uint8)
    contexts[entry_at[~corpus.initial()]] = INSIDE
    endings = _ending_groups(lexicon.forms)[forms]
    lemma_keys = spell(normalise(pairs.lemmas)).keys
    is_listed = lexicon.look_up(lexicon.forms).found[:, LISTED:].max(axis=1) >= 0

    for fold in range(_FOLDS):
        is_seen = np.bincount(entry_at[folds != fold], minlength=len(forms)) > 0
        held_out = np.unique(entry_at[folds == fold])
        held_out = held_out[~is_seen[held_out] & (pairs.entry_lemmas[held_out] >= 0)]
        held_out = random.permutation(held_out)[: _MOST_WORDS // _FOLDS]
        if not len(held_out):
            continue
        seen = replace(
            pairs,
            entry_lemmas=np.where(is_seen, pairs.entry_lemmas, -1).astype(np.int32),
            entry_rules=np.where(is_seen[:, None], pairs.entry_rules, -1).astype(np.int32),
        )
        knowledge = gather_knowledge(tagset, lexicon, seen)

        # The tagger often errs on unlisted words, so each also comes with the tag of a word that ends alike.
        tags, wrong_tags = entries.ids[held_out], entries.ids[_alike(endings, held_out, random)]
        differs = (wrong_tags != tags) & ~is_listed[forms[held_out]]
        chosen, tags = np.append(held_out, held_out[differs]), np.append(tags, wrong_tags[differs])
        weights = np.where(np.arange(len(chosen)) < len(held_out), 1, _WRONG_TAG_WEIGHT)
        words = lexicon.look_up([lexicon.forms[form] for form in forms[chosen].tolist()], contexts[chosen])
        yield from _examples(knowledge, words, tags, lemma_keys[pairs.entry_lemmas[chosen]], weights)


def with_tags(lexicon: Lexicon, sample: Sequence[tuple[str, str]]) -> list[tuple[str, str, int]]:
    """Give forms and lemmas of the external lexicon the corpus's tag that fits each form best, or -1."""
    external = lexicon.external
    by_class = external.classes.times(external.mapping)
    best_tags, order = np.full(by_class.size, -1), np.argsort(by_class.values, kind="stable")
    best_tags[owners_of(by_class.offsets)[order]] = by_class.ids[order]
    tags = best_tags[external.class_of[lexicon.look_up(normalise([form for form, _ in sample])).found[:, LISTED]]]
    return [(form, lemma, tag) for (form, lemma), tag in zip(sample, tags.tolist(), strict=True)]


def lexicon_examples(
    tagset: Tagset, lexicon: Lexicon, pairs: LemmaPairs, sample: Sequence[tuple[str, str, int]]
) -> Iterator[Examples]:
    """Yield forms of the external lexicon, with their lemmas and tags, as if it lacked them."""
    words = lexicon.look_up(normalise([form for form, _, _ in sample]))
    tags = np.array([tag for _, _, tag in sample], np.int32)
    knowledge = gather_knowledge(tagset, lexicon, pairs)
    unlisted = knowledge._replace(listed=knowledge.listed._replace(entry_of=lexicon.external.entry_of[:0]))
    words.found[:, LISTED:] = -1
    lemma_keys = spell(normalise([lemma for _, lemma, _ in sample])).keys
    lemma_keys[:, EXACT] = 0  # capitals follow the corpus's conventions alone
    yield from _examples(unlisted, words, np.maximum(tags, 0), lemma_keys, _LEXICON_WEIGHT * (tags >= 0))


def _ending_groups(forms: Sequence[str]) -> Array:
    numbers: dict[tuple[str, bool], int] = {}
    return np.array([numbers.setdefault((form[-2:], form[:1].isupper()), len(numbers)) for form in forms], np.int64)


def _alike(groups: Array, chosen: Array, random: np.random.Generator) -> Array:
    """For each chosen item, draw one of the same group."""
    offsets, own = offsets_of(np.bincount(groups)), groups[chosen]
    return np.argsort(groups, kind="stable")[random.integers(offsets[own], offsets[own + 1])]


def _examples(
    knowledge: LemmaKnowledge, words: Words, tags: Array, lemma_keys: Array, weights: Array
) -> Iterator[Examples]:
    for first in range(0, len(tags), _WORDS_AT_ONCE):
        some = slice(first, first + _WORDS_AT_ONCE)
        part = words.part(first, first + _WORDS_AT_ONCE)
        owners, sizes, right, measures, slots = _describe_all(knowledge, part, tags[some], lemma_keys[some])
        # Where no candidate is right, the ranker learns that the form itself is better than an invention.
        own_weights = (weights[some][owners] * np.where(right < 0, _FALLBACK_WEIGHT, 1)).astype(np.float32)
        yield Examples(sizes, np.maximum(right, 0), own_weights, measures.copy(), slots.copy())


@kernel
def _describe_all(knowledge: LemmaKnowledge, words: Words, tags: Array, lemma_keys: Array) -> tuple[Array, ...]:
    """Describe each word's choice of a lemma, and of its capitals. `lemma_keys` are `Spellings.keys`.

    Return each choice's word, and the arrays of `Examples` without weights. If no candidate is right, that is -1.
    """
    ballots, candidates, description = new_ballots(), new_candidates(), new_description()
    owners, sizes, right = np.empty((3, 2 * len(tags)), np.int64)
    measures = np.zeros((len(tags) * (MOST_CANDIDATES + len(CASING_CHOICES)), MEASURES), np.float32)
    slots, cased = np.zeros((len(measures), MOST_FEATURES), np.uint32), np.empty(LONGEST_LEMMA, np.uint32)
    choices = total = 0
    for word, tag in enumerate(tags):
        if not is_ranked(words, word):
            continue
        count, lemma = find_candidates(knowledge, words, word, tag, ballots, candidates), -1
        for row in range(count):
            for feature in range(
                describe(knowledge, candidates, count, row, tag, case_shape(words, word), description)
            ):
                slots[total + row, feature] = description.slots[feature]
            measure(knowledge, candidates, row, knowledge.categories[tag], measures[total + row], description.path)
            lemma = row if candidates.keys[row] == lemma_keys[word, LOWER] else lemma
        owners[choices], sizes[choices], right[choices] = word, count, lemma
        choices, total = choices + 1, total + count

        count, right[choices] = casings_of(words, word) if lemma >= 0 else 0, -1
        for choice in range(count - 1, -1, -1):
            casing, length, key = CASING_CHOICES[choice], candidates.facts[lemma, LENGTH], SEED
            for at in range(length):
                cased[at] = candidates.codes[lemma, at]
            restore_capitals(words, word, casing, cased[:length])
            for at in range(length):
                key = mix(key, cased[at])
            right[choices] = choice if key == lemma_keys[word, EXACT] else right[choices]
        if right[choices] >= 0:
            for choice in range(count):
                casing = CASING_CHOICES[choice]
                describe_casing(knowledge, words, word, tag, candidates, lemma, casing, slots[total + choice])
            owners[choices], sizes[choices] = word, count
            choices, total = choices + 1, total + count
    return owners[:choices], sizes[:choices], right[:choices], measures[:total], slots[:total]

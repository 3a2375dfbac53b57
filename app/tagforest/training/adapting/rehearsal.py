"""Sentences like those that a model learned from, dreamed up from its lexicon and its weights for pairs of tags."""

from collections import defaultdict
from random import Random

import numpy as np

from tagforest.engines.perceptron.transitions import pair_table
from tagforest.morphology.lexicon import Lexicon
from tagforest.native.rows import owners_of
from tagforest.pipeline.components import Components
from tagforest.training.adapting.weights import perceptron_of

_SENTENCE_WORDS, _LONGEST = 15, 40
_NATS_PER_WEIGHT = 0.06
_BALANCING_ROUNDS = 30
_MOST_TAGS = 2000  # the commonest
_RARE, _ENDING, _LISTED_SHARE = 1, 3, 0.8


def dream_sentences(model: Components, words: int, seed: int = 0) -> list[list[str]]:
    """Draw chains of tags, and a word for each tag. They make no sense, but each word comes as often as it did."""
    entries, random = model.lexicon.entries, np.random.default_rng(seed)
    counts = model.lexicon.tag_counts(len(model.tagset))
    tags = np.argsort(-counts, kind="stable")[: min(np.count_nonzero(counts), _MOST_TAGS)]
    states, boundary = np.append(tags, len(model.tagset)), len(tags)

    # Scale the pairs' odds until each tag is as common, before another and after one, as it was in the corpus.
    shares = np.append(counts[tags], counts.sum() / _SENTENCE_WORDS)
    scores = pair_table(perceptron_of(model)[1].transitions).T[np.ix_(states, states)]
    pairs = np.exp((_NATS_PER_WEIGHT * scores).clip(-30, 30))
    pairs[boundary, boundary] = 0
    for _ in range(_BALANCING_ROUNDS):
        pairs *= shares / pairs.sum(axis=0)
        pairs *= (shares / pairs.sum(axis=1))[:, None]
    following = np.cumsum(pairs / shares[:, None], axis=1)

    by_tag = np.argsort(entries.ids, kind="stable")
    totals, forms = np.cumsum(entries.values[by_tag], dtype=np.float64), owners_of(entries.offsets)[by_tag]
    before = np.cumsum(counts) - counts
    sentences: list[list[str]] = [[]]
    state = boundary
    for for_tag, for_word in random.random((words, 2)).tolist():
        state = min(int(following[state].searchsorted(for_tag)), boundary)
        if state == boundary or len(sentences[-1]) == _LONGEST:
            sentences.append([])
        if state != boundary:
            entry = totals.searchsorted(before[tags[state]] + for_word * counts[tags[state]], "right")
            sentences[-1].append(model.lexicon.forms[forms[min(entry, len(forms) - 1)]])
    return _with_unknown_words([sentence for sentence in sentences if sentence], model.lexicon, Random(seed))


def _with_unknown_words(sentences: list[list[str]], lexicon: Lexicon, random: Random) -> list[list[str]]:
    """Replace the corpus's rare words by new ones that end alike. Or nothing would guard how those are guessed."""
    known = set(lexicon.forms)
    counted = zip(lexicon.forms, lexicon.counts, strict=False)
    rare = [form for form, count in counted if count <= _RARE and len(form) > _ENDING and form.isalpha()]
    listed: dict[str, list[str]] = defaultdict(list)
    for word in lexicon.word_list.spellings.lines().split("\n"):
        if word not in known:
            listed[word[-_ENDING:]].append(word)

    def unknown(form: str) -> str:
        if (alike := listed.get(form[-_ENDING:])) and random.random() < _LISTED_SHARE:
            new = random.choice(alike)
        else:
            new = random.choice(rare)[:2].lower() + form[1:]
        return new.capitalize() if form[0].isupper() else new

    replaced = set(rare)
    return [[unknown(form) if form in replaced else form for form in forms] for forms in sentences]

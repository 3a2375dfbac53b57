"""A split's score: a sum of weights of hashed features, some of the form alone and some of its neighbours."""

import numpy as np

from tagforest.morphology.choices import CONTEXT_FEATURES, SIGNS, TRAITS, fill_context, slot_of
from tagforest.morphology.contractions.candidates import CUTS, FORM, LISTED, SplitEvidence, is_cut, rewrite_of
from tagforest.morphology.contractions.rules import CATEGORY, LEVEL, SplitTables
from tagforest.morphology.spelling import EXACT, KIND, LOWER, span_key
from tagforest.morphology.word_list import find_attested
from tagforest.native.hashing import SEED, find, mix
from tagforest.native.kernels import Array, helper, kernel

OWN_FEATURES = 20
_MARGIN = 5.0  # no context makes up for so much


@helper
def _known(tables: SplitTables, lexicon: Array, letters: Array, start: int, end: int) -> tuple[int, int]:
    """Return how common a word is in the corpus, and its usual category."""
    for column in range(EXACT, LOWER + 1):
        word = find(lexicon, span_key(SEED, letters, start, end, column))
        if word >= 0 and tables.known[word, LEVEL]:
            return int(np.int64(tables.known[word, LEVEL])), int(np.int64(tables.known[word, CATEGORY]))
    return 0, 0


@helper
def _stem(cuts: int, length: int) -> tuple[int, int]:
    """Return the span of the longest word, and of equals the last."""
    start = stem_start = stem_end = 0
    for place in range(1, length + 1):
        if place == length or is_cut(cuts, place):
            if place - start >= stem_end - stem_start:
                stem_start, stem_end = start, place
            start = place
    return stem_start, stem_end


@kernel
def describe_forms(evidence: SplitEvidence, offsets: Array, letters: Array, traits: Array) -> None:
    """Fill in `traits`, uint64 (forms, TRAITS): its form, its category, its first letter, its last one and two."""
    tables, lexicon = evidence.tables, evidence.lexicon
    for form in range(len(offsets) - 1):
        start, end = offsets[form], offsets[form + 1]
        for trait in range(TRAITS):
            traits[form, trait] = 0
        if start < end:
            traits[form, 0] = span_key(SEED, letters, start, end, LOWER)
            traits[form, 1] = mix(mix(SEED, _known(tables, lexicon, letters, start, end)[1]), letters[start, KIND])
            traits[form, 2] = letters[start, LOWER]
            traits[form, 3] = letters[end - 1, LOWER]
            traits[form, 4] = span_key(SEED, letters, max(start, end - 2), end, LOWER)


@kernel
def describe_splits(
    evidence: SplitEvidence, splits: Array, offsets: Array, letters: Array
) -> tuple[Array, Array, Array]:
    """Return each split's int32 OWN_FEATURES slots, its uint64 SIGNS, and a float32 score to start from.

    The signs are its words before the stem, those after it, and the split with its form.
    """
    tables, lexicon, word_list = evidence.tables, evidence.lexicon, evidence.word_list
    slots, signs = np.zeros((len(splits), OWN_FEATURES), np.int32), np.zeros((len(splits), SIGNS), np.uint64)
    priors, keys = np.zeros(len(splits), np.float32), np.empty(OWN_FEATURES, np.uint64)
    for split in range(len(splits)):
        form, cuts, listed = splits[split, FORM], splits[split, CUTS], splits[split, LISTED]
        if splits[split - 1, FORM] != form and splits[(split + 1) % len(splits), FORM] != form:
            continue  # the form's only split
        first, last = offsets[form], offsets[form + 1]
        if first == last:
            continue
        before, stem_end = _stem(cuts, last - first)
        start, end = first + before, first + stem_end
        head, tail = span_key(SEED, letters, first, start, LOWER), span_key(SEED, letters, end, last, LOWER)
        rewrite, rewrite_end = rewrite_of(tables, listed)
        head = mix(head, rewrite < rewrite_end)
        own = mix(mix(span_key(SEED, letters, first, last, LOWER), cuts), rewrite_end - rewrite)
        signs[split, 0], signs[split, 1], signs[split, 2] = head, mix(tail, 1), own
        if listed >= 0:
            priors[split] = np.log(tables.counts[listed])

        level, category = _known(tables, lexicon, letters, start, end)
        attested = find_attested(word_list, letters, start, end)
        attested_level = word_list.levels[attested] // 2 + 1 if attested >= 0 else 0
        shape = mix(mix(mix(SEED, start > first), end < last), listed >= 0)
        length = min(end - start, 9)
        keys[0], keys[1] = mix(head, tail), mix(shape, level)
        keys[2], keys[3] = mix(mix(shape, length), level > 0), mix(shape, attested_level)
        keys[4], keys[5] = mix(head, category), mix(tail, category)
        keys[6], keys[7] = mix(mix(head, level), listed >= 0), mix(mix(tail, level), listed >= 0)
        keys[8], keys[9] = mix(head, length), mix(mix(tail, letters[first, KIND]), letters[end - 1, KIND])
        keys[10], keys[11] = mix(mix(head, tail), attested_level // 2), mix(head, letters[start, KIND])
        for size in range(1, 4):
            keys[11 + size] = span_key(head, letters, start, min(start + size, end), LOWER)
            keys[14 + size] = span_key(tail, letters, max(end - size, start), end, LOWER)
        keys[18] = span_key(head, letters, max(end - 2, start), end, LOWER)
        keys[19] = span_key(SEED, letters, start, min(start + 3, end), LOWER)
        for feature in range(OWN_FEATURES):
            slots[split, feature] = slot_of(mix(keys[feature], feature))
    return slots, signs, priors


@kernel
def score_splits(evidence: SplitEvidence, splits: Array, slots: Array, scores: Array) -> Array:
    """Add the weights of `slots` to `scores`, and return bool (splits,): which a context might still choose."""
    weights = evidence.tables.weights
    best = np.empty(splits[-1, FORM] + 1, np.float32)
    for form in range(len(best)):
        best[form] = -np.inf
    for split in range(len(splits)):
        for feature in range(OWN_FEATURES):
            scores[split] += weights[slots[split, feature]]
        best[splits[split, FORM]] = max(best[splits[split, FORM]], scores[split])
    kept = np.empty(len(splits), np.bool_)
    for split in range(len(splits)):
        kept[split] = scores[split] >= best[splits[split, FORM]] - _MARGIN
    return kept


@kernel
def choose_splits(
    evidence: SplitEvidence,
    types: Array,
    sentences: Array,
    traits: Array,
    spans: Array,
    signs: Array,
    scores: Array,
    chosen: Array,
) -> None:
    """Set `chosen` for each token that has several splits. `spans`, int32 (types, 2), says which splits a type has."""
    weights, slots = evidence.tables.weights, np.empty(CONTEXT_FEATURES, np.int32)
    for sentence in range(len(sentences) - 1):
        first, end = sentences[sentence], sentences[sentence + 1]
        for token in range(first, end):
            start, stop, best = spans[types[token], 0], spans[types[token], 1], -np.inf
            if stop - start > 1:
                for split in range(start, stop):
                    fill_context(slots, signs, split, traits, types, types, token, first, end)
                    score = scores[split]
                    for feature in range(CONTEXT_FEATURES):
                        score += weights[slots[feature]]
                    if score > best:
                        chosen[token], best = split, score

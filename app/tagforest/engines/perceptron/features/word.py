"""The features of a word type out of context.

A *feature* is a hash with a weight for every part of a tag, and some also for whole tags. A *hint*
says that the lexicon speaks for one tag or part, and has one weight for all hints of its kind. So
"seen once with this gender" is learned once for all genders and words.
"""

from typing import NamedTuple

import numpy as np

from tagforest.engines.perceptron.features.evidence import (
    MOST_MATES,
    Evidence,
    Relatives,
    find_head,
    find_mates,
    listed_classes,
    seen_forms,
)
from tagforest.engines.perceptron.features.traits import CATEGORIES, ENDING_2, FORM, SHAPE, TOP
from tagforest.morphology.lexicon import KNOWN, Words
from tagforest.morphology.spelling import EXACT, LOWER, PLAIN, span_key, word_class
from tagforest.morphology.word_list import find_paradigm
from tagforest.native.hashing import SEED, Key, mix
from tagforest.native.kernels import Array, helper, kernel
from tagforest.native.rows import Rows

_LONGEST_AFFIX = 6
(
    _BIAS, _FORM, _EXACT, _SHAPE, _CASED_ENDING, _CATEGORIES, _MATE_CATEGORY, _MATE_ENDING, _LISTED, _SUFFIXES,
) = range(10)  # fmt: skip
WHOLE_TAG_FEATURES = _SUFFIXES + _LONGEST_AFFIX  # the features before this one also weigh whole tags
_MATE_TAG, _HEAD_TAG, _TOP, _PLAIN, _RARITY, _BOTH_ENDS, _LISTED_LOWER, _PREFIXES = range(WHOLE_TAG_FEATURES, 23)
_PARADIGM, _ATTESTED, WORD_FEATURES = range(_PREFIXES + _LONGEST_AFFIX, _PREFIXES + _LONGEST_AFFIX + 3)
KIND_FEATURES = (_BIAS, _SHAPE, _CATEGORIES, _TOP, _RARITY)  # what a word shares with all words of its kind

HINT_KINDS = 1 << 14
MOST_HINTS = 160
_FROM_EXACT, _FROM_LOWER, _FROM_MATES, _FROM_HEAD, _FROM_LISTED, _FROM_LISTED_LOWER, _FROM_PARADIGM = range(7)
_WELL_KNOWN = 10  # for a word seen this often, relatives add nothing
_HIDDEN_ONE_IN = 4


class WordFeatures(NamedTuple):
    keys: Array  # uint64 (words, WORD_FEATURES); 0 is "none"
    hint_offsets: Array  # int64 (words + 1,)
    hints: Array  # int32 (hints, 2): a tag or the complement (~) of a part, and the hint's kind


def feature_names(form: str) -> list[str]:
    """Describe a word's features for people, in their order."""
    lengths, small = range(1, _LONGEST_AFFIX + 1), form.lower()
    names = {
        _BIAS: "how common the tag is",
        _FORM: f"the word “{form}”",
        _EXACT: f"the word “{form}”",
        _PLAIN: f"the word “{form}”",
        _SHAPE: "its shape",
        _RARITY: "its shape and rarity",
        _CASED_ENDING: f"ending -{small[-3:]} with its capitalisation",
        _BOTH_ENDS: f"both ends, {small[:2]}-{small[-2:]}",
        _CATEGORIES: "the categories it was seen with",
        _TOP: "its usual tag",
        _PARADIGM: "its relatives in the word list",
        _ATTESTED: "how common the word list says it is",
        _HEAD_TAG: "the known word that it ends with",
        **dict.fromkeys((_MATE_CATEGORY, _MATE_ENDING, _MATE_TAG), "a known word with the same stem"),
        **dict.fromkeys((_LISTED, _LISTED_LOWER), "its entry in the supplied lexicon"),
        **{_SUFFIXES + length - 1: f"ending -{small[-length:]}" for length in lengths},
        **{_PREFIXES + length - 1: f"beginning {small[:length]}-" for length in lengths},
    }
    return [names[feature] for feature in range(WORD_FEATURES)]


@helper
def _count_level(count: float) -> int:
    return (count > 0) + (count > 1) + (count > 3) + (count > 9) + (count > 40)


@helper
def _share_level(share: float) -> int:
    return (share > 0.01) + (share > 0.05) + (share > 0.2) + (share > 0.55) + (share > 0.97)


@helper
def _hint(hints: Array, at: int, limit: int, column: int, kind: Key) -> int:
    if at == limit:
        return at
    hints[at, 0], hints[at, 1] = column, kind % np.uint64(HINT_KINDS)
    return at + 1


@helper
def _share_out(rows: Rows, row: int, weight: float, parts: Rows, shares: Array) -> None:
    """Add a row of tags to the shares of their parts."""
    for item in range(rows.offsets[row], rows.offsets[row + 1]):
        tag = rows.ids[item]
        for place in range(parts.offsets[tag], parts.offsets[tag + 1]):
            shares[parts.ids[place]] += weight * rows.values[item]


@helper
def _hint_parts(shares: Array, attributes: Array, source: Key, hints: Array, at: int, limit: int) -> int:
    for part in range(len(shares)):
        if shares[part] > 0:
            at = _hint(hints, at, limit, ~part, mix(mix(source, attributes[part]), _share_level(shares[part])))
            shares[part] = 0
    return at


@helper
def _hint_row(
    rows: Rows, row: int, source: Key, evidence: Evidence, shares: Array, hints: Array, at: int, limit: int
) -> int:
    """Hint at a row's tags and their parts."""
    total = 1e-9
    for item in range(rows.offsets[row], rows.offsets[row + 1]):
        total += rows.values[item]
    _share_out(rows, row, 1 / total, evidence.parts, shares)
    at = _hint_parts(shares, evidence.attributes, source, hints, at, limit)
    for item in range(rows.offsets[row], rows.offsets[row + 1]):
        kind = mix(mix(source, -1), _share_level(rows.values[item] / total))
        at = _hint(hints, at, limit, rows.ids[item], kind)
    return at


@helper
def _spelling_features(words: Words, word: int, traits: Array, keys: Array) -> None:
    start, end, letters = words.offsets[word], words.offsets[word + 1], words.letters
    keys[_BIAS], keys[_FORM], keys[_SHAPE] = SEED, traits[FORM], traits[SHAPE]
    keys[_EXACT], keys[_PLAIN] = words.keys[word, EXACT], words.keys[word, PLAIN]
    case = mix(mix(SEED, word_class(letters, start, end)), words.either_case[word])
    keys[_CASED_ENDING] = span_key(case, letters, max(start, end - 3), end, PLAIN)
    keys[_BOTH_ENDS] = span_key(traits[ENDING_2], letters, start, min(end, start + 2), LOWER)
    suffix = prefix = SEED
    for length in range(1, min(_LONGEST_AFFIX, end - start) + 1):
        suffix, prefix = mix(suffix, letters[end - length, LOWER]), mix(prefix, letters[start + length - 1, LOWER])
        keys[_SUFFIXES + length - 1], keys[_PREFIXES + length - 1] = suffix, prefix


@helper
def _paradigm_features(
    words: Words,
    word: int,
    traits: Array,
    count: float,
    evidence: Evidence,
    keys: Array,
    hints: Array,
    at: int,
    limit: int,
) -> int:
    """Add what the word list says of a word that the corpus has `count` times."""
    # Training hides the class of some held-out words, or endings would be too weak for words that have none.
    is_held_out = count == 0 and words.found[word, KNOWN] >= 0
    if is_held_out and traits[FORM] % _HIDDEN_ONE_IN == 0:
        return at
    paradigm, level = find_paradigm(evidence.word_list, words.letters, words.offsets[word], words.offsets[word + 1])
    keys[_ATTESTED] = mix(mix(traits[SHAPE], level // 2), count > 0)
    if paradigm >= 0:
        keys[_PARADIGM] = mix(SEED, paradigm)
        rows, source = evidence.paradigm_hints, mix(mix(SEED, _FROM_PARADIGM), min(_count_level(count), 2))
        for item in range(rows.offsets[paradigm], rows.offsets[paradigm + 1]):
            at = _hint(hints, at, limit, rows.ids[item], mix(source, int(rows.values[item])))
    return at


@kernel
def word_features(words: Words, traits: Array, evidence: Evidence, relatives: Relatives) -> WordFeatures:
    """Find each word type's features and hints. `traits` is (words, TRAITS)."""
    all_keys = np.zeros((len(traits), WORD_FEATURES), np.uint64)
    offsets = np.zeros(len(traits) + 1, np.int64)
    hints = np.empty((len(traits) * MOST_HINTS, 2), np.int32)
    shares, mates = np.zeros(len(evidence.attributes), np.float32), np.empty(MOST_MATES, np.int32)
    entries, parts = evidence.entries, evidence.parts
    for word in range(len(traits)):
        keys, start, end = all_keys[word], words.offsets[word], words.offsets[word + 1]
        at, limit = offsets[word], offsets[word] + MOST_HINTS
        _spelling_features(words, word, traits[word], keys)

        # The word itself, in the corpus and in the external lexicon.
        exact, lower = seen_forms(words, word, evidence)
        count = evidence.counts[exact] if exact >= 0 else 0.0
        lower_count = evidence.counts[lower] if lower >= 0 else 0.0
        keys[_CATEGORIES], keys[_TOP] = traits[word, CATEGORIES], traits[word, TOP]
        keys[_RARITY] = mix(mix(traits[word, SHAPE], _count_level(count)), _count_level(lower_count))
        if exact >= 0:
            source = mix(mix(SEED, _FROM_EXACT), _count_level(count))
            at = _hint_row(entries, exact, source, evidence, shares, hints, at, limit)
        if lower >= 0:
            source = mix(mix(mix(SEED, _FROM_LOWER), _count_level(lower_count)), words.either_case[word])
            at = _hint_row(entries, lower, source, evidence, shares, hints, at, limit)
        for spelling, listed in enumerate(listed_classes(words, word, evidence)):
            if listed >= 0:
                keys[_LISTED_LOWER if spelling else _LISTED] = mix(SEED, listed)
                source = mix(mix(mix(SEED, _FROM_LISTED + spelling), count > 1), spelling * words.either_case[word])
                at = _hint_row(evidence.listed, listed, source, evidence, shares, hints, at, limit)

        # What the word list suggests.
        if count < _WELL_KNOWN and len(evidence.paradigm_top_tags):
            at = _paradigm_features(words, word, traits[word], count + lower_count, evidence, keys, hints, at, limit)

        # Other words with the same stem, and the word that this one ends with.
        if count < _WELL_KNOWN:
            # A paradigm class has weighed the mates already, and finding them is slow.
            found, stem = (0, 0) if keys[_PARADIGM] else find_mates(words, word, relatives, evidence.counts, mates)
            if found:
                tag = evidence.top_tags[mates[0]]
                category = parts.ids[parts.offsets[tag]]
                ending = span_key(SEED, words.letters, start + stem, end, PLAIN)
                mate_start, mate_end = relatives.offsets[mates[0]], relatives.offsets[mates[0] + 1]
                keys[_MATE_TAG] = mix(ending, tag)
                keys[_MATE_CATEGORY] = mix(traits[word, ENDING_2], category)
                keys[_MATE_ENDING] = span_key(mix(ending, -1), relatives.letters, mate_start + stem, mate_end, 0)
                for mate in mates[:found]:
                    _share_out(entries, mate, 1 / (found * evidence.counts[mate]), parts, shares)
                source = mix(mix(mix(SEED, _FROM_MATES), category), stem > 4 and end - start - stem < 3)
                at = _hint_parts(shares, evidence.attributes, source, hints, at, limit)
            head, length = find_head(words, word, relatives, evidence.counts)
            if head >= 0:
                keys[_HEAD_TAG] = mix(SEED, evidence.top_tags[head])
                source = mix(mix(SEED, _FROM_HEAD), min(length, 7))
                at = _hint_row(entries, head, source, evidence, shares, hints, at, limit)

        offsets[word + 1] = at
        for feature in range(WORD_FEATURES):
            if keys[feature]:
                keys[feature] = mix(keys[feature], feature)
    return WordFeatures(all_keys, offsets, hints[: offsets[-1]])

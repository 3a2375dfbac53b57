"""Guessing the tags of unknown words: from a suffix trie for each word class, and from a word list."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tagforest.morphology.lexicon import Lexicon, Words
from tagforest.morphology.spelling import CAPITALISED, LOWER, WORD_CLASSES, word_class
from tagforest.morphology.word_list import WordList, find_paradigm
from tagforest.native.hashing import SEED, build_index, find, mix
from tagforest.native.kernels import Array, helper, kernel
from tagforest.native.rows import Rows, owners_of, spread
from tagforest.schema.state import StateReader, Values

ALL_WORDS = WORD_CLASSES  # a root of its own, for a class that had no words in the corpus
LONGEST_ENDING = 16
# Which trie each word class uses.
BY_CLASS = np.arange(WORD_CLASSES, dtype=np.int32)
BY_CAPITAL = (BY_CLASS == CAPITALISED).astype(np.int32)


class Trie(NamedTuple):
    """The endings of some words, with the tags counted for each."""

    keys: Array  # uint64 (nodes,)
    parents: Array  # (nodes,): the ending one letter shorter, or -1
    depths: Array  # (nodes,)
    counts: Rows


class Guesser(NamedTuple):
    """p(tag | ending) = shares[ending] + backoffs[ending] * p(tag | the ending one letter shorter)."""

    keys: Array
    index: Array  # type: ignore[assignment]
    shares: Rows
    backoffs: Array  # float32 (nodes,)
    classes: Array  # int32 (WORD_CLASSES,): the trie that each word class uses

    def state(self) -> Values:
        return {"keys": self.keys, "shares": self.shares.state(), "backoffs": self.backoffs, "classes": self.classes}

    @staticmethod
    def from_state(state: StateReader, tags: int) -> "Guesser":
        keys = state.keys("keys")
        shares = state.rows("shares", tags, len(keys))
        backoffs = state.floats("backoffs", len(keys))
        state.require((backoffs <= 1).all() and (shares.values <= 1).all(), "shares", "are not probabilities")
        return Guesser(keys, build_index(keys), shares, backoffs, state.integers("classes", WORD_CLASSES, WORD_CLASSES))


class ListGuesser(NamedTuple):
    """p(tag | word) is proportional to p(tag | its paradigm class) * p(its case | tag), since a list has no case."""

    word_list: WordList
    capitals: Array  # float32 (tags,): the share of each tag's word types that start with a capital

    @staticmethod
    def of(lexicon: Lexicon, tags: int) -> "ListGuesser":
        entries, capitals = lexicon.entries, np.zeros(tags)
        if lexicon.word_list.size:
            is_capitalised = np.array([form[:1].isupper() for form in lexicon.forms])
            capitals += np.bincount(entries.ids, is_capitalised[owners_of(entries.offsets)], tags)
        shares = (capitals + 0.25) / (np.bincount(entries.ids, minlength=tags) + 1)
        return ListGuesser(lexicon.word_list, shares.astype(np.float32))


def count_endings(words: Words, tags: Rows, classes: Array, longest: int) -> Trie:
    """Count the tags of words (row w of `tags`) under each of their endings."""
    paths = _ending_keys(words.offsets, words.letters, classes, longest)
    word_of, depths = np.nonzero((paths != 0) & (np.diff(tags.offsets) > 0)[:, None])
    keys, examples, nodes = np.unique(paths[word_of, depths], return_index=True, return_inverse=True)
    owners, items = spread(tags.offsets, word_of)
    counts = Rows.summed(nodes[owners], tags.ids[items], len(keys), tags.values[items])
    # Column 0 is the root of all words; a class's root (depth 0) does not back off to it.
    depths = depths[examples] - 1
    return Trie(keys, np.where(depths > 0, nodes[examples - 1], -1), np.maximum(depths, 0), counts)


def prune(trie: Trie, min_count: float, min_gain: float) -> Trie:
    """Prune leaves that are rare or say little more than their parent (Schmid and Laws, section 4.2)."""
    counts, nodes = trie.counts, owners_of(trie.counts.offsets)
    shares = counts.normalised().values.astype(np.float64)
    pairs = nodes.astype(np.int64) << 32 | counts.ids
    parents = np.where(trie.parents < 0, np.arange(counts.size), trie.parents)
    parent_shares = shares[np.searchsorted(pairs, parents[nodes] << 32 | counts.ids)]
    gains = np.bincount(nodes, shares * np.log2(shares / parent_shares), counts.size)
    totals = counts.totals()
    kept = (trie.parents < 0) | ((totals >= min_count) & (gains * totals / np.diff(counts.offsets) >= min_gain))
    for depth in range(trie.depths.max(), 0, -1):
        kept[trie.parents[kept & (trie.depths == depth)]] = True
    renumbered = np.where(trie.parents < 0, -1, (np.cumsum(kept) - 1)[trie.parents])
    return Trie(trie.keys[kept], renumbered[kept], trie.depths[kept], counts.take(np.flatnonzero(kept)))


def witten_bell(counts: Rows) -> Array:
    """The weight of the shorter ending: as many pseudo-counts as there are distinct tags."""
    distinct = np.diff(counts.offsets)
    return distinct / (distinct + counts.totals())


def smooth(trie: Trie, classes: Array, backoff: Callable[[Rows], Array]) -> Guesser:
    """Mix each ending's tags with those of the shorter one, whose weight `backoff` gives."""
    backoffs = np.where(trie.parents < 0, 0, backoff(trie.counts)).astype(np.float32)
    shares = trie.counts.normalised().scaled(1 - backoffs)
    shares = shares._replace(values=np.minimum(shares.values, 1))  # rounding
    return Guesser(trie.keys, build_index(trie.keys), shares, backoffs, classes)


@helper
def add_guess(
    guesser: Guesser, letters: Array, start: int, end: int, class_: int, weight: float, path: Array, sums: Array
) -> None:
    """Add `weight` times p(tag | the word's ending) to `sums`. `path` is scratch."""
    key = mix(SEED, guesser.classes[class_])
    depth = 0
    while depth <= min(end - start, LONGEST_ENDING):
        path[depth] = find(guesser.index, key)
        if path[depth] < 0:
            break
        depth += 1
        if depth <= end - start:
            key = mix(key, letters[end - depth, LOWER])
    if depth == 0:
        path[0] = find(guesser.index, mix(SEED, ALL_WORDS))
        depth = 1 if path[0] >= 0 else 0
    for step in range(depth - 1, -1, -1):
        node = path[step]
        for item in range(guesser.shares.offsets[node], guesser.shares.offsets[node + 1]):
            sums[guesser.shares.ids[item]] += weight * guesser.shares.values[item]
        weight *= guesser.backoffs[node]


@helper
def add_list_guess(
    guesser: ListGuesser, letters: Array, start: int, end: int, either_case: bool, weight: float, sums: Array
) -> float:
    """Add `weight` times p(tag | word) to `sums` if the word has a paradigm class. Return the weight that was added."""
    paradigm, _ = find_paradigm(guesser.word_list, letters, start, end)
    if paradigm < 0:
        return 0.0
    rows, is_capitalised = guesser.word_list.paradigms.tags, word_class(letters, start, end) == CAPITALISED
    items, total = range(rows.offsets[paradigm], rows.offsets[paradigm + 1]), 0.0
    for item in items:
        total += rows.values[item] * _case_fit(guesser.capitals[rows.ids[item]], is_capitalised, either_case)
    for item in items:
        fit = _case_fit(guesser.capitals[rows.ids[item]], is_capitalised, either_case)
        sums[rows.ids[item]] += weight * rows.values[item] * fit / total
    return weight if total > 0 else 0.0


@helper
def _case_fit(capitals: float, is_capitalised: bool, either_case: bool) -> float:
    return 1.0 if either_case else capitals if is_capitalised else 1 - capitals


@kernel
def _ending_keys(offsets: Array, letters: Array, classes: Array, longest: int) -> Array:
    """Return uint64 (words, longest + 2): the key of all words, of each word's class, and of its endings or 0."""
    paths = np.zeros((len(offsets) - 1, longest + 2), np.uint64)
    for word in range(len(paths)):
        start, end = offsets[word], offsets[word + 1]
        paths[word, 0] = mix(SEED, ALL_WORDS)
        paths[word, 1] = mix(SEED, classes[word_class(letters, start, end)])
        for length in range(1, min(longest, end - start) + 1):
            paths[word, length + 1] = mix(paths[word, length], letters[end - length, LOWER])
    return paths

"""Packing a user's lexicon into a `ExternalLexicon`, and tying its tags to the corpus's."""

import re
from array import array
from collections import Counter
from collections.abc import Collection, Iterable

import numpy as np

from tagforest.morphology.external_lexicon import ExternalLexicon
from tagforest.morphology.lemmas.edits import Edit, find_edit
from tagforest.morphology.spelling import EXACT, LOWER, lower, normalise, spell
from tagforest.native.kernels import Array
from tagforest.native.rows import Rows, distinct_rows, offsets_of, owners_of, spread

_LARGEST_TAGSET = 5000
_PIECE = re.compile(r"\w+")
_SAMPLE_PAIRS = 24_000  # the lemma ranker learns its rules from these
_CHUNK = 100_000
_DERIVED = " "  # starts the tags that are derived from lemmas, as no tag in a file can
_LEAST_SHARED = 8  # a derived tag says something only if the corpus has so many words with it
_LEMMA_ENDINGS = (3, 2, 1, 0)


def pack_lexicon(
    readings: Iterable[tuple[str, str | None, str | None]], corpus_forms: Collection[str] = ()
) -> tuple[ExternalLexicon, list[tuple[str, str]]]:
    """Pack readings of form, lemma and tag. Return the lexicon, still unmapped, and a sample of its pairs.

    Readings without tags get derived ones, as fine as `corpus_forms` can support.
    """
    pair_numbers: dict[tuple[str, str | None], int] = {}
    tag_numbers: dict[str, int] = {}
    pairs, tags = array("i"), array("i")
    for form, lemma, tag in readings:
        pairs.append(pair_numbers.setdefault((form, lemma), len(pair_numbers)))
        if tag is not None:
            tags.append(tag_numbers.setdefault(tag, len(tag_numbers)))

    pair_keys, pair_edits, edits = _hash_pairs(list(pair_numbers))
    sample = _sample([(form, lemma) for form, lemma in pair_numbers if lemma and " " not in form])
    if tags:
        names = _without_words(list(tag_numbers), np.bincount(tags))
    else:
        is_shared = np.isin(pair_keys, spell(normalise(list(corpus_forms))).keys[:, [EXACT, LOWER]])
        names, tags = _derive_tags([lemma or "" for _, lemma in pair_numbers], pair_edits, edits, is_shared), pairs
    del pair_numbers
    tag_names, renumbered = _distinct(names)
    keys, pair_forms = np.unique(pair_keys, return_inverse=True)

    # Sort the readings by form, tag and rule, and drop repeats.
    table = np.column_stack([pair_forms.astype(np.int32)[pairs], renumbered[tags], pair_edits[pairs]])
    table = table[np.lexsort(table.T[::-1])]
    table = table[np.concatenate([[True], (table[1:] != table[:-1]).any(axis=1)])]
    offsets = offsets_of(np.bincount(table[:, 0]))
    examples, entry_of = distinct_rows(offsets, table[:, 1:].astype(np.int64))
    _, items = spread(offsets, examples)
    entries = Rows(offsets_of(np.diff(offsets)[examples]), table[items, 1], np.ones(len(items), np.float32))

    tag_sets = Rows.summed(owners_of(entries.offsets), entries.ids, entries.size)
    tag_sets.values[:] = 1
    class_examples, class_of = distinct_rows(tag_sets.offsets, tag_sets.ids.astype(np.int64)[:, None])
    unmapped = Rows.of([{}] * len(tag_names))
    external = ExternalLexicon(
        tag_names,
        keys,
        entry_of,
        entries,
        table[items, 2],
        edits,
        class_of,
        tag_sets.take(class_examples),
        unmapped,
    )
    return external, sample


def has_own_tags(external: ExternalLexicon) -> bool:
    """Tell whether a lexicon came with tags, and not just with lemmas."""
    return any(not tag.startswith(_DERIVED) for tag in external.tags)


def _derive_tags(lemmas: list[str], pair_edits: Array, edits: list[Edit], is_shared: Array) -> list[str]:
    """Give each pair a tag made of its edit rule, and of its lemma's case and ending.

    The ending is the longest that enough words of the corpus share. Where even the rule is too rare, a few words
    would decide the tags of all others. Those that the corpus lacks then get a tag that maps to nothing.
    """
    rules = [*("|".join(edit) for edit in edits), ""]

    def tag(pair: int, length: int) -> str:
        lemma = lemmas[pair]
        return f"{_DERIVED}{rules[pair_edits[pair]]}|{lemma[:1].isupper():d}|{lemma[max(len(lemma) - length, 0) :]}"

    tags, left = [_DERIVED] * len(lemmas), list(range(len(lemmas)))
    for length in _LEMMA_ENDINGS:
        support = Counter(tag(pair, length) for pair in left if is_shared[pair])
        supported = {name: name for name, count in support.items() if count >= _LEAST_SHARED}
        for pair in left:
            tags[pair] = supported.get(tag(pair, length), _DERIVED)
        left = [pair for pair in left if tags[pair] == _DERIVED]
    for pair in left:
        if is_shared[pair]:
            tags[pair] = tag(pair, 0)
    return tags


def _distinct(names: list[str]) -> tuple[list[str], Array]:
    """Return the names sorted and without repeats, and each one's place among those."""
    numbers = {name: number for number, name in enumerate(sorted(set(names)))}
    return list(numbers), np.fromiter(map(numbers.get, names), np.int32, len(names))


def _sample(pairs: list[tuple[str, str]]) -> list[tuple[str, str]]:
    return [pairs[number] for number in np.random.default_rng(0).permutation(len(pairs))[:_SAMPLE_PAIRS].tolist()]


def _hash_pairs(pairs: list[tuple[str, str | None]]) -> tuple[Array, Array, list[Edit]]:
    """Return each (form, lemma)'s key and rule, and the rules."""
    keys = []
    edit_numbers: dict[Edit, int] = {}
    edits = array("i")
    for start in range(0, len(pairs), _CHUNK):
        forms = normalise([form for form, _ in pairs[start : start + _CHUNK]])
        lemmas = normalise([lemma or "" for _, lemma in pairs[start : start + _CHUNK]])
        keys.append(spell(forms).keys[:, EXACT])
        for form, lemma in zip(lower(forms), lower(lemmas), strict=True):
            edits.append(edit_numbers.setdefault(find_edit(form, lemma), len(edit_numbers)) if lemma else -1)
    return np.concatenate(keys), np.array(edits, np.int32), list(edit_numbers)


def _without_words(tags: list[str], counts: Array) -> list[str]:
    """Some analysers put a word's stem into its tag. Blank these out, or no tag would be met twice."""
    if len(tags) > _LARGEST_TAGSET:
        piece_counts: Counter[str] = Counter()
        for tag, count in zip(tags, counts.tolist(), strict=True):
            piece_counts.update(dict.fromkeys(_PIECE.findall(tag), count))
        least = int(counts.sum()) // 1000
        common = {piece for piece, count in piece_counts.items() if count > least}
        for number in np.flatnonzero(counts < 10).tolist():
            first, *rest = re.split(r"(\w+)", tags[number])
            kept = [piece if place % 2 or place == 0 or piece in common else "" for place, piece in enumerate(rest)]
            tags[number] = first + "".join(kept)
    return tags

"""Packing a user's lexicons into one `ExternalLexicon`."""

import re
from array import array
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain

import numpy as np

from tagforest.morphology.automaton import Automaton
from tagforest.morphology.external_lexicon import ExternalLexicon
from tagforest.morphology.lemmas.edits import Edit, find_edit
from tagforest.morphology.spelling import lower, normalise
from tagforest.native.kernels import Array
from tagforest.native.rows import Rows, distinct_rows, offsets_of, owners_of, spread

_LARGEST_TAGSET = 5000
_PIECE = re.compile(r"\w+")
_SAMPLE_PAIRS = 24_000  # the lemma ranker learns its rules from these
_OUTRANKING = 30
_CHUNK = 100_000
_DERIVED = " "  # starts the tags that are derived from lemmas, as no tag in a file can
_LEAST_SHARED = 8  # a derived tag says something only if the corpus has so many words with it
_LEMMA_ENDINGS = (3, 2, 1, 0)

Readings = Iterable[tuple[str, str | None, str | None]]  # form, lemma and tag


def pack_lexicons(
    lexicons: Sequence[Readings], corpus_forms: Collection[str] = (), counts: Mapping[str, float] | None = None
) -> tuple[ExternalLexicon, list[tuple[str, str]]]:
    """Return the lexicons as one, still unmapped, and a sample of their forms and lemmas.

    Readings without tags get derived ones, as fine as `corpus_forms` can support. `counts` are a word list's.
    """
    normal = normalise(list(corpus_forms))
    known = {*normal, *lower(normal)}
    form_numbers: dict[str, int] = {}
    edit_numbers: dict[Edit, int] = {}
    tag_names: list[str] = []
    tables, samples, sources = [], [], []
    for source, readings in enumerate(lexicons):
        table, names, sample = _tabulate(readings, known, counts or {}, form_numbers, edit_numbers)
        table[:, 1] += len(tag_names)
        tag_names += names
        sources += [source] * len(names)
        tables.append(table)
        samples.append(sample)

    # Sort the readings by form, tag and rule, and drop repeats.
    table = np.concatenate(tables)
    table = table[np.lexsort(table.T[::-1])]
    table = table[np.concatenate([[True], (table[1:] != table[:-1]).any(axis=1)])]
    offsets = offsets_of(np.bincount(table[:, 0]))
    examples, entry_of = distinct_rows(offsets, table[:, 1:].astype(np.int64))
    _, items = spread(offsets, examples)
    entries = Rows(offsets_of(np.diff(offsets)[examples]), table[items, 1], np.ones(len(items), np.float32))

    tag_sets = Rows.summed(owners_of(entries.offsets), entries.ids, entries.size)
    tag_sets.values[:] = 1
    class_examples, class_of = distinct_rows(tag_sets.offsets, tag_sets.ids.astype(np.int64)[:, None])
    forms = Automaton.of(dict(zip(form_numbers, entry_of.tolist(), strict=True)))
    external = ExternalLexicon(
        tag_names,
        np.array(sources, np.int32),
        forms,
        *forms.keys(),
        entries,
        table[items, 2],
        list(edit_numbers),
        class_of,
        tag_sets.take(class_examples),
        Rows.of([{}] * len(tag_names)),
    )
    return external, samples[0] if len(samples) == 1 else _sample(list(chain.from_iterable(samples)))


def is_derived(tag: str) -> bool:
    """Tell whether a tag was made up for a lexicon that came with lemmas alone."""
    return tag.startswith(_DERIVED)


def _tabulate(
    readings: Readings,
    known: set[str],
    counts: Mapping[str, float],
    form_numbers: dict[str, int],
    edit_numbers: dict[Edit, int],
) -> tuple[Array, list[str], list[tuple[str, str]]]:
    """Return int32 (readings, 3) with each one's form, tag and rule; the tags; and a sample. New ones are numbered."""
    pair_numbers: dict[tuple[str, str | None], int] = {}
    tag_numbers: dict[str, int] = {}
    pairs, tags = array("i"), array("i")
    for form, lemma, tag in readings:
        pairs.append(pair_numbers.setdefault((form, lemma), len(pair_numbers)))
        if tag is not None:
            tags.append(tag_numbers.setdefault(tag, len(tag_numbers)))

    forms, pair_edits = _find_edits(list(pair_numbers), edit_numbers)
    sample = _sample([(form, lemma) for form, lemma in pair_numbers if lemma and " " not in form])
    if tag_numbers.keys() - {"_"}:
        names = _without_words(list(tag_numbers), np.bincount(tags))
    else:
        lemmas, is_shared = [lemma or "" for _, lemma in pair_numbers], np.array([form in known for form in forms])
        names, tags = _derive_tags(lemmas, pair_edits, list(edit_numbers), is_shared), pairs
    tag_names, renumbered = _distinct(names)
    pair_forms = np.array([form_numbers.setdefault(form, len(form_numbers)) for form in forms], np.int32)
    table = np.column_stack([pair_forms[pairs], renumbered[tags], pair_edits[pairs]])
    if counts:
        lemma_counts = _lemma_counts(pair_forms, [lemma or "" for _, lemma in pair_numbers], forms, counts)
        table = table[~_is_outranked(table, lemma_counts[pairs])]
    return table, tag_names, sample


def _lemma_counts(pair_forms: Array, lemmas: list[str], forms: list[str], counts: Mapping[str, float]) -> Array:
    """Tell how common each pair's lemma is, by the forms that no other lemma has. It is NaN if there are too few.

    The commonest of those may still be a word that the lexicon lacks, so the second or third counts.
    """
    _, pair_lemmas = _distinct(lemmas)
    own = np.flatnonzero(np.bincount(pair_forms)[pair_forms] == 1)
    own_counts = np.array([counts.get(forms[pair], 0) for pair in own.tolist()], np.float64)
    offsets = offsets_of(np.bincount(pair_lemmas[own], minlength=pair_lemmas.max() + 1))
    in_order = np.append(own_counts[np.lexsort((-own_counts, pair_lemmas[own]))], [0, 0])
    sizes = np.diff(offsets)
    return np.where(sizes > 1, in_order[offsets[:-1] + 1 + (sizes > 3)] + min(counts.values()), np.nan)[pair_lemmas]


def _is_outranked(table: Array, lemma_counts: Array) -> Array:
    """Mark the readings whose form has the same tag under a far commoner lemma: `suelen` is `soler`, not `solar`."""
    _, groups = np.unique(table[:, 0].astype(np.int64) << 32 | table[:, 1], return_inverse=True)
    best = np.zeros(len(table))
    np.fmax.at(best, groups, lemma_counts)
    return best[groups] > _OUTRANKING * lemma_counts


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


def _find_edits(pairs: list[tuple[str, str | None]], edit_numbers: dict[Edit, int]) -> tuple[list[str], Array]:
    """Return each (form, lemma)'s normalised form and rule."""
    all_forms, edits = [], array("i")
    for start in range(0, len(pairs), _CHUNK):
        forms = normalise([form for form, _ in pairs[start : start + _CHUNK]])
        lemmas = normalise([lemma or "" for _, lemma in pairs[start : start + _CHUNK]])
        all_forms += forms
        for form, lemma in zip(lower(forms), lower(lemmas), strict=True):
            edits.append(edit_numbers.setdefault(find_edit(form, lemma), len(edit_numbers)) if lemma else -1)
    return all_forms, np.array(edits, np.int32)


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

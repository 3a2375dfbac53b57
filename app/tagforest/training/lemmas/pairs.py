"""From forms with their lemmas to edit rules."""

import functools
from collections import Counter
from collections.abc import Sequence

import numpy as np

from tagforest.engines.common.agreement import rank_by_agreement
from tagforest.engines.common.training_data import Corpus
from tagforest.morphology.lemmas.edits import Edit, factor_edit, find_edit
from tagforest.morphology.lemmas.knowledge import LemmaPairs
from tagforest.morphology.lexicon import LISTED, Lexicon
from tagforest.morphology.spelling import lower, normalise
from tagforest.morphology.tagset import Tagset
from tagforest.native.kernels import Array
from tagforest.native.rows import owners_of

_INNER_CHANGES, _LEMMA_ENDINGS = 12, 6  # for each category
_LEAST_INNER_CHANGE_STEMS = 2
_FITTING_RATE, _TRUSTED_ODDS = 0.02, 20
_AGREEING = 3
_LEAST_ENDING_SHARE = 0.02


def collect_pairs(
    tagset: Tagset,
    lexicon: Lexicon,
    corpus: Corpus,
    entry_lemmas: Sequence[str | None],
    sample: Sequence[tuple[str, str, int]],
) -> LemmaPairs:
    """Find the rules of the lexicon's entries, and of a `sample` of forms with their lemmas and tags."""
    numbers = {edit: number for number, edit in enumerate(lexicon.external.edits)}
    endings: list[Counter[Edit]] = [Counter() for _ in range(tagset.category_count)]
    changes_seen: list[set[tuple[Edit, str]]] = [set() for _ in range(tagset.category_count)]
    factored = functools.cache(lambda form, lemma: (find_edit(form, lemma), *factor_edit(form, lemma)))

    def number(edit: Edit) -> int:
        return numbers.setdefault(edit, len(numbers))

    def count_pair(form: str, lemma: str, tag: int) -> tuple[int, int]:
        whole, ends, inner = factored(form, lemma)
        if tag >= 0:
            endings[tagset.categories[tag]][Edit("", "", "", ends.new_back)] += 1
            if inner:
                # A true change happens in many stems. One that is really part of an ending is always followed alike.
                changes_seen[tagset.categories[tag]].add((inner, form.removesuffix(ends.old_back)[-1:]))
        return number(whole), number(ends)

    def usual(counts: Counter[Edit], most: int, least_count: float) -> list[int]:
        rules = [number(edit) for edit, count in counts.most_common(most) if count >= least_count]
        return rules + [-1] * (most - len(rules))

    lemmas = sorted({lemma for lemma in entry_lemmas if lemma})
    lemma_numbers = {lemma: number for number, lemma in enumerate(lemmas)}
    small_forms, small_lemmas = lower(lexicon.forms), lower(normalise(lemmas))
    words, tags = owners_of(lexicon.entries.offsets).tolist(), lexicon.entries.ids.tolist()
    columns = np.full((len(entry_lemmas), 3), -1, np.int32)
    for entry, lemma in enumerate(entry_lemmas):
        if lemma:
            own = lemma_numbers[lemma]
            columns[entry] = own, *count_pair(small_forms[words[entry]], small_lemmas[own], tags[entry])

    sample_forms = lower(normalise([form for form, _, _ in sample]))
    sample_lemmas = lower(normalise([lemma for _, lemma, _ in sample]))
    in_order = sorted(zip(sample_forms, sample_lemmas, (tag for _, _, tag in sample), strict=True))
    sample_rules = [count_pair(*pair) for pair in in_order]

    changes = [Counter(change for change, _ in sorted(own)) for own in changes_seen]
    inner_changes = [usual(counts, _INNER_CHANGES, _LEAST_INNER_CHANGE_STEMS) for counts in changes]
    lemma_endings = [usual(counts, _LEMMA_ENDINGS, _LEAST_ENDING_SHARE * counts.total()) for counts in endings]
    return LemmaPairs(
        lemmas,
        list(numbers)[len(lexicon.external.edits) :],
        columns[:, 0].copy(),
        columns[:, 1:].copy(),
        [form for form, _, _ in in_order],
        np.array(sample_rules, np.int32).reshape(-1, 2),
        np.array(inner_changes, np.int32),
        np.array(lemma_endings, np.int32),
        _agreements(tagset, corpus),
        sees_tagged_forms=lexicon.counts.sum().item() > len(corpus.tags),
        trusted=_trusted_categories(tagset, lexicon, small_forms, entry_lemmas),
    )


def _trusted_categories(
    tagset: Tagset, lexicon: Lexicon, small_forms: list[str], lemmas: Sequence[str | None]
) -> Array:
    """Mark the categories in which a listed word nearly always has the corpus's lemma among its fitting readings."""
    external, counts = lexicon.external, np.zeros((tagset.category_count, 2))
    mapping = external.mapping.keep(external.mapping.values >= _FITTING_RATE)
    fitting = [set(tagset.categories[list(mapping.row(tag))].tolist()) for tag in range(mapping.size)]
    exact, small = lexicon.look_up(lexicon.forms).found[:, LISTED:].T
    listed, categories = np.where(exact >= 0, exact, small).tolist(), tagset.categories[lexicon.entries.ids].tolist()
    for form, category, lemma in zip(owners_of(lexicon.entries.offsets).tolist(), categories, lemmas, strict=True):
        if lemma and listed[form] >= 0:
            readings = external.analyses(small_forms[form], listed[form])
            if offered := {own for own, tag in readings if own and category in fitting[tag]}:
                counts[category, int(lemma.lower() in offered)] += 1
    return (counts[:, 1] >= _TRUSTED_ODDS * (counts[:, 0] + 1)).astype(np.uint8)


def _agreements(tagset: Tagset, corpus: Corpus) -> Array:
    """Number tags by their values of the attributes that agree most, so that a name inflects as a noun does."""
    values = np.column_stack(
        [np.zeros(len(tagset)), tagset.values[:, rank_by_agreement(tagset, corpus)[:_AGREEING].astype(int)]]
    )
    return np.unique(values, axis=0, return_inverse=True)[1].reshape(-1).astype(np.int32)

"""From forms with their lemmas to edit rules."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from tagforest.morphology.lemmas.edits import Edit, factor_edit, find_edit
from tagforest.morphology.lemmas.knowledge import LemmaPairs
from tagforest.morphology.lexicon import Lexicon
from tagforest.morphology.spelling import lower, normalise
from tagforest.morphology.tagset import Tagset
from tagforest.native.rows import owners_of

_INNER_CHANGES = 24
_LEAST_INNER_CHANGE_LEMMAS = 2
_LEMMA_ENDINGS = 6
_LEAST_ENDING_SHARE = 0.02


def collect_pairs(
    tagset: Tagset, lexicon: Lexicon, entry_lemmas: Sequence[str | None], sample: Sequence[tuple[str, str]]
) -> LemmaPairs:
    """Find the rules of the lexicon's entries, and of a sample of the external lexicon's forms and lemmas."""
    numbers = {edit: number for number, edit in enumerate(lexicon.external.edits)}
    rules_of: dict[tuple[str, str], tuple[int, int, str]] = {}
    inner_changes: set[tuple[Edit, str]] = set()

    def number(edit: Edit) -> int:
        return numbers.setdefault(edit, len(numbers))

    def rules(form: str, lemma: str) -> tuple[int, int, str]:
        if (form, lemma) not in rules_of:
            ends, inner = factor_edit(form, lemma)
            rules_of[form, lemma] = number(find_edit(form, lemma)), number(ends), ends.new_back
            if inner:
                inner_changes.add((inner, lemma))
        return rules_of[form, lemma]

    lemmas = sorted({lemma for lemma in entry_lemmas if lemma})
    lemma_numbers = {lemma: number for number, lemma in enumerate(lemmas)}
    small_forms, small_lemmas = lower(lexicon.forms), lower(normalise(lemmas))
    words, categories = owners_of(lexicon.entries.offsets).tolist(), tagset.categories[lexicon.entries.ids].tolist()
    columns = np.full((len(entry_lemmas), 3), -1, np.int32)
    endings: list[Counter[str]] = [Counter() for _ in range(tagset.category_count)]
    for entry, lemma in enumerate(entry_lemmas):
        if lemma:
            whole, ends, ending = rules(small_forms[words[entry]], small_lemmas[lemma_numbers[lemma]])
            columns[entry] = lemma_numbers[lemma], whole, ends
            endings[categories[entry]][ending] += 1

    sample_forms, sample_lemmas = (lower(normalise([pair[side] for pair in sample])) for side in range(2))
    sorted_sample = sorted(zip(sample_forms, sample_lemmas, strict=True))
    sample_rules = [rules(form, lemma)[:2] for form, lemma in sorted_sample]

    lemma_endings = np.full((tagset.category_count, _LEMMA_ENDINGS), -1, np.int32)
    for row, counts in zip(lemma_endings, endings, strict=True):
        usual = [
            ending for ending, count in counts.most_common(len(row)) if count >= _LEAST_ENDING_SHARE * counts.total()
        ]
        row[: len(usual)] = [number(Edit("", "", "", ending)) for ending in usual]
    changes = Counter(change for change, _ in sorted(inner_changes)).most_common(_INNER_CHANGES)
    usual_changes = [number(change) for change, count in changes if count >= _LEAST_INNER_CHANGE_LEMMAS]
    return LemmaPairs(
        lemmas,
        list(numbers)[len(lexicon.external.edits) :],
        columns[:, 0].copy(),
        columns[:, 1:].copy(),
        [form for form, _ in sorted_sample],
        np.array(sample_rules, np.int32).reshape(-1, 2),
        np.array(usual_changes, np.int32),
        lemma_endings,
    )

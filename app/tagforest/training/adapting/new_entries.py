"""Adding corrected words to a trained model's lexicon, as if its corpus had held them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagforest.morphology.lemmas.compounds import unmarked
from tagforest.morphology.lemmas.edits import factor_edit, find_edit, flatten, unflatten
from tagforest.morphology.spelling import lower, normalise
from tagforest.morphology.user_dictionary import Reading, UserDictionary
from tagforest.native.kernels import Array
from tagforest.native.rows import Rows, owners_of
from tagforest.pipeline.components import Components
from tagforest.schema.state import StateReader, Values, pack_strings
from tagforest.store.loading import load_components
from tagforest.training.tags import commonest


class Entry(NamedTuple):
    form: str  # normalised, as the model looks it up
    tag: int
    label: int
    lemma: str | None


def with_entries(model: Components, words: Sequence[Entry]) -> Components:
    """Count each word once more. Its label and lemma replace those that the lexicon had."""
    if not words:
        return model
    old, state, counts = model.lexicon, model.state(), Counter(words)
    numbers = {form: number for number, form in enumerate(dict.fromkeys([*old.forms, *(word.form for word in words)]))}
    forms, tags = np.array([(numbers[word.form], word.tag) for word in words], np.int32).T
    entries = Rows.summed(
        np.append(owners_of(old.entries.offsets), forms),
        np.append(old.entries.ids, tags),
        len(numbers),
        np.append(old.entries.values, np.ones(len(words))),
    )
    moved = np.searchsorted(_keys(entries), _keys(old.entries))  # where each old entry is now

    def entry_of(form: str, tag: int) -> int:
        return int(entries.offsets[numbers[form]]) + list(entries.row(numbers[form])).index(tag)

    labels = _moved(old.labels, moved, len(entries.ids))
    for (form, tag), label in commonest(((word.form, word.tag), word.label, n) for word, n in counts.items()).items():
        labels[entry_of(form, tag)] = label
    state["lexicon"] |= {"forms": pack_strings(list(numbers)), "entries": entries.state(), "labels": labels}
    if rules := state["lexicon"]["contractions"]["rules"]:
        rules["known"] = np.pad(rules["known"], ((0, len(numbers) - len(old.forms)), (0, 0)))
    if state["lemmatiser"]:
        given = commonest(((word.form, word.tag), word.lemma, n) for word, n in counts.items() if word.lemma)
        lemmas = {entry_of(form, tag): (form, str(lemma)) for (form, tag), lemma in given.items()}
        _add_lemmas(state["lemmatiser"], model, moved, len(entries.ids), lemmas)
    return replace(load_components(StateReader(state)), dictionary=_dictionary_with(model.dictionary, list(counts)))


def _keys(entries: Rows) -> Array:
    return owners_of(entries.offsets).astype(np.int64) << 32 | entries.ids


def _moved(of_entries: Array, places: Array, size: int) -> Array:
    moved = np.full((size, *of_entries.shape[1:]), -1, np.int32)
    moved[places] = of_entries
    return moved


def _add_lemmas(state: Values, model: Components, moved: Array, size: int, given: dict[int, tuple[str, str]]) -> None:
    """Change a lemmatiser's state. A lemma comes with its edit rule, so that words which end alike learn from it."""
    stored, external = StateReader(state), model.lexicon.external.edits
    lemmas, edits = stored.strings("lemmas"), [*external, *unflatten(stored.strings("edits"))]
    lemma_numbers, edit_numbers = ({item: number for number, item in enumerate(own)} for own in (lemmas, edits))
    rules_name = "entry_rules" if "entry_rules" in state else "entry_edits"  # format 1 has one rule for an entry
    entry_lemmas, rules = _moved(state["entry_lemmas"], moved, size), _moved(state[rules_name], moved, size)
    marked: dict[str, str] = {}
    if compounds := state.get("compounds"):
        marked = dict(zip(*map(stored.part("compounds").strings, ("plain", "marked")), strict=True))
    for entry, (form, written) in given.items():
        lemma = unmarked(form, written, compounds["mark"]) if compounds else written
        marked[lemma] = written
        if lemma not in lemma_numbers:
            lemma_numbers[lemma] = len(lemmas)
            lemmas.append(lemma)
        pair = lower([form, *normalise([lemma])])
        own_edits = find_edit(*pair), factor_edit(*pair)[0]
        for edit in own_edits:
            if edit not in edit_numbers:
                edit_numbers[edit] = len(edits)
                edits.append(edit)
        numbers = [edit_numbers[edit] for edit in own_edits]
        entry_lemmas[entry], rules[entry] = lemma_numbers[lemma], numbers if rules.ndim > 1 else numbers[0]
    state |= {"lemmas": pack_strings(lemmas), "edits": pack_strings(flatten(edits[len(external) :]))}
    state |= {"entry_lemmas": entry_lemmas, rules_name: rules}
    if compounds:
        compounds |= {"plain": pack_strings(list(marked)), "marked": pack_strings(list(marked.values()))}


def _dictionary_with(dictionary: UserDictionary, words: Sequence[Entry]) -> UserDictionary:
    """An entry wins over all that is learned, so one that contradicts a correction gets that as another reading."""
    readings_of = dict(zip(dictionary.forms, dictionary.readings, strict=True))
    changed: dict[str, list[Reading]] = {}
    for form, tag, label, lemma in words:
        if readings := changed.get(form) or readings_of.get(form):
            fitting = [own for own in readings if not own.permitted or label in own.permitted.get(tag, ())]
            listed = next((own.lemma for own in fitting if own.lemma), None)
            if not fitting or (lemma and listed and lemma != listed):
                changed[form] = [Reading(lemma, {tag: [label]}), *readings]
    return dictionary.updated(changed)

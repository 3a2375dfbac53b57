"""From a corpus's annotation to a tagset."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import NamedTuple, TypeVar

import numpy as np

from tagforest.errors import InputError, SettingsError
from tagforest.morphology import notation
from tagforest.morphology.notation import Notation, Structure
from tagforest.morphology.tagset import MOST_TAGS, Label, Tagset
from tagforest.text.sentence import Word, split_feats
from tagforest.training.recipe import JobSettings, Refinement

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value", bound=Hashable)

REFINED, XPOS = "Refined", "XPOS"  # the attributes that finer tags get
_LEAST_XPOS_ERRORS, _LEAST_XPOS_ERROR_SHARE = 50, 0.01


class Tagging(NamedTuple):
    """A corpus's tagset, and the numbers of its words' tags and labels."""

    tagset: Tagset
    tags: dict[Word, int]
    labels: dict[Word, int]  # only for the words whose label is complete


def choose_columns(words: Iterable[Word], wanted: str) -> str:
    """Resolve `tags=auto`: UPOS and FEATS where the corpus has them, else its one tag column."""
    if wanted != "auto":
        return wanted
    filled = Counter(bool(word.upos) for word in words if word.upos or word.xpos)
    return "upos+feats" if filled[True] >= filled[False] else "xpos"


def commonest(counted: Iterable[tuple[Key, Value, int]]) -> dict[Key, Value]:
    """Return each key's commonest value. The first one met wins a tie."""
    counts: dict[Key, Counter[Value]] = defaultdict(Counter)
    for key, value, count in counted:
        counts[key][value] += count
    return {key: max(values, key=values.__getitem__) for key, values in counts.items()}


def build_tagset(
    words: Mapping[Word, int], columns: str, settings: JobSettings, refinements: list[Refinement]
) -> Tagging:
    """`words` counts the corpus's words, all of which have a tag in `columns`."""
    if columns == "xpos":
        spelled = sorted({str(word.xpos) for word in words})
        used = settings.notation or notation.detect(spelled)
        parsed = dict(zip(spelled, notation.parse(spelled, used), strict=True))
        labels = {word: Label(None, word.xpos, None) for word in words}
        plain = {word: Label(None, word.xpos, None) for word in words}
        structures = {label: parsed[str(label.xpos)] for label in plain.values()}
    else:
        if settings.notation not in (None, Notation.UD):
            raise SettingsError(f"notation={settings.notation} is for one tag column; add --set tags=xpos")
        used = Notation.UD
        has_feats = columns == "upos+feats" and any(word.feats for word in words)
        labels = {word: Label(word.upos, word.xpos, (word.feats or "_") if has_feats else None) for word in words}
        undecided = _undecided_by_form(words, labels)
        plain = {}
        for word, label in labels.items():
            without_xpos = label._replace(xpos=None)
            plain[word] = label if without_xpos in undecided else without_xpos
        structures = {
            label: Structure(str(label.upos), split_feats(label.feats) | ({XPOS: label.xpos} if label.xpos else {}))
            for label in set(plain.values())
        }

    refine = _refiner(refinements, {structure.category for structure in structures.values()})
    fine = {word: (label, refine(word, structures[label].category)) for word, label in plain.items()}
    ordered = sorted(set(fine.values()), key=lambda tag: (structures[tag[0]].category, str(tag)))
    if len(ordered) > MOST_TAGS:
        raise InputError(
            f"the corpus has {len(ordered)} distinct tags, above the limit of {MOST_TAGS}: is its tag column right?"
        )
    tag_numbers = {tag: number for number, tag in enumerate(ordered)}
    tags = {word: tag_numbers[tag] for word, tag in fine.items()}

    # Where only part of the corpus has XPOS, that part speaks for the rest.
    complete = {word: label for word, label in labels.items() if label.xpos}
    usual = commonest((tags[word], label, words[word]) for word, label in complete.items())
    usual_labels = [usual.get(number, label) for number, (label, _) in enumerate(ordered)]
    label_numbers = {label: n for n, label in enumerate(sorted({*usual_labels, *complete.values()}, key=str))}
    tagset = Tagset.build(
        str(used),
        [
            Structure(structures[label].category, ({REFINED: value} if value else {}) | structures[label].attributes)
            for label, value in ordered
        ],
        list(label_numbers),
        np.array([label_numbers[label] for label in usual_labels], np.int32),
    )
    return Tagging(tagset, tags, {word: label_numbers[label] for word, label in complete.items()})


def _undecided_by_form(words: Mapping[Word, int], labels: Mapping[Word, Label]) -> set[Label]:
    """Find the tags whose XPOS depends on context, like the opening and closing quotes of English.

    For these XPOS becomes part of the tag. For all others the lexicon supplies it afterwards, which
    keeps the tagset small.
    """
    tag_of = {word: label._replace(xpos=None) for word, label in labels.items()}
    expected = commonest(((word.form, tag_of[word]), word.xpos, count) for word, count in words.items())
    totals: Counter[Label] = Counter()
    errors: Counter[Label] = Counter()
    for word, count in words.items():
        totals[tag_of[word]] += count
        errors[tag_of[word]] += count * (word.xpos != expected[word.form, tag_of[word]])
    incomplete = {tag_of[word] for word in words if word.xpos is None}
    limits = {tag: max(_LEAST_XPOS_ERRORS, _LEAST_XPOS_ERROR_SHARE * total) for tag, total in totals.items()}
    return {tag for tag, count in errors.items() if count >= limits[tag]} - incomplete


def _refiner(refinements: list[Refinement], categories: set[str]) -> Callable[[Word, str], str]:
    by_form: dict[tuple[str, str], str] = {}
    by_lemma: dict[tuple[str, str], str] = {}
    for refinement in refinements:
        if refinement.category not in categories:
            known = ", ".join(sorted(categories))
            raise SettingsError(f"refine: the corpus has no category {refinement.category!r}; it has {known}")
        by_form |= {(refinement.category, form.lower()): refinement.value or form for form in refinement.words}
        by_lemma |= {(refinement.category, lemma): refinement.value or lemma for lemma in refinement.lemmas}
    return lambda word, category: (
        by_form.get((category, word.form.lower())) or by_lemma.get((category, word.lemma or ""), "")
    )

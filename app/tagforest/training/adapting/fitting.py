"""From a model and corrected sentences to the adapted model."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from tagforest.native.kernels import Array
from tagforest.pipeline.components import Components
from tagforest.pipeline.pipeline import Pipeline
from tagforest.training.adapting.examples import UNKNOWN, as_patterns, corrected_choices, rehearsed_choices
from tagforest.training.adapting.learning import learned
from tagforest.training.adapting.new_entries import Entry, with_entries

_AS_NEW_WEIGHT, _AS_PATTERN_WEIGHT, _AS_KNOWN_WEIGHT, _RAW_WEIGHT = 1.0, 0.5, 1.0, 0.2


class Lesson(NamedTuple):
    """A sentence to learn from."""

    forms: list[str]
    words: list[Entry | None]  # None where nothing is known


class Base(NamedTuple):
    model: Pipeline  # it has all tags that the lessons need
    old_tags: int
    rehearsal: Sequence[list[str]]


def adapted(base: Base, lessons: Sequence[Lesson], raw: Sequence[Lesson] = ()) -> Components:
    """Each word is learned as the model saw it before, as a mere word of its kind, and once it is known.

    `raw` is model-labelled. It counts less, and only its new words join the lexicon.
    """
    words, known = _words(lessons), set(base.model.components.lexicon.forms)
    known.update(word.form for word in words)
    new_words = [word for word in _words(raw) if word.form not in known and word.form.lower() not in known]
    model = Pipeline(with_entries(base.model.components, [*words, *new_words]))
    forms, gold = _forms_and_tags(lessons)
    as_new = list(corrected_choices(base.model, forms, gold, _AS_NEW_WEIGHT))
    corrected = [
        *as_new,
        *(as_patterns(choices, _AS_PATTERN_WEIGHT) for choices in as_new),
        *corrected_choices(model, forms, gold, _AS_KNOWN_WEIGHT),
        *corrected_choices(base.model, *_forms_and_tags(raw), _RAW_WEIGHT),
    ]
    # A tag that the lessons favour can only be held back where it is a candidate. A draft shows where that is.
    draft = Pipeline(learned(model.components, corrected, []))
    rehearsed = list(rehearsed_choices(base.rehearsal, base.model, base.old_tags, model, draft))
    return learned(model.components, corrected, rehearsed)


def _words(lessons: Sequence[Lesson]) -> list[Entry]:
    return list(filter(None, chain.from_iterable(lesson.words for lesson in lessons)))


def _forms_and_tags(lessons: Sequence[Lesson]) -> tuple[list[list[str]], Array]:
    tags = [word.tag if word else UNKNOWN for lesson in lessons for word in lesson.words]
    return [lesson.forms for lesson in lessons], np.array(tags, np.int32)

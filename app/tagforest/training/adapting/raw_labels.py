"""Labelling the user's raw text: by the model that has learned the corrections, or by a teacher that follows it."""

import tempfile
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import numpy as np

from tagforest.engines.common.training_data import Progress
from tagforest.pipeline.pipeline import Pipeline
from tagforest.training.adapting.fitting import Lesson
from tagforest.training.adapting.lessons import answers

_TEACHER_LAYERS, _TEACHER_PASSES = 6, 2
_CORRECTION_COPIES = 5
_TEACHER_SENTENCES = 600  # of the raw text, from which an encoder learns the model's tagset


def label_raw(
    model: Pipeline, sentences: Sequence[list[str]], lessons: Sequence[Lesson], encoder: str | None, progress: Progress
) -> list[Lesson]:
    """Return the sentences as model-labelled lessons, with no lemmas."""
    permitted = (
        [{tag: _labels(model, tag)} for tag in _taught(model, sentences, lessons, encoder, progress)] if encoder else []
    )
    words = (word._replace(lemma=None) for word in answers(model, sentences, permitted))
    return [Lesson(forms, list(islice(words, len(forms)))) for forms in sentences]


def _labels(model: Pipeline, tag: int) -> list[int]:
    return [int(model.components.tagset.usual_labels[tag])]


def _taught(
    model: Pipeline, sentences: Sequence[list[str]], lessons: Sequence[Lesson], encoder: str, progress: Progress
) -> list[int]:
    """With no corpus at hand, the encoder learns from the corrections and from the model's own answers."""
    from tagforest.training.semi_supervised.neural import NeuralTagger

    corrected, some = [lesson.forms for lesson in lessons], list(sentences[:_TEACHER_SENTENCES])
    permitted = [{word.tag: [word.label]} if word else {} for lesson in lessons for word in lesson.words]
    words = answers(model, corrected, permitted) * _CORRECTION_COPIES + answers(model, some)
    teacher, tags = (
        NeuralTagger(encoder, _TEACHER_LAYERS, model.components.tagset),
        np.array([word.tag for word in words]),
    )
    with tempfile.TemporaryDirectory() as folder:
        teacher.fit(corrected * _CORRECTION_COPIES + some, tags, _TEACHER_PASSES, Path(folder, "weights.pt"), progress)
    progress("Labelling the raw text", 0, 1)
    taught = teacher.tag(sentences).tolist()
    progress("Labelling the raw text", 1, 1)
    return taught

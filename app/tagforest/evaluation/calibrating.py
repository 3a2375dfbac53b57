"""Fitting a model's probabilities to a development set."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tagforest.evaluation.tally import GoldTags
from tagforest.lattice.calibration import Calibration
from tagforest.native.rows import offsets_of, owners_of
from tagforest.pipeline.model import Model, components_of, pipeline_of
from tagforest.text.sentence import GoldSentence


def calibrated(model: Model, dev: Sequence[GoldSentence]) -> Model:
    """Return the same model, with probabilities that fit how often it is right on `dev`."""
    return Model(replace(components_of(model), calibration=_fit_calibration(model, dev)))


def _fit_calibration(model: Model, dev: Sequence[GoldSentence]) -> Calibration:
    columns = []
    for run in pipeline_of(model).run([sentence.forms for sentence in dev], split=False):
        details = pipeline_of(model).details(run)
        columns.append(
            (np.diff(details.decoded.lattice.offsets), details.scores, details.groups, details.decoded.lattice.tags)
        )
    sizes, scores, groups, candidates = map(np.concatenate, zip(*columns, strict=True))
    offsets, tags = offsets_of(sizes), GoldTags(model.tagset, dev)
    return Calibration.fit(offsets, scores, groups, tags.of_tags[candidates] == tags.of_words(dev)[owners_of(offsets)])

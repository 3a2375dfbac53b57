"""Fitting a model's probabilities to a development set."""

from collections.abc import Sequence

import numpy as np

from tagforest.evaluation.tally import GoldTags
from tagforest.model import Model
from tagforest.morphology.calibration import Calibration
from tagforest.tables import offsets_of, owners_of
from tagforest.text.sentence import GoldSentence


def fit_calibration(model: Model, dev: Sequence[GoldSentence]) -> Calibration:
    columns = []
    for run in model.run([sentence.forms for sentence in dev], split=False):
        details = model.details(run)
        columns.append(
            (np.diff(details.decoded.lattice.offsets), details.scores, details.groups, details.decoded.lattice.tags)
        )
    sizes, scores, groups, candidates = map(np.concatenate, zip(*columns, strict=True))
    offsets, tags = offsets_of(sizes), GoldTags(model.tagset, dev)
    return Calibration.fit(offsets, scores, groups, tags.of_tags[candidates] == tags.of_words(dev)[owners_of(offsets)])

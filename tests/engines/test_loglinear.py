"""The log-linear tagger, against a naive version."""

import itertools

import numba
import numpy as np
import pytest

import tagforest
from tagforest.engines.loglinear.features import context_key
from tagforest.engines.loglinear.tagger import NATS_PER_WEIGHT
from tagforest.native.hashing import mix
from tagforest.pipeline.model import components_of, pipeline_of
from tests.support import toy


@numba.njit
def slot(terms, attribute, value, position, seen, size):
    return mix(context_key(terms, attribute, position, (0, 5), seen), value) % np.uint64(size)


def test_the_loglinear_tagger_takes_the_highest_sum_over_all_attributes(store):
    model = tagforest.load("loglinear", store)
    (tagger,) = components_of(model).stages
    for sentence in toy.shuffled_sentences(10, 5):
        (run,) = pipeline_of(model).run([sentence], split=False)
        lattice, tags = run.lattices[0], run.lattices[1].first_tags()
        batch = tagger.batch(lattice, run.type_features[tagger])
        seen = batch.spellings, batch.classes, tags, batch.values
        for position, span in enumerate(itertools.pairwise(lattice.offsets)):
            scores = {}
            for candidate in range(*span):
                tag = lattice.tags[candidate]
                slots = [
                    slot(terms, attribute, value, position, seen, len(tagger.weights))
                    for attribute, value in enumerate(batch.values[tag].tolist())
                    for terms in tagger.templates
                ]
                scores[tag] = batch.lexical[candidate] + NATS_PER_WEIGHT * tagger.weights[slots].sum()
            assert scores[tags[position]] == pytest.approx(max(scores.values()), abs=1e-4)

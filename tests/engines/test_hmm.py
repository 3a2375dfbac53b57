"""The hybrid paper's HMM, against naive versions."""

import itertools

import numba
import numpy as np
import pytest

from tagforest.engines.hmm import ngrams
from tagforest.native.hashing import SEED, mix
from tagforest.pipeline.model import components_of, pipeline_of
from tests.support import toy


@numba.njit
def probability(model, history, outcome):
    known, value = SEED, ngrams.refined(model, SEED, outcome, model.floor)
    for symbol in history:
        known = mix(known, symbol)
        value = ngrams.refined(model, known, outcome, value)
    return value


def test_bucketed_ngrams_are_the_interpolation_of_their_counts():
    events = np.random.default_rng(0).integers(5, size=(600, 3))
    events[::2, 0] = events[::2, 1]  # the nearer symbol tells something, and the farther one nothing
    counts = ngrams.count(events)
    model = ngrams.Ngrams.of(counts)
    for history in [(0, 1), (4, 4), (2, 9), (9, 9)]:
        for outcome in range(5):
            expected = model.floor
            for length in range(3):
                seen = events[(events[:, 1 : length + 1] == history[:length]).all(axis=1), 0]
                if len(seen):
                    kinds = len(set(seen))
                    bucket = ngrams._bucket(np.array([len(seen)]), np.array([kinds]))[0]
                    trust = counts.trust[length - 1, bucket] if length else len(seen) / (len(seen) + kinds)
                    expected = trust * (seen == outcome).mean() + (1 - trust) * expected
            assert probability(model, history, outcome) == pytest.approx(expected, rel=1e-5)
    assert counts.trust[0].mean() > 0.7 > counts.trust[1].mean()


def test_the_hmm_finds_the_best_of_all_paths_from_the_right(train_on):
    model = train_on(toy.conllu(toy.sentences(60)), engine="hmm", settings={"beam": 1e-12})
    (tagger,) = components_of(model).stages
    for sentence in toy.shuffled_sentences(12, 4):
        (run,) = pipeline_of(model).run([sentence], split=False)
        lattice = run.lattices[0]
        components, scales, candidates = tagger._model(lattice, run.type_features)

        def score(path, lattice=lattice, components=components, scales=scales, candidates=candidates):
            rows, total = candidates[[-1, *path, -1, -1, -1]].tolist(), lattice.scores[list(path)].sum()
            for at in range(len(path) + 1):
                own, right = rows[at], rows[at + 1 : at + 4]
                chances = [probability(components[c], tuple(row[c] for row in right), own[c]) for c in (0, 1)]
                if at:
                    word, ending = (probability(components[c], (own[0], right[0][0]), own[c]) for c in (2, 3))
                    chances += [word / probability(components[2], (own[0],), own[2]), ending]
                total += np.log(chances) @ scales[: len(chances)]
            return total

        paths = list(itertools.product(*itertools.starmap(range, itertools.pairwise(lattice.offsets))))
        assert score(np.flatnonzero(lattice.holds(run.lattices[1]))) == pytest.approx(max(map(score, paths)), abs=1e-3)

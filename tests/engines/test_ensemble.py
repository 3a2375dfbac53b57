"""The taggers of the hybrid paper, and their combinations."""

import itertools
import random

import numba
import numpy as np
import pytest

import tagforest
from tagforest.engines.ensemble.vote import fit_weights
from tagforest.engines.hmm import ngrams
from tagforest.engines.loglinear.features import context_key
from tagforest.engines.loglinear.tagger import NATS_PER_WEIGHT
from tagforest.native.hashing import SEED, mix
from tests.support import toy

RULE = "SECTION\nREMOVE:no-nom (Case=Nom) IF (-1C (DET Case=Acc)) ;\nSECTION\nREMOVE (ADJ) IF (1C (VERB)) ;\n"


def shuffled_sentences(count, length):
    """Ungrammatical, so that every word is a close call."""
    rng, words = random.Random(0), [*itertools.chain(*toy.forms(toy.sentences(20))), "newor", "blipna"]
    return [rng.choices(words, k=length) for _ in range(count)]


@numba.njit
def probability(model, history, outcome):
    known, value = SEED, ngrams.refined(model, SEED, outcome, model.floor)
    for symbol in history:
        known = mix(known, symbol)
        value = ngrams.refined(model, known, outcome, value)
    return value


@numba.njit
def slot(terms, attribute, value, position, seen, size):
    return mix(context_key(terms, attribute, position, (0, 5), seen), value) % np.uint64(size)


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
    (tagger,) = model.components.stages
    for sentence in shuffled_sentences(12, 4):
        (run,) = model.pipeline.run([sentence], split=False)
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


def test_the_loglinear_tagger_takes_the_highest_sum_over_all_attributes(store):
    model = tagforest.load("loglinear", store)
    (tagger,) = model.components.stages
    for sentence in shuffled_sentences(10, 5):
        (run,) = model.pipeline.run([sentence], split=False)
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


@pytest.mark.parametrize(
    "stages",
    [
        ["rules safe", "perceptron"],
        ["category perceptron", "rules safe", "perceptron"],
        ["union loglinear + perceptron mirrored", "rules all", "hmm"],
        ["vote tnt + forest + rules all"],
    ],
)
def test_each_combination_trains_from_a_recipe_and_narrows_step_by_step(stages, corpus, write, tmp_path):
    write(RULE, "g.cg3")
    recipe = write(f"train = '{corpus / 'train.conllu'}'\ngrammar = 'g.cg3'\nstages = {stages}", "recipe.toml")
    tagforest.train("m", recipe=recipe, dev=corpus / "dev.conllu", store=tmp_path)
    model = tagforest.load("m", tmp_path)
    report = tagforest.evaluate(corpus / "dev.conllu", model)
    sizes = [row["candidates_per_word"] for row in report["lattices"]]
    assert report["tags"] > 98 and len(sizes) == len(stages) + 1
    assert sizes == sorted(sizes, reverse=True) and sizes[0] > sizes[-1] == 1
    assert all(token.reason["summary"] for token in model.tag(shuffled_sentences(1, 9), explain=True)[0])


def test_a_union_keeps_just_what_its_members_choose(train_on):
    corpus, sentences = toy.conllu(toy.sentences(60)), shuffled_sentences(20, 6)
    model = train_on(corpus, engine="ensemble", settings={"stages": "union tnt + frequent; tnt"})
    (run,) = model.pipeline.run(sentences, split=False)
    choices = [
        member.narrow(run.lattices[0], run.type_features).first_tags() for member in model.components.stages[0].members
    ]
    union = run.lattices[1]
    assert (choices[0] != choices[1]).any()
    assert [set(union.tags[a:b]) for a, b in itertools.pairwise(union.offsets)] == list(
        map(set, zip(*choices, strict=True))
    )


def test_a_vote_weighs_the_member_that_is_right():
    rng = np.random.default_rng(0)
    is_right = np.tile([True, False], 3000)
    opinions = np.column_stack([np.where(is_right, 0, -2.0) + rng.normal(size=6000), rng.normal(size=6000)])
    good, noise = fit_weights(np.arange(0, 6001, 2), opinions, is_right, np.array([0.5, 0.5]))
    assert good > 1.3 and noise < 0.15


@pytest.mark.parametrize(
    ("stages", "complaint"),
    [
        ("union tnt + hmm", "the last stage"),
        ("tnt; hmm", "stage 1 .*the last stage"),
        ("rules safe; tnt", "give --grammar"),
        ("vote tnt + hnm", "unknown engine 'hnm'"),
        ("tnt beem=1", "beem"),
    ],
)
def test_a_wrong_list_of_stages_is_named(train_on, stages, complaint):
    with pytest.raises(tagforest.SettingsError, match=complaint):
        train_on(toy.conllu(toy.sentences(20)), engine="ensemble", settings={"stages": stages})

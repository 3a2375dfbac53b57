"""The hybrid paper's combinations of taggers."""

import itertools

import numpy as np
import pytest

import tagforest
from tagforest.engines.ensemble.vote import fit_weights
from tagforest.pipeline.model import components_of, pipeline_of
from tests.support import toy

RULE = "SECTION\nREMOVE:no-nom (Case=Nom) IF (-1C (DET Case=Acc)) ;\nSECTION\nREMOVE (ADJ) IF (1C (VERB)) ;\n"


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
    assert all(token.reason["summary"] for token in model.tag(toy.shuffled_sentences(1, 9), explain=True)[0])


def test_a_union_keeps_just_what_its_members_choose(train_on):
    corpus, sentences = toy.conllu(toy.sentences(60)), toy.shuffled_sentences(20, 6)
    model = train_on(corpus, engine="ensemble", settings={"stages": "union tnt + frequent; tnt"})
    (run,) = pipeline_of(model).run(sentences, split=False)
    choices = [
        member.narrow(run.lattices[0], run.type_features).first_tags()
        for member in components_of(model).stages[0].members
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

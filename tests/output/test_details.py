"""Alternatives, reasons and constraints."""

import json

import numpy as np
import pytest

import tagforest
from tagforest import InputError
from tagforest.lattice.calibration import Calibration
from tagforest.text.sentence import Word
from tests.support import toy

SENTENCE = ["La", "zülna", "kolvet", "ron", "blumig", "newor", "sulan", "", "mirna", "."]
LABEL = ("upos", "xpos", "feats")


def without(token, *keys):
    plain = {key: value for key, value in token.items() if key not in keys}
    return plain | ({"words": [without(word, *keys) for word in token["words"]]} if "words" in token else {})


def test_details_add_to_the_plain_result_and_the_first_alternative_is_the_answer(model):
    tokens = model.tag([SENTENCE, [], [""]], alternatives=3, explain=True)[0]
    assert [without(token, "alternatives", "reason") for token in tokens] == model.tag([SENTENCE])[0]
    assert tokens.pop(7)["alternatives"] == []
    for token in [*tokens, *tokens[6]["words"]]:
        probabilities = [option["probability"] for option in token["alternatives"]]
        assert [token["alternatives"][0][key] for key in LABEL] == [token[key] for key in LABEL]
        assert probabilities == sorted(probabilities, reverse=True) and len(probabilities) <= 3
        assert 0 < sum(probabilities) <= 1
        assert token["reason"]["engine"] == model.name and token["reason"]["summary"]
    assert len(tokens[1]["alternatives"]) > 1
    assert json.loads(json.dumps(tokens)) == tokens
    assert model.tag([[""]], alternatives=1)[0][0]["alternatives"] == []


def test_calibration_recovers_a_scale_and_a_missing_share():
    rng = np.random.default_rng(0)
    scores, offsets = rng.normal(0, 1, (20_000, 3)), np.arange(0, 60_001, 3)
    right = (2.5 * scores + rng.gumbel(size=scores.shape)).argmax(axis=1)[:, None] == np.arange(3)
    right[::10] = False
    fitted = Calibration.fit(offsets, scores.ravel(), np.zeros(20_000, int), right.ravel())
    assert (fitted.scales[0], fitted.missing[0]) == pytest.approx((2.5, 0.1), rel=0.15)
    assert fitted.scales[1] == pytest.approx(1)


def test_the_forests_reason_is_the_path_that_decided(store):
    reason = tagforest.load("forest", store).tag([["lan", "mirna"]], explain=True)[0][1]["reason"]
    (tree,) = reason["trees"]
    assert (tree["tree"], tree["decision"]) == ("NOUN Case Acc-Nom", "Acc")
    assert reason["runner_up"] == "NOUN|Case=Nom|Gender=Fem"
    other = tagforest.load("forest", store).tag([["la", "mirna"]], explain=True)[0][1]["reason"]["trees"][0]
    assert (other["path"], other["decision"]) == ([{"test": "likeliest[-1]", "answer": "Nom"}], "Nom")


def test_the_tree_hmms_reason_shows_the_agreement(store):
    reason = tagforest.load("tree-hmm", store).tag([["lan", "mirna"]], explain=True)[0][1]["reason"]
    case = next(tree for tree in reason["trees"] if tree["tree"] == "NOUN.Case=Acc")
    assert case["probability"] > 0.99
    assert {"test": "1:DET.Case=Acc", "answer": "yes"} in case["path"] or {
        "test": "1:DET.Case=Nom",
        "answer": "no",
    } in case["path"]


def test_a_constraint_is_kept_and_steers_the_neighbours(model):
    for case in ("Nom", "Acc"):
        adjective, noun = model.tag([[{"form": "blumig", "tag": f"ADJ|Case={case}|Gender=Fem"}, "mirna"]])[0]
        assert adjective["feats"] == {"Case": case, "Gender": "Fem"}
        assert noun["feats"]["Case"] == case or model.name == "frequent"


@pytest.mark.parametrize(
    "constraint",
    [{"upos": "VERB"}, {"xpos": "VFIN"}, {"category": "VERB"}, {"tag": "VERB"}, {"feats": {"Tense": "Past"}},
     {"feats": "Tense=Pres"}, {"tags": ["VERB|Tense=Past", "VERB|Tense=Pres"]},
     {"upos": ["ADP", "VERB"], "xpos": "VFIN"}],
)  # fmt: skip
def test_a_constraint_may_name_a_tag_that_was_no_candidate(model, constraint):
    expected = model.tag([SENTENCE])
    token = model.tag([["La", {"form": "mirna", **constraint}, "."]], alternatives=9)[0][1]
    assert {token["upos"], *(option["upos"] for option in token["alternatives"])} == {"VERB"}
    assert sum(option["probability"] for option in token["alternatives"]) == pytest.approx(1, abs=1e-4)
    assert model.tag([SENTENCE]) == expected


def test_a_result_can_be_sent_back_and_a_bare_object_is_free(model):
    tokens = model.tag([SENTENCE])
    assert model.tag(tokens) == model.tag([[{"form": form} for form in SENTENCE]]) == tokens


def test_a_constrained_xpos_is_the_one_written(train_on):
    corpus = [[Word("a", "a", "X", "ONE"), Word("a", "a", "X", "ONE"), Word("b", "b", "X", "TWO")]]
    assert [token["xpos"] for token in train_on(toy.conllu(corpus)).tag([["a", {"form": "a", "xpos": "TWO"}]])[0]] == [
        "ONE",
        "TWO",
    ]


@pytest.mark.parametrize(
    ("constraint", "message"),
    [
        ({"upos": "NUON"}, "has upos 'NUON', which the model lacks; the nearest are NOUN"),
        ({"tags": ["ADJ", "noun|case=nom|gender=fem"]}, r"the nearest are NOUN\|Case=Nom\|Gender=Fem"),
        ({"feats": {"Case": "Dat"}}, "has feats 'Case=Dat'.* Case=Acc"),
        ({"upos": "VERB", "feats": {"Case": "Nom"}}, "no tag of the model has at once"),
        ({"pos": "NOUN"}, "unknown field 'pos'"),
        ({"upos": []}, "neither a string nor a list"),
        ({"feats": 3}, "feats that are not like"),
    ],
)
def test_a_bad_constraint_names_its_token_and_the_nearest_tags(store, constraint, message):
    with pytest.raises(InputError, match=rf"sentence 2, token 2 \('mirna'\) .*{message}"):
        tagforest.load("tnt", store).tag([["a"], ["la", {"form": "mirna", **constraint}]])


def test_the_commands_offer_the_same(run, store):
    options = ("--model", "forest", "--store", store)
    tagged = json.loads(run("tag", *options, "--alternatives", 2, "--explain", stdin='["la", "mirna"]').stdout)
    assert [tagged] == tagforest.load("forest", store).tag([["la", "mirna"]], alternatives=2, explain=True)
    assert "likeliest[-1] = Nom → Nom" in run("explain", "la mirna", *options).stdout
    constrained = run("tag", *options, stdin='[{"form": "la", "upos": "ADP"}, "sulan"]').stdout.split("\n")
    assert [line.split("\t")[3] for line in constrained[2:6]] == ["ADP", "_", "ADP", "DET"]
    assert "use --output jsonl" in run("tag", *options, "--explain", "--output", "conllu").stderr


def test_inspect_draws_trees(run, store):
    assert "NOUN Case Acc-Nom" in run("inspect", "forest", "--store", store).stdout
    drawn = run("inspect", "forest", "--store", store, "--tree", "NOUN Case Acc-Nom").stdout
    assert "\n  likeliest[-1] = Nom: Nom (" in drawn
    dot = run("inspect", "--model", "tree-hmm", "--store", store, "--format", "dot").stdout
    assert dot.startswith("digraph") and dot.count("{") == dot.count("}") and '[label="yes"]' in dot
    assert "has no trees" in run("inspect", "tnt", "--store", store, "--format", "dot").stderr

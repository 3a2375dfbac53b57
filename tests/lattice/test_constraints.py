"""Tags that the caller has fixed."""

import pytest

import tagforest
from tagforest import InputError
from tagforest.text.sentence import Word
from tests.support import toy

SENTENCE = ["La", "zülna", "kolvet", "ron", "blumig", "newor", "sulan", "", "mirna", "."]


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

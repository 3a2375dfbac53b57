"""Alternatives and reasons."""

import json

import tagforest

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

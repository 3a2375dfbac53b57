"""Choosing and refining the tags that a model learns."""

import pytest

from tagforest import SettingsError
from tagforest.text.sentence import Word
from tests.support import toy


@pytest.mark.parametrize("notation", toy.NOTATIONS)
def test_a_one_column_corpus_gets_its_tags_back_as_spelled(train_on, notation):
    model = train_on(toy.vertical(toy.sentences(200), notation))
    test = toy.sentences(20, seed=5)
    tagged = [token for tokens in model.tag(toy.forms(test)) for token in tokens]
    assert model.tagset.notation == notation
    assert [token["xpos"] for token in tagged] == [toy.NOTATIONS[notation](word) for words in test for word in words]
    assert {(token["upos"], token["feats"], token["lemma"]) for token in tagged} == {(None, None, None)}


def test_tags_xpos_trains_on_that_column(train_on):
    model = train_on(toy.conllu(toy.sentences(50)), settings={"tags": "xpos"})
    assert model.tag([["La", "mirna"]])[0][1] == {
        "form": "mirna",
        "lemma": "mirna",
        "upos": None,
        "xpos": "NN",
        "feats": None,
    }


def test_an_xpos_that_depends_on_context_is_learned(train_on):
    opening, closing = (Word('"', '"', "PUNCT", xpos) for xpos in ("``", "''"))
    model = train_on(toy.conllu([[opening, *words, closing] for words in toy.sentences(100)]))
    tokens = model.tag([["“", "La", "mirna", "kolvet", "ron", "bakor", ".", "”"]])[0]
    assert (tokens[0]["xpos"], tokens[-1]["xpos"], tokens[-1]["feats"]) == ("``", "''", {})


def test_a_partly_filled_xpos_column_speaks_for_the_rest(train_on):
    corpus = toy.sentences(100)
    model = train_on(toy.conllu(corpus[:20] + [[word._replace(xpos=None) for word in words] for words in corpus[20:]]))
    assert [token["xpos"] for token in model.tag([["La", "mirna"]])[0]] == ["ART", "NN"]


def prepositions():
    """Only the preposition shows the noun's case, and all prepositions have the same tag."""
    return 30 * "an\tP\nhaus\tN.Acc\n\nmit\tP\nhaus\tN.Dat\n\nbei\tP\nhaus\tN.Dat\n\n"


def test_refined_tags_carry_information_and_are_mapped_back(train_on, write):
    sentences = [["an", "haus"], ["mit", "haus"]]
    plain = train_on(prepositions(), engine="tree-hmm")
    assert [tokens[1]["xpos"] for tokens in plain.tag(sentences)] == ["N.Dat", "N.Dat"]

    recipe = write('engine = "tree-hmm"\n[[refine]]\ncategory = "P"\nwords = ["mit", "bei"]\nvalue = "Dat"', "r.toml")
    refined = train_on(prepositions(), recipe=recipe)
    assert [[token["xpos"] for token in tokens] for tokens in refined.tag(sentences)] == [
        ["P", "N.Acc"],
        ["P", "N.Dat"],
    ]
    assert refined.tagset.summary()["tags"] == ["N.Acc", "N.Dat", "P"]


def test_refining_an_unknown_category_is_an_error(train_on, write):
    with pytest.raises(SettingsError, match="no category 'APPR'; it has N, P"):
        train_on(prepositions(), recipe=write('[[refine]]\ncategory = "APPR"\nwords = ["an"]', "r.toml"))

"""Tokens that hold several words."""

import pytest

from tests.support import toy


def test_unknown_contractions_are_split_by_their_ending_and_listed_ones_by_the_recipe(train_on, write):
    corpus = [f"the {noun}='s dog" for noun in toy.NOUNS["Masc"]] + ["the 90's"]
    model = train_on(toy.spaced_conllu(corpus), recipe=write('[contractions]\ngonna = ["going", "to"]', "r.toml"))
    tokens = model.tag([["Newor’s", "NEWOR'S", "Gonna", "90's", "'s", "dogs"]])[0]
    assert [[word.form for word in token.get("words", ())] for token in tokens] == [
        ["Newor", "’s"], ["NEWOR", "'S"], ["Going", "to"], [], [], [],
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("de", "Sie geht zum Arzt", ["zu", "dem"]),
        ("el", "Αυτή πάει στο σπίτι", ["σ", "το"]),
        ("en", "Dogs really don't fly", ["do", "n't"]),
        ("cs", "Chtěl , abych přišel", ["aby", "bych"]),
    ],
)
def test_the_shipped_models_split_contractions(shipped, name, text, words):
    for token in (shipped[name].tag([text.split()])[0][2], shipped[name].tag_text(text)[0][2]):
        assert [word.form for word in token.words] == words
        assert token.upos == token.words[0].upos

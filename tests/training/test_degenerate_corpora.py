"""Every engine trains on a corpus that lacks a column, or nearly everything."""

import pytest

from tagforest.engines.table import ENGINES
from tagforest.text.sentence import Word
from tests.support import toy


def changed(**fields):
    return toy.conllu([[word._replace(**fields) for word in words] for words in toy.sentences(20)])


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("text", "form", "expected"),
    [
        (
            toy.conllu([[Word("10 000", "10 000", "NUM"), Word("x", "x", "X")]]),
            "10 000",
            {"upos": "NUM", "lemma": "10 000"},
        ),
        (changed(lemma="dummy"), "La", {"upos": "DET", "lemma": None}),
        (changed(lemma=None), "La", {"upos": "DET", "lemma": None}),
        (changed(feats=None), "La", {"upos": "DET", "feats": None}),
        (changed(upos=None, feats=None), "La", {"upos": None, "xpos": "ART"}),
        ("a\tX\n", "b", {"xpos": "X"}),
    ],
    ids=["spaced form", "dummy lemma", "no lemmas", "no feats", "no upos", "one word"],
)
def test_degenerate_corpora_train(train_on, engine, text, form, expected):
    assert expected.items() <= train_on(text, engine=engine).tag([[form]])[0][0].items()

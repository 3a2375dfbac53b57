"""TreeTagger's sentence tag and open classes."""

import pytest

from tagforest.engines.table import ENGINES
from tests.support import toy


def test_a_treetagger_corpus_ends_sentences_by_a_tag(train_on):
    text = toy.vertical(toy.sentences(30), "atomic").replace("\n\n", "\n")
    assert train_on(text.replace("$.", "SENT"), engine="tnt").manifest["sentences"] == 30
    assert train_on(text, engine="tnt", settings={"sentence_tag": "$."}).manifest["sentences"] == 30


@pytest.mark.parametrize("engine", ENGINES)
def test_unknown_words_get_only_open_classes(train_on, write, engine):
    model = train_on(toy.vertical(toy.sentences(50), "atomic"), engine=engine, open_classes=write("NN ADJA\n", "open"))
    tokens = model.tag([["La", "mirna", "plondet", "xlan", "?", "."]])[0]
    assert {token.xpos for token in tokens[2:4]} <= {"NN", "ADJA"}
    assert (tokens[0].xpos, tokens[4].xpos) == ("ART", "$.")  # an unknown mark is no word

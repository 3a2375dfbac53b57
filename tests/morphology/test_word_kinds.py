"""Signs that the corpus lacks are tagged by their Unicode class."""

import pytest

from tagforest import DamagedModelError
from tagforest.morphology.word_kinds import MARK, SIGN, SIGNS, WORD, WordKinds
from tagforest.schema.state import StateReader
from tests.support import toy
from tests.support.preparing import prepared_corpus


def test_unseen_signs_are_no_words_in_any_engine(model):
    for sign in ["«", "›", "¿", "†", "*", "#", "€", "?!", "。"]:
        assert model.tag([["Ro", sign, "kolvet", "lan", "mirna", "."]])[0][1]["upos"] == "PUNCT"


def test_an_unseen_word_is_no_punctuation_in_any_engine(model):
    for form in ["q", "Q", "qq."]:
        assert model.tag([["Ro", "bakor", "kolvet", "lan", "mirna", form]])[0][-1]["upos"] != "PUNCT"


def test_symbols_and_punctuation_are_told_apart(train_on):
    model = train_on("a\tDET\nb\tNOUN\n$\tSYM\n,\tPUNCT\n&\tCCONJ\n.\tPUNCT\n\n" * 20, engine="tnt")
    tags = [model.tag([["a", sign]])[0][1]["xpos"] for sign in "«—´€%°&"]
    assert tags == ["PUNCT"] * 3 + ["SYM"] * 3 + ["CCONJ"]


def test_the_categories_of_punctuation_are_found_whatever_their_names(train_on):
    model = train_on("a\tART\nb\tNN\n(\tZ\n-\tZ\nc\tNN\n\n" * 20, engine="tnt")
    assert [model.tag([["a", sign]])[0][1]["xpos"] for sign in "«€"] == ["Z", "Z"]


def test_to_a_model_that_stores_four_kinds_signs_are_words():
    prepared = prepared_corpus(toy.sentences(20))
    state, tags = prepared.lexicon.kinds.state(), len(prepared.tagset)
    del state["scripts"]
    kinds = WordKinds.from_state(StateReader({name: rows[:4] for name, rows in state.items()}), tags)
    assert (kinds.allowed[[MARK, SIGN, SIGNS]] == kinds.allowed[WORD]).all()
    with pytest.raises(DamagedModelError, match="usual has the wrong shape"):
        WordKinds.from_state(StateReader({name: rows[:5] for name, rows in state.items()}), tags)

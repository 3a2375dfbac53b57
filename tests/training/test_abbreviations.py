"""Abbreviations that the user lists, in training and through `add-words`."""

import pytest

import tagforest
from tests.support import toy

TEXT = "La mirna kolvatur. Ro bakor."


def forms(model, text=TEXT):
    return [token["form"] for sentence in model.tag_text(text) for token in sentence]


def test_training_takes_a_list_and_records_it(train_on, write):
    corpus, text = toy.conllu(toy.sentences(60)), "La mirna kolvatur. ro bakor."
    assert "kolvatur." not in forms(train_on(corpus, engine="frequent"))
    model = train_on(corpus, engine="frequent", abbreviations=write("kolvatur.\n", "short.txt"))
    assert "kolvatur." in forms(model, text)
    assert [one["file"] for one in model.manifest["data"] if one["role"] == "abbreviations"] == ["short.txt"]


@pytest.mark.parametrize(
    ("entries", "count"),
    [
        ("kolvatur.\n", 1),
        ("kolvatur.\nz. B.\net al.\n", 5),
        ("kolvatur.\nmirna\tmirnen\n", 1),
        ("kolvatur.\tkolvatura\tNOUN\n", 1),
        ("form,lemma\nkolvatur.,\nmirna,mirnen\n", 1),
    ],
)
def test_an_added_form_with_a_full_stop_is_an_abbreviation(store, write, own_store, entries, count):
    old = tagforest.load("tnt", store)
    tagforest.add_words(write(entries, "words.txt"), old, store=own_store)
    new = tagforest.load("tnt", own_store)
    assert "kolvatur." not in forms(old)
    assert "kolvatur." in forms(new, "La mirna kolvatur. ro bakor.")
    assert new.manifest["dictionaries"][-1]["abbreviations"] == count

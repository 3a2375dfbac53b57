"""Noun phrases."""

import pytest

import tagforest
from benchmarks.phrases import our_phrases, phrase_f1, read_trees


@pytest.mark.parametrize(
    ("name", "text", "phrases"),
    [
        ("en", "The battery life of my new phone is poor.", ["The battery life", "my new phone"]),
        ("en", "We met Mary Smith in a very small town.", ["Mary Smith", "a very small town"]),
        ("de", "Sie wohnt im alten Haus und gibt dem Mann Brot.", ["alten Haus", "dem Mann", "Brot"]),
        ("fr", "Elle a acheté une petite voiture rouge.", ["une petite voiture rouge"]),
        ("es", "El servicio fue lento en este hotel muy caro.", ["El servicio", "este hotel muy caro"]),
    ],
)
def test_phrases(name, text, phrases):
    [tokens] = tagforest.load(name, "no-such-store").tag_text(text, add=["phrases"])
    found = [token.phrase for token in tokens if "phrase" in token]
    assert [phrase.text for phrase in found] == phrases
    assert [text[tokens[phrase.first].start : tokens[phrase.last].end] for phrase in found] == phrases


def test_a_phrase_stands_on_its_head_with_or_without_raw_text(shipped):
    phrase = {"text": "Die roten Laufschuhe", "lemma": "rot Laufschuh", "first": 0, "last": 2}
    from_tokens = shipped["de"].tag([["Die", "roten", "Laufschuhe"]], add=["phrases"])
    for [tokens] in (from_tokens, shipped["de"].tag_text("Die roten\nLaufschuhe", lines="space", add=["phrases"])):
        assert [token.get("phrase") for token in tokens] == [None, None, phrase]


@pytest.mark.parametrize("treebank", ["de_gsd", "cs_mix", "ru_taiga"])
def test_phrases_agree_with_trees(data, treebank):
    trees = read_trees(treebank, "dev")
    assert phrase_f1(trees, our_phrases(tagforest.load(treebank[:2], "no-such-store"), trees)) > 86

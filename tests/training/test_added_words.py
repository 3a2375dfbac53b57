"""The user's own dictionary."""

import json
import random
import re

import pytest

import tagforest
from tagforest.errors import DamagedModelError, InputError
from tagforest.morphology.user_dictionary import UserDictionary
from tagforest.pipeline.model import components_of
from tagforest.schema.state import StateReader
from tests.support import toy
from tests.support.paths import ROOT


@pytest.fixture
def add(write, own_store):
    """Add words, and load the result back from the store."""

    def add_words(text, model, **options):
        new = tagforest.add_words(write(text, "words.tsv"), model, store=own_store, **options)
        return tagforest.load(new.reference, own_store)

    return add_words


@pytest.fixture
def tnt(store):
    return tagforest.load("tnt", store)


def answer(model, sentence, place):
    token = model.tag([sentence.split() if isinstance(sentence, str) else sentence])[0][place]
    return token["lemma"], token["upos"]


def test_entries_win_on_every_engine_and_in_every_case(model, add):
    new = add("mirna\tmirnen\tVERB\nkolvet\tkolv\nstraßé\tStr\tADP\n", model)
    for sentence, place in [("La mirna kolvet", 1), ("Mirna kolvet", 0), ("LA MIRNA KOLVET", 1), ("La MIRNA ro", 1)]:
        assert answer(new, sentence, place) == ("mirnen", "VERB")
    assert answer(new, "Ro bakor kolvet", 2) == ("kolv", "VERB")
    assert answer(new, "RO STRASSE", 1) == answer(new, ["Ro", "straße\u0301"], 1) == ("Str", "ADP")
    token = new.tag_text("La mirna kolvet.", alternatives=9, explain=True)[0][1]
    assert {one["upos"] for one in token["alternatives"]} == {"VERB"}
    assert "dictionary" in token["reason"]["summary"]
    others = [["Ro", "bakor", "marnet", "lan", "newna", "."]]
    assert new.tag(others) == model.tag(others)


def test_an_entry_tags_as_the_same_constraint_would(model, add):
    rng, sentences = random.Random(0), toy.shuffled_sentences(30, 6)
    choices = {"NOUN": {"upos": "NOUN"}, "VFIN": {"xpos": "VFIN"}, "ADJ|Case=Acc": {"upos": "ADJ", "feats": "Case=Acc"}}
    tag_of = {form: rng.choice(list(choices)) for form in ["newor", "blipna", *toy.NOUNS["Masc"]]}
    new = add("".join(f"{form}\t{tag}\n" for form, tag in tag_of.items()), model)
    sentences = [["Ro", *forms] for forms in sentences]
    constrained = [[{"form": f, **choices[tag_of[f]]} if f in tag_of else f for f in forms] for forms in sentences]
    assert new.tag(sentences) == model.tag(constrained)


def test_the_context_chooses_among_readings_and_a_constraint_wins(tnt, add):
    new = add("blip\tblipa\tNOUN|Gender=Fem\nblip\tblipen\tVERB\nblop\tblopen\tVERB\nblop\tblopa\n", tnt)
    assert answer(new, "La blip kolvet ron bakor .", 1) == ("blipa", "NOUN")
    assert answer(new, "La mirna blip ron bakor .", 2) == ("blipen", "VERB")
    assert answer(new, "La mirna blop ron bakor .", 2) == ("blopen", "VERB")
    assert answer(new, ["La", {"form": "blop", "upos": "ADJ"}], 1) == ("blopa", "ADJ")
    assert answer(new, ["La", {"form": "blip", "upos": "ADJ"}], 1)[1] == "ADJ"
    assert new.tag([["Ro", {"form": "blip", "upos": "NOUN"}]])[0][1]["feats"]["Gender"] == "Fem"


def test_a_listed_contraction_stays_whole_and_the_words_of_others_are_looked_up(tnt, add):
    assert add("lan\tLAN\n", tnt).tag([["Ro", "sulan"]])[0][1]["words"][1]["lemma"] == "LAN"
    token = add("sulan\tsul\tNOUN\n", tnt).tag([["Ro", "sulan"]])[0][1]
    assert (token["lemma"], token["upos"], "words" in token) == ("sul", "NOUN", False)


def test_a_model_without_lemmas_gives_the_dictionarys(train_on, add):
    new = add("mirna\tmir\tVFIN.Past\n", train_on(toy.vertical(toy.sentences(30)), engine="tnt"))
    first, second = new.tag([["La", "mirna"]])[0]
    assert (first["lemma"], second["lemma"], second["xpos"]) == (None, "mir", "VFIN.Past")


def test_adding_again_keeps_entries_and_replaces_those_of_the_same_form(tnt, add):
    add("blip\tone\tVERB\nblop\ttwo\tADP\n", tnt, name="mine")
    new = add("blip\tthree\tADJ\n", "mine")
    assert [answer(new, "La blip blop", place) for place in (1, 2)] == [("three", "ADJ"), ("two", "ADP")]
    assert ([one["forms"] for one in new.manifest["dictionaries"]], new.manifest["made_from"]) == ([2, 1], "mine@1")


@pytest.mark.parametrize(
    ("tag", "complaint"),
    [("NUON", "nearest are NOUN"), ("NOUN|Case=Akk", "nearest are Case=Acc"), ("VERB|Case=Acc", "no tag.*at once")],
)
def test_a_tag_that_the_model_lacks_publishes_nothing(tnt, add, own_store, tag, complaint):
    with pytest.raises(InputError, match=f"words.tsv, line 2: 'blop' .*{complaint}"):
        add(f"blip\tNOUN\nblop\t{tag}\n", tnt)
    assert not own_store.exists()


@pytest.mark.parametrize("key", ["tags", "labels", "sets", "set_sizes", "reading_counts"])
def test_a_damaged_dictionary_is_refused(tnt, add, key):
    state = components_of(add("blip\tNOUN\n", tnt)).dictionary.state()
    with pytest.raises(DamagedModelError):
        UserDictionary.from_state(StateReader(state | {key: state[key] + 1000}), tnt.tagset)


def test_a_shipped_model_keeps_its_version_and_its_other_words(add, own_store, shipped, caplog):
    new = add("form,lemma,tag\nbill,BILL,VERB\nus,US!,X\ngrokked,grok,VBN\niPhone,,NNPS\nNew York,,PROPN\n", "en")
    assert (new.version, tagforest.load("en", own_store).version) == (3, 3)
    assert tagforest.load("en@2", own_store).manifest == shipped["en"].manifest
    others = [["Then", "Bill", "left", "the", "US", "."]]
    assert new.tag(others) == shipped["en"].tag(others)
    tokens = new.tag([["IPhone", "has", "grokked", "New York"]], alternatives=1)[0]
    assert [tokens[0]["xpos"], tokens[0]["alternatives"][0]["xpos"], tokens[2]["xpos"]] == ["NNPS", "NNPS", "VBN"]
    assert [token.form for token in new.tag_text("In New York, a new york.")[0]][1:5] == ["New York", ",", "a", "new"]


def test_the_manuals_example_from_the_command_line(run, write):
    example = re.search("```csv\n(.*?)```", (ROOT / "docs/word-lists.md").read_text("utf-8"), re.S)[1]
    assert "Published mine@1" in run("add-words", write(example, "terms.csv"), "--model", "en", "--name", "mine").stdout
    tokens = json.loads(run("tag", "--model", "mine", "--output", "jsonl", stdin="Octopodes like kubectl.").stdout)
    assert [(token["lemma"], token["upos"]) for token in tokens[::2]] == [("octopus", "NOUN"), ("kubectl", "PROPN")]

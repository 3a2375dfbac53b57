"""Training with word lists, and with lexicons that have no tags."""

import sys

import pytest

import tagforest
from tagforest.errors import InputError, SettingsError
from tagforest.morphology.lexicon import LISTED
from tagforest.pipeline.model import components_of
from tests.support import toy

CORPUS = toy.conllu(toy.sentences(60))


def listed(model):
    return set(components_of(model).lexicon.word_list.state()["words"].split())


def test_a_recipes_lists_are_found_beside_it_and_recorded(train_on, write):
    wordfreq = pytest.importorskip("wordfreq")
    write("Brimna 3\nplonden 2\n", "mine.txt")
    recipe = write('words = ["mine.txt", "wordfreq:is"]\n[settings]\nwordfreq_size = 2\n', "recipe.toml")
    model = train_on(CORPUS, recipe=recipe, engine="tnt")
    assert listed(model) == {"brimna", "plonden", *wordfreq.top_n_list("is", 2)}
    own, theirs = (one for one in model.manifest["data"] if one["role"] == "words")
    assert (own["file"], len(own["sha256"])) == ("mine.txt", 64)
    assert (theirs["file"], theirs["licence"], theirs["size"]) == ("wordfreq:is", "CC BY-SA 4.0", 2)
    assert "Speer" in theirs["credit"] and theirs["version"][0].isdigit()


@pytest.mark.parametrize(("code", "hint"), [("hr", "wordfreq:sh"), ("no", "wordfreq:nb"), ("lb", "it has ar, ")])
def test_wordfreq_never_gives_another_language(train_on, code, hint):
    pytest.importorskip("wordfreq")
    with pytest.raises(SettingsError, match=f"no language '{code}'.*{hint}"):
        train_on(CORPUS, words=f"wordfreq:{code}")


def test_the_missing_extra_is_named(train_on, monkeypatch):
    monkeypatch.setitem(sys.modules, "wordfreq", None)
    with pytest.raises(SettingsError, match=r"tagforest\[wordfreq\]"):
        train_on(CORPUS, words="wordfreq:de")


def test_raw_text_counts_but_not_its_excluded_sentences(train_on, write):
    train_on(CORPUS, engine="tnt")
    secret = "Ro newor kolvet lan mirna .\n"
    raw = write("La brimna kolvet ron bakor .\n" + secret, "raw.txt")
    model = train_on(CORPUS, raw=raw, teacher="m", exclude=write(secret, "test.txt"))
    assert listed(model) == {"la", "brimna", "kolvet", "ron", "bakor"}


def test_cross_validation_reads_the_lists(write):
    with pytest.raises(InputError, match=r"words\.txt, line 3"):
        tagforest.cross_validate(write(CORPUS), 2, engine="tnt", words=write("a 3\nb 2\nc x\n", "words.txt"))


def test_lemmas_alone_give_evidence_for_tags_where_the_corpus_supports_it(train_on, write):
    nouns = [*toy.NOUNS["Fem"], "blimna"]
    pairs = [*zip(nouns, nouns, strict=True), ("lan", "ro"), ("ron", "ro"), ("newon", "newo")]
    model = train_on(CORPUS, engine="tnt", lexicon=write("".join(f"{a}\t{b}\n" for a, b in pairs), "pairs.tsv"))
    lexicon = components_of(model).lexicon
    mapped = lexicon.external.classes.times(lexicon.external.mapping)

    def categories(form):
        tags = mapped.row(lexicon.external.class_of[lexicon.look_up([form]).found[0, LISTED]])
        return {model.tagset.structure(tag).category for tag in tags}

    assert categories("blimna") == {"NOUN"}
    assert categories("newon") == set()  # its rule is that of one article


def test_lemmas_of_words_that_the_corpus_lacks_are_not_refused(train_on, write):
    model = train_on(toy.vertical(toy.sentences(20)), engine="tnt", lexicon=write("form,lemma\nxyzs,xyz\n", "pairs"))
    assert model.tag([["La", "xyzs"]])[0][1]["lemma"] == "xyz"

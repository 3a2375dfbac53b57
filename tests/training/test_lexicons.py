"""Several lexicons, and the tags that only they have."""

import pytest

import tagforest
from tagforest.errors import InputError, SettingsError
from tagforest.pipeline.model import components_of
from tagforest.training.lexicon_tags import Meanings, read_pieces
from tagforest.training.xpos_analogy import XposAnalogy, tag_of
from tests.support import news


@pytest.fixture(scope="module")
def spanish(tmp_path_factory):
    folder = tmp_path_factory.mktemp("news")
    tagforest.train("m", recipe=news.write_recipe(folder, ""), store=folder)
    return tagforest.load("m", folder)


@pytest.mark.parametrize("stem", ["tom", "bail"])
@pytest.mark.parametrize(
    ("ending", "person", "tense"), [("as", "2", "Pres"), ("é", "1", "Past"), ("aste", "2", "Past")]
)
def test_persons_that_the_corpus_lacks(spanish, stem, ending, person, tense):
    verb = spanish.tag([["Me", stem + ending, "el", "café", "."]])[0][1]
    assert (verb.lemma, verb.upos, verb.feats["Person"], verb.feats["Tense"]) == (stem + "ar", "VERB", person, tense)


def test_a_stored_model_lists_the_forms_and_lemmas_of_all_its_lexicons(spanish):
    external = components_of(spanish).lexicon.external
    found = {(form, lemma) for form, lemma, _ in external.forms_of({"bailar", "árbol"}, external.forms.items())}
    assert found == {("árbol", "árbol"), *(("bail" + ending, "bailar") for ending in news.ENDINGS.values())}
    assert [own["file"] for own in spanish.manifest["data"]][-2:] == ["verbs.tsv", "nouns.tsv"]


def test_the_command_takes_several_and_makes_no_tag_that_it_cannot_understand(run, tmp_path):
    news.write_recipe(tmp_path)
    result = run("train", "m", "--train", "news.conllu", "--lexicon", "verbs.tsv", "--lexicon", "nouns.tsv")
    assert result.returncode == 0, result.stderr
    model = tagforest.load("m", tmp_path / "model_store")
    assert {label.feats.count("Person=3") for label in model.tagset.labels if label.upos == "VERB"} == {1}
    assert model.tag([["Me", "bailaste", "el", "café"]])[0][1].upos == "VERB"
    assert model.tag([["El", "niño", "bailó", "el", "arbol"]])[0][4].lemma == "árbol"


def test_new_tags_can_be_turned_off(tmp_path):
    model = tagforest.train("m", recipe=news.write_recipe(tmp_path, ""), settings={"new_tags": False}, store=tmp_path)
    assert not any("Mood=Imp" in (label.feats or "") for label in model.tagset.labels)


@pytest.mark.parametrize(
    ("option", "error", "complaint"),
    [('skip = ["*"]', InputError, "leaves none"), ('meanings = { x = "Mood Imp" }', SettingsError, "meanings")],
)
def test_bad_options_are_named(tmp_path, option, error, complaint):
    with pytest.raises(error, match=complaint):
        tagforest.train("m", recipe=news.write_recipe(tmp_path, option), store=tmp_path)


def test_dots_part_alternatives_only_where_other_marks_part_the_pieces():
    assert read_pieces("n:sg:nom.acc") == [("n", "sg", "nom"), ("n", "sg", "acc")]
    assert read_pieces("N.Reg.Nom") == [("N", "Reg", "Nom")]


def test_pieces_that_were_seen_apart_are_combined():
    seen = [("pres", "3", 30), ("pres", "1", 4), ("fut", "3", 5)]
    examples = [
        (frozenset({"v", t, p}), {"UPOS": "VERB", "Tense": t, "Person": p}) for t, p, n in seen for _ in range(n)
    ]
    meanings = Meanings(examples, {})
    assert meanings.of(("v", "fut", "1")) == ({"UPOS": "VERB", "Tense": "fut", "Person": "1"}, set())
    assert meanings.of(("v", "fut", "2")) is None


def test_a_new_tag_gets_its_xpos_by_analogy():
    def tag(tense, person):
        return tag_of({"UPOS": "VERB", "Tense": tense, "Person": person})

    analogy = XposAnalogy({tag("Pres", "3"): "vmip3", tag("Pres", "1"): "vmip1", tag("Fut", "3"): "vmif3"})
    assert (analogy.of(tag("Fut", "1")), analogy.of(tag("Fut", "2"))) == ("vmif1", None)

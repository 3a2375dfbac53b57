"""From doubts through corrections to a better model."""

import csv
import io
import json
import random
import shutil
from itertools import chain

import numpy as np
import pytest

import tagforest
from tagforest import InputError, SettingsError, WorseModelError
from tagforest.pipeline.model import components_of
from tagforest.store.store import Store
from tagforest.text.formats.corrections_file import read_corrections
from tagforest.training.adapting.examples import Choices
from tagforest.training.adapting.learning import _learn
from tagforest.training.adapting.rehearsal import dream_sentences
from tests.support import cooking, toy
from tests.support.paths import ROOT

HEADER = "sentence,position,form,lemma,upos,xpos,feats\n"


def rows_of(path):
    return list(csv.DictReader(io.StringIO(path.read_text("utf-8-sig"))))


def save(path, rows, delimiter=",", encoding="utf-8"):
    with open(path, "w", encoding=encoding, newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), delimiter=delimiter)
        writer.writeheader()
        writer.writerows(rows)
    return path


@pytest.fixture
def adapt(shipped, write, own_store):
    def adapt_to(text, name="corrections.csv", model=shipped["en"], **options):
        return tagforest.adapt(write(text, name), model, name="mine", store=own_store, **options)

    return adapt_to


def test_the_loop_teaches_imperatives_and_can_be_undone(run, write, tmp_path, own_store, shipped):
    text = write("\n\n".join(cooking.sentences(cooking.TAUGHT)), "recipes.txt")
    assert run("doubts", text, "--model", "en", "--sentences", 30, "-o", "doubts.csv").returncode == 0
    rows = rows_of(tmp_path / "doubts.csv")
    assert len({row["sentence"] for row in rows if row["doubt"]}) == 30
    for row in rows:
        if row["position"] == "1":
            row |= {"upos": "VERB", "lemma": row["form"].lower(), "feats": "Mood=Imp"}
    result = run("adapt", save(tmp_path / "doubts.csv", rows), "--model", "en", "--json")
    report, model = json.loads(result.stdout), tagforest.load("en", own_store)

    assert report["base"] == shipped["en"].reference == model.manifest["made_from"]
    assert model.version == shipped["en"].version + 1 and not report["new_tags"]
    assert (
        report["now_right"]
        == report["corrections"]
        >= 30 - cooking.imperatives_found(shipped["en"], cooking.TAUGHT)
        > 0
    )
    assert report["held_out"]["tags"]["after"] > report["held_out"]["tags"]["before"]
    unseen = len(cooking.sentences(cooking.UNSEEN))
    assert 2 * (unseen - cooking.imperatives_found(model)) <= unseen - cooking.imperatives_found(shipped["en"]) > 0
    assert [token.upos for token in model.tag_text("Prices rose in May.")[0]] == [
        "NOUN",
        "VERB",
        "ADP",
        "PROPN",
        "PUNCT",
    ]
    assert run("rollback", "en").returncode == 0
    assert tagforest.load("en", own_store).reference == shipped["en"].reference


def test_a_changed_part_of_speech_overrules_the_leftovers(adapt):
    model = adapt(HEADER + "1,1,Dogs,,,,\n1,2,bark,bark,VERB,NN,Number=Sing\n1,3,.,,,,\n")
    bark = model.tag([["Dogs", "bark", "."]])[0][1]
    assert (bark.upos, bark.xpos[:2], "VerbForm" in bark.feats) == ("VERB", "VB", True)
    assert model.manifest["adaptations"][-1]["new_tags"] == []


def test_a_lemma_alone_and_new_tags(adapt, own_store):
    lines = [
        "1,1,The,,,,",
        "1,2,octopodes,octopus,,,",
        "1,3,swim,,,,",
        "2,1,Two,,,,",
        "2,2,oxen,,NOUN,,Number=Dual|Wild=No",
    ]
    adapt(HEADER + "\n".join(lines))
    (_, octopodes, _), (_, oxen) = tagforest.load("mine", own_store).tag(
        [["The", "octopodes", "swim"], ["Two", "oxen"]]
    )
    assert (octopodes.lemma, oxen.feats) == ("octopus", {"Number": "Dual", "Wild": "No"})


@pytest.mark.parametrize(
    "folder", sorted(ROOT.glob("tests/fixtures/format-*/perceptron")), ids=lambda at: at.parent.name
)
def test_every_format_takes_a_new_category(adapt, own_store, folder):
    shutil.copytree(folder, own_store / "old")
    old = tagforest.load("old", own_store)
    assert "INTJ" not in old.tagset.category_names
    forms = ["Huzzah", *toy.forms(toy.sentences(1))[0]]
    adapt("Huzzah\tINTJ\thurrah\n" + "\n".join(forms[1:]), "corrections.vert", old)
    first, *rest = tagforest.load("mine", own_store).tag([forms])[0]
    assert (first.upos, first.lemma) == ("INTJ", "hurrah")
    assert [token.upos for token in rest] == [token.upos for token in old.tag([forms])[0][1:]]


def test_dictionary_rules_and_earlier_lessons_stay(adapt, write, own_store, shipped):
    model = tagforest.add_words(
        write("form,lemma,tag\ngroks,grok,VBZ\nfrob,frob,NOUN\n"), shipped["en"], store=own_store
    )
    model = tagforest.add_rules(write('SELECT (NOUN) IF (0 ("<runs>")) ;', "mine.cg3"), model, store=own_store)
    model = adapt(HEADER + "1,1,The,,,,\n1,2,octopodes,octopus,NOUN,,\n", model=model)
    model = adapt(HEADER + "1,1,We,,,,\n1,2,frob,frobnicate,VERB,,\n1,3,it,,,,\n", model=model)
    tagged = model.tag([["She", "groks", "octopodes"], ["He", "runs"], ["We", "frob", "it"]])
    assert [token.lemma for token in tagged[0][1:]] == ["grok", "octopus"]
    assert (tagged[1][1].upos, tagged[2][1].lemma, len(model.manifest["adaptations"])) == ("NOUN", "frobnicate", 2)


@pytest.mark.parametrize("output", ["conllu", "vertical", "csv", "tsv"])
def test_what_tag_wrote_comes_back_unchanged(run, adapt, shipped, output):
    written = run("tag", "-m", "en", "--output", output, stdin="I can't pay =5, it's \"true\". We - agree.").stdout
    report = adapt(written, f"out.{output}").manifest["adaptations"][-1]
    assert (report["sentences"], report["corrections"], report["new_tags"]) == (2, 0, [])


@pytest.mark.parametrize(
    ("cells", "complaint"),
    [
        ("VREB,,", "part of speech 'VREB'; the nearest is VERB"),
        ("NOUN,,Number=Plural", "the nearest is Number=Plur"),
        ("NOUN,,Numbre=Plur", "the nearest is Number"),
        ("NOUN,,plural", "features look like"),
        (",NNX,", "the nearest is NN"),
    ],
)
def test_an_unknown_tag_is_refused_by_row(adapt, own_store, cells, complaint):
    with pytest.raises(InputError, match=f"corrections.csv, row 3 .'bark'.: .*{complaint}"):
        adapt(HEADER + f"1,1,Dogs,,NOUN,,\n1,2,bark,,{cells}\n")
    assert not own_store.exists()


def test_the_guard(adapt, write, own_store, corpus, store):
    model, gold = tagforest.load("perceptron", store), corpus / "dev.conllu"
    swapped = (corpus / "train.conllu").read_text("utf-8").replace("\tNOUN\t", "\tINTJ\t")
    with pytest.raises(WorseModelError, match=r"on dev.conllu, adapting perceptron@1 lowers UPOS from .*--force"):
        adapt(swapped, "swapped.conllu", model, guard=gold)
    assert not Store(own_store).versions("mine")
    assert adapt(swapped, "swapped.conllu", model, guard=gold, force=True).manifest["adaptations"][-1]["guard"]["worse"]
    sound = adapt(toy.conllu(toy.sentences(20, seed=7)), "sound.conllu", model, guard=gold)
    assert sound.manifest["adaptations"][-1]["guard"]["worse"] == []


def test_raw_text_adds_its_words(adapt, write):
    model = adapt(HEADER + "1,1,Dice,dice,VERB,,\n1,2,it,,,,\n", raw=write("We like the gochujang a lot.", "raw.txt"))
    assert "gochujang" in components_of(model).lexicon.forms
    assert model.manifest["adaptations"][-1]["raw"]["labels"] == "model-labelled"


def test_other_engines_say_that_they_cannot(adapt, store):
    with pytest.raises(SettingsError, match="tnt@1 has the engine tnt, and only a model of the engine perceptron"):
        adapt(HEADER + "1,1,x,,NOUN,,\n", model=tagforest.load("tnt", store))


def test_doubts_are_unlike_each_other(write, shipped):
    alike = [f"Dice the {food}." for food in ("onions", "carrots", "apples", "potatoes")]
    text = write("\n\n".join([*alike, *alike, "It is in the box.", "Zest both kumquats."]))
    chosen = tagforest.doubts(text, shipped["en"], sentences=2)
    assert {tokens[0].form for tokens in chosen} == {"Dice", "Zest"}
    assert all(0 <= token.doubt <= 1 and token.alternatives for tokens in chosen for token in tokens)


@pytest.mark.parametrize(("delimiter", "encoding"), [(";", "cp1252"), ("\t", "utf-16"), (",", "utf-8")])
def test_a_spreadsheets_damage_is_undone(write, tmp_path, shipped, delimiter, encoding):
    tokens = [["It", "'s", "true", ":", "1-2", "=", "007", "cafés"], ["The", "café", "is", "-", "1.50"]]
    path, known = tmp_path / "doubts.csv", ["café"]
    tagforest.doubts(write("\n".join(map(json.dumps, tokens)), "in.jsonl"), shipped["en"], output_file=path)
    whole, rows = read_corrections(path, None, known).sentences, rows_of(path)
    damage = {"'s": "s", "true": "TRUE", "1-2": "02-Jan", "'=": "=", "007": "7", "1.50": "1,5", "'-": "-"}
    rows = [row | {name: damage.get(row[name], row[name]) for name in ("form", "lemma")} for row in rows]
    random.Random(0).shuffle(rows)
    read = read_corrections(save(path, rows, delimiter, encoding), None, known).sentences
    assert sorted([row.word.form for row in sentence] for sentence in read) == tokens
    for first, second in zip(chain(*whole), chain(*read), strict=True):
        assert second.word in (first.word, first.word._replace(lemma=None))


@pytest.mark.parametrize(
    ("rows", "complaint"),
    [
        ("1,1,0,3,Use,VERB\n1,2,4,7,02-Jan,NUM", "row 3: a spreadsheet seems to have changed the word to '02-Jan'"),
        ("1,1,0,3,Use,VERB\n1,3,8,10,it,PRON", "row 3: it has position 3"),
        ("1,1,0,4,Caf?,NOUN", "row 2: 'Caf.' has lost a letter"),
    ],
)
def test_damage_that_cannot_be_undone_is_refused_by_row(write, rows, complaint):
    with pytest.raises(InputError, match=complaint):
        read_corrections(write("sentence,position,start,end,form,upos\n" + rows, "words.csv"), None, ())


def test_offsets_show_a_lost_apostrophe(write):
    path = write("sentence,position,start,end,form,upos\n1,1,0,2,It,\n1,2,2,4,s,AUX\n1,3,5,9,TRUE,\n", "words.csv")
    assert [row.word.form for row in read_corrections(path, None, ()).sentences[0]] == ["It", "'s", "true"]


def test_dreamed_words_come_as_often_as_the_corpus_has_them(store):
    model = components_of(tagforest.load("perceptron", store))
    words = list(chain(*dream_sentences(model, 20_000)))
    shares = model.lexicon.counts[:-1] / model.lexicon.counts.sum()
    assert np.allclose([words.count(form) / len(words) for form in model.lexicon.forms], shares, atol=0.015)


def test_dreams_have_words_that_the_model_does_not_know(shipped):
    model = components_of(shipped["de"])
    words = list(chain(*dream_sentences(model, 5000)))
    assert 0.01 < len(set(words) - set(model.lexicon.forms)) / len(words) < 0.3


def test_the_learning_kernel_equals_a_naive_version():
    draw = np.random.default_rng(0)
    parts, features = (
        np.uint32([[0, 2], [0, 3], [1, 4]]),
        draw.permuted(np.tile(np.int32([-1, 0, 1, 2]), (20, 1)), axis=1)[:, :3].copy(),
    )
    scores, targets = draw.normal(size=(20, 3)).astype("f"), draw.dirichlet([1] * 3, 20).astype("f")
    tags = np.tile(np.int32([0, 1, 2]), 20)
    choices = Choices(
        np.zeros((20, 3), np.uint64), np.ones(20, "f"), 3 * np.arange(21), tags, scores.ravel(), targets.ravel()
    )
    changes, squares = np.zeros((3, 5), "f"), np.ones((3, 5), "f")
    expected, sums, has_part = changes.copy(), squares.copy(), np.eye(5)[parts].sum(axis=1) * [1, 1, 1, 1, 0]
    for own, own_scores, own_targets in zip(features, scores, targets, strict=True):
        odds = np.exp(own_scores + has_part @ expected[own[own >= 0]].sum(axis=0))
        gradient = (own_targets - odds / odds.sum()) @ has_part
        sums[own[own >= 0]] += gradient**2
        expected[own[own >= 0]] += 0.1 * gradient / np.sqrt(sums[own[own >= 0]])
    _learn(np.arange(20), features, choices, parts, 4, 0.1, changes, squares)
    assert np.allclose(changes, expected, atol=2e-3) and abs(expected).max() > 0.05

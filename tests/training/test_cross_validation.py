"""Training and scoring in folds."""

import json

import pytest

import tagforest
from tests.support import toy


def test_cross_validation_tests_each_sentence_once_and_unseen(run, write, store, tmp_path):
    gold = write("".join(f"w{number}\tN\nthe\tD\n\n" for number in range(20)))
    report = json.loads(run("eval", gold, "--folds", 5, "--engine", "frequent", "--json").stdout)
    assert (report["words"], report["unknown_share"], len(report["folds"])) == (40, 50, 5)
    assert "folds must be from 2" in run("eval", gold, "--folds", 21).stderr
    assert not (tmp_path / "model_store").exists()


def test_cross_validation_can_follow_a_model(run, corpus, store):
    printed = run("eval", corpus / "dev.conllu", "--folds", 2, "--model", "forest", "--store", store).stdout
    assert printed.startswith("forest on") and "ambiguity scheme" in printed


def test_a_report_names_sentences_by_their_place_under_cross_validation(write, tmp_path):
    gold = toy.sentences(30)
    gold[16][0] = toy.word("Odd", "odd", "VERB", Tense="Never")
    path = write(toy.conllu(gold), "gold.conllu")
    tagforest.cross_validate(path, 3, engine="tnt", report=tmp_path / "report.html")
    (line,) = [item for item in (tmp_path / "report.html").read_text("utf-8").split("<li") if ">Odd<" in item]
    assert "(sentence 17)" in line
    with pytest.raises(tagforest.SettingsError, match="overwrite"):
        tagforest.cross_validate(path, 3, report=path)

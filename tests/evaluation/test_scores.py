import json
import random

import pytest
from scipy import stats

import tagforest
from tagforest.evaluation.reports.summary import calibration
from tagforest.evaluation.significance import sign_test, wilcoxon
from tests.support import toy
from tests.support.official import official_scores


def test_the_report_on_a_corpus_small_enough_to_count_by_hand(train_on, write):
    training = (
        3 * "can\tV.Sg\n"
        + "can\tN.Sg\n"
        + 3 * "run\tN.Sg\n"
        + "run\tV.Sg\n"
        + "run\tV.Pl\n"
        + "cats\tN.Pl\ndogs\tN.Pl\n"
    )
    gold = write("can\tV.Sg\ncan\tN.Sg\nrun\tN.Sg\n\ncats\tN.Sg\nrats\tN.Pl\ngo\tV.Pl\n", "gold")
    report = tagforest.evaluate(gold, train_on(training, engine="frequent"))
    assert [report[key] for key in ("words", "tags", "known_tags", "unknown_share", "upos")] == [
        6,
        33.33,
        50,
        33.33,
        None,
    ]
    assert {row["attribute"]: row["errors"] for row in report["attributes"]} == {"category": 2, "Pl/Sg": 3}
    assert {"gold": "N.Sg", "predicted": "V.Sg", "count": 1, "examples": ["can"]} in report["confusions"]
    (scheme,) = report["schemes"]["each"]  # V is its commonest category, 5 to 4
    assert scheme == {
        "scheme": "N-V", "share_of_ambiguity": 100, "words": 3, "share_of_words": 50,
        "most_frequent_error": 66.67, "error": 33.33,
    }  # fmt: skip
    assert report["schemes"]["unknown"]["most_frequent_error"] == 50
    # The candidates are 2 + 2 + 3 + 1 + 4 + 4, and lack only cats as N.Sg.
    assert [list(row.values()) for row in report["lattices"]] == [
        ["analyser", 2.67, 31.25, 83.33],
        ["frequent", 1, 33.33, 33.33],
    ]


def test_scores_agree_with_udeval(run, store, write):
    rng = random.Random(0)
    changes = [{"lemma": None}, {"lemma": "x"}, {"upos": "X"}, {"xpos": None}, {"feats": "Typo=Yes"}, *[{}] * 9]
    gold = write(toy.conllu([[w._replace(**rng.choice(changes)) for w in words] for words in toy.sentences(50, 7)]))
    ours = tagforest.evaluate(gold, "frequent", store=store)
    official = official_scores(gold.read_text("utf-8"), run("tag", gold, "-m", "frequent", "--store", store).stdout)
    assert {key: ours[key] for key in official} == official
    assert len(set(official.values())) == 5


def test_expected_calibration_error():
    assert calibration([(0.95, True)] * 6 + [(0.95, False)] * 2 + [(0.5, True), (0.5, False)])["error"] == 16


@pytest.mark.parametrize("seed", range(12))
def test_significance_agrees_with_scipy(seed):
    rng = random.Random(seed)
    wins, losses = rng.randrange(1, 800), rng.randrange(800)
    assert sign_test(wins, losses) == pytest.approx(stats.binomtest(wins, wins + losses).pvalue)
    tied = [rng.randint(-3, 4) for _ in range(300)]
    assert wilcoxon(tied) == pytest.approx(stats.wilcoxon(tied, correction=True, method="asymptotic").pvalue)
    few = [rng.gauss(0.4, 1) for _ in range(15)]
    assert wilcoxon(few) == pytest.approx(stats.wilcoxon(few, method="exact").pvalue)


def test_compare_tells_a_real_difference_from_none(run, corpus, store):
    real = tagforest.compare(corpus / "dev.conllu", "frequent", "tnt", store=store)
    assert real["models"][0]["better_sentences"] == real["models"][1]["errors"] == 0
    assert max(real["sign_test_p"], real["wilcoxon_p"]) < 1e-6
    same = json.loads(run("compare", corpus / "dev.conllu", "tnt", "tnt", "--store", store, "--json").stdout)
    assert same["sign_test_p"] == same["wilcoxon_p"] == 1
    assert (
        "tnt@1 is better"
        in run("compare", corpus / "dev.conllu", "-m", "frequent", "-m", "tnt", "--store", store).stdout
    )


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

import random

import tagforest
from tagforest.evaluation.reports.summary import calibration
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


def test_lemmas_of_content_words_and_of_unknown_words(store, write):
    right = [toy.word("La", "ro", "DET"), toy.word("mirna", "mirna", "NOUN"), toy.word("12", "12", "ADJ")]
    wrong = [toy.word("kolvet", "x", "VERB"), toy.word("plim", "x", "ADP")]
    scores = tagforest.evaluate(write(toy.conllu([right + wrong])), "tnt", store=store)
    assert (scores["lemmas"], scores["content_lemmas"], scores["unknown_lemmas"]) == (60, 66.67, 50)

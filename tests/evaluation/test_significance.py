"""Telling whether two models differ."""

import json
import random

import pytest
from scipy import stats

import tagforest
from tagforest.evaluation.significance import sign_test, wilcoxon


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

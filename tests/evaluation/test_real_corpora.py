"""Accuracy on the treebanks, against the published figures of the peers (see docs/benchmarks.md)."""

import pytest

import tagforest
from tests.support.official import official_scores, plain_text
from tests.support.shipped import SHIPPED

NLTK_TNT = {"el_gdt": 87.17, "cs_mix": 67.12, "ru_taiga": 79.18, "sk_snk": 86.17}
# Whole tags of the best peer, and lemmas of UDPipe 1.
BEST_PEER = {"el_gdt": (90.55, 92.75), "cs_mix": (72.67, 86.96), "de_gsd": (79.67, 92.39), "tr_imst": (83.43, 87.63)}


def scores_on_test(data, store, name, **options):
    folder = data / "corpora" / name
    model = tagforest.train(name, folder / "train.conllu", dev=folder / "dev.conllu", store=store, **options)
    return tagforest.evaluate(folder / "test.conllu", model)


@pytest.mark.parametrize("name", NLTK_TNT)
def test_tree_hmm_is_ahead_of_nltk_tnt(data, tmp_path, name):
    assert scores_on_test(data, tmp_path, name, engine="tree-hmm")["tags"] > NLTK_TNT[name]


def test_the_default_engine_is_ahead_of_every_peer(data, tmp_path):
    scores = {name: scores_on_test(data, tmp_path, name) for name in BEST_PEER}
    leads = [scores[name]["tags"] - tags for name, (tags, _) in BEST_PEER.items()]
    assert min(leads) >= 0.5 and sum(leads) / len(leads) >= 1.5
    assert all(scores[name]["lemmas"] >= lemmas for name, (_, lemmas) in BEST_PEER.items())
    assert scores["el_gdt"]["calibration"]["error"] < 2


def test_english_from_raw_text_reaches_udpipes_published_figures(data, run):
    gold = (data / "corpora/en_ewt/test.conllu").read_text(encoding="utf-8")
    tagged = run("tag", "--input", "text", stdin=plain_text(gold, paragraphs=True)).stdout
    wanted = {"Words": 98.9, "Sentences": 77.4, "AllTags": 91.3}
    scores = official_scores(gold, tagged, {name: name for name in wanted})
    assert all(scores[name] >= least for name, least in wanted.items()), scores


def test_the_forest_on_greek(data, tmp_path):
    scores = scores_on_test(data, tmp_path, "el_gdt", engine="forest")
    assert scores["upos"] >= 94.5 and scores["tags"] >= 85
    ambiguous, unknown = scores["schemes"]["ambiguous"], scores["schemes"]["unknown"]
    assert ambiguous["error"] <= ambiguous["most_frequent_error"] / 2
    assert unknown["error"] <= unknown["most_frequent_error"] / 2


@pytest.mark.parametrize(("name", "corpus"), [("en", "en_ewt"), ("cs", "cs_mix"), ("de", "de_gsd")])
def test_eval_agrees_with_udeval(data, run, name, corpus):
    gold = data / "corpora" / corpus / "test.conllu"
    ours = tagforest.evaluate(gold, name)
    official = official_scores(gold.read_text(encoding="utf-8"), run("tag", gold, "--model", name).stdout)
    assert {key: ours[key] for key in official} == official


@pytest.mark.parametrize(("name", "notation"), [("cs_mix", "prague"), ("sk_snk", "positional"), ("de_gsd", "atomic")])
def test_real_xpos_columns_are_recognised(data, tmp_path, name, notation):
    corpus = data / "corpora" / name / "dev.conllu"
    model = tagforest.train(name, corpus, engine="frequent", settings={"tags": "xpos"}, store=tmp_path)
    assert model.tagset.notation == notation


@pytest.mark.parametrize("reference", ["en@1", "de@1", "cs@1", "cs@2", "el@1"])
def test_every_released_model_gives_the_scores_in_its_manifest(data, tmp_path, reference):
    model = tagforest.load(reference, tmp_path)
    scores = tagforest.evaluate(data / "corpora" / SHIPPED[model.name] / "dev.conllu", model)
    assert model.manifest["scores"].items() <= scores.items()

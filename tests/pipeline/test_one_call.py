import gc
import random
import re
import sys

import pytest

import tagforest
from tagforest.pipeline.analysis import WordSteps
from tagforest.pipeline.cache import CacheBudget
from tagforest.pipeline.model import Model, components_of
from tagforest.pipeline.one_call import OneCall
from tests.support import toy

PIECES = ["ding", "Ding", "HILFT", "zum", "zu", "e\u0301", "’", "\u200b", " ", "a\nb", "7", ".", "ς", "😀", "x" * 70]


@pytest.fixture(scope="module")
def components(tmp_path_factory):
    folder = tmp_path_factory.mktemp("one-call")
    corpus = toy.spaced_conllu(["ding zu=m ding", "ding hilft zu ding", "das ding hilft"] * 20)
    (folder / "train.conllu").write_text(re.sub(r"(\w+)(\w)\t_\tX", r"\1\2\t\1\tX\2", corpus))
    (folder / "words.csv").write_text("form,lemma,tag\nm,em,\nzuzu,zoo,Xg\n")
    trained = tagforest.train("m", folder / "train.conllu", store=folder)
    return components_of(tagforest.add_words(folder / "words.csv", trained, store=folder))


def random_sentences(rng):
    return [
        ["".join(rng.choices(PIECES, k=rng.choice([1, 1, 2, 3]))) for _ in range(rng.choice([0, 1, 5, 40, 300]))]
        for _ in range(rng.randint(1, 3))
    ]


@pytest.mark.parametrize("budget", [300, 100_000])
def test_one_call_gives_what_the_steps_give(components, monkeypatch, budget):
    assert OneCall.of(components, WordSteps.of(components))
    quick, rng = Model(components, CacheBudget(budget)), random.Random(budget)
    monkeypatch.setattr(OneCall, "of", lambda components, steps: None)
    stepwise = Model(components)
    for _ in range(60):
        sentences, split = random_sentences(rng), rng.random() < 0.7
        if rng.random() < 0.2:  # the two ways share one cache
            quick.tag(random_sentences(rng), alternatives=1)
        assert quick.tag(sentences, split=split) == stepwise.tag(sentences, split=split)
        text = " ".join(sentences[0])
        assert quick.tag_text(text) == stepwise.tag_text(text)


def test_built_tokens_leak_nothing(components):
    model = Model(components)

    def blocks_after(calls):
        for _ in range(calls):
            model.tag_text(" " * 300 + "Ding zum ding hilft.")
            model.tag([["zum", "ding", " "]])
        gc.collect()
        return sys.getallocatedblocks()

    before = blocks_after(20)
    assert blocks_after(1000) - before < 300

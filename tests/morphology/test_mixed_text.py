"""Other scripts, handles, hashtags and fragments."""

import pytest

import tagforest
from tagforest.engines.common.training_data import TrainingData
from tagforest.engines.perceptron.copies import with_copies
from tests.support import news, toy
from tests.support.preparing import prepared_corpus


@pytest.fixture(scope="module")
def spanish(tmp_path_factory):
    folder = tmp_path_factory.mktemp("news")
    news.write_recipe(folder)
    tagforest.train("m", folder / "news.conllu", store=folder)
    return tagforest.load("m", folder)


@pytest.mark.parametrize(
    ("token", "upos"),
    [
        *((run, "X") for run in ("饺子", "ラーメン", "食べ物", "人々", "ผัดไทย", "김치", "борщ", "فلافل")),
        ("@maria_k", "PROPN"),
        ("@Tomas", "PROPN"),
        ("#lunes", "X"),
    ],
)
def test_one_token_with_one_tag_that_is_its_own_lemma(spanish, token, upos):
    for text, place in ((f"El niño compra {token}.", 3), (f"{token} compra el libro", 0)):
        found = spanish.tag_text(text)[0][place]
        assert (found.form, found.lemma, found.upos) == (token, token, upos)


def test_training_meets_phrases_and_sentences_with_no_full_stop():
    tagset, lexicon, _, corpus = prepared_corpus(toy.sentences(200))
    data = TrainingData(tagset, lexicon, corpus, None, lambda *_: None, None, None)
    offsets, forms, tags, sources = with_copies(data, caseless=0, fragments=1)
    assert len(forms) > 300 and not any("." in fragment for fragment in forms[200:])
    for number in range(200, len(forms)):
        fragment, whole = (
            " ".join(f"{form.lower()}/{tag}" for form, tag in zip(forms[own], tags[offsets[own] :], strict=False))
            for own in (number, sources[number])
        )
        assert fragment in whole

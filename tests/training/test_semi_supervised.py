"""Learning from raw text."""

import importlib.util
import os
import subprocess
import sys

import numpy as np
import pytest

import tagforest
from tagforest.morphology.tagset import Label
from tagforest.pipeline.model import components_of
from tagforest.training.recipe import JobSettings
from tagforest.training.semi_supervised import raw_text, teachers
from tagforest.training.semi_supervised.epoch_sampler import EpochSampler
from tagforest.training.semi_supervised.spool import Spool
from tests.support import toy
from tests.support.preparing import prepared_corpus

# The gold corpus lacks `quiz` and `bix`. Their endings do not tell their genders, but their articles do.
NEW = {"bakor": "quiz", "mirna": "bix"}
RAW = [[w._replace(form=NEW.get(w.form, w.form)) for w in words] for words in toy.sentences(400, seed=5)]


@pytest.fixture(autouse=True)
def _own_teachers(monkeypatch, tmp_path):
    monkeypatch.setattr(teachers, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.setattr(raw_text, "SHARD_WORDS", 300)


@pytest.fixture
def teach(corpus, write, tmp_path):
    def train(text=None, name="raw.txt", **options):
        raw = write("".join(" ".join(forms) + "\n" for forms in toy.forms(RAW)) if text is None else text, name)
        options = {"dev": corpus / "dev.conllu", "store": tmp_path / "store", **options}
        return tagforest.train("m", corpus / "train.conllu", raw=raw, **options)

    return train


def genders(model):
    return [model.tag([["kolvet", noun]])[0][1].feats.get("Gender") for noun in NEW.values()]


def test_the_ensemble_teaches_words_that_the_corpus_lacks(teach, tmp_path):
    teach()
    model = tagforest.load("m", tmp_path / "store")
    assert genders(model) == ["Masc", "Fem"]
    assert model.tag([["Ro", "quiz"]])[0][1].lemma == "quiz" and model.manifest["scores"]["lemmas"] == 100
    assert model.manifest["teaching"]["teacher"] == {"engine": "ensemble"}
    assert model.manifest["teaching"]["labels"] == "model-labelled"
    assert model.manifest["data"][-1]["file"] == "raw.txt"


@pytest.mark.parametrize("sample_words", [0, 1000, 10**6])
def test_tagged_text_teaches_with_no_teacher_whether_it_streams_or_not(teach, sample_words):
    """The outside tagger calls every adjective a noun, and outnumbers the gold corpus."""
    odd = [[w._replace(upos="NOUN", xpos="NN") if w.upos == "ADJ" else w for w in words] for words in RAW]
    model = teach(toy.conllu(odd), "raw.conllu", settings={"sample_words": sample_words, "gold_passes": "never"})
    assert model.tag([["Ro", "blumig", "dumor"]])[0][1].upos == "NOUN"
    assert model.manifest["teaching"]["teacher"] is None
    assert ("quiz" in components_of(model).lexicon.forms) == (sample_words > 0)


def test_a_stopped_job_asks_the_teacher_only_what_is_left(teach, corpus, tmp_path, monkeypatch):
    tagforest.train("old", corpus / "train.conllu", engine="tnt", store=tmp_path / "store")
    asked, label = [], teachers._label_with

    def counting(model, sentences):
        asked.append(sentences)
        if len(asked) == 4:
            raise KeyboardInterrupt
        return label(model, sentences)

    monkeypatch.setattr(teachers, "_label_with", counting)
    with pytest.raises(KeyboardInterrupt):
        teach(teacher="old")
    first = teach(teacher="old")
    assert asked[4] == asked[3] and not any(sentences in asked[:3] for sentences in asked[3:])
    count = len(asked)
    assert teach(teacher="old").manifest["artifact"] == first.manifest["artifact"] and len(asked) == count
    assert first.manifest["teaching"]["teacher"] == {"model": "old@1"}


def test_sentences_of_dev_and_test_are_dropped_however_they_are_spelled(teach, write):
    dev, test = toy.sentences(40, seed=1)[0], [toy.word("Zork", "zork", "NOUN", Case="Nom", Gender="Fem"), *RAW[0][2:]]
    text = toy.conllu([[w._replace(form=w.form.upper()) for w in dev], test, test[:-1], RAW[1][:3]])
    model = teach(text, "raw.conllu", exclude=write(toy.conllu([test]), "test.conllu"))
    assert (model.manifest["teaching"]["words"], model.manifest["teaching"]["excluded_words"]) == (
        3,
        len(dev) + 2 * len(test) - 1,
    )
    assert "Zork" not in components_of(model).lexicon.forms


def chunks(passes, **settings):
    """Twelve shards of ten one-word sentences, each word named after its shard."""
    gold = prepared_corpus(toy.sentences(5))
    spool = Spool()
    for shard in range(12):
        spool.add([[str(shard)]] * 10, [Label("PUNCT", None, None)] * 10)
    sampler = EpochSampler(spool, gold, JobSettings(sample_words=40, chunk_words=30, **settings))
    for number in range(1, passes + 1):
        epoch = sampler.epoch(number, passes)
        forms = [sampler.sample.forms[sentence - 5] for sentence in epoch.sampled]
        forms += [words for text in epoch.streamed for words in text.forms]
        yield len(epoch.gold), sorted(int(form) for (form,) in forms)[::10]


def test_each_pass_takes_the_gold_corpus_and_a_fresh_chunk():
    assert list(chunks(5, chunk_order="sequential", gold_passes="once")) == [
        (5, [0, 1, 2]), (0, [3, 4, 5]), (0, [6, 7, 8]), (0, [9, 10, 11]), (0, [0, 1, 2]),
    ]  # fmt: skip
    golds, shuffled = zip(*chunks(4), strict=True)
    assert golds == (5,) * 4 and sorted(np.ravel(shuffled)) == list(range(12)) != list(np.ravel(shuffled))
    assert len({shard for _, chunk in chunks(4, chunk_order="replacement") for shard in chunk}) < 12


@pytest.mark.parametrize(
    ("text", "options", "complaint"),
    [
        ("", {}, "raw.txt has no text; give"),
        (" \n\n", {"teacher": "en"}, "raw.txt has no text; give"),
        ("Ro bakor\n", {"teacher": "nobody"}, "no model 'nobody'.*hf:NAME"),
        ("Ro bakor\n", {"engine": "tnt"}, "only the perceptron"),
        ("Ro\tXYZ\nbakor\tXYZ\n\n", {}, "tag that the corpus lacks, such as 'XYZ'"),
    ],
)
def test_what_cannot_work_says_what_to_do(teach, text, options, complaint, tmp_path):
    with pytest.raises(tagforest.TagforestError, match=complaint):
        teach(text, **options)
    assert not (tmp_path / "store").exists()


def test_a_neural_teacher_without_the_extra_fails_before_the_corpus_is_read(monkeypatch, write):
    monkeypatch.setitem(sys.modules, "torch", None)
    with pytest.raises(tagforest.SettingsError, match=r"pip install '.\[neural\]'"):
        tagforest.train("m", "no such corpus", raw=write("Ro bakor"), teacher="hf:some-encoder")


def test_the_server_imports_no_training_and_no_torch():
    code = "import sys, tagforest.service.app; sys.exit(any(n == 'torch' or '.training' in n for n in sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.skipif(not importlib.util.find_spec("transformers"), reason="the extra `neural` is not installed")
def test_a_tiny_encoder_is_fine_tuned_and_teaches(teach, tmp_path, monkeypatch):
    monkeypatch.setitem(os.environ, "HF_HUB_OFFLINE", "1")
    import torch
    import transformers

    from tagforest.training.semi_supervised import neural

    torch.set_num_threads(1)
    words = sorted({form.lower() for forms in toy.forms([*RAW, *toy.sentences(300)]) for form in forms})
    vocabulary = {piece: number for number, piece in enumerate(["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *words])}
    transformers.BertTokenizer(vocabulary, strip_accents=False).save_pretrained(tmp_path / "tiny")
    shape = {"hidden_size": 64, "num_hidden_layers": 2, "num_attention_heads": 2, "intermediate_size": 64}
    transformers.BertModel(transformers.BertConfig(vocab_size=len(vocabulary), **shape)).save_pretrained(
        tmp_path / "tiny"
    )
    monkeypatch.setattr(neural, "_ENCODER_RATE", 3e-3)  # it has not been pretrained
    monkeypatch.setattr(neural, "_HEAD_RATE", 1e-2)

    settings = {"teacher_passes": 12, "teacher_layers": 1, "gold_passes": "never"}
    model = teach(
        "\n".join(map(" ".join, toy.forms(toy.sentences(300, 7)))), teacher=str(tmp_path / "tiny"), settings=settings
    )
    assert model.manifest["scores"]["upos"] > 99 and model.manifest["scores"]["tags"] > 75
    assert model.manifest["teaching"]["teacher"] == {"encoder": "tiny", "layers": 1, "passes": 12, "int8": False}
    monkeypatch.setattr(torch.optim.AdamW, "step", None)  # new text needs no new training
    assert (
        teach(teacher=str(tmp_path / "tiny"), settings=settings | {"teacher_int8": True}).manifest["scores"]["upos"]
        > 90
    )
    with pytest.raises(tagforest.SettingsError, match="cannot load the encoder"):
        teach(teacher=str(tmp_path / "cache"))

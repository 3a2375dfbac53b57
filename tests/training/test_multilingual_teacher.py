"""The teacher that a file describes: a frozen encoder with a head for all treebanks."""

import importlib.util

import pytest

import tagforest
from tagforest.errors import SettingsError
from tagforest.pipeline.model import components_of
from tagforest.training.semi_supervised import teachers
from tagforest.training.semi_supervised.selection import choose_sentences
from tests.support import news, toy

needs_pytorch = pytest.mark.skipif(not importlib.util.find_spec("transformers"), reason="needs the extra `neural`")


def test_sentences_with_common_new_words_are_chosen_first_and_each_word_once(store):
    known = toy.forms(toy.sentences(50, seed=3))
    new = [["Ro", noun, verb, "lan", "mirna", "."] for noun in ("quizor", "bixor") for verb in ("kolvet", "marnet")]
    chosen = choose_sentences(tagforest.load("perceptron", store), [*known, *new], 12)
    assert sorted(forms[1] for forms in chosen) == ["bixor", "quizor"]


@pytest.fixture
def recipe(tmp_path, monkeypatch):
    import torch
    import transformers

    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    monkeypatch.setattr(teachers, "cache_folder", lambda: tmp_path / "cache")
    torch.set_num_threads(1)
    torch.manual_seed(0)
    raw = [f"La señora {stem}ó el {noun} ." for stem in news.UNSEEN_VERBS for noun in ("tomate", "árbol")]
    (tmp_path / "raw.txt").write_text("\n".join(raw), encoding="utf-8")
    (tmp_path / "toy.conllu").write_text(toy.conllu(toy.sentences(40)), encoding="utf-8")
    words = sorted({*news.conllu().lower().split(), *" ".join(raw).lower().split()})
    vocabulary = {piece: number for number, piece in enumerate(["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *words])}
    transformers.BertTokenizer(vocabulary, strip_accents=False).save_pretrained(tmp_path / "tiny")
    shape = {"hidden_size": 32, "num_hidden_layers": 2, "num_attention_heads": 2, "intermediate_size": 32}
    config = transformers.BertConfig(vocab_size=len(vocabulary), **shape)
    transformers.BertModel(config).save_pretrained(tmp_path / "tiny")
    plan = f"encoder = '{tmp_path / 'tiny'}'\ntreebanks = ['toy.conllu']\npasses = 2\ntuning_passes = 25\n"
    (tmp_path / "teacher.toml").write_text(plan, encoding="utf-8")
    return news.write_recipe(tmp_path, raw="raw.txt", teacher="teacher.toml")


@needs_pytorch
def test_it_teaches_in_the_corpuss_tags_and_does_no_work_twice(recipe, tmp_path, monkeypatch):
    import torch

    from tagforest.training.semi_supervised.multilingual.states import FrozenEncoder

    model = tagforest.train("m", recipe=recipe, store=tmp_path / "store")
    lexicon = components_of(model).lexicon
    taught = {model.tagset.label(tag) for tag in lexicon.entries.row(lexicon.forms.index("bailó"))}
    assert [(label.xpos, label.whole) for label in taught] == [
        ("via3", "VERB|Mood=Ind|Person=3|Tense=Past|VerbForm=Fin")
    ]
    teaching = model.manifest["teaching"]
    assert (teaching["teacher"]["encoder"], teaching["labels"], teaching["words"]) == ("tiny", "model-labelled", 96)
    assert str(tmp_path) not in str(model.manifest)

    monkeypatch.setattr(torch.optim.AdamW, "step", None)
    monkeypatch.setattr(FrozenEncoder, "_encode", None)
    fewer = tagforest.train("m", recipe=recipe, settings={"teacher_words": 30}, store=tmp_path / "store")
    assert fewer.manifest["teaching"]["words"] == 30


@needs_pytorch
def test_the_lexicons_penalise_what_they_rule_out(tmp_path):
    from tagforest.training.inputs import read_inputs
    from tagforest.training.preparing import prepare
    from tagforest.training.recipe import make_recipe
    from tagforest.training.semi_supervised.multilingual.teacher import lexicon_penalties

    recipe = make_recipe(news.write_recipe(tmp_path), {})
    inputs = read_inputs(recipe, recipe.split_settings()[0], lambda *_: None)
    gold = prepare(inputs, inputs.sentences)
    listed, unlisted = lexicon_penalties(gold, ["bailó", "xyz"])
    assert [gold.tagset.label(tag).xpos for tag in (listed == 0).nonzero()[0]] == ["via3"] and not unlisted.any()


@needs_pytorch
@pytest.mark.parametrize(("plan", "complaint"), [("layers = 8", "encoder"), ("encoder = 'x'\nlayer = 8", "layer")])
def test_a_bad_file_is_named_before_any_training(tmp_path, plan, complaint):
    (tmp_path / "teacher.toml").write_text(plan)
    with pytest.raises(SettingsError, match=f"teacher.toml.*{complaint}"):
        tagforest.train("m", recipe=news.write_recipe(tmp_path, raw="x.txt", teacher="teacher.toml"), store=tmp_path)

"""The settings that the shipped models' recipes rely on."""

import pytest

import tagforest
from tagforest.errors import SettingsError
from tagforest.pipeline.model import components_of
from tests.support import toy


def test_xpos_can_be_left_out(train_on):
    corpus = "1\tla\tla\tDET\tD\t_\t_\t_\t_\t_\n2\tmirna\tmirn\tNOUN\tN\t_\t_\t_\t_\t_\n\n" * 3
    for keep, expected in ((True, ["D", "N"]), (False, [None, None])):
        [tokens] = train_on(corpus, engine="frequent", settings={"keep_xpos": keep}).tag([["la", "mirna"]])
        assert ([token.upos for token in tokens], [token.xpos for token in tokens]) == (["DET", "NOUN"], expected)


def test_the_tokenizer_can_skip_sentences_that_run_on(train_on):
    corpus = toy.spaced_conllu(["Ro bakor kolvet+ ! La mirna dormet+ ! Ro dumor kolvet+ .", "La mirna kolvet+ ."] * 40)
    text = "Ro bakor kolvet! La mirna dormet."
    for skip, sentences in ((False, 1), (True, 2)):
        assert len(train_on(corpus, engine="frequent", settings={"skip_run_ons": skip}).tag_text(text)) == sentences


def test_pruning_makes_a_smaller_model(train_on):
    corpus = toy.conllu(toy.sentences(100))
    whole, pruned = (train_on(corpus, settings={"prune": prune}).manifest for prune in (0, 0.3))
    assert pruned["artifact"]["bytes"] < whole["artifact"]["bytes"]
    assert pruned["scores"]["upos"] > 95


def test_untaught_raw_text_gives_words_to_detect_by_and_no_tags(train_on, write, tmp_path):
    corpus, text = toy.conllu(toy.sentences(30)), "Qwoq xyzzq jjuq."
    options = {"engine": "frequent", "raw": write(f"{text}\n\n" * 20, "raw.txt")}
    model = train_on(corpus, **options, settings={"teach": False, "language": "xx"})
    assert "xyzzq" not in components_of(model).lexicon.forms
    assert tagforest.load("auto", tmp_path / "store").detect(text) == ("m", 1.0, False)
    with pytest.raises(SettingsError, match="teach is false"):
        train_on(corpus, **options, teacher="m", settings={"teach": False})

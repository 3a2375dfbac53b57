import json
import random

import pytest

import tagforest
from tagforest.evaluation.from_text import f1_scores, rebuild_text
from tagforest.text.document import Document
from tagforest.text.formats.reading import OutputFormat, read_corpus
from tests.support.official import NAMES, official_scores
from tests.support.writing import writer_of

ALL_NAMES = {"tokens": "Tokens", "sentences": "Sentences", "words": "Words", **NAMES}


def corpus_of(text, folder):
    (folder / "gold.conllu").write_text(text, encoding="utf-8")
    return read_corpus(folder / "gold.conllu")


def sentence(*forms, comment=""):
    """A form that ends in + touches the next."""
    rows = (
        f"{number}\t{form.rstrip('+')}\t_\tX\t_\t_\t_\t_\t_\t{'SpaceAfter=No' if form.endswith('+') else '_'}\n"
        for number, form in enumerate(forms, 1)
    )
    return comment + "".join(rows) + "\n"


def random_splitting(chunks, rng):
    """Cut the chunks, between which the text has spaces, into sentences, tokens and words with random tags."""

    def word(number, form, misc):
        lemma, upos, xpos = rng.choice(["a", "b", "_"]), rng.choice(["NOUN", "VERB"]), rng.choice("xy")
        feats = rng.choice(["_", "Case=Nom", "Case=Nom|Style=Rare"])
        return f"{number}\t{form}\t{lemma}\t{upos}\t{xpos}\t{feats}\t_\t_\t_\t{misc}\n"

    text, count = "", 0
    for chunk in chunks:
        while chunk:
            size = rng.randint(1, 4)
            form, chunk = chunk[:size], chunk[size:]
            misc = "SpaceAfter=No" if chunk else "_"
            if rng.random() < 0.35:
                parts = rng.choices(["a", "B", "ab", "b"], k=rng.randint(2, 3))
                text += f"{count + 1}-{count + len(parts)}\t{form}\t_\t_\t_\t_\t_\t_\t_\t{misc}\n"
                text += "".join(word(count + n, part, "_") for n, part in enumerate(parts, 1))
                count += len(parts)
            else:
                count += 1
                text += word(count, form, misc)
        if rng.random() < 0.3:
            text, count = text + "\n", 0
    return text + "\n" * bool(count)


@pytest.mark.parametrize("seed", range(100))
def test_any_two_splittings_score_as_in_udeval(seed, tmp_path):
    rng = random.Random(seed)
    chunks = ["".join(rng.choices("ab", k=rng.randint(1, 4))) for _ in range(60)]
    files = [random_splitting(chunks, rng) for _ in range(2)]
    (text, gold), (same_text, guess) = (rebuild_text(corpus_of(file, tmp_path)) for file in files)
    assert text == same_text
    assert f1_scores(gold, guess) == official_scores(*files, ALL_NAMES)


def test_a_model_scores_as_its_output_does_in_udeval(corpus, store):
    model, gold = tagforest.load("tnt", store), corpus / "dev.conllu"
    text, _ = rebuild_text(read_corpus(gold))
    tagged = writer_of(model, OutputFormat.CONLLU).documents([Document(None, text)]).decode()
    scores = tagforest.evaluate(gold, model, from_text=True)
    assert scores == official_scores(gold.read_text(encoding="utf-8"), tagged, ALL_NAMES)


def test_the_text_has_blank_lines_at_paragraphs_and_documents(tmp_path):
    gold = (
        sentence("We", "are", "here+", ".+", comment="# newdoc id = 1\n")
        + sentence("So", "are", "you")
        + sentence("Two", comment="# newpar\n")
        + sentence("Three", comment="# newdoc\n")
    )
    assert rebuild_text(corpus_of(gold, tmp_path))[0] == "We are here. So are you\n\nTwo\n\nThree"


def test_a_script_without_spaces_has_none_between_sentences(tmp_path):
    gold = sentence("我+", "来+", "了+", "。") + sentence("你+", "好+", "。+") + sentence("好+", "。")
    assert rebuild_text(corpus_of(gold, tmp_path))[0] == "我来了。你好。好。"


def test_training_keeps_the_scores_from_text(run, tmp_path, own_store):
    corpus_of(sentence("Dogs", "bark+", ".") * 20, tmp_path)
    gold = tmp_path / "gold.conllu"
    assert "From raw text" in run("train", "m", "--train", gold, "--dev", gold, "--engine", "frequent").stdout
    scores = json.loads(run("eval", gold, "--model", "m", "--from-text", "--json").stdout)
    assert scores == tagforest.load("m", own_store).manifest["scores_from_text"]
    assert (scores["words"], scores["lemmas"]) == (100, None)


def test_a_corpus_without_spacing_gets_no_scores_from_text(run, tmp_path, own_store, caplog):
    corpus_of(sentence("Dogs", "bark", ".") * 20, tmp_path)
    gold = tmp_path / "gold.conllu"
    assert "SpaceAfter=No" in run("train", "m", "--train", gold, "--engine", "frequent").stdout
    assert tagforest.load("m", own_store).manifest["scores_from_text"] is None
    tagforest.evaluate(gold, "m", from_text=True, store=own_store)
    assert "too good" in caplog.text

"""The model `auto`, in Python and on the command line."""

import csv
import io
import json
import pickle
import random
import re
from collections import Counter

import httpx
import numpy as np
import pyarrow.parquet
import pytest

import tagforest
from tagforest.batch.results import results_to
from tagforest.batch.streams import Batch
from tagforest.errors import DamagedModelError, UnknownModelError
from tagforest.morphology import language_profile
from tagforest.morphology.spelling import LETTERS, learn_letters
from tagforest.store.store import Store
from tagforest.text.document import Document
from tagforest.text.encoded_tokens import encode
from tagforest.text.formats.reading import OutputFormat
from tagforest.text.sentence import Sentence
from tests.support import toy
from tests.support.shipped import EVERYDAY
from tests.support.writing import writer_of

TEXTS = [EVERYDAY["en"], EVERYDAY["de"], "", EVERYDAY["en"]]


@pytest.fixture(scope="module")
def auto():
    return tagforest.load("auto", "no-such-store")


@pytest.mark.parametrize("language", EVERYDAY)
def test_each_shipped_language_is_found(auto, language):
    assert auto.detect(EVERYDAY[language]).model == language


@pytest.mark.parametrize("text", ["", "12 345 !", "😀", "ok", "Mbwa wanabweka usiku kucha kijijini", "สุนัขเห่าทั้งคืน"])
def test_it_says_when_it_is_unsure(auto, text):
    assert auto.detect(text).unsure
    assert not auto.detect(EVERYDAY["fr"]).unsure


def test_the_kernel_counts_a_feature_for_each_word_triple_and_odd_letter():
    rng = random.Random(0)
    for _ in range(100):
        text = "".join(rng.choices("abÉя中の 1,", k=rng.randint(0, 30)))
        learn_letters(codes := encode(text))
        counts = language_profile._count_features(codes, np.array([0, len(text)]), np.ones(1), LETTERS)
        words, buckets = Counter(re.findall("[中の]|[abéя]+", text.lower())), counts[: language_profile.WORD_BUCKETS]
        assert sorted(buckets[buckets > 0]) == sorted(words.values())
        letters = len("".join(words.elements()))
        assert counts.sum() - buckets.sum() == letters + sum(not one.isascii() for one in text)


def test_each_text_gets_its_languages_results(auto, shipped):
    expected = [shipped[name].tag_text(text) for name, text in zip(("en", "de", "en", "en"), TEXTS, strict=True)]
    assert list(auto.tag_texts(iter(TEXTS))) == [auto.tag_text(text) for text in TEXTS] == expected
    assert auto.tag(iter([TEXTS[1].split()])) == shipped["de"].tag([TEXTS[1].split()])
    table = auto.tag_table(TEXTS, ids="abcd".replace("", " ").split())
    models = {name: f"{name}@{model.version}" for name, model in shipped.items()}
    assert dict(zip(table["doc_id"], table["model"], strict=True)) == {
        "a": models["en"],
        "b": models["de"],
        "d": models["en"],
    }
    assert len(set(map(len, table.values()))) == 1


def written(auto, output, *batches):
    file = io.BytesIO()
    with results_to(file, writer_of(auto, output)) as write:
        for batch in batches:
            write(batch)
    return file.getvalue()


def test_every_format_names_each_documents_model(auto):
    first = Batch([Document(number, text) for number, text in enumerate(TEXTS[:2])], [], True, True)
    later = Batch([Document(1, " No.", len(TEXTS[1])), Document(2, "12")], [], True, False)
    lines = [json.loads(line) for line in written(auto, OutputFormat.JSONL, first, later).splitlines()]
    assert [(line["model"], line["unsure"]) for line in lines[:2]] == [("en", False), ("de", False)]
    assert (lines[1]["sentences"][-1][-1]["end"], lines[2]["unsure"]) == (len(TEXTS[1]) + 4, True)

    expected = [f"{line['model']}@{line['version']}" for line in lines]
    assert re.findall("# model = (.*)", written(auto, OutputFormat.CONLLU, first, later).decode()) == expected
    rows = list(csv.DictReader(io.StringIO(written(auto, OutputFormat.CSV, first, later).decode())))
    table = pyarrow.parquet.read_table(io.BytesIO(written(auto, OutputFormat.PARQUET, first, later))).to_pylist()
    for own in (rows, table):
        assert list({row["doc_id"]: row["model"] for row in own}.values()) == expected


def test_tokens_keep_their_model_until_the_language_surely_changes(auto):
    batches = [Batch([], [Sentence(text.split())], False, False) for text in (TEXTS[1], "ok", TEXTS[0])]
    rows = csv.DictReader(io.StringIO(written(auto, OutputFormat.CSV, *batches).decode()))
    assert {row["sentence"]: row["model"][:2] for row in rows} == {"1": "de", "2": "de", "3": "en"}


def test_the_command_says_what_it_detected(run):
    result = run("tag", "--model", "auto", stdin=EVERYDAY["fr"])
    assert "# model = fr@" in result.stdout
    assert "detected fr in 1 document" in result.stderr


def test_an_own_model_that_names_its_language_takes_part(corpus, own_store):
    tagforest.train("toy", corpus / "train.conllu", engine="frequent", settings={"language": "xx"}, store=own_store)
    auto, text = tagforest.load("auto", own_store), " ".join(toy.forms(toy.sentences(1, seed=5))[0])
    assert pickle.loads(pickle.dumps(auto)).detect(text).model == "toy"

    (own_store / "toy/1/profile.pkl.xz").write_bytes(b"")
    with pytest.raises(DamagedModelError, match="cut short"):
        Store(own_store).find("toy").profile()
    assert tagforest.load("auto", own_store).detect(text).model != "toy"


def test_only_tagging_takes_auto_and_a_model_of_that_name_wins(publish, own_store, corpus):
    with pytest.raises(UnknownModelError, match="only tagging"):
        tagforest.evaluate(corpus / "dev.conllu", "auto", store=own_store)
    publish(1, name="auto")
    assert isinstance(tagforest.load("auto", own_store), tagforest.Model)


def test_explain_takes_auto(run):
    result = run("explain", "--model", "auto", EVERYDAY["de"])
    assert result.returncode == 0 and "Kino\n" in result.stdout and "Case=Acc" in result.stdout


def test_batch_takes_auto_in_worker_processes(run, write, tmp_path):
    source = write("".join(json.dumps({"id": n, "text": text}) + "\n" for n, text in enumerate(TEXTS)), "in.jsonl")
    assert run("batch", source, "out.csv", "--model", "auto", "--output", "csv", "--workers", 1).returncode == 0
    table = (tmp_path / "out.csv").read_text("utf-8")
    assert table == run("tag", source, "--model", "auto", "--output", "csv").stdout and "\n1,de@" in table


BULGARIAN = "Децата играят в градината с кучето."


@pytest.mark.parametrize(
    ("text", "language", "models"),
    [
        (BULGARIAN, "bg", {"ru", "uk", "sr"}),
        ("Ek het gister saam met my kinders in die tuin gespeel.", "af", {"nl"}),
        ("बच्चे बगीचे में कुत्ते के साथ खेल रहे हैं।", "hi", {"en"}),
    ],
)
def test_a_language_with_no_model_is_named_and_unsure(auto, text, language, models):
    found = pickle.loads(pickle.dumps(auto.detect(text)))
    model, _, unsure = found
    assert (found.language, model in models, unsure) == (language, True, True)


def test_common_languages_win_where_there_is_little_to_go_by(auto):
    assert [auto.detect(text).language for text in ("Hi. I am Bob.", "Great product!", "12")] == ["en", "en", None]


def test_serbian_is_read_in_both_scripts(auto):
    cyrillic, latin = (
        auto.tag_text(text)[0]
        for text in ("Деца се играју у дворишту са својим псом.", "Deca se igraju u dvorištu sa svojim psom.")
    )
    assert auto.detect("Деца се играју у дворишту са својим псом.").model == "sr" and cyrillic[0].form == "Деца"
    latin = tagforest.load("sr", "no-such-store").tag([[token.form for token in latin]])[0]
    assert [(token.lemma, token.upos) for token in cyrillic] == [(token.lemma, token.upos) for token in latin]


def test_the_choice_can_be_limited(server, monkeypatch):
    limited = tagforest.load("auto", "no-such-store", languages=["de", "French"])
    assert [limited.detect(text)[::2] for text in (EVERYDAY["fr"], EVERYDAY["nl"], "1")] == [
        ("fr", False),
        ("de", True),
        ("de", True),
    ]
    monkeypatch.setenv("TAGFOREST_LANGUAGES", "fr,it")
    assert tagforest.load("auto", "no-such-store").detect(EVERYDAY["de"]).language in ("fr", "it")
    reply = httpx.post(f"{server}/tag", json={"model": "auto", "languages": ["de"], "documents": [EVERYDAY["nl"]]})
    assert reply.json()["documents"][0]["language"] == "de"
    refused = httpx.post(f"{server}/tag", json={"model": "auto", "languages": ["xx"], "text": "a"})
    assert refused.status_code == 422 and "cannot choose 'xx'" in refused.text


def test_the_command_says_once_which_model_to_add_and_reads_a_code_page(run, write):
    result = run("tag", write(f"text\n{BULGARIAN}\n{BULGARIAN}\n", "a.csv"), "-m", "auto", "--output", "csv")
    assert result.stderr.count("`tagforest add-language bg`") == 1
    assert {row["language"] for row in csv.DictReader(io.StringIO(result.stdout))} == {"bg"}
    legacy = write(
        "id;review\n1;Die Größe ist für mich zu klein.\n2;Très déçu, ça coûte 5 €.\n".encode("cp1252"), "b.csv"
    )
    assert "déçu" in run("tag", legacy, "-m", "auto").stdout

"""Each format writes what Python's tokens have, and CWB's is well-formed."""

import csv
import io
import json
import random
from xml.etree import ElementTree

import httpx
import pytest

from tagforest.client import Client
from tagforest.pipeline.job import Job, Stream
from tagforest.pipeline.pipeline import Wanted
from tagforest.pipeline.writing import Writer
from tagforest.text.document import Document
from tagforest.text.formats.reading import OutputFormat
from tagforest.text.sentence import Sentence
from tests.support.writing import router_of

BOTH = ("terms", "phrases")
WORDS = [
    "Die",
    "roten",
    "Laufschuhe",
    "im",
    "Haus",
    "rufe",
    "an",
    ".",
    ",",
    "-",
    "1,5",
    'a"b',
    "=x",
    "a|b\\",
    "<&>",
    " ",
    "é",
]


def written(model, output, sentences):
    writer = Writer(Stream(Job(router_of(model), wanted=Wanted(add=BOTH))), OutputFormat(output))
    return (writer.encoder.header() + writer.sentences(list(map(Sentence, sentences)))).decode()


def test_the_kernels_write_what_the_tokens_have(shipped):
    draw, model = random.Random(0), shipped["de"]
    sentences = [draw.choices(WORDS, k=draw.randrange(9)) for _ in range(150)]
    tagged = model.tag(sentences, add=BOTH)
    assert list(map(json.loads, written(model, "jsonl", sentences).splitlines())) == tagged
    assert [model.tag([sentence], add=BOTH)[0] for sentence in sentences] == tagged

    words = [word for tokens in tagged for token in tokens for word in token.get("words", [token])]
    rows = list(csv.DictReader(io.StringIO(written(model, "csv", sentences))))
    assert [row["terms"].removeprefix("'") for row in rows] == [
        "|".join(term.replace("|", "¦") for term in word.terms) for word in words
    ]
    assert [row["stop"] == "true" for row in rows] == ["stop" in word for word in words]
    lines = [line.split("\t") for line in written(model, "conllu", sentences).splitlines() if line[:1].isdigit()]
    entries = [
        dict(own.split("=", 1) for own in line[9].split("|") if own != "_") for line in lines if "-" not in line[0]
    ]
    assert [own.get("Parts") for own in entries] == [",".join(word.get("parts", ())) or None for word in words]
    assert [own["Terms"].count(",") + 1 if "Terms" in own else 0 for own in entries] == [
        len(word.terms) for word in words
    ]


def test_a_table_for_pandas(shipped):
    table = shipped["de"].tag_table(["Die roten Laufschuhe.", ""], add=BOTH)
    assert table["terms"] == [["der"], ["rot"], ["laufschuh"], []] and table["parts"][2] == ["laufen", "schuh"]
    assert (table["stop"], table["phrase_lemma"]) == ([True, False, False, False], [None, None, "rot Laufschuh", None])


def test_conllu_keeps_its_own_entries(run):
    given = "1\tDogs\t_\t_\t_\t_\t0\troot\t_\tMine=1|Terms=old\n\n"
    assert run("tag", "--add", "terms", stdin=given).stdout.rstrip().endswith("root\t_\tMine=1|Terms=dog")
    assert "no place for terms" in run("tag", "--add", "terms", "--output", "vertical", stdin="Hi").stderr


def test_the_service_and_the_client(server, shipped):
    expected = shipped["en"].tag_text("The battery life is poor.", add=BOTH)
    with Client(server, "en") as client:
        assert client.tag_text("The battery life is poor.", add=BOTH) == expected
        assert client.tag_documents(["The battery life is poor."], add=BOTH)[0]["sentences"] == expected
        assert client.tag([["Dogs"]], add=["terms"])[0][0]["terms"] == ["dog"]
    refused = httpx.post(f"{server}/tag", json={"text": "Hi", "add": ["stems"]})
    assert (refused.status_code, refused.json()["detail"]) == (422, 'add must be a list of "terms" and "phrases"')


def test_cwb_from_a_table(run, write, tmp_path):
    table = write('id,review,Größe (cm),2nd\n"a""1",Tom & I <3 it.,"1\n2",x\nb,,,y\n', "reviews.csv")
    tagged = run("tag", table, "--output", "cwb", "--add", "terms").stdout
    first, second = ElementTree.fromstring(f"<corpus>{tagged}</corpus>")
    assert first.attrib == {"id": 'a"1', "grosse_cm": "1 2", "column_2nd": "x"} and not list(second)
    lines = [line.split("\t") for line in first.find("s").text.strip().split("\n")]
    assert [line[0] for line in lines[:2]] == ["Tom", "&"] and {len(line) for line in lines} == {8}
    assert run("batch", table, "out.vrt", "--output", "cwb", "--add", "terms", "--workers", 1).returncode == 0
    assert (tmp_path / "out.vrt").read_text("utf-8") == tagged


@pytest.mark.parametrize(
    "corpus",
    [
        '<text id="a">\n<p>\nTom &amp; I swim.\n</p>\n</text>\n',
        '<text id="a">\n<p>\n<s>\nTom &amp; I swim.\n</s>\n</p>\n</text>\n',
        '<text id="a">\n<p>\nTom\n&\nI\nswim\n.\n</p>\n</text>\n',
    ],
)
def test_cwb_passes_markup_through(run, corpus):
    lines = [line.partition("\t")[0] for line in run("tag", "--output", "cwb", stdin=corpus).stdout.splitlines()]
    assert lines == ['<text id="a">', "<p>", "<s>", "Tom", "&amp;", "I", "swim", ".", "</s>", "</p>", "</text>"]


def test_cwb_closes_a_long_document_once(shipped):
    writer = Writer(Stream(Job(router_of(shipped["en"]))), OutputFormat.CWB)
    data = writer.documents([Document("a", "One. ")], goes_on=True) + writer.documents([Document("a", "Two.", 5)])
    assert (data.count(b"<text"), data.count(b"<s>"), data.count(b"</text>")) == (1, 2, 1)

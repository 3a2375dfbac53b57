"""From files as people keep them to results, through the command."""

import csv
import io
import json
import random
import re
import sys
import zipfile

import pytest
from typer.testing import CliRunner
from udtools.validator import Validator

from tagforest import InputError, SettingsError
from tagforest.batch import parquet
from tagforest.cli import app
from tests.support.official import with_flat_trees

WORDS = [
    "Dogs",
    "bark",
    "don't",
    "Dr.",
    "3.5",
    "=1+1",
    "-",
    "'-",
    "@home",
    '"so"',
    "a,b;c",
    "né",
    "中文",
    "😀",
    "#",
    "_",
]
GAPS = [" "] * 8 + ["", ". ", "  ", "\t", "\n", "\r\n", "\n\n", "\n\n\n  ", "\u00a0", "\u2028", " \n \n"]
AWKWARD_IDS = ["a,17", 'say "hi"', "two\nlines", "x\n\n1\tforged", "=cmd", "é\u2028z", "a17", "a17"]
ESCAPES = {"s": " ", "t": "\t", "r": "\r", "n": "\n", "p": "|", "\\": "\\"}


@pytest.fixture
def tag(tmp_path):
    """Run the command in this process, which is quicker."""

    def run(*arguments, command="tag", model="en"):
        options = ["--model", model, "--store", tmp_path / "no-store"]
        result = CliRunner().invoke(app, [command, *map(str, [*arguments, *options])], catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.stdout_bytes

    return run


def generated_text(rng, most_words, line_end="\r\n"):
    words = rng.choices(WORDS, k=rng.randrange(most_words))
    text = (rng.choice(["", "", " ", "\n\n"]) if words else "") + "".join(word + rng.choice(GAPS) for word in words)
    return text.replace("\r\n", line_end)


def as_table(documents, delimiter=","):
    table = io.StringIO()
    csv.writer(table, delimiter=delimiter).writerows([("id", "stars", "review"), *((i, 5, t) for i, t in documents)])
    return table.getvalue()


def as_archive(documents):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for id, text in documents:
            archive.writestr(id, text)
    return content.getvalue()


SAVERS = {
    "csv": as_table,
    "tsv": lambda documents: as_table(documents, "\t"),
    "jsonl": lambda documents: "".join(json.dumps({"id": id, "review": text}) + "\n" for id, text in documents),
    "json": lambda documents: json.dumps([{"id": id, "review": text} for id, text in documents]),
    "zip": as_archive,
}


def unescaped(spaces):
    return re.sub(r"\\(u[0-9A-Fa-f]{4}|.)", lambda m: ESCAPES.get(m[1]) or chr(int(m[1][1:], 16)), spaces)


def rebuilt(conllu):
    """Each document's text by its id, from the tokens and their last column alone."""
    texts, id, last_word = {}, None, 0
    for line in conllu.decode().split("\n"):
        if line.startswith("# newdoc"):
            id = line.partition(" = ")[2] or None
        elif not line:
            last_word = 0
        elif not line.startswith("#"):
            number, form, *_, misc = line.split("\t")
            if int(number.partition("-")[0]) > last_word:
                last_word = int(number.rpartition("-")[2])
                fields = {key: unescaped(value) for key, _, value in (one.partition("=") for one in misc.split("|"))}
                after = fields.get("SpacesAfter", "" if fields.get("SpaceAfter") == "No" else " ")
                token = fields.get("SpacesBefore", "") + fields.get("SpacesInToken", form) + after
                texts[id] = texts.get(id, "") + token
    return texts


def rows_of(table, delimiter=","):
    rows = csv.DictReader(io.StringIO(table.decode(), newline=""), delimiter=delimiter)
    return [{name: re.sub(r"^'(?='*[=+\-@\t\r])", "", cell) for name, cell in row.items()} for row in rows]


def assert_covered(text, tokens):
    assert [text[token["start"] : token["end"]] for token in tokens] == [token["form"] for token in tokens]
    assert "".join("".join(token["form"] for token in tokens).split()) == "".join(text.split())


@pytest.mark.parametrize("kind", SAVERS)
def test_every_character_of_every_document_comes_back(tag, write, kind):
    rng = random.Random(kind)
    line_end = "\n" if kind == "zip" else "\r\n"  # the line ends of a plain file are read as LF
    documents = [(f"{number:03}.txt", generated_text(rng, 40, line_end)) for number in range(400)]
    assert any(not text for _, text in documents)
    arguments = [write(SAVERS[kind](documents), f"in.{kind}"), *(["--input", "text"] if kind == "zip" else [])]
    tagged = [json.loads(line) for line in tag(*arguments, "--output", "jsonl").splitlines()]
    assert [one["id"] for one in tagged] == [id for id, _ in documents]
    for one, (_, text) in zip(tagged, documents, strict=True):
        assert_covered(text, [token for sentence in one["sentences"] for token in sentence])
    assert rebuilt(tag(*arguments)) == {id: text for id, text in documents if text}


@pytest.mark.parametrize("lines", ["auto", "sentence"])
def test_every_character_of_a_text_longer_than_a_batch_comes_back(tag, write, lines):
    rng = random.Random(lines)
    text = "".join(generated_text(rng, 40, "\n") for _ in range(1200)) + "Dogs bark. " * 7000 + "\n\n\n"
    arguments = [write(text), "--input", "text", "--lines", lines]
    conllu = tag(*arguments)
    assert list(rebuilt(conllu).values()) == [text]
    assert b"SpacesBefore" not in conllu.partition(b"\n\n")[2]
    sentences = map(json.loads, tag(*arguments, "--output", "jsonl").splitlines())
    assert_covered(text, [token for sentence in sentences for token in sentence])


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.txt", "\n  Sie wohnt im Cafe\u0301.\tEr\u00a0nicht!\r\n\r\n\r\nEin  Absatz\nmit Umbruch"),
        (
            "b.csv",
            as_table([*((id, " Im Haus.\n\nJa ") for id in AWKWARD_IDS), ("empty", ""), ("last", " ")]) + ",,\r\n",
        ),
        ("c.vrt", '<doc id="1">\n<p>\n<s>\nIm\n<b>\nHaus\n</b>\n</s>\n</p>\n\n<s>\nJa\n.\n</s>\n</doc>\n'),
    ],
    ids=["text", "table", "vertical"],
)
def test_the_official_validator_passes(tag, write, name, content):
    def complaints(conllu, level):
        report = io.StringIO()
        state = Validator(lang="ud", level=level, output=report).validate_files([str(write(conllu, "out.conllu"))])
        return "" if state.passed() else report.getvalue()

    conllu = tag(write(content, name), "--nfc", model="de").decode()
    assert "\tHaus\t" in conllu or "\tCafé\t" in conllu
    assert complaints(conllu, 1) == ""
    assert complaints(with_flat_trees(conllu), 2) == ""  # which checks the text against the tokens
    assert complaints(conllu + "# only a comment\n\n", 1)


def test_the_tables_agree_and_keep_awkward_ids(tag, write, monkeypatch):
    pq = pytest.importorskip("pyarrow.parquet")
    monkeypatch.setattr(parquet, "ROW_GROUP_WORDS", 10)
    path = write(SAVERS["jsonl"]([*((id, "- Dogs bark.") for id in AWKWARD_IDS), (4, "Yes"), (5, "")]), "in.jsonl")
    rows = rows_of(tag(path, "--output", "csv"))
    assert [row["doc_id"] for row in rows if row["start"] == "0"] == [*AWKWARD_IDS, "4"]
    assert rows_of(tag(path, "--output", "tsv"), "\t") == rows
    file = pq.ParquetFile(io.BytesIO(tag(path, "--output", "parquet")))
    assert file.num_row_groups == 4
    assert [{k: "" if v is None else str(v) for k, v in row.items()} for row in file.read().to_pylist()] == rows


def test_a_table_has_its_header_unless_the_input_is_refused(tag, run, write):
    path = write("id,review\n1,\n", "in.csv")
    assert tag(path, "--output", "csv") == b"doc_id,sentence,position,start,end,form,lemma,upos,xpos,feats\n"
    refused = run("tag", path, "--output", "csv", "--text-column", "absent")
    assert (refused.returncode, refused.stdout) == (1, "")


def test_parquet_without_its_extra_says_what_to_install(tag, write, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(SettingsError, match=r"\[parquet\]"):
        tag(write("Dogs bark."), "--output", "parquet")


def test_json_lines_keep_their_shape_for_input_that_was_always_read(tag, write, tmp_path):
    def shapes(*arguments):
        return [type(json.loads(line)) for line in tag(*arguments, "--output", "jsonl").splitlines()]

    (tmp_path / "in").mkdir()
    text, table = write("Dogs bark. Cats purr.", "in/a.txt"), write("id,text\n7,Dogs bark. Cats purr.\n", "t.csv")
    assert shapes(text) == shapes(table) == [list, list]
    assert shapes(text.parent) == shapes(table, "--id-column", "id") == [dict]
    other = write("Dogs bark. Cats purr.", "b.txt")
    assert shapes(other, text.parent, other) == [list, list, dict, list, list]


def test_explain_and_readings_take_documents(tag, write):
    path = write("key,pros,cons\nk1,Very cheap,Too loud\n", "in.csv")
    columns = [path, "--text-column", "cons"]
    assert re.findall(rb"^\w+$", tag(*columns, command="explain"), re.M) == [b"Too", b"loud"]
    assert re.findall(rb'"<(.*)>"', tag(*columns, command="readings")) == [b"Too", b"loud"]
    explained = json.loads(tag(*columns, "--id-column", "key", "--json", command="explain"))
    assert explained["id"] == "k1" and explained["sentences"][0][1]["reason"]


def test_text_that_yields_no_tokens_is_an_error(tag, write):
    with pytest.raises(InputError, match=r"input\.txt"):
        tag(write("# Dogs bark.\n"), "--input", "conllu")
    assert b"\t" not in tag(write(" \n"))

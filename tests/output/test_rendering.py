"""The rendering kernel against its naive twin, which writes the Python tokens."""

import csv
import io
import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tagforest
from tagforest.engines.table import DEFAULT_ENGINE
from tagforest.output.encoders.columns import TABLE_COLUMNS
from tagforest.text.document import Document
from tagforest.text.formats.reading import OutputFormat
from tests.support.writing import writer_of

PIECES = ["la", "Mirna", "sulan", "zülna", "😀", "12", *".!,\"\\=-@'|\x01", " ", " ", "  ", "\t", "\n", "\n\n", "\xa0"]
TEXTS = st.lists(st.lists(st.sampled_from(PIECES), max_size=12).map("".join), max_size=4)
ESCAPES = {"s": " ", "t": "\t", "r": "\r", "n": "\n", "p": "|", "\\": "\\"}


@pytest.fixture(scope="module")
def model(store):
    return tagforest.load(DEFAULT_ENGINE, store)


def written(model, texts, output):
    writer, documents = writer_of(model, output), [Document(number, text) for number, text in enumerate(texts, 1)]
    return (writer.encoder.header() + writer.documents(documents) + writer.encoder.finish()).decode()


def naive_rows(model, texts):
    for document, text in enumerate(texts, 1):
        for sentence, tokens in enumerate(model.tag_text(text), 1):
            words = [(token, word) for token in tokens for word in token.get("words", [token])]
            for position, (token, word) in enumerate(words, 1):
                feats = "|".join(map("=".join, (word.feats or {}).items())) or None
                place = document, sentence, position, token.start, token.end
                yield *place, word.form, word.lemma, word.upos, word.xpos, feats


def naive_cell(value):
    text = "" if value is None else str(value)
    return "'" + text if re.match("'*[-=+@\t\r]", text) else text


def unescaped(spaces):
    return re.sub(r"\\(u....|.)", lambda match: ESCAPES.get(match[1]) or chr(int(match[1][1:], 16)), spaces)


@given(TEXTS)
def test_documents_together_give_what_each_gives_alone(model, texts):
    alone = [model.tag_text(text) for text in texts]
    assert list(model.tag_texts(iter(texts))) == alone
    lines = written(model, texts, OutputFormat.JSONL).split("\n")[:-1]
    assert list(map(json.loads, lines)) == [{"id": id_, "sentences": own} for id_, own in enumerate(alone, 1)]


@given(TEXTS)
def test_tables_have_the_naive_rows(model, texts):
    rows, table = list(naive_rows(model, texts)), model.tag_table(texts)
    assert (tuple(table), list(zip(*table.values(), strict=True))) == (TABLE_COLUMNS, rows)
    for output, delimiter in ((OutputFormat.CSV, ","), (OutputFormat.TSV, "\t")):
        read = csv.reader(io.StringIO(written(model, texts, output), newline=""), delimiter=delimiter, strict=True)
        assert list(read) == [list(TABLE_COLUMNS), *(list(map(naive_cell, row)) for row in rows)]


@given(TEXTS)
def test_conllu_has_the_naive_words_and_rebuilds_each_text(model, texts):
    rebuilt, words, covered = {}, [], 0
    for line in written(model, texts, OutputFormat.CONLLU).split("\n"):
        if line.startswith("# newdoc id = "):
            rebuilt[document := int(line.split()[-1])] = ""
        if not line[:1].isdigit():
            covered = 0
            continue
        number, form, _, upos, *_, misc = line.split("\t")
        first, _, last = number.partition("-")
        words += [] if last else [(int(number), upos)]
        if int(first) > covered:
            covered, notes = int(last or first), dict(note.split("=", 1) for note in misc.split("|") if note != "_")
            before, after = (
                notes.get("SpacesBefore", ""),
                notes.get("SpacesAfter", "" if "SpaceAfter" in notes else " "),
            )
            inside = unescaped(notes["SpacesInToken"]) if "SpacesInToken" in notes else form
            rebuilt[document] += unescaped(before) + inside + unescaped(after)
    assert words == [(row[2], row[7]) for row in naive_rows(model, texts)]
    assert rebuilt == {number: text for number, text in enumerate(texts, 1) if model.tag_text(text)}


def test_texts_are_streamed_and_those_before_a_bad_one_are_not_lost(model):
    endless = model.tag_texts(iter(lambda: "la mirna", None))
    assert next(endless) == model.tag_text("la mirna")
    results = model.tag_texts(["la", None, 7])
    assert [next(results), next(results)] == [model.tag_text("la"), []]
    with pytest.raises(tagforest.InputError, match="text 3 must be a string"):
        next(results)


def test_a_table_keeps_its_ids_and_refuses_too_few(model):
    assert model.tag_table(["la", "", "la la"], ["a", "b", "c"])["doc_id"] == ["a", "c", "c"]
    with pytest.raises(tagforest.InputError, match="fewer ids"):
        model.tag_table(["la", "la"], ["a"])

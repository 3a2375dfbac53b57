"""Saying what a line break means, on every way in."""

import json

import httpx
import pytest

import tagforest
from tagforest import InputError
from tagforest.client import Client
from tagforest.text.formats.reading import InputFormat, detect
from tagforest.text.source import Source

TEXT = "we saw the\nold dog and\nthe cat"
LENGTHS = {"sentence": [3, 3, 2], "space": [8]}


@pytest.mark.parametrize("lines", LENGTHS)
def test_python_the_command_and_the_service_agree(lines, run, server):
    tagged = tagforest.load("en", "no-such-store").tag_text(TEXT, lines=lines)
    assert list(map(len, tagged)) == LENGTHS[lines]
    assert all(TEXT[token["start"] : token["end"]] == token["form"] for tokens in tagged for token in tokens)
    printed = run("tag", "--lines", lines, "--output", "jsonl", stdin=TEXT).stdout
    assert list(map(json.loads, printed.splitlines())) == tagged
    with Client(server, "en", trust_env=False) as client:
        assert client.tag_text(TEXT, lines=lines) == tagged


def test_lines_of_one_word_are_text_if_lines_are_named(run):
    printed = run("readings", "--lines", "sentence", stdin="Yes\nNo\n").stdout
    assert printed.count("\n\n") == 2


@pytest.mark.parametrize("lines", ["words", 1, ["auto"]])
def test_another_meaning_is_refused(lines, store, server):
    with pytest.raises(InputError, match="lines must be"):
        tagforest.load("tnt", store).tag_text(TEXT, lines=lines)
    reply = httpx.post(f"{server}/tag", json={"text": TEXT, "lines": lines}, trust_env=False)
    assert (reply.status_code, reply.json()["detail"][:13]) == (422, "lines must be")


def test_scoring_a_sentence_on_each_line_finds_every_sentence(corpus, store):
    scores = tagforest.evaluate(corpus / "dev.conllu", "tnt", from_text=True, lines="sentence", store=store)
    assert scores["sentences"] == 100


def test_prose_without_spaces_is_not_taken_for_a_word_on_each_line(write):
    assert detect(Source(write("我来了。\n你好，朋友。\n"))) == InputFormat.TEXT
    assert detect(Source(write("我\n来\n了\n。\n"))) == InputFormat.VERTICAL

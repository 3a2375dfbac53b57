import shutil

import httpx
import pytest
from fastapi.testclient import TestClient

import tagforest
from tagforest.engines.table import DEFAULT_ENGINE
from tagforest.service.app import create_app
from tagforest.service.routes import schemas, tag_request
from tagforest.service.settings import Settings

SENTENCE = ["La", "mirna", "kolvet", "sulan", "zülna"]


@pytest.fixture(scope="module")
def root(store, tmp_path_factory):
    """`toy` has two good versions, `stale` a damaged one after a good one, `broken` only a damaged one."""
    root = tmp_path_factory.mktemp("served")
    for target, engine in (("toy/1", "frequent"), ("toy/2", DEFAULT_ENGINE), ("stale/1", "tnt")):
        shutil.copytree(store / engine / "1", root / target)
    for target in ("stale/2", "broken/1"):
        shutil.copytree(store / "tnt" / "1", root / target)
        (root / target / "model.pkl.xz").write_bytes(b"x")
    return root


@pytest.fixture(scope="module")
def client(root):
    with TestClient(create_app(Settings(store=root, default_model="toy", max_body_bytes=1 << 20))) as client:
        yield client


def detail(response, status):
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    return schemas.Problem.model_validate(response.json()).detail


@pytest.mark.parametrize("sentences", [[], [[]], [["a"], [], ["b"]], [SENTENCE], [SENTENCE, ["", '"\\\0\n']] * 900])
def test_the_reply_is_what_the_library_gives(client, root, sentences):
    reply = client.post("/tag", json={"sentences": sentences}).json()
    assert reply == {"model": "toy", "version": 2, "sentences": tagforest.load("toy", root).tag(sentences)}
    schemas.TagReply.model_validate(reply)


def test_details_and_constraints_are_what_the_library_gives(client, root):
    sentences = [[*SENTENCE, "", {"form": "bakor", "upos": "VERB"}]]
    reply = client.post("/tag", json={"sentences": sentences, "alternatives": 3, "explain": True}).json()
    assert reply["sentences"] == tagforest.load("toy", root).tag(sentences, alternatives=3, explain=True)
    schemas.TagReply.model_validate(reply)


def test_text_gives_offsets(client):
    text = " La zu\u0308lna kolvet sulan 😀. Ro bakor"
    sentences = client.post("/tag", json={"text": text}).json()["sentences"]
    assert [[text[token["start"] : token["end"]] for token in tokens] for tokens in sentences] == [
        ["La", "zu\u0308lna", "kolvet", "sulan", "😀", "."],
        ["Ro", "bakor"],
    ]
    assert client.post("/tag", json={"text": " \n"}).json()["sentences"] == []


@pytest.mark.parametrize(
    "body",
    [
        {"sentences": [SENTENCE, [], ["", "La"]]},
        {"text": "La mirna sulan zülna. Ro"},
        {"text": "La sulan", "alternatives": 2, "explain": True},
    ],
)
def test_columns_hold_the_same_as_tokens(client, body):
    by_token = client.post("/tag", json=body).json()["sentences"]
    reply = client.post("/tag", json={**body, "format": "columns"}).json()
    schemas.TagReply.model_validate(reply)
    for tokens, columns in zip(by_token, reply["sentences"], strict=True):
        names = {"form", "lemma", "upos", "xpos", "feats", *(name for token in tokens for name in token)}
        assert columns == {name: [token.get(name) for token in tokens] for name in names}


@pytest.mark.parametrize(
    ("body", "status", "message"),
    [
        (b'{"model": "xx", "sentences": []}', 404, "sr, stale, sv, toy, tr"),
        (b'{"model": "toy@9", "sentences": []}', 404, "its versions are: 1, 2"),
        (b'{"model": "../toy", "sentences": []}', 404, "no model '../toy'"),
        (b'{"model": "broken", "sentences": []}', 503, "broken@1 cannot be loaded: model.pkl.xz is cut short"),
        (b'{"sentences": ["a", "b"]}', 422, 'sentence 1 is a string, but each sentence is a list of tokens: {"sen'),
        (b'{"sentences": [["a"], ["b", 1]]}', 422, "sentence 2, token 2 is a number"),
        (b'{"sentences": [["\\ud800"]]}', 422, "sentence 1, token 1 has a lone surrogate, U+D800"),
        (b'{"sentences": [[], ["a", {"form": "b", "upos": "NUON"}]]}', 422, "sentence 2, token 2 ('b') has upos"),
        (b'{"sentences": [[{"upos": "NOUN"}]]}', 422, "token 1 must be a string, or have one"),
        (b'{"sentences": [], "alternatives": -1}', 422, "alternatives must be"),
        (b'{"sentences": [], "explain": "yes"}', 422, "explain must be"),
        (b'{"text": "a\\udc00"}', 422, "text has a lone surrogate"),
        (b'{"\\ud800": 1}', 422, "unknown field"),
        (b'{"tokens": [["a"]]}', 422, "unknown field 'tokens'"),
        (b'{"sentences": [], "format": "rows"}', 422, "format must be"),
        (b'{"sentences": [], "text": ""}', 422, "either sentences or text"),
        (b"{}", 422, "either sentences or text"),
        (b'[["a"]]', 422, "the body is a list"),
        (b'{"sentences": [["\xff"]]}', 400, "not valid UTF-8 at byte 17"),
        (b'{"sentences": [["a"]', 400, "not valid JSON"),
        (b"", 400, "not valid JSON"),
        (b"[" * 100_000, 422, "nested too deeply"),
        (b" " * (2 << 20), 413, "over the limit"),
    ],
    ids=range(23),
)
def test_bad_requests_get_a_problem_that_names_the_cause(client, body, status, message):
    assert message in detail(client.post("/tag", content=body), status)


def test_unknown_routes_and_methods_are_problems_too(client):
    assert "/nowhere" in detail(client.get("/nowhere"), 404)
    assert "does not take GET" in detail(client.get("/tag"), 405)


def test_a_version_can_be_pinned(client):
    assert client.post("/tag", json={"model": "toy@1", "sentences": []}).json()["version"] == 1
    assert client.get("/models/toy@1").json()["engine"] == "frequent"


def test_models_are_listed_and_described(client):
    listing = client.get("/models").json()
    assert listing["default"] == "toy"
    assert {"name", "version", "engine", "language", "licence", "scores"} <= listing["models"][0].keys()
    details = client.get("/models/toy").json()
    assert (details["versions"], details["data"][0]["file"]) == ([1, 2], "train.conllu")
    assert details["tagset"]["attributes"]["Case"] == ["Acc", "Nom"]
    assert "the models are" in detail(client.get("/models/xx"), 404)


def test_the_last_good_version_serves_and_the_refusal_is_shown(client):
    details = client.get("/models/stale").json()
    assert details["version"] == 1
    assert "cut short" in details["refused"]["2"]


def test_it_is_live_but_not_ready_without_its_default_model(root):
    with TestClient(create_app(Settings(store=root, default_model="broken"))) as client:
        assert client.get("/health/live").status_code == 200
        assert "'broken' is not loaded" in detail(client.get("/health/ready"), 503)


def test_the_openapi_examples_work(client):
    api = client.get("/openapi.json").json()
    body = api["paths"]["/tag"]["post"]["requestBody"]["content"]["application/json"]
    assert set(api["components"]["schemas"]["TagRequest"]["properties"]) == set(
        tag_request.TagRequest.__struct_fields__
    )
    assert {client.post("/tag", json=example["value"]).status_code for example in body["examples"].values()} == {200}


def test_a_real_server_in_an_empty_folder_tags_all_shipped_languages(server):
    texts = {"en": "She lives here", "de": "Sie wohnt hier", "cs": "Firma prodává auta", "el": "Αυτή μένει εδώ"}
    for name, text in texts.items():
        reply = httpx.post(f"{server}/tag", json={"model": name, "sentences": [text.split()]}, trust_env=False).json()
        assert reply["sentences"][0][1]["upos"] == "VERB"

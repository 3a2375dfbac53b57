"""The OpenAPI description, and real replies checked against it."""

import importlib
import subprocess
import sys

import jsonschema_rs
import pytest
from fastapi.testclient import TestClient

from tagforest.service.app import create_app
from tagforest.service.settings import Settings
from tagforest.store import store as store_module

KEY = {"x-api-key": "k"}
DETAILS = {"alternatives": 2, "explain": True}
FORM = {"data": "La mirna", "tokenizer": "", "tagger": ""}


@pytest.fixture(scope="module")
def client(store):
    app = create_app(Settings(store=store, default_model="perceptron", api_keys=["k"], max_tokens=20))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(store_module, "SHIPPED_NAMES", ())
        app.state.worker.models.refresh()
    return TestClient(app)


@pytest.mark.parametrize(
    ("route", "request_", "status"),
    [
        ("POST /tag", {"json": {"sentences": [["La", "sulan", ""], []], **DETAILS}}, 200),
        ("POST /tag", {"json": {"text": "La sulan", "format": "columns", **DETAILS}}, 200),
        ("POST /tag", {"json": {"documents": ["La", {"id": 1.5, "text": ""}]}}, 200),
        *(
            ("POST /tag", {"json": {"text": "La"}, "headers": {**KEY, "accept": kind}}, 200)
            for kind in ("text/x-conllu", "text/csv", "text/tab-separated-values")
        ),
        ("POST /tag", {"content": "{"}, 400),
        ("POST /tag", {"headers": {}}, 401),
        ("POST /tag", {"json": {"model": "xx", "text": ""}}, 404),
        ("POST /tag", {"json": {"text": "La", **DETAILS}, "headers": {**KEY, "accept": "text/csv"}}, 406),
        ("POST /tag", {"json": {"text": "a " * 21}}, 413),
        ("POST /tag", {"json": {"text": 1}}, 422),
        ("POST /read", {"content": "id,text\n,La mirna"}, 200),
        ("POST /read", {"content": "a,b\nLa mirna su,La mirna ro", "params": {"name": "a.csv"}}, 422),
        ("POST /tag/file", {"content": "La mirna su ro"}, 200),
        ("POST /tag/file", {"params": {"output": "pdf"}}, 422),
        ("GET /models", {}, 200),
        ("GET /models/{name}", {"url": "/models/tnt"}, 200),
        ("GET /models/{name}", {"url": "/models/tnt@x"}, 404),
        ("GET /metrics", {}, 200),
        ("GET /health/ready", {"headers": {}}, 200),
        ("GET /udpipe/models", {}, 200),
        ("GET /udpipe/process", {"params": FORM}, 200),
        ("POST /udpipe/process", {"data": FORM}, 200),
        ("POST /udpipe/process", {"data": {**FORM, "parser": ""}}, 400),
        ("POST /udpipe/process", {"data": {**FORM, "data": "a " * 21}}, 413),
    ],
)
def test_a_reply_is_as_the_schema_describes_it(client, route, request_, status):
    (method, path), api = route.split(), client.app.openapi()
    reply = client.request(method, **{"url": path, "headers": KEY, **request_})
    assert reply.status_code == status
    kind = reply.headers["content-type"].partition(";")[0]
    schema = api["paths"][path][method.lower()]["responses"][str(status)]["content"][kind]["schema"]
    jsonschema_rs.validate({**schema, "components": api["components"]}, reply.json() if "json" in kind else reply.text)


def test_each_security_scheme_works_and_only_open_routes_lack_one(client):
    api = client.get("/openapi.json", headers=KEY).json()
    schemes = api["components"]["securitySchemes"]
    assert api["security"] == [{name: []} for name in schemes]
    for scheme in schemes.values():
        value = {"bearer": "Bearer k", "basic": "Basic Oms=", None: "k"}[scheme.get("scheme")]
        assert client.get("/models", headers={scheme.get("name", "authorization"): value}).status_code == 200
    for path, operations in api["paths"].items():
        for method, operation in operations.items():
            assert (operation.get("security") == []) == (client.request(method, path).status_code != 401)
    assert {} in create_app(Settings()).openapi()["security"]


def test_udpipes_parameters_are_described_and_fastapis_own_422_is_not(client):
    api = client.app.openapi()
    process = api["paths"]["/udpipe/process"]
    names = {"data", "model", "tokenizer", "input", "tagger", "parser", "output"}
    assert {one["name"] for one in process["get"]["parameters"]} == names
    assert len(process["post"]["requestBody"]["content"]) == 2
    assert set(api["components"]["schemas"]["UDPipeRequest"]["properties"]) == names
    assert "ValidationError" not in str(api)


def test_a_generated_client_has_plain_names_and_tags_a_text(server, tmp_path, monkeypatch):
    (tmp_path / "config.yaml").write_text("post_hooks: []")
    options = ["--url", f"{server}/openapi.json", "--meta", "none", "--config", "config.yaml", "--fail-on-warning"]
    monkeypatch.setenv("no_proxy", "*")
    made = subprocess.run(
        [sys.executable, "-m", "openapi_python_client", "generate", *options], cwd=tmp_path, capture_output=True
    )
    assert made.returncode == 0 and b"Warning" not in made.stdout + made.stderr, made
    monkeypatch.syspath_prepend(tmp_path)
    package, models, tag = (
        importlib.import_module(f"tagforest_client{name}") for name in ("", ".models", ".api.default.tag")
    )
    reply = tag.sync(client=package.Client(server), body=models.TagRequest(model="en", text="The children slept."))
    assert [token.lemma for token in reply.sentences[0]] == ["the", "child", "sleep", "."]

"""Limits, keys and CORS, in process."""

import asyncio
import base64
import gzip
import json
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
from fastapi.testclient import TestClient
from hypothesis import given
from hypothesis import strategies as st

from tagforest import SettingsError
from tagforest.pipeline.model import pipeline_of
from tagforest.service.app import create_app
from tagforest.service.routes import limits, tag_reply, tag_request
from tagforest.service.settings import Settings, read_settings
from tagforest.store import store as store_module

SMALL = {"max_body_bytes": 10_000, "max_tokens": 100, "max_detailed_tokens": 10, "max_depth": 6}


@pytest.fixture
def app(store, monkeypatch):
    monkeypatch.setattr(store_module, "SHIPPED_NAMES", ())

    def make(**given):
        made = create_app(Settings(store=store, default_model="perceptron", **given))
        made.state.worker.models.refresh()
        return made

    return make


def test_each_limit_is_exact(app):
    client = TestClient(app(**SMALL))
    nested = {"form": "La", "feats": {"Case": ["Nom"]}}
    pairs = [
        ({"sentences": [["a"] * 50] * 2}, {"sentences": [["a"] * 101]}, 413),
        ({"sentences": [[]] * 100}, {"sentences": [[]] * 101}, 413),
        ({"text": "a " * 100}, {"text": "a " * 101}, 413),
        ({"text": "a, " * 50}, {"text": "a, " * 51}, 413),
        ({"text": "a " * 10, "explain": True}, {"text": "a " * 11, "alternatives": 1}, 413),
        ({"sentences": [[nested]]}, {"sentences": [[{**nested, "lemma": [[[]]]}]]}, 422),
    ]
    for within, beyond, status in pairs:
        assert [client.post("/tag", json=body).status_code for body in (within, beyond)] == [200, status]
    assert client.post("/tag", json={"text": "a " * 101}, headers={"accept": "text/x-conllu"}).status_code == 413
    assert client.post("/udpipe/process", data={"data": "a " * 101, "input": "horizontal"}).status_code == 413
    padded = [b'{"text": ""}'.ljust(size) for size in (10_000, 10_001)]
    assert [client.post("/tag", content=body).status_code for body in padded] == [200, 413]
    assert [client.post("/tag", content=iter([body])).status_code for body in padded] == [200, 413]


def test_gzip_is_read_but_only_up_to_the_limit(app):
    client, packed = TestClient(app(**SMALL)), gzip.compress(b'{"text": "La mirna"}')
    bodies = [packed, gzip.compress(b" " * 5_000_000), packed[:-9], packed + b"x", b"plain"]
    statuses = [client.post("/tag", content=body, headers={"content-encoding": "gzip"}).status_code for body in bodies]
    assert statuses == [200, 413, 400, 400, 400]
    assert client.post("/tag", content=packed, headers={"content-encoding": "br"}).status_code == 415


@pytest.mark.parametrize("size", [1, 1 << 18, 1 << 20, (1 << 20) + 1])
def test_gzip_is_unpacked_a_bounded_piece_at_a_time(size):
    async def pieces():
        async def chunks():
            yield gzip.compress(b" " * size)
            yield b""

        return [len(piece) async for piece in limits._unpacked(chunks())]

    sizes = asyncio.run(pieces())
    assert sum(sizes) == size and max(sizes) <= 1 << 18


@pytest.mark.parametrize(
    ("body", "is_quick"),
    [
        ({"sentences": [["word"] * 20] * 200}, True),
        ({"documents": [{"id": "a17", "text": "word " * 100}] * 30}, True),
        ({"sentences": [["a" + "\u0301" * 60_000]]}, False),
        ({"sentences": [["a" * 500] * 100]}, False),
        ({"sentences": [[]] * 5000}, False),
        ({"text": "a" * 20_000}, False),
        ({"documents": [{"id": "a" * 10_000, "text": "a " * 1000}]}, False),
    ],
    ids=range(7),
)
def test_only_little_work_is_done_on_the_event_loop(body, is_quick):
    assert tag_reply.is_quick(tag_request.parse(json.dumps(body).encode(), 32)) == is_quick


def test_a_table_cannot_be_blown_up_by_a_long_id(app):
    client, csv = TestClient(app(**SMALL)), {"accept": "text/csv"}
    bodies = [{"documents": ["", {"id": "a" * length, "text": "a " * 100}]} for length in (256, 257)]
    assert [client.post("/tag", json=body, headers=csv).status_code for body in bodies] == [200, 413]


def test_metrics_alone_can_be_opened_to_a_scraper_without_a_key(app):
    client = TestClient(app(api_keys=["k"], public_metrics=True))
    assert [client.get(path).status_code for path in ("/metrics", "/models")] == [200, 401]


@given(st.recursive(st.text('"\\[]{}a'), lambda inner: st.lists(inner) | st.dictionaries(st.text('"\\['), inner)))
def test_depth_is_that_of_the_parsed_value(value):
    def naive(item):
        inner = item.values() if isinstance(item, dict) else item
        return 0 if isinstance(item, str) else 1 + max(map(naive, inner), default=0)

    assert tag_request._depth(json.dumps(value).encode()) == naive(value)


def test_a_sentence_of_100_000_tokens_is_served(app):
    reply = TestClient(app()).post("/tag", json={"sentences": [["la", "mirna"] * 50_000]})
    assert len(reply.json()["sentences"][0]) == 100_000


@pytest.mark.parametrize("limit", [{"max_in_flight": 2}, {"max_bytes_in_flight": 25}])
def test_the_excess_is_refused_while_health_answers_and_slow_bodies_time_out(app, limit):
    async def stalled():
        yield b'{"text": "'
        await asyncio.sleep(30)

    async def scenario():
        transport = httpx.ASGITransport(app(body_seconds=1, **limit))
        async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1") as client:
            slow = asyncio.gather(*(client.post("/tag", content=stalled()) for _ in range(2)))
            await asyncio.sleep(0.05)
            refused, health = await client.post("/tag", json={"text": "a"}), await client.get("/health/ready")
            assert (refused.status_code, refused.headers["retry-after"], health.status_code) == (503, "1", 200)
            assert [reply.status_code for reply in await slow] == [408, 408]
            assert (await client.post("/tag", json={"text": "a" * 99})).status_code == 200

    asyncio.run(scenario())


def test_small_requests_that_come_together_count_as_in_flight(app):
    async def statuses():
        transport = httpx.ASGITransport(app(max_in_flight=4))
        async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1") as client:
            replies = await asyncio.gather(*(client.post("/tag", json={"text": "a"}) for _ in range(20)))
        return [reply.status_code for reply in replies]

    assert 4 <= asyncio.run(statuses()).count(200) <= 6


def test_keys_guard_every_route_but_health(app, write):
    made = app(api_keys=["first"], api_keys_file=write("second\r\nthird\n"))
    client = TestClient(made)
    for path in [*made.openapi()["paths"], "/", "/docs", "/openapi.json", "/nowhere", "/health/../models"]:
        expected = 200 if path in ("/health/live", "/health/ready") else 401
        assert client.get(path).status_code == expected, path
    basic = "Basic " + base64.b64encode(b"anyone:third").decode()
    good = [{"authorization": "bearer first"}, {"x-api-key": "second"}, {"authorization": basic}]
    bad = [{"authorization": value} for value in ("Bearer", "Bearer firs", "first", "Basic é".encode(), "Basic a")]
    statuses = [client.post("/tag", json={"text": ""}, headers=headers).status_code for headers in good + bad]
    assert statuses == [200] * 3 + [401] * 5


def test_settings_that_would_leave_the_service_open_by_mistake_are_refused(write, monkeypatch):
    with pytest.raises(SettingsError, match="holds no key"):
        Settings(api_keys_file=write("\n")).all_api_keys()
    monkeypatch.setenv("TAGFOREST_API_KEYS", "a, b")
    assert read_settings().api_keys == ["a", "b"]
    monkeypatch.setenv("TAGFOREST_API_KEYS", ",")
    with pytest.raises(SettingsError, match="TAGFOREST_API_KEYS"):
        read_settings()


def test_cors_is_off_unless_origins_are_named(app):
    headers = {"origin": "http://127.0.0.1:9", "access-control-request-method": "POST"}
    assert "access-control-allow-origin" not in TestClient(app()).options("/tag", headers=headers).headers
    opened = TestClient(app(cors_origins=[headers["origin"]], api_keys=["k"])).options("/tag", headers=headers)
    assert opened.headers["access-control-allow-origin"] == headers["origin"]


def test_an_unexpected_error_is_a_problem_with_the_request_id(app, monkeypatch):
    made = app()
    monkeypatch.setattr(pipeline_of(made.state.worker.models.get(None)), "words", lambda *args: 1 / 0)
    reply = TestClient(made).post("/tag", json={"text": "a"}, headers={"x-request-id": "abc-1"})
    assert (reply.status_code, reply.headers["x-request-id"]) == (500, "abc-1")
    assert "abc-1" in reply.json()["detail"]
    assert made.state.worker.load.requests == made.state.worker.load.bytes == 0


def test_schemathesis_finds_no_500_and_no_reply_outside_the_schema(server, tmp_path):
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"{server}/openapi.json", "--checks", checks]
    options = ["--max-examples", "20", "--seed", "1", "--phases", "examples,coverage,fuzzing"]
    result = subprocess.run([*command, *options], cwd=tmp_path, capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize("options", [{}, {"alternatives": 2}])
def test_a_burst_is_refused_with_retry_after_and_then_forgotten(app, options):
    async def scenario():
        transport, body = httpx.ASGITransport(app(max_wait_seconds=0.001)), {"text": "la mirna " * 200, **options}
        async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1") as client:
            replies = await asyncio.gather(*(client.post("/tag", json=body) for _ in range(30)))
            return replies, await client.post("/tag", json=body)

    replies, later = asyncio.run(scenario())
    assert {(reply.status_code, reply.headers.get("retry-after")) for reply in replies} == {(200, None), (503, "1")}
    assert later.status_code == 200

"""Our client, against a real server on loopback and a mock."""

import httpx
import pytest

import tagforest
from tagforest import ServiceError
from tagforest.client import Client

TEXT = "Sie geht zum Arzt. Das Haus ist alt."


def test_our_client_batches_and_gives_what_the_library_does(server):
    requests, model = [], tagforest.load("de", "no-such-store")
    sentences = [["Sie", "geht", "zum", f"Arzt{number}"] for number in range(10)] + [[]]
    with Client(server, "de", batch_tokens=12, trust_env=False, event_hooks={"request": [requests.append]}) as client:
        assert client.tag(iter(sentences)) == model.tag(sentences)
        assert len(requests) == 4 and b'"de@1"' in requests[-1].content
        assert client.tag_text(TEXT, alternatives=2) == model.tag_text(TEXT, alternatives=2)
        with pytest.raises(ServiceError, match="422: in the batch after sentence 9: sentence 3, token 1"):
            client.tag([*sentences, [7]])


@pytest.mark.parametrize(("retries", "waits"), [(5, [2, 2]), (1, [2])])
def test_our_client_retries_a_503(monkeypatch, retries, waits):
    slept, replies = (
        [],
        [httpx.Response(503, headers={"Retry-After": "2"})] * 2 + [httpx.Response(200, json={"models": []})],
    )
    monkeypatch.setattr("time.sleep", slept.append)
    client = Client("http://127.0.0.1", retries=retries, transport=httpx.MockTransport(lambda request: replies.pop(0)))
    if retries > 1:
        assert client.models() == []
    else:
        with pytest.raises(ServiceError, match="503"):
            client.models()
    assert slept == waits

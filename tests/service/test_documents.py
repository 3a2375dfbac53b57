"""`documents` on /tag."""

import csv
import io

import pytest
from fastapi.testclient import TestClient

import tagforest
from tagforest.engines.table import DEFAULT_ENGINE
from tagforest.service.app import create_app
from tagforest.service.settings import Settings

TEXTS = ["La mirna kolvet sulan zülna.", "", " 😀 mirna"]
DOCUMENTS = [{"id": 'a"\n,17', "text": TEXTS[0]}, {"id": 4, "text": TEXTS[1]}, TEXTS[2]]


@pytest.fixture(scope="module")
def client(store):
    app = create_app(Settings(store=store, default_model=DEFAULT_ENGINE, max_tokens=20))
    app.state.worker.models.refresh()
    return TestClient(app)


@pytest.mark.parametrize("options", [{}, {"alternatives": 2}])
def test_each_document_keeps_its_id_place_and_offsets(client, store, options):
    model, reply = tagforest.load(DEFAULT_ENGINE, store), client.post("/tag", json={"documents": DOCUMENTS, **options})
    expected = zip(['a"\n,17', 4, None], TEXTS, strict=True)
    assert reply.json()["documents"] == [{"id": id_, "sentences": model.tag_text(t, **options)} for id_, t in expected]


def test_a_table_names_a_document_without_an_id_by_its_number(client):
    reply = client.post("/tag", json={"documents": DOCUMENTS}, headers={"accept": "text/csv"})
    rows = list(csv.DictReader(io.StringIO(reply.text, newline="")))
    assert [(row["doc_id"], row["form"]) for row in rows if row["position"] == "1"] == [('a"\n,17', "La"), ("3", "😀")]


@pytest.mark.parametrize(
    ("body", "status", "detail"),
    [
        ({"documents": ["la mirna"] * 11}, 413, "20 tokens"),
        ({"documents": [""] * 21}, 413, "20 tokens"),
        ({"documents": ["la", {"id": 1}]}, 422, "text of document 2"),
        ({"documents": [{"id": [1], "text": "la"}]}, 422, "id of document 1"),
        ({"documents": [{"body": "la"}]}, 422, "unknown field 'body'"),
        ({"documents": ["la"], "text": "la"}, 422, "either"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(client, body, status, detail):
    reply = client.post("/tag", json=body)
    assert (reply.status_code, detail in reply.json()["detail"]) == (status, True)


@pytest.mark.parametrize(
    ("accept", "media_type"),
    [
        ("text/csv;q=0.2, application/json;q=0.1", "text/csv"),
        ("text/x-conllu;q=0.5, application/json", "application/json"),
        ("text/x-conllu;q=0", "application/json"),
        ("text/csv, application/json", "application/json"),
        ("text/csv, */*", "text/csv"),
        ("text/csv; q=0.8, */*", "application/json"),
        ("TEXT/CSV;charset=utf-8;q=0.4, text/tab-separated-values;q=0.9", "text/tab-separated-values"),
        ("text/x-conllu, application/json", "text/x-conllu"),
        ("text/html, text/*", "application/json"),
        ("text/csv;q=nonsense", "text/csv"),
    ],
)
def test_accept_is_read_with_its_qualities(client, accept, media_type):
    reply = client.post("/tag", json={"text": "La mirna"}, headers={"accept": accept})
    assert reply.headers["content-type"].partition(";")[0] == media_type

"""Files that are sent to the service."""

import gzip
import io
import logging

import openpyxl
import pytest
from fastapi.testclient import TestClient

from tagforest.service.app import create_app
from tagforest.service.settings import Settings

REVIEW = "Der Kühlschrank ist schön, aber für die Küche zu groß."


@pytest.fixture(scope="module")
def client(store):
    app = create_app(Settings(store=store, default_model="perceptron", max_tokens=100, max_body_bytes=100_000))
    app.state.worker.models.refresh()
    return TestClient(app)


def workbook(*rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "text"),
    [
        ("a.csv", f"id;Review (pros, cons, other)\n7;{REVIEW}\n".encode(), REVIEW),
        ("a.csv", f"sep=;\nid;Text\n7;{REVIEW}\n".encode(), REVIEW),
        ("a.txt", f"id\tText\r\n7\t{REVIEW}\r\n".encode("utf-16"), REVIEW),
        ("a.csv", f"id;Text\r\n7;{REVIEW}\r\n".encode("cp1252"), REVIEW),
        ("a.csv", f'id,"Your\nreview"\n7,"{REVIEW}"\n'.encode(), REVIEW),
        ("a.csv", "id,感想\n7,電池がすぐに切れてしまいました。\n".encode(), "電池がすぐに切れてしまいました。"),
        ("a.xlsx", workbook(["id", "Text"], [7, REVIEW]), REVIEW),
    ],
    ids=["commas", "sep", "utf-16", "cp1252", "broken header", "japanese", "workbook"],
)
def test_what_a_spreadsheet_saves_is_read(client, name, content, text):
    reply = client.post("/read", params={"name": name}, content=content).json()
    assert reply["documents"] == [{"id": "7", "text": text}]


def test_each_row_comes_back_with_an_id_of_its_own_and_the_files_delimiter(client):
    content = "id;text\n2;La\n;mirna\nrow 2;su\n=x;\n"
    reply = client.post("/tag/file?name=a.csv&output=csv", content=content)
    assert [line.split(";")[0] for line in reply.content.decode().splitlines()] == [
        "\ufeffdoc_id", "2", "row 2*", "row 2", "'=x"
    ]  # fmt: skip
    assert "rows with no id (1)" in reply.headers["x-warnings"]
    assert len(client.post("/tag/file?name=a.csv", content=content).json()["documents"]) == 4


def test_warnings_go_to_the_sender_and_not_to_the_log(client, caplog):
    with caplog.at_level(logging.INFO):
        reply = client.post("/read?name=a.csv", content="Our secret survey\nid,text\n1,La mirna su ro\n").json()
    assert "secret" in reply["warnings"][0] and "secret" not in caplog.text


@pytest.mark.parametrize(
    ("query", "content", "status", "detail"),
    [
        ("name=a.csv", "pros,cons\nLa mirna su,La mirna ro\n", 422, "choose with text_column"),
        ("name=a.csv&text_column=x", "id,text\n1,La\n", 422, "no column 'x'"),
        ("encoding=klingon", "La", 422, "klingon"),
        ("colour=red", "La", 422, "colour"),
        ("name=a.txt", "La mirna. " * 40, 413, "100 tokens"),
        ("name=a.txt.gz", gzip.compress(b"\n" * 10_000_000), 413, "unpacks to more"),
        ("name=a.xlsx", workbook(["text"], *([f"{row} " * 5000] for row in range(50))), 413, "unpacks to more"),
    ],
    ids=range(7),
)
def test_a_refusal_names_its_cause(client, query, content, status, detail):
    reply = client.post(f"/tag/file?{query}", content=content)
    assert reply.status_code == status and detail in reply.json()["detail"]

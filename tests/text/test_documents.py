"""Documents as people keep them."""

import csv
import html
import io
import json
import logging
import os
import random
import re

import pytest

from tagforest import InputError
from tagforest.text.document import Document
from tagforest.text.inputs import open_inputs, read_inputs
from tagforest.text.reading_options import InputFormat, ReadingOptions
from tagforest.text.sentence import Sentence, Spans


@pytest.fixture
def read(write):
    def read_file(content, name="input.txt", **options):
        items = read_inputs(write(content, name), ReadingOptions(**options))
        return [item[:2] if isinstance(item, Document) else item.forms for item in items]

    return read_file


def saved(rows, **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    return text.getvalue()


A, B = "Dogs bark at night, loudly.", "Cats purr all day."
BY_ID, BY_ROW = [("7", A), ("8", B)], [(1, A), (2, B)]


@pytest.mark.parametrize("name", ["input.txt", "input.csv"])
@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (saved([["id", "review"], *BY_ID]), BY_ID),
        (saved([["id", "sentence"], *BY_ID]), BY_ID),
        (saved([["id", "text", "words"], ["7", A, 5], ["8", B, 4]]), BY_ID),
        (saved([["Nr", "Bewertung"], *BY_ID], delimiter=";"), BY_ID),
        (saved([["Reviews of May"], [], ["Review ID", "Review"], *BY_ID]), BY_ID),
        (saved([["stars", "user_id", "text"], [5, "u", A], [4, "u", B]]), BY_ROW),
        (f"7\t{A}\n8\t{B}\n", BY_ID),
        (saved(BY_ID, delimiter="\t", quoting=csv.QUOTE_ALL), BY_ID),
        (f"text;stars\n{A};5\n{B};4\n", BY_ROW),
        ('id,text\n7,"One\r\n\r\ntwo"\n8,\n', [("7", "One\r\n\r\ntwo"), ("8", "")]),
        ('id\ttext\n7\t"Hi," he said\n8\t"Open\n9\t"Hi"\n', [("7", '"Hi," he said'), ("8", '"Open'), ("9", '"Hi"')]),
        (saved([["id", "text"], ["7", "a, b " * 60_000]]), [("7", "a, b " * 60_000)]),
        ('{"id": 7, "text": "Hi"}\n\n{"id": "8", "text": null}\n', [(7, "Hi"), ("8", "")]),
        (json.dumps([{"review": {"body": A}}, {"review": {"body": B}}], indent=1), BY_ROW),
        (json.dumps({"documents": [{"id": "7", "text": A}, {"id": "8", "text": B}]}), BY_ID),
        (json.dumps([{"text": A}] * 20_000), [(number + 1, A) for number in range(20_000)]),
    ],
    ids=range(16),
)
def test_the_columns_are_found(read, name, content, expected):
    assert read(content, name) == expected


@pytest.mark.parametrize("header", ["", "text\n", "Opinion\n"])
def test_one_column_is_not_cut_at_commas(read, header):
    assert read(f'{header}{A}\n\n"{B}"\n', "a.csv") == [(1, A), (2, ""), (3, B)]


@pytest.mark.parametrize(
    "text",
    [
        f"\t{A}\n\t{B}\n",
        "Please check each\nword, sentence, and paragraph.",
        "Give us the\ntext, id, date\nand all else that you have.\n",
        "我喜欢猫\n今天天气很好\n",
        "\n\n  Dogs bark.\n \n\nCats purr.  ",
        "[1] Dogs bark.",
        "",
    ],
)
def test_prose_comes_back_exactly(write, text):
    parts = list(read_inputs(write(text)))
    assert "".join(part.text for part in parts) == text
    assert [part.offset for part in parts] == [sum(len(one.text) for one in parts[:at]) for at in range(len(parts))]


def test_a_huge_paragraph_is_cut_before_its_last_sentence(write):
    def split(text, shift, lines):
        return [Sentence(["Dogs"], spans=Spans([at := text.rindex("Dogs")], [at + 4]))]

    text = "Dogs\nbark at night. " * 9000
    parts = list(read_inputs(write(text), ReadingOptions(InputFormat.TEXT, split_text=split)))
    assert len(parts) > 1 and all(part.text.startswith("Dogs") for part in parts)
    assert "".join(part.text for part in parts) == text


@pytest.mark.parametrize("sent", ["Dogs bark.\n\n", "id,text\n1,Dogs bark.\n", '{"text": "Dogs bark."}\n'])
def test_a_pipe_is_answered_before_it_ends(sent):
    reading, writing = os.pipe()
    with open(reading, "rb") as pipe, open(writing, "wb", 0) as sender:
        sender.write(sent.encode())
        assert next(read_inputs(pipe)).text.strip() == "Dogs bark."


def test_only_the_text_of_a_page_is_read(read):
    page = "<!DOCTYPE html><title>T</title><style>p{}</style><p>Caf&eacute;\n <b>o</b>pen"
    page += "<br>now<script>a<b</script><li>A&B"
    assert read(page) == [(None, "T\n\nCafé open\nnow\n\nA&B")]
    assert read("# T\n\nA *b* [c](http://d) &amp;\ne\n\n- f\n- g\n", "a.md") == [(None, "T\n\nA b c & e\n\nf\n\ng")]
    assert read('<meta charset="windows-1250"><p>ještě</p>'.encode("cp1250"), "a.html") == [(None, "ještě")]


def test_tokenised_files_stay_sentences(read):
    assert read("<p>\n<s>\nDogs\nbark\n</s>\n") == read('["Dogs", "bark"]\n') == [["Dogs", "bark"]]
    assert read("text\tNN\nreview\tNN\n") == [["text", "review"]]
    assert read("No\tDT\n\nReviews\tNNS\n\nText\tNN\ndogs\tNNS\n", "a.tsv") == [["No"], ["Reviews"], ["Text", "dogs"]]
    assert read("Reviews,NNS,review\nbark,V,bark\n", "a.csv") == [["Reviews", "bark"]]
    assert read("Dogs,N\nbark,V\n", "a.csv") == read("word\nDogs\nbark\n", "a.csv") == [["Dogs", "bark"]]
    assert read(f"word,text\nDogs,{B}\nbark,{B}\n") == [["Dogs", "bark"]]


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("Dogs\nbark\n<p>Some words.</p>\n", "a.vrt", "line 3: 'Some words.' is not tagged"),
        ("My reviews\nid,text\n1,Hi\n", "a.csv", "above the header is not tagged: 'My reviews'"),
        ('{"text": "a \\ud83d"}\n{"txt": "b"}\n', "a.jsonl", "surrogate(.|\n)*row 2.*has no 'text'"),
        ("a|b\n-|-\nc|d|e\n", "a.md", "line 3: cells beyond"),
        ("<p>a<script>b", "a.html", "<script> is never closed"),
        ("id,review\n1,Hi\n", "a.csv", "a.csv as csv, text in column 'review', ids in 'id'"),
    ],
)
def test_what_is_decided_or_left_out_is_reported(read, caplog, content, name, message):
    with caplog.at_level(logging.INFO, "tagforest.text"):
        read(content, name)
    assert re.search(message, caplog.text)


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (f"title,body\nGood,{B}\n", "a.csv", "'title' or 'body'; choose with --text-column"),
        (f"good\t{A}\nbad\t{B}\n", "a.txt", "--input vertical, --text-column"),
        ("1\tDogs\n2\tbark\n", "a.txt", "--input vertical, --text-column"),
        (f"My report\t\n1\t{A}\n2\t{B}\n", "a.tsv", "has no header"),
        (json.dumps([A, B]), "a.txt", "--input json or --input jsonl"),
        ('id,text\n1,a\n2,"b\n3,c\n', "a.csv", "line 3: a quoted cell is not closed"),
        ("id,text\n1,a\n2,b, c\n", "a.csv", "line 3: this row has 3 cells"),
        ('[{"text": "a"},\n{"text": }]', "a.json", "line 2: this is not JSON"),
        ('// saved today\n[{"text": "a"}]', "a.json", "line 1: this is not JSON"),
        ('[{"text": "a"}', "a.json", "found the end"),
        ('{"text": "a"}\n{"text": ["b"]}', "a.jsonl", "row 2: 'text' must hold text"),
        ("# text analysis\n", "a.txt", "has text, but read as conllu it has no tokens"),
        ('[{"text": ' + "[" * 100_000, "a.json", "nested too deeply"),
        (">" * 200 + " a", "a.md", "nested at most"),
        ("[a " * 200, "a.md", "nested at most"),
    ],
    ids=range(15),
)
def test_doubt_and_damage_are_refused(read, content, name, message):
    with pytest.raises(InputError, match=message):
        read(content, name)


def test_options_settle_a_doubt(read):
    assert read(f"title,body\nGood,{B}\n", text_column="body", id_column="title") == [("Good", B)]
    assert read(f"good\t{A}\nbad\t{B}\n", text_column="2") == BY_ROW
    assert read(json.dumps([A, B]), format=InputFormat.JSON) == BY_ROW
    assert read(f"id,text\n8,{B}\n", format=InputFormat.VERTICAL) == [("8", B)]
    with pytest.raises(InputError, match="no column 'txt'; its columns are 'id', 'text'"):
        read("id,text\n1,a\n", text_column="txt")


@pytest.mark.parametrize(("header", "expected"), [("id,text", True), ("id,review", False), ("stars;text", False)])
def test_a_table_headed_text_is_marked(write, header, expected):
    path = write(f"{header}\n1{header[-5] if ';' in header else ','}{B}\n")
    assert next(open_inputs(path)).is_headed_text == expected


def test_parquet_keeps_the_type_of_its_ids(tmp_path):
    pyarrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    parquet.write_table(pyarrow.table({"id": [7, 8], "tags": [[1], []], "review": [A, None]}), path := tmp_path / "a")
    expected = [Document(7, A), Document(8, "")]
    assert list(read_inputs(path)) == list(read_inputs(io.BytesIO(path.read_bytes()))) == expected


PIECES = [
    "dog",
    "Text",
    "word",
    "id",
    "ještě",
    "猫",
    "😀",
    "12",
    '"',
    "'",
    ",",
    ";",
    "\t",
    "\n",
    "\r\n",
    "\n\n",
    "<b>",
    "&",
]
WRITERS = {
    "a.csv": lambda texts: saved([["id", "review"], *enumerate(texts)]),
    "b.csv": lambda texts: saved([["text", "stars"], *([text, 5] for text in texts)], delimiter=";"),
    "c.csv": lambda texts: saved([["text"], *([text] for text in texts)]),
    "a.tsv": lambda texts: saved(
        [["id", "text"], *((f"a{at}", text) for at, text in enumerate(texts))], delimiter="\t"
    ),
    "a.jsonl": lambda texts: "".join(json.dumps({"text": text}) + "\n" for text in texts),
    "a.json": lambda texts: json.dumps([{"id": 1, "body": text} for text in texts], indent=1, ensure_ascii=False),
    "a.html": lambda texts: "".join(f"<p>{html.escape(text)}</p>" for text in texts),
    "a.md": lambda texts: "\n\n".join(re.sub(r"([^\w\s😀])", r"\\\1", " ".join(text.split())) for text in texts),
    "a.txt": "\n\n".join,
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_character_comes_back_or_is_reported(read, caplog, name):
    for seed in range(150):
        draw = random.Random(seed)
        texts = [
            "".join(draw.choice(PIECES) + draw.choice(["", " "]) for _ in range(draw.choice([0, 1, 4, 30])))
            for _ in range(draw.randint(1, 6))
        ]
        if name == "a.txt":  # in a line with tabs, only the first cell is a token
            texts = [re.sub(r"(?<=\S)([^\S\n]*)\t", r"\1 ", text).replace("<b>", "<") for text in texts]
        caplog.clear()
        try:
            items = read(WRITERS[name](texts), name)
        except InputError:
            assert name == "a.txt", seed
            continue
        found = [item[1] if isinstance(item, tuple) else "".join(item) for item in items]
        if name.endswith(("html", "md", "txt")):
            assert caplog.text or "".join("".join(found).split()) == "".join("".join(texts).split()), seed
        else:
            assert found == texts, seed

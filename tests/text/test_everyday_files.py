"""Files as people keep them: workbooks, Spark's Parquet, tables of keywords, and huge cells."""

import datetime
import io
import logging

import openpyxl
import pyarrow.parquet
import pytest

import tagforest
from tagforest import InputError
from tagforest.batch.cores import cores
from tagforest.output.templates import spreadsheet_cell
from tagforest.text.formats.corrections_file import read_corrections
from tagforest.text.inputs import read_inputs
from tagforest.text.reading_options import ReadingOptions
from tagforest.text.whole_file import whole_file


def workbook(*sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def texts(path, **options):
    return [document[:2] for document in read_inputs(path, ReadingOptions(**options))]


def test_a_workbook_is_a_table(write, caplog):
    rows = [["Reviews"], [], ["id", "date", "review"], [7.0, datetime.date(2024, 1, 2), 'It is "fine",\nreally.'], [8]]
    assert texts(write(workbook(rows, [["notes"]]), "r.xlsx")) == [("7", 'It is "fine",\nreally.'), ("8", "")]
    assert "only its sheet" in caplog.text
    assert texts(write(workbook([["Exported today"]], rows), "covered.xlsx")) == texts(write(workbook(rows), "r.xlsx"))
    with pytest.raises(InputError, match=r"cut\.xlsx cannot be read as an Excel workbook"):
        texts(write(workbook(rows)[:-50], "cut.xlsx"))


def test_a_workbook_is_written_as_text_and_read_back(run, write, tmp_path):
    assert run("tag", write('["=1+1", "TRUE", "007"]\n', "a.jsonl"), "-o", "out.xlsx").returncode == 0
    cells = [row[5] for row in openpyxl.load_workbook(tmp_path / "out.xlsx").active.iter_rows(min_row=2)]
    assert [(cell.value, cell.data_type) for cell in cells] == [("=1+1", "s"), ("TRUE", "s"), ("007", "s")]
    assert read_corrections(tmp_path / "out.xlsx", None, ()).sentences[0][2].word.form == "007"


def test_sparks_parquet(tmp_path):
    times = pyarrow.array([1, 2], pyarrow.timestamp("ns")), pyarrow.array([10**7, 0], pyarrow.date32())
    table = pyarrow.table([["a", "b"], ["It is très good.".encode(), None], *times], ["id", "text", "at", "far"])
    pyarrow.parquet.write_table(table, tmp_path / "part-0.parquet")
    (tmp_path / "_committed_123").write_text('{"added": ["part-0.parquet"], "removed": []}')
    assert texts(tmp_path) == texts(tmp_path, keeps_metadata=True) == [("a", "It is très good."), ("b", "")]


@pytest.mark.parametrize("name", ["keywords.csv", "keywords.txt"])
def test_a_table_of_single_words_needs_its_column_named(write, name):
    path = write("id,keyword,clicks\n1,shoes,5\n2,boots,9\n", name)
    with pytest.raises(InputError, match="--text-column"):
        texts(path)
    assert texts(path, text_column="keyword") == [("1", "shoes"), ("2", "boots")]


@pytest.mark.parametrize(
    ("lines", "complaint"),
    [
        ("New York\nLos Angeles\nSan Francisco\n", "line 1: 'New York' could be one name"),
        ("ice cream\nolive oil\nbay leaf\n", "could be one name"),
        ("inflected,base\nmice,mouse\n", "line 1: .* looks like a header"),
        ("col1;col2\nmice;mouse\n", "looks like a header"),
    ],
)
def test_an_ambiguous_dictionary_is_refused(write, shipped, own_store, lines, complaint):
    with pytest.raises(InputError, match=complaint):
        tagforest.add_words(write(lines), shipped["en"], store=own_store)


def test_it_says_how_a_dictionary_was_read(write, shipped, own_store, caplog):
    with caplog.at_level(logging.INFO, "tagforest"):
        tagforest.add_words(write("mice mouse\nwent go\ncats cat\n"), shipped["en"], store=own_store)
    assert "line 1 has the form 'mice', the lemma 'mouse'" in caplog.text


def test_no_cell_becomes_a_formula_wherever_it_is_cut():
    cells = [spreadsheet_cell(text, ",") for text in ("a;=1+1", "＝1", "a\t@b", "a;b")]
    assert cells == ["a;'=1+1", "'＝1", "a\t'@b", "a;b"]


@pytest.mark.parametrize("name", ["en", "en@1"])
def test_a_lone_soft_hyphen_is_no_token(name):
    [tokens] = tagforest.load(name, "no-such-store").tag_text("A \u00ad soft hy\u00adphen \ufe0f here")
    assert [token.form for token in tokens] == ["A", "soft", "hy\u00adphen", "here"]


def test_a_huge_cell_or_line_comes_in_parts_with_the_same_results(run, write, tmp_path, shipped):
    text = " ".join(f"Sentence number {number} ends here." for number in range(45_000))
    table = write(f"id,text\na,Short one.\nb,{text}\nc,Another one.\n", "huge.csv")
    for path in (table, write(text)):
        assert len(parts := list(read_inputs(path))) > 20 and max(len(part.text) for part in parts) < 70_000
    tagged = run("tag", table, "--output", "csv").stdout
    assert run("batch", table, "out.csv", "--output", "csv", "--workers", 1).returncode == 0
    assert (tmp_path / "out.csv").read_text("utf-8") == tagged
    whole = shipped["en"].tag_table(["Short one.", text, "Another one."], ["a", "b", "c"])
    rows = [tuple(line.split(",")[:4]) for line in tagged.splitlines()[1:]]
    assert rows == list(
        zip(*(map(str, whole[name]) for name in ("doc_id", "sentence", "position", "start")), strict=True)
    )


@pytest.mark.parametrize(
    "files",
    [
        {"cpu.max": "50000 100000"},
        {"cpu/cpu.cfs_quota_us": "100000", "cpu/cpu.cfs_period_us": "100000"},
        {"pod/cpu.max": "1 2"},
    ],
)
def test_a_containers_limit_counts(tmp_path, monkeypatch, files):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64))
    assert cores(tmp_path) == 64
    for name, text in (
        {f"sys/fs/cgroup/{name}": text for name, text in files.items()} | {"proc/self/cgroup": "0::/pod/a"}
    ).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cores(tmp_path) == 1


def test_a_killed_runs_partial_file_is_removed_but_not_a_running_ones(tmp_path):
    (tmp_path / ".out.csv.1.partial").write_text("killed")
    with whole_file(tmp_path / "out.csv"):
        [own] = tmp_path.iterdir()
        running = own.rename(tmp_path / ".out.csv.2.partial")
        with whole_file(tmp_path / "out.csv"):
            assert running.exists()
        running.rename(own)
    assert [path.name for path in tmp_path.iterdir()] == ["out.csv"]

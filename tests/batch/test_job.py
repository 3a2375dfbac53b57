import gzip
import io
import json
import re
import subprocess
import sys
import zipfile
from concurrent.futures import Future
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

import tagforest
from tagforest import InputError, SettingsError
from tagforest.batch import files, journal, pieces, pools, streams, work
from tagforest.batch.job import CorpusJob
from tagforest.batch.results import results_to
from tagforest.cli.reading import read_in_batches
from tagforest.store.store import Store
from tagforest.text.formats.reading import InputFormat, OutputFormat
from tagforest.text.line_breaks import LineBreaks
from tagforest.text.reading_options import ReadingOptions
from tests.support import toy
from tests.support.operations import add_version
from tests.support.servers import dask_cluster, free_port, wait_until
from tests.support.shipped import EVERYDAY
from tests.support.writing import router_of, writer_of

CORPUS = toy.sentences(200, seed=3)
FORMS = toy.forms(CORPUS)
INPUTS = {
    "conllu": toy.conllu(CORPUS),
    "vertical": "".join("<doc>\n\n" * (n % 3 == 0) + "\n".join(forms) + "\n\n" for n, forms in enumerate(FORMS)),
    "treetagger": "".join("\n".join(forms) + "\n" for forms in FORMS),
    "horizontal": "".join(" ".join(forms) + "\n" * (1 + n % 2) for n, forms in enumerate(FORMS)),
    "text": "".join(" ".join(forms) + "\n" * (1 + n % 2) for n, forms in enumerate(FORMS)),
    "jsonl": "".join(json.dumps(forms) + "\n" for forms in FORMS),
}
REVIEWS = "id,review\n" + "".join(
    f'"r,{n}\n,1,",{" ".join(word for word in forms if word != ",") * (n % 40 < 9)}\n'
    for n, forms in enumerate(FORMS * 2)
)


class Interrupted(Exception):
    pass


@pytest.fixture
def batch(store, tmp_path, monkeypatch):
    """Run a job in this process, on tiny pieces. It returns the pieces that were tagged."""
    add_version(store / "perceptron/1", tmp_path / "store/m/1")
    monkeypatch.setattr(pieces, "PIECE_CHARACTERS", 300)
    monkeypatch.setattr(pieces, "PIECE_BATCHES", 2)
    monkeypatch.setattr(streams, "BATCH_CHARACTERS", 150)
    monkeypatch.setattr(pieces, "_LINES_AT_ONCE", 3)
    monkeypatch.setattr(files, "_CHECKPOINT_SECONDS", 0)

    def run(
        source,
        target,
        stop_at=2.0,
        restart=False,
        model="m",
        output=OutputFormat.CONLLU,
        nfc=False,
        input=None,
        **reading,
    ):
        tagged = []

        @contextmanager
        def pool(artifact, workers):
            def submit(task):
                tagged.append(task.piece)
                future = Future()
                try:
                    future.set_result(work.tag_piece(work.load(artifact), task))
                except InputError as error:
                    future.set_exception(error)
                return future

            yield pools.Pool(submit, lambda: 1)

        def progress(share, tokens):
            if len(tagged) >= stop_at > 2:
                raise Interrupted

        monkeypatch.setattr(pools, "local_pool", pool)
        job = CorpusJob(Store(tmp_path / "store"), model, ReadingOptions(input, **reading), output, nfc)
        return job.run(source, target, restart, progress), tagged

    return run


def in_one_go(store, path, input=None, output=OutputFormat.CONLLU, model="perceptron", **options):
    """What `tagforest tag` writes."""
    model, file = tagforest.load(model, store), io.BytesIO()
    with results_to(file, writer_of(model, output)) as write:
        read_in_batches(router_of(model), [path], ReadingOptions(input, **options), write)
    return file.getvalue()


@pytest.mark.parametrize("output", [OutputFormat(name) for name in ("conllu", "jsonl", "treetagger", "csv")])
@pytest.mark.parametrize("input", [InputFormat(name) for name in INPUTS])
def test_pieces_give_the_bytes_of_the_whole(batch, store, write, tmp_path, input, output):
    source = write(INPUTS[input])
    _, tagged = batch(source, tmp_path / "out", input=input, output=output)
    assert len(tagged) > 10
    assert (tmp_path / "out").read_bytes() == in_one_go(store, source, input, output)


@pytest.mark.parametrize("output", [OutputFormat(name) for name in ("conllu", "jsonl", "tsv", "parquet")])
@pytest.mark.parametrize("name", ["reviews.csv", "long.txt", "texts.zip"])
def test_documents_give_the_bytes_of_tag_even_after_a_stop(batch, store, write, tmp_path, name, output):
    if output == OutputFormat.PARQUET:
        pytest.importorskip("pyarrow")
    source = write(REVIEWS if name == "reviews.csv" else "\n \n" + INPUTS["text"].replace("\n\n", "\n\n\n "), name)
    if name == "texts.zip":
        with zipfile.ZipFile(source, "w") as archive:
            for member, text in {
                "a.txt": INPUTS["text"],
                "b.txt": "",
                "c.jsonl": INPUTS["jsonl"],
                "d.csv": REVIEWS,
            }.items():
                archive.writestr(member, text)
    with pytest.raises(Interrupted):
        batch(source, tmp_path / "out", stop_at=12, output=output)
    _, rest = batch(source, tmp_path / "out", output=output)
    _, whole = batch(source, tmp_path / "again", output=output)
    assert len(rest) < len(whole) or output == OutputFormat.PARQUET
    expected = in_one_go(store, source, output=output)
    assert (tmp_path / "out").read_bytes() == expected
    assert (tmp_path / "again").read_bytes() == expected


def test_a_file_begun_by_an_earlier_release_is_begun_afresh(batch, store, write, tmp_path, monkeypatch):
    source, target = write(INPUTS["conllu"]), tmp_path / "out"
    with monkeypatch.context() as earlier, pytest.raises(Interrupted):
        earlier.setattr(pieces, "_FIRST_CHECKSUM", 0)
        batch(source, target, stop_at=15)
    path = tmp_path / ".out.journal"
    entries, removed = re.subn(r',"sentences_in_document":\d+,"comments":""', "", path.read_text())
    assert removed and path.write_text(entries)
    _, tagged = batch(source, target)
    assert (tagged[0].content.first_line, target.read_bytes()) == (1, in_one_go(store, source))


def test_text_that_yields_no_tokens_fails_its_file(batch, write, tmp_path, caplog):
    summary, _ = batch(write("# Dogs bark.\n"), tmp_path / "out", input=InputFormat.CONLLU)
    assert summary.failed == 1 and "no tokens" in caplog.text and not (tmp_path / "out").exists()


def test_a_folder_is_mirrored_and_a_bad_file_stops_no_other(batch, store, write, tmp_path, caplog):
    (tmp_path / "in/deep").mkdir(parents=True)
    good = {"a.txt": INPUTS["text"], "deep/b.conllu.gz": gzip.compress(INPUTS["conllu"].encode()), "empty": ""}
    good["table.csv"] = "id,text\n1,La mirna kolvet.\n"
    sources = [write(content, f"in/{name}") for name, content in good.items()]
    write("junk", "in/.hidden")
    write(INPUTS["conllu"] + "1\tshort\n", "in/bad.conllu")
    summary, _ = batch(tmp_path / "in", tmp_path / "out")
    assert summary.failed == 1
    assert f"bad.conllu, line {INPUTS['conllu'].count(chr(10)) + 1}:" in caplog.text
    assert not (tmp_path / "out/bad.conllu").exists()

    sources.append(write(INPUTS["conllu"], "in/bad.conllu"))
    summary, tagged = batch(tmp_path / "in", tmp_path / "out")
    assert summary.failed == 0 and len(tagged) <= 1
    names = ["a.conllu", "deep/b.conllu", "empty.conllu", "table.conllu", "bad.conllu"]
    written = {path: path.read_bytes() for path in (tmp_path / "out").rglob("*") if path.is_file()}
    assert written == {tmp_path / "out" / n: in_one_go(store, source) for n, source in zip(names, sources, strict=True)}


def test_it_resumes_with_the_version_that_it_began_with(batch, store, write, tmp_path):
    source, target = write(INPUTS["text"]), tmp_path / "out"
    with pytest.raises(Interrupted):
        batch(source, target, stop_at=15)
    assert not target.exists()
    for torn in (".out.partial", ".out.journal"):
        with open(tmp_path / torn, "ab") as file:
            file.write(b'{"fi')
    add_version(store / "frequent/1", tmp_path / "store/m/2")
    with pytest.raises(SettingsError, match="--model m@1 --output conllu; or give --restart"):
        batch(source, target, output=OutputFormat.JSONL)
    summary, tagged = batch(source, target)
    assert (summary.model, target.read_bytes()) == ("m@1", in_one_go(store, source))
    assert tagged[0].content.batches[0].documents[0].offset > 1000
    assert not list(tmp_path.glob(".out*"))


def test_a_job_keeps_its_meaning_of_line_breaks(batch, write, tmp_path):
    source, target = write("la mirna ro\nbakor la mirna\n\n" * 300), tmp_path / "out"
    with pytest.raises(Interrupted):
        batch(source, target, stop_at=15)
    plan = json.loads((tmp_path / ".out.journal").read_text().splitlines()[0])
    assert list(plan["options"]) == ["input", "output", "encoding"]  # as in journals from before the option
    with pytest.raises(SettingsError, match="--restart"):
        batch(source, target, lines=LineBreaks.SENTENCE)
    for lines, sentences in ((LineBreaks.SENTENCE, 600), (LineBreaks.SPACE, 300)):
        batch(source, tmp_path / lines, lines=lines)
        assert (tmp_path / lines).read_text().count("# sent_id") == sentences


def test_an_input_that_changed_is_tagged_anew(batch, store, write, tmp_path):
    with pytest.raises(Interrupted):
        batch(write(INPUTS["text"]), tmp_path / "out", stop_at=15)
    source = write("Ro bakor. " + INPUTS["text"])
    batch(source, tmp_path / "out")
    assert (tmp_path / "out").read_bytes() == in_one_go(store, source)


def test_no_input_is_overwritten_and_no_two_jobs_share_an_output(batch, write, tmp_path):
    (tmp_path / "in").mkdir()
    source = write(INPUTS["conllu"], "in/a.conllu")
    write("La mirna.", "in/a.txt")
    for pair in [(source, source), (source, source.parent), (source.parent, source.parent / "x")]:
        with pytest.raises(SettingsError, match=r"overwrite|belongs to"):
            batch(*pair)
    with pytest.raises(SettingsError, match="belongs to"):
        batch(source.parent, tmp_path / "out")
    other = journal.Journal(tmp_path / ".out.journal")
    with pytest.raises(SettingsError, match="another batch job"):
        batch(source, tmp_path / "out")
    other.close(remove=True)


def test_real_workers_survive_a_kill_of_the_job_and_of_a_dask_worker(store, write, run, tmp_path):
    source, partial = write(INPUTS["text"] * 900), tmp_path / ".out.partial"
    arguments = ["batch", source, tmp_path / "out", "--model", "perceptron", "--store", store, "--output", "vertical"]
    command = [sys.executable, "-m", "tagforest", *map(str, arguments)]
    expected = in_one_go(store, source, output=OutputFormat.VERTICAL)

    with subprocess.Popen([*command, "--workers", "2"], stderr=subprocess.PIPE) as job:
        wait_until(lambda: partial.exists() and partial.stat().st_size)
        job.kill()
        job.communicate(timeout=60)  # the pipe closes only when its workers have ended too
    assert "resuming" in run(*arguments, "--workers", 1).stderr
    assert (tmp_path / "out").read_bytes() == expected

    (tmp_path / "out").unlink()
    with dask_cluster(2) as (address, workers), subprocess.Popen([*command, "--scheduler", address]) as job:
        wait_until(lambda: partial.exists() and partial.stat().st_size)
        workers[0].process.kill()
        assert job.wait(120) == 0
    assert (tmp_path / "out").read_bytes() == expected


def test_a_missing_scheduler_is_named(monkeypatch):
    monkeypatch.setattr(pools, "_CONNECT_SECONDS", 0.2)
    with (
        pytest.raises(SettingsError, match="no Dask scheduler answers"),
        pools.dask_pool(b"", f"127.0.0.1:{free_port()}"),
    ):
        pass


@pytest.mark.parametrize(("platform", "size"), [("win32", 61), ("linux", 64)])
def test_windows_gets_no_more_workers_than_it_allows(monkeypatch, platform, size):
    monkeypatch.setattr(pools, "sys", SimpleNamespace(platform=platform))
    with pools.local_pool(b"", 64) as pool:  # no process starts before the first task
        assert pool.size() == size


@pytest.mark.parametrize("output", [OutputFormat(name) for name in ("conllu", "jsonl", "csv")])
def test_with_auto_a_long_document_keeps_the_language_of_its_beginning(batch, write, tmp_path, output):
    source = write(f"{EVERYDAY['de']}\n\n" * 12 + f"{EVERYDAY['en']}\n\n" * 30)
    summary, tagged = batch(source, tmp_path / "out", model="auto", output=output)
    assert summary.model == "auto" and len(tagged) > 2
    assert (tmp_path / "out").read_bytes() == in_one_go(tmp_path / "store", source, output=output, model="auto")

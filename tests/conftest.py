import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

import tagforest
from tagforest.engines.table import ENGINES
from tests.support import toy
from tests.support.operations import add_version
from tests.support.servers import running

IS_COMPLETE, HAS_DATA = (bool(os.environ.get(name)) for name in ("NO_SKIPPED_TESTS", "TAGFOREST_DATA"))

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """CI installs all that tests need. There, a skipped test is one that has silently stopped checking."""
    report = yield
    if report.skipped and IS_COMPLETE and (HAS_DATA or "TAGFOREST_DATA" not in str(report.longrepr)):
        report.outcome, report.longrepr = "failed", f"CI may skip no test: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def _no_outside_settings(monkeypatch):
    for name in list(os.environ):
        if name.startswith("TAGFOREST_") and name not in ("TAGFOREST_DATA", "TAGFOREST_CACHE", "TAGFOREST_KERNELS"):
            monkeypatch.delenv(name)


@pytest.fixture(scope="session")
def corpus(tmp_path_factory):
    """A folder with train.conllu and dev.conllu in the toy language."""
    folder = tmp_path_factory.mktemp("corpus")
    (folder / "train.conllu").write_text(toy.conllu(toy.sentences(300)), encoding="utf-8")
    (folder / "dev.conllu").write_text(toy.conllu(toy.sentences(40, seed=1)), encoding="utf-8")
    return folder


@pytest.fixture(scope="session")
def store(corpus, tmp_path_factory):
    """A store with one toy model named after each engine. Tests only read it."""
    root = tmp_path_factory.mktemp("store")
    for engine in ENGINES:
        tagforest.train(engine, corpus / "train.conllu", dev=corpus / "dev.conllu", engine=engine, store=root)
    return root


@pytest.fixture
def own_store(tmp_path):
    """The folder of a store that the test may change. It is the one that `run` finds by default."""
    return tmp_path / "model_store"


@pytest.fixture
def publish(store, own_store):
    """Publish copies of a toy model in `own_store`, where m@1 is published already."""

    def add(*numbers, name="m", damaged=False):
        for number in numbers:
            add_version(store / "tnt" / "1", own_store / name / str(number), damaged)

    add(1)
    return add


@pytest.fixture(params=ENGINES)
def model(request, store):
    return tagforest.load(request.param, store)


@pytest.fixture(scope="module")
def shipped():
    return {name: tagforest.load(name, "no-such-store") for name in ("en", "de", "cs", "el")}


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="input.txt"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture
def train_on(write, tmp_path):
    """Train on a corpus given as text, and load the result back from the store."""

    def train(text, **options):
        tagforest.train("m", write(text, "corpus.txt"), store=tmp_path / "store", **options)
        return tagforest.load("m", tmp_path / "store")

    return train


@pytest.fixture
def run(tmp_path):
    """Run the command as a user does."""

    def run_command(*args, stdin=""):
        command = [sys.executable, "-m", "tagforest", *map(str, args)]
        result = subprocess.run(command, input=stdin, capture_output=True, encoding="utf-8", cwd=tmp_path, timeout=300)
        assert "Traceback" not in result.stderr
        return result

    return run_command


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """The URL of `tagforest serve`, with an empty store."""
    with running(tmp_path_factory.mktemp("empty") / "store", default_model="en") as started:
        yield started.url


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("TAGFOREST_DATA")
    if not folder:
        pytest.skip("TAGFOREST_DATA does not name the folder of real corpora")
    return Path(folder)

import json
import lzma
import os
import pickle
import random
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import tagforest
from tagforest import DamagedModelError, SettingsError, StoreError, UnknownModelError
from tagforest.engines.table import DEFAULT_ENGINE, ENGINES
from tagforest.pipeline.model import Model, components_of
from tagforest.schema.state import StateReader
from tagforest.store import artifact
from tagforest.store.loading import load_components
from tagforest.store.shipped import SHIPPED_NAMES
from tagforest.store.store import Store
from tagforest.store.version import FORMAT_VERSION
from tests.support import toy
from tests.support.mutating import changes, edit_manifest, places, replace_artifact, serve_mutations
from tests.support.paths import FIXTURES


def files(root):
    return {str(path.relative_to(root)): path.read_bytes() for path in root.rglob("*") if path.is_file()}


@pytest.fixture
def copied(store, tmp_path):
    return Path(shutil.copytree(store / DEFAULT_ENGINE / "1", tmp_path / "m" / "1"))


def test_versions_count_up_and_can_be_pinned(corpus, tmp_path):
    for engine in ("frequent", "tnt"):
        tagforest.train("m", corpus / "dev.conllu", engine=engine, store=tmp_path)
    assert [tagforest.load(name, tmp_path).manifest["engine"] for name in ("m", "m@1")] == ["tnt", "frequent"]
    with pytest.raises(UnknownModelError, match="no version '3'; its versions are: 1, 2"):
        tagforest.load("m@3", tmp_path)


def test_a_model_in_the_store_hides_the_shipped_one(copied, tmp_path):
    assert Store(tmp_path).names() == sorted([*SHIPPED_NAMES, "m"])
    copied.parent.rename(tmp_path / "de")
    assert "zülna" in components_of(tagforest.load("de", tmp_path)).lexicon.forms


@pytest.mark.parametrize("name", ["../m", "m/1", "", ".hidden", "m\0", "x" * 500])
def test_a_name_cannot_leave_the_store(copied, corpus, tmp_path, name):
    with pytest.raises(UnknownModelError, match="the models are: be, ca, cs"):
        tagforest.load(name, tmp_path / "inner")
    with pytest.raises(SettingsError, match="cannot be a model's name"):
        tagforest.train(name, corpus / "dev.conllu", store=tmp_path)


@pytest.mark.parametrize("engine", ENGINES)
def test_the_same_input_gives_the_same_files_in_another_process(run, corpus, store, tmp_path, engine):
    run("train", engine, "--engine", engine, "--train", corpus / "train.conllu", "--dev", corpus / "dev.conllu")
    assert files(tmp_path / "model_store" / engine) == files(store / engine)


@pytest.mark.parametrize("step", ["os.fsync", "os.rename"])
def test_a_job_killed_while_publishing_leaves_the_store_as_it_was(copied, corpus, tmp_path, step):
    before = files(tmp_path / "m")
    script = (
        f"import os, sys, tagforest; {step} = lambda *args: os.kill(os.getpid(), 9);"
        "tagforest.train('m', sys.argv[1], engine='frequent', store=sys.argv[2])"
    )
    assert subprocess.run([sys.executable, "-c", script, corpus / "dev.conllu", tmp_path]).returncode == -9
    assert files(tmp_path / "m") == before
    assert Store(tmp_path).names() == sorted([*SHIPPED_NAMES, "m"])
    assert tagforest.train("m", corpus / "dev.conllu", engine="frequent", store=tmp_path).version == 2


def test_a_full_disk_leaves_nothing_behind(store, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(StoreError, match="No space left"):
        Store(tmp_path).publish("m", tagforest.load("tnt", store), {})
    assert list(tmp_path.iterdir()) == []


def test_racing_jobs_each_get_a_version(store, tmp_path):
    model, description = tagforest.load("frequent", store), {"engine": "frequent", "scores": {}}
    with ThreadPoolExecutor(8) as pool:
        versions = pool.map(lambda _: Store(tmp_path).publish("m", model, description).number, range(8))
    assert sorted(versions) == list(range(1, 9))


class MakesAFolder:
    def __reduce__(self):
        return os.mkdir, ("made-by-a-pickle",)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda f, data: (f / artifact.FILE_NAME).write_bytes(data[:100]), "cut short"),
        (lambda f, data: (f / artifact.FILE_NAME).write_bytes(data[::-1]), "was altered"),
        (lambda f, data: (f / artifact.FILE_NAME).unlink(), "No such file"),
        (lambda f, data: (f / "manifest.json").write_text("{"), "manifest.json is damaged"),
        (lambda f, data: edit_manifest(f, scores="high"), "manifest.json is damaged"),
        (lambda f, data: edit_manifest(f, format_version=FORMAT_VERSION + 1), "newer than this release's"),
        (lambda f, data: replace_artifact(f, data[:100]), "cut short"),
        (lambda f, data: replace_artifact(f, b"not xz" * 9), "cannot be unpacked"),
        (lambda f, data: replace_artifact(f, artifact.encode({"tagset": 1})), "tagset is not a table"),
        (lambda f, data: replace_artifact(f, lzma.compress(pickle.dumps(MakesAFolder()))), "more than plain values"),
    ],
)
def test_a_damaged_model_is_refused_with_its_name_and_the_cause(copied, tmp_path, monkeypatch, damage, cause):
    monkeypatch.chdir(tmp_path)
    damage(copied, (copied / artifact.FILE_NAME).read_bytes())
    with pytest.raises(DamagedModelError, match=f"m@1 cannot be loaded: .*{cause}"):
        tagforest.load("m", tmp_path)
    assert not (tmp_path / "made-by-a-pickle").exists()


# The ensemble's file is mostly its members', which are tested by themselves.
ENGINES_TO_DAMAGE = [pytest.param(name, marks=pytest.mark.slow) if name == "ensemble" else name for name in ENGINES]


@pytest.mark.parametrize("engine", ENGINES_TO_DAMAGE)
def test_a_model_with_any_value_changed_is_refused_or_works(train_on, write, engine):
    lexicon = write("".join(f"{noun}\t{noun}\tsub\n" for noun in [*toy.NOUNS["Masc"], "newor"]), "lexicon")
    trained = train_on(toy.conllu(toy.sentences(30)), engine=engine, lexicon=lexicon)
    change_each_value(trained, [*toy.forms(toy.sentences(3)), ["Xy", "12", "", "newor", "sulan"]])


def test_a_model_with_clitics_and_accents_and_any_value_changed_is_refused_or_works():
    trained = tagforest.load("clitics", FIXTURES / f"format-{FORMAT_VERSION}")
    change_each_value(trained, [["el", "envio", "llego"], ["Cántamelo", "pintá-lo", "", "bailókin", "饺子"]])


def change_each_value(trained, sentences):
    values, rng, refused = artifact.decode(artifact.encode(components_of(trained).state())), random.Random(0), 0
    for holder, key in list(places(values)):
        original = holder[key]
        for holder[key] in changes(original, rng):
            try:
                model = Model(load_components(StateReader(values)))
            except DamagedModelError:
                refused += 1
            else:
                assert list(map(len, model.tag(sentences))) == list(map(len, sentences))
                if components_of(model).stages:
                    assert len(model.tag(sentences[-1:], alternatives=2, explain=True)[0]) == len(sentences[-1])
        holder[key] = original
    assert refused > 100


@pytest.mark.parametrize("engine", ENGINES_TO_DAMAGE)
def test_a_mutated_file_with_a_matching_checksum_is_refused_or_serves(engine):
    outcomes = serve_mutations(FIXTURES / f"format-{FORMAT_VERSION}" / engine / "1", 60)
    assert outcomes["refused"] and outcomes["served"]


def test_unpacking_is_bounded(copied, tmp_path, monkeypatch):
    monkeypatch.setattr(artifact, "_UNPACKED_FREELY", 1 << 20)
    replace_artifact(copied, artifact.encode({"padding": "0" * (4 << 20)}))
    with pytest.raises(DamagedModelError, match="unpacks to far more"):
        tagforest.load("m", tmp_path)


@pytest.mark.parametrize(
    "folder", sorted(FIXTURES.glob("format-*/*/")), ids=lambda path: f"{path.parent.name}/{path.name}"
)
def test_every_released_format_still_gives_its_tags(folder):
    expected = json.loads((folder / "expected.json").read_bytes())
    sentences = [[token["form"] for token in tokens] for tokens in expected]
    assert tagforest.load(folder.name, folder.parent).tag(sentences) == expected


def test_every_engine_has_a_fixture_in_the_current_format():
    assert {path.name for path in (FIXTURES / f"format-{FORMAT_VERSION}").iterdir()} >= set(ENGINES)

"""Prepared models give what the model file gives, whatever has happened to the cache."""

import os
import pickle
import random
import subprocess
import sys

import numpy as np
import pytest

from tagforest.engines.table import ENGINES
from tagforest.errors import InputError
from tagforest.pipeline.cache import CacheBudget
from tagforest.pipeline.model import pipeline_of
from tagforest.store import compiling_ahead, flat_file, prepared
from tagforest.store.flat_file import FlatFile, Layout
from tagforest.store.store import Store
from tagforest.store.version import unpack
from tests.support import toy
from tests.support.shipped import EVERYDAY

SENTENCES = [[word.form for word in sentence] for sentence in toy.sentences(40, seed=9)] + [["la", "sulan", "zzyx"]]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(prepared, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(prepared, "SMALLEST_BYTES", 0)
    return tmp_path / "prepared"


@pytest.fixture
def version(store):
    return Store(store).find("perceptron")


def unprepared(version):
    manifest, data = version.read()
    model = unpack(data)
    model.manifest = manifest
    return model


@pytest.mark.parametrize("engine", ENGINES)
def test_each_engine_gives_the_same_when_prepared(store, folder, engine):
    version = Store(store).find(engine)
    expected = unprepared(version).tag(SENTENCES, alternatives=2)
    for model in (version.load(), version.load(), pickle.loads(pickle.dumps(version.load()))):
        assert model.tag(SENTENCES, alternatives=2) == expected
    assert len(list(folder.iterdir())) == 1


@pytest.mark.parametrize("reference", ["de", "el@1", "zh"])
def test_a_process_that_only_opens_a_shipped_model_gives_the_same(reference, own_store):
    version, text = Store(own_store).find(reference), " ".join(EVERYDAY.values())
    text += f"\n\n{text.lower()}\n\n{text.upper()}"
    version.load()
    script = (
        "import sys, tagforest; print(ascii(tagforest.load(*sys.argv[1:]).tag_text(sys.stdin.buffer.read().decode())))"
    )
    run = subprocess.run([sys.executable, "-c", script, reference, own_store], input=text.encode(), capture_output=True)
    assert run.stdout.decode().strip() == ascii(unprepared(version).tag_text(text)), run.stderr


def test_common_words_are_there_at_once_and_after_the_cache_has_filled(version, folder):
    model, plain = version.load(CacheBudget(50)), unprepared(version)
    cache = pipeline_of(model).cache
    size, first = cache.current.table.size, cache.current
    model.tag([SENTENCES[0][1:-1] * 2])
    assert size > 50 and cache.current.table.size <= size + 1
    strange = [[f"Kol{number}", "la", f"mirn{number}a"] for number in range(5000)]
    assert model.tag(strange + SENTENCES) == plain.tag(strange + SENTENCES)
    assert cache.current is not first and size <= cache.current.table.size < size + 5000
    assert model.tag(SENTENCES) == plain.tag(SENTENCES)
    assert cache.current.table.types.tables.seed != first.table.types.tables.seed


def test_a_damaged_file_is_made_again(version, folder, caplog):
    expected, chance = version.load().tag(SENTENCES), random.Random(1)
    [path] = folder.iterdir()
    whole = path.read_bytes()
    flipped = [
        whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in (40, *chance.sample(range(len(whole)), 4))
    ]
    for content in (b"", whole[:-4096], whole[:100], *flipped):
        caplog.clear()
        path.unlink()
        path.write_bytes(content)
        assert version.load().tag(SENTENCES) == expected
        assert "prepared anew" in caplog.text and FlatFile(path)


def test_other_code_prepares_anew_and_the_oldest_file_makes_room(version, folder, monkeypatch):
    first = version.load()
    [old] = folder.iterdir()
    monkeypatch.setenv("TAGFOREST_PREPARED_MB", str(old.stat().st_size // 10**6 + 1))
    monkeypatch.setattr(prepared, "_CODE", "another")
    second = version.load()
    assert [path != old for path in folder.iterdir()] == [True]
    first.forget()
    assert first.tag(SENTENCES) == second.tag(SENTENCES)


def test_with_no_writable_folder_it_is_built_in_memory(version, folder):
    folder.write_text("not a folder")
    model = version.load()
    assert pipeline_of(model).cache.current.table.size > 50 and pipeline_of(model).held_bytes > 1e5
    assert model.tag(SENTENCES) == unprepared(version).tag(SENTENCES)


def test_a_long_list_reads_as_a_list_and_a_write_stays_in_its_copy(tmp_path):
    words = [f"w{number}" for number in range(2500)]
    with open(tmp_path / "file", "w+b") as file:
        Layout([(words, np.arange(5))], (str,)).write(file)
    flat = FlatFile(tmp_path / "file")
    lazy, numbers = flat.load(0)
    assert (list(lazy), lazy[-1], lazy[np.int32(70)], lazy[60:70]) == (words, words[-1], words[70], words[60:70])
    numbers[0] = 9
    assert flat.load(0)[1][0] == 0 and os.path.getsize(tmp_path / "file") % 4096 == 0


def test_the_sums_are_numpys():
    words = np.random.default_rng(0).integers(0, 2**64, (7, 512), np.uint64)
    assert [one.tolist() for one in flat_file._sums(words)] == [words.sum(axis).tolist() for axis in (1, 0)]


def test_lemmas_can_be_left_out(version):
    model = version.load()
    bare, whole = model.tag(SENTENCES, lemmas=False), model.tag(SENTENCES)
    assert [token.lemma for tokens in bare for token in tokens] == [None] * sum(map(len, SENTENCES))
    assert [(one.upos, one.feats) for one in bare[0]] == [(one.upos, one.feats) for one in whole[0]] and whole[0][
        0
    ].lemma
    with pytest.raises(InputError, match="made of lemmas"):
        model.tag(SENTENCES, lemmas=False, add=["terms"])


def test_the_program_that_compiles_ahead_takes_a_model_file(version):
    helper = compiling_ahead._started(list(compiling_ahead._TASKS), version.read()[1])
    assert (helper.wait(300), compiling_ahead._started(["lemmas"], b"damaged").wait(300)) == (0, 1)

"""Folders and archives, of documents and of treebanks."""

import gzip
import io
import tarfile
import zipfile

import pytest

from tagforest import InputError
from tagforest.text import members
from tagforest.text.formats.reading import read_corpus
from tagforest.text.formats.treebank import read_parts
from tagforest.text.inputs import read_inputs
from tagforest.text.sentence import Word
from tagforest.training import inputs as training_inputs
from tagforest.training import manifest
from tagforest.training.recipe import JobSettings, Recipe
from tests.support import toy

KINDS = ["folder", "zip", "tar", "tar.gz", "tar.bz2", "tar.xz"]


def pack(folder, kind, files):
    path = folder / f"packed.{kind}"
    if kind == "folder":
        for name, content in files.items():
            (path / name).parent.mkdir(parents=True, exist_ok=True)
            (path / name).write_bytes(content)
    elif kind == "zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, content)
    else:
        with tarfile.open(path, "w:" + kind[4:]) as archive:
            for name, content in files.items():
                entry = tarfile.TarInfo(name)
                entry.size = len(content)
                archive.addfile(entry, io.BytesIO(content))
    return path


@pytest.mark.parametrize("kind", KINDS)
def test_members_have_their_names_and_the_rest_is_reported(tmp_path, caplog, kind):
    files = {
        ".hidden": b"No.",
        "a.txt.gz": gzip.compress(b"Dogs bark."),
        "b/c.html": b"<p>Hi</p>",
        "b/empty.txt": b"",
        "d.csv": b"text\nCats purr.\n",
        "e.png": b"\x89PNG\0",
    }
    path = pack(tmp_path, kind, files)
    expected = [("a.txt.gz", "Dogs bark."), ("b/c.html", "Hi"), ("b/empty.txt", ""), ("d.csv:1", "Cats purr.")]
    assert [document[:2] for document in read_inputs(path)] == expected
    assert ".hidden is left out" in caplog.text and "e.png is left out" in caplog.text
    if kind != "folder":
        assert [document[:2] for document in read_inputs(io.BytesIO(path.read_bytes()))] == expected


def test_several_files_have_their_names(write):
    assert [document.id for document in read_inputs([write("A b.", "a"), write("C d.", "b")])] == ["a", "b"]


@pytest.mark.parametrize("kind", ["zip", "tar"])
def test_a_members_name_is_only_an_id(tmp_path, kind):
    (folder := tmp_path / "inner").mkdir()
    path = pack(folder, kind, {"../out.txt": b"Dogs bark."})
    assert [document.id for document in read_inputs(path)] == ["../out.txt"]
    assert list(tmp_path.iterdir()) == [folder]


@pytest.mark.parametrize("kind", ["zip", "tar.gz"])
def test_an_archive_may_not_expand_without_end(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(members, "ARCHIVE_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than"):
        next(read_inputs(pack(tmp_path, kind, {"a.txt": b"a " * 1_000_000})))


@pytest.mark.parametrize(("kind", "size"), [("zip", 100), ("tar", 1024), ("tar", 1100), ("tar", 515), ("tar.gz", -9)])
def test_an_archive_that_is_cut_short_is_refused(tmp_path, kind, size):
    path = pack(tmp_path, kind, {"a.txt": b"Dogs bark.", "b.txt": b"Cats purr."})
    path.write_bytes(path.read_bytes()[:size])
    with pytest.raises(InputError, match="cut short"):
        list(read_inputs(path))


@pytest.mark.parametrize("kind", ["folder", "zip", "tar.gz"])
def test_a_treebank_gives_its_train_and_dev_files(tmp_path, kind):
    sizes = {"train-a": 3, "train-b": 4, "dev": 2, "test": 1}
    files = {f"UD/xx_toy-ud-{part}.conllu": toy.conllu(toy.sentences(size)).encode() for part, size in sizes.items()}
    path = pack(tmp_path, kind, {**files, "UD/xx_toy-ud-train.txt": b"Raw text.", "UD/README.md": b"# Toy"})
    parts = read_parts(path, ("train", "dev"), None, "SENT")
    assert {part: len(sentences) for part, sentences in parts.items()} == {"train": 7, "dev": 2}


def test_a_test_file_is_never_taken_for_training(tmp_path):
    path = pack(tmp_path, "folder", {"xx_toy-ud-test.conllu": toy.conllu(toy.sentences(2)).encode()})
    with pytest.raises(InputError, match="no train file; it holds xx_toy-ud-test"):
        read_parts(path, ("train",), None, "SENT")


@pytest.mark.parametrize(
    "text",
    [
        "Hunde\tHund\tNN\n\nbellen\tbellen\tVV\n",
        "Wort;Wortart;Lemma\nHunde;NN;Hund\n;;\nbellen;VV;bellen\n",
        "Sana\tLemma\tLuokka\nHunde\tHund\tNN\n\nbellen\tbellen\tVV\n",
        "doc_id,sentence_id,token,lemma,xpos\na,1,Hunde,Hund,NN\nb,1,bellen,bellen,VV\n",
    ],
)
def test_a_corpus_may_have_other_columns(write, text):
    expected = [[Word("Hunde", "Hund", xpos="NN")], [Word("bellen", "bellen", xpos="VV")]]
    assert [sentence.words for sentence in read_corpus(write(text))] == expected


def test_training_takes_a_folders_dev_file_and_names_what_it_took(tmp_path):
    sizes = {"train": 5, "dev": 2, "test": 1}
    files = {f"{part}.conllu": toy.conllu(toy.sentences(size)).encode() for part, size in sizes.items()}
    path = pack(tmp_path, "folder", files)
    for dev, size in ((None, 2), (path / "test.conllu", 1)):
        inputs = training_inputs.read_inputs(Recipe(train=[path], dev=dev), JobSettings(), lambda *step: None)
        assert (len(inputs.sentences), len(inputs.dev)) == (5, size)
    taken = manifest._files({"train": [path], "dev": [None]})
    assert list(taken) == [("train", path / "train.conllu"), ("dev", path / "dev.conllu")]

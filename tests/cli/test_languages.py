"""`languages` and `add-language`, against a mirror on this machine."""

import json
import re

import pytest
from typer.testing import CliRunner

import tagforest
from tagforest.cli import app
from tagforest.errors import InputError, SettingsError
from tagforest.pipeline.model import components_of
from tagforest.store.store import Store
from tagforest.store.version import Version
from tagforest.training.treebanks import building, downloading, sources
from tagforest.training.treebanks.catalogue import treebank_named
from tests.support import toy
from tests.support.mirror import mirror_server


@pytest.fixture(autouse=True)
def mirror(monkeypatch, tmp_path):
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(downloading, "PAUSES", ())
    monkeypatch.setattr(building, "cache_folder", lambda: tmp_path / "cache")
    with mirror_server() as server:
        monkeypatch.setattr(sources, "GITHUB", (f"{server.url}/UniversalDependencies",))
        yield server


@pytest.fixture
def command(own_store):
    def invoke(*arguments, answer=None):
        return CliRunner().invoke(app, [*arguments, "--store", str(own_store)], answer, catch_exceptions=False)

    return invoke


def serve(mirror, word, sizes):
    for seed, (part, size) in enumerate(sizes.items()):
        path = f"/UniversalDependencies/{treebank_named(word).repository}/r2.14/{word}-ud-{part}.conllu"
        mirror.files[path] = toy.conllu(toy.sentences(size, seed)).encode()


def test_listing_loads_no_model(command, monkeypatch):
    monkeypatch.delattr(Version, "read")
    listed = command("languages").stdout
    assert re.search(r"el +Greek +el@\d+ +shipped, starter", listed)
    assert re.search(r"en +English +en@\d+ +shipped +\d", listed)
    assert re.search(r"eu +Basque +eu_bdt +121443 +CC BY-NC-SA 3.0", listed)
    assert re.search(r"ja_bccwj .* cannot be built", command("languages", "ja").stdout)


@pytest.mark.parametrize(("word", "codes"), [("GREEK", ["el", "grc"]), ("de", ["de"]), ("syntag", ["ru"])])
def test_a_word_narrows_the_list(command, word, codes):
    assert [one["code"] for one in json.loads(command("languages", word, "--json").stdout)["languages"]] == codes


def test_nothing_is_fetched_without_consent(command, mirror, own_store):
    refused = command("add-language", "de_hdt", answer="n\n")
    assert refused.exit_code == 1
    for fact in ("3,455,580 words", "MB to download", "CC BY-SA 4.0", "academic use only", "de_gsd"):
        assert fact in refused.stderr
    with pytest.raises(SettingsError, match="--yes"):
        command("add-language", "eu")
    with pytest.raises(InputError, match="comes with no text"):
        command("add-language", "ar_nyuad", "--yes")
    assert not mirror.requests
    assert not own_store.exists()


def test_a_broken_download_publishes_nothing_and_is_resumed(command, mirror, own_store, tmp_path):
    serve(mirror, "eu_bdt", {"train-a": 20, "train-b": 25, "dev": 5, "test": 7})
    mirror.budgets = [1000, 0]
    with pytest.raises(InputError, match="Run the same command again"):
        command("add-language", "Basque", "--yes")
    assert not own_store.exists()

    result = command("add-language", "Basque", answer="y\n")
    assert "Published eu@1" in result.stdout
    assert "Scored on the test set" in result.stdout
    manifest = Store(own_store).find("eu").verify()
    assert (manifest["language"], manifest["licence"], manifest["sentences"]) == ("eu", "CC BY-NC-SA 3.0", 45)
    assert manifest["treebank"]["release"] == "2.14"
    assert manifest["test_scores"]["words"] == sum(map(len, toy.sentences(7, seed=3)))
    assert not any((tmp_path / "cache").iterdir())


def test_a_starter_is_followed_by_the_treebank_that_a_mirror_has(command, mirror, own_store):
    starter = Store(own_store).find("cs")
    serve(mirror, "cs_pud", {"test": 20})
    result = command("add-language", "cs", "--source", mirror.url, "--yes", "--words", "none")
    assert "the new one may be worse" in result.stderr
    assert "Scored on a held-out tenth" in result.stdout

    new = Store(own_store).find("cs")
    assert (new.number, new.manifest()["sentences"]) == (starter.number + 1, 20)
    assert Store(own_store).find(str(starter)).verify()
    assert "in the store" in command("languages", "cs").stdout


def test_a_folder_is_judged_by_its_own_text(command, own_store, write, tmp_path):
    words = write("bakor\nmirna\n", "words.txt")
    arguments = "add-language", "en_gumreddit", "--source", str(tmp_path), "--yes", "--name", "m", "--words", str(words)
    blanked = [[word._replace(form="_") for word in sentence] for sentence in toy.sentences(9)]
    write(toy.conllu(blanked), "en_gumreddit-ud-train.conllu")
    with pytest.raises(InputError, match="comes with no text"):
        command(*arguments)

    write(toy.conllu(toy.sentences(2)), "en_gumreddit-ud-train.conllu")  # only a sample
    write(toy.conllu(toy.sentences(7, seed=1)), "en_gumreddit-ud-test.conllu")
    command(*arguments)
    manifest = Store(own_store).find("m").manifest()
    assert (manifest["sentences"], manifest["data"][-1]["file"]) == (9, "words.txt")


def test_listed_abbreviations_are_inherited(command, mirror, own_store, write):
    corpus, listed = write(toy.conllu(toy.sentences(5)), "old.conllu"), write("adib.\n")
    tagforest.train("eu", corpus, abbreviations=listed, engine="frequent", settings={"language": "eu"}, store=own_store)
    serve(mirror, "eu_bdt", {"train": 5})
    command("add-language", "eu", "--yes")
    assert "adib." in components_of(Store(own_store).load("eu@2")).tokenizer.abbreviations

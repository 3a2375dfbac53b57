"""The catalogue, and finding and fetching a treebank's files. Nothing is trained here."""

import io
import tarfile
import zipfile

import pytest

from tagforest.errors import InputError, SettingsError
from tagforest.text.languages import language_named
from tagforest.training.fitting import no_progress
from tagforest.training.treebanks import downloading
from tagforest.training.treebanks.building import usual_word_list
from tagforest.training.treebanks.catalogue import TREEBANKS, candidates, treebank_named
from tagforest.training.treebanks.sources import MissingTreebankError, open_source
from tests.support.mirror import mirror_server

FILES = {f"fi_tdt-ud-{role}.conllu": f"{role} ".encode() * 500 for role in ("train", "dev", "test")}
RAW = "/UniversalDependencies/UD_Finnish-TDT/r2.14/"
TRAIN = RAW + "fi_tdt-ud-train.conllu"


@pytest.fixture
def mirror(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(downloading, "PAUSES", (0, 0))
    with mirror_server() as server:
        yield server


@pytest.fixture
def fetch(tmp_path):
    def fetch_files(source, word="fi_tdt"):
        origin = open_source(str(source))
        files = origin.fetch(origin.offers(candidates(word))[0], tmp_path / "downloads", no_progress).files
        return {file.name: file.read_bytes() for file in files}

    return fetch_files


def below(folder, files=FILES):
    return {folder + name: content for name, content in files.items()}


def packed(name, files):
    buffer = io.BytesIO()
    if name.endswith(".zip"):
        with zipfile.ZipFile(buffer, "w") as archive:
            for path, content in files.items():
                archive.writestr(path, content)
    else:
        with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
            for path, content in files.items():
                entry = tarfile.TarInfo(path)
                entry.size = len(content)
                archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


def lay_out(root, files):
    for path, content in files.items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_bytes(content)


def test_every_language_has_a_name_and_a_treebank_with_text():
    for treebank in TREEBANKS:
        assert language_named(treebank.code).code == treebank.code
        assert candidates(treebank.code)[0].has_text


@pytest.mark.parametrize(
    ("word", "best"),
    [
        ("Finnish", "fi_tdt"),
        ("ud_finnish-ftb", "fi_ftb"),
        ("he", "he_iahltwiki"),  # a little smaller than he_htb, and for commercial use too
        ("ru", "ru_syntagrus"),  # not for commercial use, but far larger than the others
        ("ar", "ar_padt"),  # the largest has no text
        ("de", "de_gsd"),  # the largest is for academic use
        ("pt", "pt_bosque"),
        ("ro", "ro_rrt"),  # the largest is of old texts
        ("no", "no_bokmaal"),
        ("nn", "no_nynorsk"),
        ("zh", "zh_gsdsimp"),
    ],
)
def test_a_word_picks_a_treebank(word, best):
    assert candidates(word)[0].id == best


def test_a_misspelled_language_gets_a_suggestion():
    with pytest.raises(SettingsError, match="did you mean Finnish"):
        candidates("Finish")


def test_a_word_list_is_only_that_of_the_same_language():
    pytest.importorskip("wordfreq")
    assert list(map(usual_word_list, ("nb", "nn", "hr", "lzh"))) == ["wordfreq:nb", None, "wordfreq:sh", None]


@pytest.mark.parametrize(
    ("folder", "given"),
    [
        (RAW, ""),
        (RAW, "/UniversalDependencies/"),
        (RAW, "/UniversalDependencies/UD_Finnish-TDT"),
        (RAW, RAW),
        ("/UniversalDependencies/UD_Finnish-TDT/raw/r2.14/", ""),
        ("/release/UD_Finnish-TDT/", "/release"),
    ],
)
def test_mirrors_of_single_files(mirror, fetch, folder, given):
    mirror.files = below(folder)
    assert fetch(mirror.url + given) == FILES


@pytest.mark.parametrize("archive", ["archive/refs/tags/r2.14.tar.gz", "archive/r2.14.zip", "tar.gz/refs/tags/r2.14"])
def test_mirrors_of_archives(mirror, fetch, archive):
    sources = {"UD_Finnish-TDT-r2.14/not-to-release/fi_tdt-ud-train.conllu": b"old"}
    mirror.files[f"/UD_Finnish-TDT/{archive}"] = packed(archive, sources | below("UD_Finnish-TDT-r2.14/"))
    mirror.knows_head = False
    assert fetch(mirror.url) == FILES


def test_a_damaged_archive_is_not_kept(mirror, fetch, tmp_path):
    mirror.files["/all.zip"] = packed(".zip", FILES)[:-40]
    with pytest.raises(InputError, match="damaged"):
        fetch(mirror.url + "/all.zip")
    assert not (tmp_path / "downloads" / "all.zip").exists()


@pytest.mark.parametrize(
    ("word", "parts"),
    [("de_hdt", "a-1 a-2 b-1 b-2"), ("cs_pdt", "ca ct la lt ma mt va"), ("cs_pdt", "c l m v"), ("ru_taiga", "a b")],
)
def test_all_parts_of_a_training_set_are_found(mirror, fetch, word, parts):
    files = {f"{word}-ud-{part}.conllu": part.encode() for part in ("test", *(f"train-{one}" for one in parts.split()))}
    mirror.files = below(f"/{treebank_named(word).repository}/r2.14/", files)
    assert fetch(mirror.url, word) == files


def test_a_mirror_that_lacks_files_is_refused(mirror, fetch):
    names = (f"ru_syntagrus-ud-{part}.conllu" for part in ("test", "train-a", "train-c"))
    mirror.files = below("/UD_Russian-SynTagRus/r2.14/", dict.fromkeys(names, b"x"))
    with pytest.raises(InputError, match=r"lacks ru_syntagrus-ud-train-b\.conllu"):
        fetch(mirror.url, "ru")
    with pytest.raises(MissingTreebankError, match="does not give UD_Finnish-TDT"):
        fetch(mirror.url)


@pytest.mark.parametrize("resumes", [True, False])
def test_a_download_goes_on_after_breaks(mirror, fetch, resumes):
    mirror.files, mirror.budgets, mirror.resumes = below(RAW), [100, 200, 300, 400], resumes
    assert fetch(mirror.url) == FILES
    ranges = [wanted for method, path, wanted in mirror.requests if (method, path) == ("GET", TRAIN)]
    assert ranges == [None, *(f"bytes={at}-" for at in ((100, 300, 600, 1000) if resumes else (100, 200, 300, 400)))]


@pytest.mark.parametrize(
    ("content", "wanted"), [(FILES["fi_tdt-ud-train.conllu"], "bytes=100-"), (b"new" * 1000, None)]
)
def test_the_next_run_resumes_unless_the_file_has_changed(mirror, fetch, content, wanted):
    mirror.files, mirror.budgets = below(RAW), [100, 0, 0, 0]
    with pytest.raises(InputError, match="broke off"):
        fetch(mirror.url)
    mirror.files[TRAIN], mirror.requests = content, []
    assert fetch(mirror.url)["fi_tdt-ud-train.conllu"] == content
    assert ("GET", TRAIN, wanted) in mirror.requests


@pytest.mark.parametrize("given", ["", "ud-treebanks-v2.14", "ud-treebanks-v2.14/UD_Finnish-TDT"])
def test_folders(fetch, tmp_path, given):
    others = {"UD_Finnish-FTB/fi_ftb-ud-train.conllu": b"x", "UD_Finnish-TDT/old/fi_tdt-ud-train.conllu": b"x"}
    lay_out(tmp_path / "ud", below("ud-treebanks-v2.14/", others | below("UD_Finnish-TDT/")))
    assert fetch(tmp_path / "ud" / given, "fi") == FILES


@pytest.mark.parametrize("name", ["ud-treebanks-v2.14.tgz", "UD_Finnish-TDT.zip"])
def test_local_archives(fetch, tmp_path, name):
    lay_out(tmp_path / "ud", {name: packed(name, below("../UD_Finnish-TDT/"))})
    assert fetch(tmp_path / "ud" / name, "fi") == fetch((tmp_path / "ud").as_uri(), "fi") == FILES
    assert not (tmp_path / "UD_Finnish-TDT").exists()


def test_plain_names_need_a_named_treebank(fetch, tmp_path):
    lay_out(tmp_path / "ud", {"mine/train.conllu": b"mine", "fi_ftb/train.conllu": b"ftb"})
    assert fetch(tmp_path / "ud", "fi") == {"train.conllu": b"ftb"}
    assert fetch(tmp_path / "ud" / "mine", "fi_tdt") == {"train.conllu": b"mine"}
    with pytest.raises(MissingTreebankError, match="name the treebank"):
        fetch(tmp_path / "ud" / "mine", "fi")


def test_a_source_that_is_nothing_is_named(fetch, tmp_path):
    with pytest.raises(SettingsError, match="nowhere' is not a folder"):
        fetch(tmp_path / "nowhere")


def test_the_newest_release_is_the_default_and_its_readme_gives_the_licence(mirror, tmp_path):
    newest = RAW.replace("2.14", "2.18")
    mirror.files = (
        below(RAW) | below(newest) | {newest + "README.md": b"# Text\n\nLicense: CC BY-NC 4.0\r\nGenre: news"}
    )
    origin = open_source(mirror.url)
    fetched = [origin.fetch(candidates("fi", release)[0], tmp_path, no_progress)[1:] for release in (None, "2.14")]
    assert fetched == [("CC BY-NC 4.0", "2.18"), (None, "2.14")]
    assert [candidates("cs", release)[0].id for release in (None, "2.14")] == ["cs_pdtc", "cs_pdt"]


@pytest.mark.parametrize(
    ("word", "id_"), [("Uzbek", "uz_ut"), ("cs_pdtc", "cs_pdtc"), ("fi_new", "fi_new"), ("zzq", "zzq_a")]
)
def test_any_treebank_in_a_folder_is_taken(tmp_path, word, id_):
    lay_out(tmp_path, {f"{id_}-ud-test.conllu": b"x", "README.txt": b"License: CC0\n"})
    origin = open_source(str(tmp_path))
    [treebank] = origin.offers(candidates(word, None, origin.ids()))
    assert (treebank.id, origin.licence(treebank)) == (id_, "CC0")


def test_a_refusal_is_no_missing_file_and_a_wait_is_kept(mirror, fetch, monkeypatch):
    waits = []
    monkeypatch.setattr(downloading.time, "sleep", waits.append)
    mirror.files, mirror.refusals = below(RAW), [(429, "7"), (403, "9")]
    assert fetch(mirror.url) == FILES and waits == [7, 9]
    mirror.refusals = [(403, None)] * 500
    with pytest.raises(InputError, match="HTTP 403, Forbidden"):
        fetch(mirror.url)

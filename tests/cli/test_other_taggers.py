"""TreeTagger's and RFTagger's command lines."""

import configparser
import io
import logging
import os
import sys
import threading

import pytest

import tagforest
from tagforest import cli
from tagforest.cli.parameter_files import find_model
from tagforest.errors import TagforestError
from tagforest.output.encoders.columns import TABLE_COLUMNS, as_table
from tagforest.store.store import Store
from tagforest.text.formats import vertical
from tagforest.text.formats.reading import OutputFormat
from tagforest.text.source import Source
from tests.support.writing import writer_of


@pytest.fixture
def call(monkeypatch, capsys, tmp_path):
    """Call a script in this process. Return what it printed, or its error if it is to fail."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(logging.getLogger("tagforest"), "handlers", [])
    level = logging.getLogger("tagforest.text").level

    def call_script(line, stdin="", status=0):
        name, *args = line.split()
        monkeypatch.setattr(sys, "argv", [name, *args])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        with pytest.raises(SystemExit) as stopped:
            getattr(cli, name.replace("-", "_"))()
        out, err = capsys.readouterr()
        assert stopped.value.code == status, err
        return err if status else out

    yield call_script
    logging.getLogger("tagforest.text").setLevel(level)


@pytest.fixture(autouse=True)
def toy(train_on, tmp_path, monkeypatch):
    """The model `m`, in which `saw` has two tags and two lemmas."""
    verb, noun = "we\tPP\twe\nsaw\tVBD\tsee\n.\tSENT\t.\n", "the\tDT\tthe\nsaw\tNN\tsaw\n.\tSENT\t.\n"
    monkeypatch.setenv("TAGFOREST_STORE", str(tmp_path / "store"))
    return train_on((verb + noun) * 3, engine="tnt", settings={"language": "et"})


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("-sgml m", "<1>\nPP\nVBD\n"),
        ("m -token -sgml", "<1>\nwe\tPP\nsaw\tVBD\n"),
        ("-lemma -eos-tag <e> m -", "<1>\nPP\twe\nVBD\tsee\n"),
        ("-token -lemma -sgml -pt-with-lemma -quiet -cap-heuristics m", "<1>\nwe\tPP\twe\nsaw\tVBD\tsee\n"),
    ],
)
def test_options_choose_the_columns(call, options, expected):
    assert call(f"tree-tagger {options}", "<1>\nwe\nsaw") == expected


def test_markup_is_a_word_unless_it_is_asked_for(call):
    assert call("tree-tagger -token m", "<b>\n").startswith("<b>\t")
    assert call("rft-annotate m", "<b>\n").startswith("<b>\t")


def test_a_named_line_of_markup_ends_a_sentence():
    dialect = vertical.TREETAGGER._replace(sentence_end="<e>")
    sentences = vertical.read_dialect(Source.of_lines(["a", "<f>", "b", "<e>", "c"], "in", 1), dialect)
    assert [one.forms for one in sentences] == [["a", "b"], ["c"]]


def test_a_missing_lemma_is_unknown_or_the_token(call, train_on):
    train_on("we\tPP\n.\tSENT\n", engine="tnt")
    assert call("tree-tagger -lemma m", "we\n") == "PP\t<unknown>\n"
    assert call("tree-tagger -lemma -no-unknown m", "we\n") == "PP\twe\n"


def test_the_chosen_tag_brings_its_lemma_to_that_token_alone(call, toy):
    given = "saw\tNN tool\tVBD look at"
    text = f"we\n{given}\n.\nthe\n{given}\n.\nwe\nsaw\tNN tool\tVBD\n.\nwe\nsaw\n.\n"
    lemmas = ["look at", "tool", "see", "see"]
    assert [line.split("\t")[1] for line in call("tree-tagger -lemma m", text).splitlines()[1::3]] == lemmas
    sentences = list(vertical.read(Source.of_lines(text.splitlines(), "in", 1), treetagger=True))
    assert (
        as_table([writer_of(toy, OutputFormat.CSV).stream.sentences(sentences)], TABLE_COLUMNS)["lemma"][1::3] == lemmas
    )
    written = writer_of(toy, OutputFormat.TREETAGGER).sentences(sentences).decode()
    assert written == call("tree-tagger -token -lemma m", text)
    assert toy.tag([["we", {"form": "saw", "tag": "VBD", "lemma": "ignored"}]])[0][1].lemma == "see"


def test_a_lexicon_gives_way_to_pretagging(call, write):
    write("saw\tNN tool\n", "lex")
    assert call("tree-tagger -lemma -lex lex m", "saw\nsaw\tVBD\n") == "NN\ttool\nVBD\tsee\n"


def test_a_threshold_prints_each_likely_tag_with_its_own_lemma(call):
    cells = call("tree-tagger -lemma -threshold 0 -prob m", "saw\n").splitlines()[0].split("\t")
    assert sorted(cell.split()[:2] for cell in cells) == [["NN", "saw"], ["VBD", "see"]]
    assert sum(float(cell.split()[2]) for cell in cells) == pytest.approx(1, abs=0.05)
    assert call("tree-tagger -token -threshold 1 m", "we\nsaw\n") == "we\tPP\nsaw\tVBD\n"


def test_the_word_after_a_hyphen_decides_on_request(call, train_on):
    train_on("ab\tX\ncd\tY\nab-cd\tX\nzz-zcd\tX\n.\tSENT\n" * 2, engine="frequent")
    assert call("tree-tagger -hyphen-heuristics m", "q-cd\nq-ab\nab-cd\n") == "Y\nX\nX\n"
    assert call("rft-annotate -hh m", "zz-cd\n") == "zz-cd\tY\n\n"
    assert call("rft-annotate m", "zz-cd\n") == "zz-cd\tX\n\n"


def test_the_lower_case_spelling_decides_on_request(call, train_on):
    train_on("ab\tX\nCb\tY\n.\tSENT\n" * 2, engine="tnt")
    assert call("tree-tagger m", "ab\nAb\n") == "X\nY\n"
    assert call("tree-tagger -cap-heuristics m", "ab\nAb\nCb\n") == "X\nX\nY\n"
    assert call("rft-annotate -s m", "Ab\nab\nAb\n") == "Ab\tX\nab\tX\nAb\tY\n\n"
    assert call("rft-annotate m", "Ab\nab\n") == "Ab\tY\nab\tX\n\n"


def test_files_are_read_and_written(call, write, tmp_path):
    write("we\nsaw\n\nthe\nsaw\n.\n.\n", "in")
    assert call("rft-annotate -q -s m in out") == ""
    assert (tmp_path / "out").read_text() == "we\tPP\nsaw\tVBD\n\nthe\tDT\nsaw\tNN\n.\tSENT\n.\tSENT\n\n"
    write("in a\nin\tb c\n", "pairs")
    assert call("tree-tagger -files pairs m") == call("tree-tagger m in d") == ""
    assert {(tmp_path / name).read_text() for name in ("a", "b c", "d")} == {"PP\nVBD\nDT\nNN\nSENT\nSENT\n"}


def test_what_cannot_be_honoured_is_refused(call):
    for line, status, message in [
        ("tree-tagger -proto m", 2, "no option -proto; `tagforest explain`"),
        ("tree-tagger -tokens m", 2, "no option -tokens; its options are -token "),
        ("tree-tagger -prob m", 2, "-prob needs -threshold"),
        ("tree-tagger -eos-tag SENT m", 2, "takes a line of markup"),
        ("rft-annotate -t 0.1 m", 2, "no option -t; "),
        ("tree-tagger -pt-with-prob m", 1, "line 2: a token's tags cannot be given different weights"),
        ("tree-tagger -pt-with-prob -pt-with-lemma m", 1, "line 2: the tag 'XX' lacks its lemma"),
        ("tree-tagger m", 1, "token 2 ('saw') has tag 'XX', which the model lacks"),
        ("rft-annotate m missing", 1, "missing: No such file"),
    ]:
        assert message in call(line, "we\nsaw\tNN 0.9 saw\tXX 0.1\n", status)


def test_a_parameter_file_stands_for_a_model(write, tmp_path, caplog):
    store = Store(tmp_path / "store")
    for given, name in [
        ("m@1", "m"),
        ("lib/m.par", "m"),
        ("lib/estonian.par", "m"),
        ("lib/german-utf8.par", "de"),
        ("english-par-linux-3.2.bin", "en"),
        (write("", "czech.par"), "cs"),
        (write("\ufeff# ours\r\nm\r\n", "english.par"), "m"),
    ]:
        assert find_model(str(given), store).name == name
    assert find_model(str(write("m\nstore\n", "any.par")), Store(tmp_path / "other")).name == "m"
    assert "cannot be read" not in caplog.text
    assert find_model(str(write(b"\x20\0\0\0", "greek.par")), store).name == "el"
    assert "greek.par cannot be read, so el@" in caplog.text
    tagforest.train("n", tmp_path / "corpus.txt", store=store.root, engine="frequent", settings={"language": "et"})
    for given, message in [
        ("english-chunker.par", "no model has the name or the language of"),
        ("estonian.par", "several models .* one of m, n,"),
        (write("nothing\n", "german.par"), "german.par: there is no model 'nothing'"),
        (write("en\nb\nc\n", "tokens.txt"), "should hold a model's name"),
    ]:
        with pytest.raises(TagforestError, match=message):
            find_model(str(given), store)


@pytest.mark.skipif(os.name != "posix", reason="the script starts with #!")
@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
def test_treetaggerwrapper_gets_each_text_from_one_open_process(write, tmp_path, monkeypatch):
    monkeypatch.setattr(configparser, "SafeConfigParser", configparser.ConfigParser, raising=False)  # gone in 3.12
    import treetaggerwrapper as wrapper

    for folder in ("bin", "lib"):
        (tmp_path / folder).mkdir()
    write(f"#!{sys.executable}\nfrom tagforest.cli import tree_tagger\ntree_tagger()\n", "bin/tree-tagger").chmod(0o755)
    write("m\n", "lib/english.par")
    tagger = wrapper.TreeTagger(TAGLANG="en", TAGDIR=str(tmp_path))
    watchdog = threading.Timer(300, lambda: tagger.tagpopen.kill())  # the wrapper would wait for ever
    watchdog.start()
    try:
        tags = wrapper.make_tags(tagger.tag_text("we saw."))
        assert tags == [("we", "PP", "we"), ("saw", "VBD", "see"), (".", "SENT", ".")]
        process = tagger.tagpopen
        assert tagger.tag_text("<h1>the saw") == ["<h1>", "the\tDT\tthe", "saw\tNN\tsaw"]
        assert tagger.tag_text("<Überschrift>\nsaw\tNN tool", tagonly=True) == ["<Überschrift>", "saw\tNN\ttool"]
        assert tagger.tag_text("") == []
        assert len(tagger.tag_text("we saw. " * 5000)) == 15_000  # more than a pipe holds
        process.stdin.close()
        assert tagger.tagpopen is process and process.wait() == 0
    finally:
        watchdog.cancel()

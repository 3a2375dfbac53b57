"""Files as spreadsheets and other taggers write them."""

import csv
import io
import logging
import select
import subprocess
import sys

import pytest

import tagforest
from tagforest import InputError
from tagforest.engines.table import ENGINES
from tagforest.text.formats.lexicon_file import read_lexicon
from tagforest.text.formats.reading import read_corpus, read_sentences
from tagforest.text.sentence import Word
from tagforest.text.source import Source
from tests.support import toy

CORPUS = [
    *toy.sentences(12),
    [Word('"', '"', "PUNCT", "$("), Word(",", ",", "PUNCT", "$,"), Word(";", ";", "PUNCT", "$.")],
]
ROWS = [row for words in CORPUS for row in [*([w.form, w.xpos, w.lemma] for w in words), ["", "", ""]]]
PLAIN = [[Word(w.form, w.lemma, xpos=w.xpos) for w in words] for words in CORPUS]


def saved(rows, **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        saved(ROWS),
        saved(ROWS, delimiter=";"),
        saved(ROWS, delimiter="\t"),
        saved(ROWS, delimiter="\t", quoting=csv.QUOTE_ALL),
        saved([["My toy corpus", "", ""], *ROWS]),
        "# Saved on a Monday\n" + saved(ROWS, delimiter="\t"),
        "sep=;\n" + saved(ROWS, delimiter=";"),
        saved([["Corpus"], [], ["Word", "POS", "Lemma"], *ROWS], delimiter=";"),
        saved([["lemma", "tag", "token"], *(row[::-1] for row in ROWS)]),
        saved(
            [
                ["Sentence #", "word", "tag", "lemma"],
                *([n, w.form, w.xpos, w.lemma] for n, ws in enumerate(CORPUS) for w in ws),
            ]
        ),
        "".join("   ".join(row) + "\n" for row in ROWS),
        "<text>\n"
        + "".join("<s>\n" + "".join(f"{w.form}\t{w.xpos}\t{w.lemma}\n" for w in ws) + "</s>\n" for ws in CORPUS),
    ],
    ids=range(12),
)
def test_a_vertical_corpus_reads_alike_from_any_table(write, text):
    assert [sentence.words for sentence in read_corpus(write(text))] == PLAIN


CONLLU = toy.conllu(CORPUS)
CONLLU_ROWS = [line.split("\t") for line in CONLLU.split("\n")]
CONLLU_HEADER = "ID FORM LEMMA UPOS XPOS FEATS HEAD DEPREL DEPS MISC"


@pytest.mark.parametrize(
    "text",
    [
        CONLLU.replace("\t", "  "),
        saved([["A title"], CONLLU_HEADER.split(), *(row + [""] * (10 - len(row)) for row in CONLLU_ROWS)]),
    ],
    ids=["spaces", "spreadsheet"],
)
def test_conllu_reads_alike_with_spaces_or_from_a_spreadsheet(write, text):
    assert read_corpus(write(text)) == read_corpus(write(CONLLU))
    assert list(read_sentences(Source(write(text)))) == list(read_sentences(Source(write(CONLLU))))


def test_columns_in_an_unusual_order_are_not_misread_silently(write, caplog):
    read_corpus(write("".join(f"N\tword{number}\n" for number in range(30))))
    assert "add a header" in caplog.text
    with pytest.raises(InputError, match="name the columns in a header"):
        list(read_lexicon(write(saved(row[::-1] for row in READINGS)), set()))


def test_text_to_tag_is_a_table_only_if_it_says_so(write):
    def forms(text, name):
        return [" ".join(sentence.forms) for sentence in read_sentences(Source(write(text, name)))]

    assert forms('id,text\n1,"Yes, dogs bark"\n2,Cats purr\n', "a.csv") == ["Yes , dogs bark", "Cats purr"]
    assert forms("word;tag\nDogs;N\n;\nCats;N\n", "a.txt") == ["Dogs", "Cats"]
    assert forms("Yes, dogs bark.\nNo, cats purr.\n", "a.txt") == ["Yes , dogs bark .", "No , cats purr ."]


READINGS = [
    (stem + end, stem + "en", tag) for stem in toy.VERBS for end, tag in (("et", "V1"), ("et", "V2"), ("ade", "V3"))
]


@pytest.mark.parametrize(
    "text",
    [
        saved(READINGS, delimiter=";", quoting=csv.QUOTE_ALL),
        saved([["A list of verbs"], ["Tag", "Lemma", "Form"], *(row[::-1] for row in READINGS)]),
        "".join(" ".join(row) + "\n" for row in READINGS),
        "".join(f"{stem}et\tV1 {stem}en\tV2 {stem}en\n{stem}ade\tV3 {stem}en\n" for stem in toy.VERBS),
    ],
    ids=["quoted", "header", "spaces", "treetagger"],
)
def test_a_lexicon_reads_alike_in_any_layout(write, text):
    assert list(read_lexicon(write(text), set())) == READINGS


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("de", "Sie hört für die Tür „größer“.", "cp1252"),
        ("cs", "Každý účetní může být ještě vyšší.", "cp1250"),
        ("cs", "Každý účetní může být ještě vyšší.", "iso-8859-2"),
        ("el", "Άλλος είναι στο σπίτι και δεν ξέρει.", "cp1253"),
    ],
)
def test_a_code_page_is_recognised_by_the_models_words(write, caplog, name, text, encoding):
    source = Source(write(("x\n" * 200_000 + text).encode(encoding)))
    source.known_words = tagforest.load(name, "no-such-store").components.lexicon.forms
    with caplog.at_level(logging.WARNING):
        assert list(source.lines())[-1] == text
    assert "is not UTF-8" in caplog.text


@pytest.mark.parametrize("content", ["xüy qäz".encode("cp1252"), "für größer ".encode() + b"f\xfcr"])
def test_a_doubtful_code_page_is_not_guessed(write, content):
    source = Source(write(content))
    source.known_words = ["für", "größer"]
    with pytest.raises(InputError, match=r"line 1: .*--encoding"):
        list(source.lines())


def test_a_treetagger_corpus_ends_sentences_by_a_tag(train_on):
    text = toy.vertical(toy.sentences(30), "atomic").replace("\n\n", "\n")
    assert train_on(text.replace("$.", "SENT"), engine="tnt").manifest["sentences"] == 30
    assert train_on(text, engine="tnt", settings={"sentence_tag": "$."}).manifest["sentences"] == 30


@pytest.mark.parametrize("engine", ENGINES)
def test_unknown_words_get_only_open_classes(train_on, write, engine):
    model = train_on(toy.vertical(toy.sentences(50), "atomic"), engine=engine, open_classes=write("NN ADJA\n", "open"))
    tokens = model.tag([["La", "mirna", "plondet", "xlan", "?", "."]])[0]
    assert {token.xpos for token in tokens[2:5]} <= {"NN", "ADJA"} and tokens[0].xpos == "ART"


def test_treetagger_input_and_output(run, store):
    text = '<doc id="1">\n<s>\nLa\n<b>\nmirna\tVFIN x\tADJA\n</b>\n<\n.\n</s>\n</doc>\n'
    lines = run(
        "tag", "-m", "tnt", "--store", store, "--input", "treetagger", "--output", "treetagger", stdin=text
    ).stdout
    assert [line.split("\t")[0] for line in lines.splitlines()] == [line.split("\t")[0] for line in text.splitlines()]
    assert lines.splitlines()[2] == "La\tART\tro" and lines.splitlines()[4].split("\t")[1] in ("VFIN", "ADJA")
    assert (
        run("tag", "-m", "tnt", "--store", store, "--output", "rftagger", stdin="su\n.\n").stdout
        == "su\tADP\n.\tPUNCT\n\n"
    )


@pytest.mark.parametrize("sent", [b"La\nmirna\n\n", b'["La", "mirna"]\n', b"La mirna\n\n"])
def test_a_filter_answers_each_sentence_as_it_arrives(store, sent):
    command = [sys.executable, "-m", "tagforest", "tag", "-m", "tnt", "--store", store, "--output", "rftagger"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        for _ in range(3):
            process.stdin.write(sent)
            assert select.select([process.stdout], [], [], 120)[0]
            assert [process.stdout.readline()[:2] for _ in range(3)] == [b"La", b"mi", b"\n"]


def test_the_output_file_appears_whole_or_not_at_all(run, store, write, tmp_path):
    options, out = ("-m", "tnt", "--store", store, "--output-file", "out"), write("old", "out")
    assert "line 3" in run("tag", *options, stdin='["La"]\n["La"]\n[1]\n').stderr
    assert (out.read_text(), [path.name for path in tmp_path.iterdir()]) == ("old", ["out"])
    assert run("tag", write("La\nmirna\n", "out"), *options).stdout == ""
    assert out.read_text().startswith("# sent_id = 1\n# text = La mirna\n")
    assert "cannot write" in run("tag", *options[:-1], "absent/out").stderr

"""Files as spreadsheets and other taggers write them."""

import csv
import io
import logging

import pytest

import tagforest
from tagforest import InputError
from tagforest.pipeline.model import components_of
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
    source.known_words = components_of(tagforest.load(name, "no-such-store")).lexicon.forms
    with caplog.at_level(logging.WARNING):
        assert list(source.lines())[-1] == text
    assert "is not UTF-8" in caplog.text


@pytest.mark.parametrize("content", ["xüy qäz".encode("cp1252"), "für größer ".encode() + b"f\xfcr"])
def test_a_doubtful_code_page_is_not_guessed(write, content):
    source = Source(write(content))
    source.known_words = ["für", "größer"]
    with pytest.raises(InputError, match=r"line 1: .*--encoding"):
        list(source.lines())

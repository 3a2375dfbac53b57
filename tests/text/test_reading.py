import bz2
import gzip
import io
import lzma

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tagforest import InputError, SettingsError
from tagforest.text.formats.lexicon_file import read_lexicon
from tagforest.text.formats.reading import InputFormat, detect, read_corpus, read_sentences
from tagforest.text.sentence import Contraction, Word
from tagforest.text.source import Source
from tests.support import toy

CORPUS = toy.sentences(30)
TEXT = toy.conllu(CORPUS)


def row(*cells):
    return "\t".join([*cells, *["_"] * (10 - len(cells))]) + "\n"


def source(text):
    return Source(io.BytesIO(text.encode()))


@pytest.mark.parametrize(
    "saved",
    [
        TEXT.encode(),
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-le"),
        TEXT.encode("utf-16-be"),
        TEXT.encode("utf-32"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.rstrip().encode(),
        ("\n\n" + TEXT.replace("\n\n", "\n \n\n")).encode(),
        TEXT.replace("# sent_id = 7", "\ufeff# sent_id = 7").encode(),
        gzip.compress(TEXT.encode()),
        bz2.compress(TEXT.encode()),
        lzma.compress(TEXT.encode()),
    ],
    ids=range(14),
)
def test_a_corpus_reads_alike_however_it_was_saved(write, saved):
    assert [sentence.words for sentence in read_corpus(write(saved))] == CORPUS


def test_a_named_encoding_is_used_and_an_unknown_one_refused(write):
    path = write(TEXT.encode("cp1252"))
    assert [sentence.words for sentence in read_corpus(path, "cp1252")] == CORPUS
    with pytest.raises(SettingsError, match="unknown encoding 'klingon'"):
        read_corpus(path, "klingon")


def test_ranges_and_empty_nodes_are_not_words(write):
    text = row("1-2", "zum") + row("1", "zu", "zu", "ADP") + row("2", "dem", "der", "DET") + row("2.1", "x")
    (sentence,) = read_corpus(write(text + row("3", "_", "_", "SYM") + row("4", "10 000\u2028", "", "NUM")))
    assert sentence.contractions == [Contraction("zum", 0, 2)]
    assert sentence.words[2:] == [Word("_", "_", "SYM"), Word("10 000", None, "NUM")]


GOOD = row("1", "a", "a", "X")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (GOOD + "2\tb\tb\n", "line 2: CoNLL-U has 10 fields .* has 3"),
        (GOOD + row("3", "b"), "line 2: expected word ID 2, found '3'"),
        (GOOD + GOOD, "line 2: .*blank line missing"),
        (GOOD + row("2", ""), "line 2: FORM is empty"),
        ("# c\n" + row("1", "b", "b", "X", "_", "Case"), "line 2: FEATS must look like"),
        (row("1-3", "ab") + GOOD, "line 1: the range ends at word 3"),
        (GOOD + row("1-2", "ab"), "line 2: the range 1-2"),
        ("a\tX\n\nb\n", "line 3: expected a word, a tab and a tag"),
        (b"a\tX\nb\tX\nc\x81\x00\tX\n", "line 3: byte 0x81 is not valid UTF-8.*--encoding"),
        (gzip.compress(TEXT.encode())[:-30], "cut short"),
        ("\n\n", "holds no sentences"),
    ],
    ids=range(11),
)
def test_a_malformed_corpus_names_its_file_and_line(write, content, message):
    with pytest.raises(InputError, match=f"input.txt.*{message}"):
        read_corpus(write(content))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match="absent: No such file"):
        read_corpus(tmp_path / "absent")


def test_vertical_files_have_no_comments_and_a_lemma_only_where_it_looks_like_one(write):
    assert read_corpus(write("#\tSYM\t#\ndogs\tNNS\tdog\n"))[0].words == [
        Word("#", "#", xpos="SYM"),
        Word("dogs", "dog", xpos="NNS"),
    ]
    assert [word.lemma for word in read_corpus(write("dogs\tNNS\tB-NP\nbark\tVBP\tB-VP\n"))[0].words] == [None, None]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (TEXT, "conllu"),
        (toy.vertical(CORPUS), "vertical"),
        ("Dogs\nbark\n\nCats\n", "vertical"),
        ('["Dogs", "bark"]\n', "jsonl"),
        ("Dogs bark.\nCats purr.\n", "text"),
        ("[1] Dogs bark.", "text"),
    ],
    ids=range(6),
)
def test_formats_are_detected(text, expected):
    assert detect(source(text)) == expected


def test_long_raw_text_is_read_in_stretches_with_offsets_into_the_whole():
    text = "Dogs\nbark loudly. " * 9000
    sentences = list(read_sentences(source(text), InputFormat.TEXT))
    assert [sentence.forms for sentence in sentences] == [["Dogs", "bark", "loudly", "."]] * 9000
    assert all(
        [text[start:end] for start, end in zip(*sentence.spans, strict=True)] == sentence.forms
        for sentence in sentences
    )


@pytest.mark.parametrize("line", ["{form}\t{lemma}\t{tag}", "{lemma}\t{form}\t{tag}", "{form}\t{tag}\t{lemma}"])
def test_a_lexicons_columns_are_told_apart(write, line):
    readings = [(stem + end, stem + "en", tag) for stem in toy.VERBS for end, tag in (("et", "V:1"), ("ade", "V:2"))]
    path = write("".join(line.format(form=f, lemma=m, tag=t) + "\n" for f, m, t in readings))
    assert list(read_lexicon(path, set())) == readings


def test_a_bad_lexicon_line_is_named(write):
    with pytest.raises(InputError, match="line 3: expected form, lemma, tag"):
        list(read_lexicon(write("dogs\tdog\tN\ndog\tdog\tN\ncat\n"), set()))


PIECES = [b"\t", b"\n", b"\r", b" ", b"1", b"2", b"-", b".", b"#", b"_", b'["', b'"]', b"\xff\xfe", b"\x1f\x8b", b"\0"]


@given(
    st.lists(st.sampled_from([*PIECES, GOOD.encode()]) | st.binary(max_size=4)).map(b"".join),
    st.sampled_from([None, *InputFormat]),
)
def test_any_bytes_give_sentences_or_our_error(content, format):
    try:
        sentences = list(read_sentences(Source(io.BytesIO(content)), format))
    except InputError as error:
        assert "standard input" in str(error)
    else:
        assert all(isinstance(form, str) for sentence in sentences for form in sentence.forms)

"""What a reader knows and a small treebank does not show. In what is expected, | stands between sentences."""

import textwrap

import pytest

from tagforest.text.line_breaks import LineBreaks
from tagforest.text.sentence import GoldSentence, Word
from tagforest.training.tokenizer.learning import train_tokenizer

CORPUS = [
    "The dog and the cat came to the house of a friend in Berlin",
    "Then all of the birds sing in the garden then",
    "All of them call the well known dentist and buy milk",
    "We saw the wisdom of it and the results we want",
] * 8


def gold(lines):
    return [GoldSentence([Word(form) for form in [*line.split(), "."]], [], [len(line.split()) - 1]) for line in lines]


@pytest.fixture(scope="module")
def tokenizer():
    return train_tokenizer(gold(CORPUS)).with_abbreviations(["approx.", "et al.", "Sen.", "bzw.", "č.", "No."])


def split(tokenizer, text, **options):
    return " | ".join(" ".join(sentence.forms) for sentence in tokenizer.split(text, **options))


@pytest.mark.parametrize(
    "expected",
    [
        "Prof. Miller and Sen. Well came",
        "It is approx. 40 km , as Lee et al. say",
        "We saw Acme Inc. | The dog came",
        "Hunde bzw. Katzen , z. B. Pudel , č. 5",
        "J. R. R. Tolkien came at 9 a.m. with a Ph.D. student",
        "We want No. 5",
        "@sam_1 sent report_v2.pdf and my-notes.txt from example.com #weekend :) ;-)) <3 :D",
        "Lehrer:innen und Schüler*innen",
    ],
)
def test_what_belongs_together_stays_together(tokenizer, expected):
    assert split(tokenizer, expected.replace(" |", "").replace(" ,", ",")) == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Birds sing.", "Birds sing ."),
        ("We said no. The dog came.", "We said no . | The dog came ."),
        ("It ends on 30.06.2025. Later it is gone.", "It ends on 30.06.2025 . | Later it is gone ."),
        ("He turned 40. All came.", "He turned 40 . | All came ."),
        ("On 5. 6. 2025 we saw 500 000 birds.", "On 5 . 6 . 2025 we saw 500 000 birds ."),
        ("Shopping\n- milk\n- two eggs\n1. call Ann", "Shopping | - milk | - two eggs | 1 . call Ann"),
        ("The Results of the Long Survey\nThe dog came.", "The Results of the Long Survey | The dog came ."),
        ("hey are you coming\nyeah in 5 min\nok. see you", "hey are you coming | yeah in 5 min | ok . | see you"),
        ("Please check each\nword, and line.", "Please check each word , and line ."),
        ("We saw the wis-\ndom of the well-\nknown dog.", "We saw the wis-\ndom of the well - known dog ."),
    ],
)
def test_stops_numbers_and_layout(tokenizer, text, expected):
    assert split(tokenizer, text) == expected


@pytest.mark.parametrize("width", [30, 40, 72, 100])
def test_wrapping_changes_nothing(tokenizer, width):
    text = "The dog of Anna Berg came to Berlin with Tom. All of the 40 birds sing in Upper Austria, says Kim Lee. " * 5
    assert split(tokenizer, textwrap.fill(text, width)) == split(tokenizer, text)


def test_a_caller_may_say_what_a_line_break_means(tokenizer):
    text = "A title\nThe dog\ncame.\n\nno stop"
    assert split(tokenizer, text, lines=LineBreaks.SENTENCE) == "A title | The dog | came . | no stop"
    assert split(tokenizer, "The\nBerlin dog\n\nno stop", lines=LineBreaks.SPACE) == "The Berlin dog | no stop"


def test_a_corpus_overrules_only_the_patterns_that_it_shows():
    lines = [GoldSentence([Word(form) for form in ("We", "like", "#", tag)], [], [2]) for tag in ["dogs", "cats"] * 20]
    assert split(train_tokenizer(gold(CORPUS) + lines), "See #birds in a.pdf") == "See # birds in a.pdf"


def test_raw_text_shows_abbreviations_without_labels():
    raw = [["We", "saw", "fig", "."], ["Three", "in", "the", "book", "."]] * 20 + [line.split() for line in CORPUS * 9]
    text = "We saw fig. Nine of it."
    assert split(train_tokenizer(gold(CORPUS)), text) == "We saw fig . | Nine of it ."
    assert split(train_tokenizer(gold(CORPUS), raw_sentences=raw), text) == "We saw fig. Nine of it ."


def test_a_broken_word_is_tagged_whole(shipped):
    assert shipped["en"].tag([["Such", "wis-\ndom"]])[0][1].lemma == "wisdom"

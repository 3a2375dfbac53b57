"""Splitting raw text into sentences and tokens."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from tagforest.legacy.tokenizer import Format1Tokenizer
from tagforest.morphology.spelling import is_blank
from tagforest.pipeline.model import components_of
from tagforest.text.tokenizer.tokenizer import Tokenizer
from tests.support import toy


def split(text, tokenizer=None):
    return [" ".join(sentence.forms) for sentence in (tokenizer or Tokenizer()).split(text)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            'He said: "Go." She (J. Doe) won’t... really?! No',
            ['He said : " Go . "', "She ( J . Doe ) won’t ... really ?!", "No"],
        ),
        (
            "see www.a.org/x?y=1, (https://b.org/c_(d)) or e.f+g@h.co.uk.",
            ["see www.a.org/x?y=1 , ( https://b.org/c_(d) ) or e.f+g@h.co.uk ."],
        ),
        ("3.14 or 1,000 at 9:30 p.m. on 2020-01-31, 1/2", ["3.14 or 1,000 at 9:30 p.m. on 2020-01-31 , 1/2"]),
        ("👩‍👩‍👧👍🏽🇩🇪🇫🇷❤️", ["👩‍👩‍👧 👍🏽 🇩🇪 🇫🇷 ❤️"]),
        ("\ufeffzu\u0308lna \ufeffhy\u00adphen", ["zu\u0308lna hy\u00adphen"]),
        ("A title\r\nAnd a line\n\nno stop", ["A title", "And a line", "no stop"]),
        ("a line that is long enough for some editor to have wrapped it at\nBerlin", None),
    ],
)
def test_the_default_rules(text, expected):
    expected = expected or [" ".join(text.split())]
    assert split(text, Format1Tokenizer(np.zeros(0, np.int8))) == expected
    assert split(text) == [sentence.replace("J .", "J.") for sentence in expected]


PIECES = [
    "a",
    "Bc",
    "7",
    ".",
    ",",
    "'",
    "-",
    "@",
    "://",
    "www.",
    " ",
    "\n",
    "\u0308",
    "\u200d",
    "\ufeff",
    "😀",
    "🇩",
    "猫",
    "(",
]


@given(st.lists(st.sampled_from(PIECES) | st.text(max_size=3), max_size=30).map("".join))
@example("\u200d\u0308 a\ufeff")
def test_offsets_give_back_each_token_and_nothing_visible_is_lost(shipped, text):
    end = 0
    for token in (token for tokens in shipped["en"].tag_text(text) for token in tokens):
        assert end <= token.start < token.end and text[token.start : token.end] == token.form
        assert is_blank(text[end : token.start]) and not any(map(str.isspace, token.form))
        end = token.end
    assert is_blank(text[end:])


@pytest.mark.parametrize(
    "unit", ["7.", "a.", "a@", "www.", "x://(", "-", "\u200d", "'", "A ", "a_", ":)", "#a", "a-\n", "1. "]
)
def test_repetitive_text_is_split_in_linear_time(shipped, unit):
    """Quadratic work on these would take hours."""
    text = unit * 150_000
    for tokenizer in (components_of(shipped["en"]).tokenizer, Tokenizer().with_forms(["a.a", "A A"])):
        assert "".join("".join(split(text, tokenizer)).split()) == "".join(text.split())


def test_a_corpuss_own_conventions_are_learned_and_stored(train_on):
    nouns = [*toy.NOUNS["Masc"], *toy.NOUNS["Fem"]]
    corpus = [f"Dr. {a.title()} sees l'+ {b} and {a}-{b}+ ;" for a in nouns for b in nouns[:4]]
    text = "Dr. Newor sees l'ovna and new-old; Dr. Xy sees l'ab;"
    expected = ["Dr. Newor sees l' ovna and new-old ;", "Dr. Xy sees l' ab ;"]
    assert (
        split(text, components_of(train_on(toy.spaced_conllu(corpus), engine="frequent")).tokenizer)
        == expected
        != split(text)
    )


@given(st.lists(st.sampled_from([*PIECES, ":", ")", "#", "_", "^", "<", "3", "-\n", "\n\n"]), max_size=30).map("".join))
def test_every_visible_letter_is_in_one_token_and_paragraphs_split_alone(text):
    tokenizer, end = Tokenizer(), 0
    for start, stop in zip(*tokenizer.find(text)[1], strict=True):
        assert end <= start < stop and is_blank(text[end:start])
        end = stop
    assert is_blank(text[end:])
    assert split(text) == [sentence for paragraph in text.split("\n\n") for sentence in split(paragraph)]

"""The tokenizer, contractions, and the spellings that the analyser evens out for all engines."""

import unicodedata

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import tagforest
from tagforest.morphology.spelling import is_blank
from tagforest.text.tokenizer.tokenizer import Tokenizer
from tests.support import toy


def split(text, tokenizer=None):
    return [" ".join(sentence.forms) for sentence in (tokenizer or Tokenizer()).split(text)]


@pytest.fixture(scope="module")
def shipped():
    return {name: tagforest.load(name, "no-such-store") for name in ("en", "de", "cs", "el")}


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
    assert split(text) == (expected or [" ".join(text.split())])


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


@pytest.mark.parametrize("unit", ["7.", "a.", "a@", "www.", "x://(", "-", "\u200d", "'", "A "])
def test_repetitive_text_is_split_in_linear_time(shipped, unit):
    """Quadratic work on these would take hours."""
    text = unit * 300_000
    assert "".join(split(text, shipped["en"].components.tokenizer)).replace(" ", "") == text.replace(" ", "")


def spaced_corpus(sentences):
    """A token that ends in + has no space after it, and = joins the words of a contraction."""
    lines = []
    for sentence in sentences:
        number = 0
        for token in sentence.split():
            words, misc = token.rstrip("+").split("="), "SpaceAfter=No" if token.endswith("+") else "_"
            if len(words) > 1:
                lines.append(f"{number + 1}-{number + len(words)}\t{''.join(words)}" + "\t_" * 7 + f"\t{misc}")
            for word in words:
                number += 1
                lines.append(f"{number}\t{word}\t_\tX\t_\t_\t_\t_\t_\t{misc if len(words) == 1 else '_'}")
        lines.append("")
    return "\n".join(lines) + "\n"


def test_a_corpuss_own_conventions_are_learned_and_stored(train_on):
    nouns = [*toy.NOUNS["Masc"], *toy.NOUNS["Fem"]]
    corpus = [f"Dr. {a.title()} sees l'+ {b} and {a}-{b}+ ;" for a in nouns for b in nouns[:4]]
    text = "Dr. Newor sees l'ovna and new-old; Dr. Xy sees l'ab;"
    expected = ["Dr. Newor sees l' ovna and new-old ;", "Dr. Xy sees l' ab ;"]
    assert (
        split(text, train_on(spaced_corpus(corpus), engine="frequent").components.tokenizer) == expected != split(text)
    )


def test_unknown_contractions_are_split_by_their_ending_and_listed_ones_by_the_recipe(train_on, write):
    corpus = [f"the {noun}='s dog" for noun in toy.NOUNS["Masc"]] + ["the 90's"]
    model = train_on(spaced_corpus(corpus), recipe=write('[contractions]\ngonna = ["going", "to"]', "r.toml"))
    tokens = model.tag([["Newor’s", "NEWOR'S", "Gonna", "90's", "'s", "dogs"]])[0]
    assert [[word.form for word in token.get("words", ())] for token in tokens] == [
        ["Newor", "’s"], ["NEWOR", "'S"], ["Going", "to"], [], [], [],
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("de", "Sie geht zum Arzt", ["zu", "dem"]),
        ("el", "Αυτή πάει στο σπίτι", ["σ", "το"]),
        ("en", "Dogs really don't fly", ["do", "n't"]),
        ("cs", "Chtěl , abych přišel", ["aby", "bych"]),
    ],
)
def test_the_shipped_models_split_contractions(shipped, name, text, words):
    for token in (shipped[name].tag([text.split()])[0][2], shipped[name].tag_text(text)[0][2]):
        assert [word.form for word in token.words] == words
        assert token.upos == token.words[0].upos


def analysis(model, text):
    return [(token.lemma, token.upos, token.feats) for token in model.tag([text.split()])[0]]


@pytest.mark.parametrize("recase", [str.upper, str.lower, lambda text: text.replace("ü", "u").upper()])
def test_a_sentence_in_one_case_is_tagged_like_its_usual_spelling(model, recase):
    text = "La zülna kolvet ron blumig bakor sulan mirna ."
    assert analysis(model, recase(text)) == analysis(model, text)


def test_capitals_in_the_shipped_models(shipped):
    assert analysis(shipped["en"], "DOGS WERE BARKING") == analysis(shipped["en"], "Dogs were barking")
    shouted, usual = (analysis(shipped["el"], text) for text in ("Ο ΔΡΟΜΟΣ ΕΚΛΕΙΣΕ", "Ο δρόμος έκλεισε"))
    assert [one[1:] for one in shouted] == [one[1:] for one in usual]
    assert [shouted[1][0], shouted[1][1], shouted[2][1]] == ["δρόμος", "NOUN", "VERB"]


def test_letters_with_odd_capitals_find_their_words(train_on):
    only_look_ups = {"engine": "tree-hmm", "settings": {"guess_weight": 0}}
    model = train_on(5 * "İzmir\tNAME\tİzmir\nışık\tN\tışık\niyi\tADJ\tiyi\nStraße\tN\tStraße\n\n", **only_look_ups)
    for text in ("İZMİR IŞIK İYİ", "izmir ışık iyi"):
        assert [token.lemma for token in model.tag([text.split()])[0]] == ["İzmir", "ışık", "iyi"]
    assert [tokens[0].lemma for tokens in model.tag([["İyi"], ["STRASSE", "İYİ"]])] == ["iyi", "Straße"]


def test_curly_quotes_and_decomposed_accents_change_neither_tokens_nor_tags(shipped):
    for name, text in (("en", "She said \"it's a café\" to Bob's dog."), ("cs", 'Řekl: "Účetní závěrka je hotová."')):
        changed = unicodedata.normalize("NFD", text.replace("'", "’").replace('"', "“", 1).replace('"', "”"))
        plain, curly = (
            [(t.lemma, t.upos, t.xpos) for s in shipped[name].tag_text(one) for t in s] for one in (text, changed)
        )
        assert plain == curly


@pytest.mark.parametrize("name", ["en", "de", "cs", "el"])
@pytest.mark.parametrize(
    ("form", "categories"),
    [("😀", "SYM X"), ("👩‍👩‍👧", "SYM X"), ("https://a.org/dogs", "SYM X PROPN"), ("a.b@c.org", "SYM X PROPN"),
     ("www.dogs.org", "SYM X PROPN"),
     ("2031-01-31", "NUM"), ("7.318,25", "NUM")],
)  # fmt: skip
def test_some_tokens_are_tagged_by_their_kind_however_often_repeated(shipped, name, form, categories):
    tokens = [token for tokens in shipped[name].tag_text(f"{form} " * 7) for token in tokens]
    assert [token.lemma for token in tokens] == [form] * 7
    assert len({token.upos for token in tokens}) == 1 and tokens[0].upos in categories.split()

"""The spellings that the analyser evens out for all engines."""

import unicodedata

import pytest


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

"""Terms, parts and stop words."""

import functools

import pytest

import tagforest
from tagforest import InputError
from tagforest.additions.folding import fold, pieces_of

load = functools.cache(lambda name: tagforest.load(name, "no-such-store"))


def tokens(name, text):
    return {token.form: token for sentence in load(name).tag_text(text, add=["terms"]) for token in sentence}


@pytest.mark.parametrize(
    ("lemma", "term"),
    [
        *{
            "Cámara": "camara",
            "Straße": "strasse",
            "Łódź": "lodz",
            "İzmir": "izmir",
            "ёлка": "елка",
            "ＡＢ": "ab",
        }.items(),
        *{"ή": "η", "мой": "мой", "がっこう": "がっこう", "한국": "한국", "हिंदी": "हिंदी", "שָׁלוֹם": "שלום"}.items(),
    ],
)
def test_only_what_people_leave_out_is_folded(lemma, term):
    assert fold(lemma) == term


def test_a_sign_that_was_typed_is_no_mark():
    assert pieces_of("kaula#koru", "kaulakorut") == ["kaula", "koru"]
    assert [pieces_of(word, word) for word in ("my_file", "a+b", "#tag")] == [["my_file"], ["a+b"], ["#tag"]]


@pytest.mark.parametrize(
    ("name", "query", "title"),
    [
        ("de", "handtücher", "Weiches Handtuch aus Baumwolle"),
        ("de@1", "hauser", "Die Häuser sind alt."),
        ("es@1", "camaras", "Una cámara digital nueva"),
        ("fi@1", "kaulakorut", "Ostin uuden kaulakorun."),
        ("ko@1", "음악을", "음악이 좋다."),
        ("ru@1", "елки", "Мы купили ёлку."),
    ],
)
def test_a_query_finds_its_title(name, query, title):
    [asked] = tokens(name, query).values()
    indexed = {term for token in tokens(name, title).values() for term in token.terms}
    assert indexed & set(asked.terms) and not set("#_+") & set("".join(indexed))


def test_other_lemmas_come_where_they_are_likely():
    assert set(tokens("en@2", "leaves")["leaves"].terms) == {"leaf", "leave"}
    assert tokens("en@2", "She always leaves the house early.")["leaves"].terms == ["leave"]


def test_function_words_are_told_by_their_context():
    tagged = load("en").tag_text("I can open a can of beans.", add=["terms"])[0]
    assert [token.form for token in tagged if not token.get("stop") and token.terms] == ["open", "can", "beans"]
    assert tagged[-1].terms == [] and "stop" not in tagged[-1]


@pytest.mark.parametrize(
    ("name", "text", "verb", "whole"),
    [
        ("de", "Ich rufe dich morgen an.", "rufe", "anrufen"),
        ("de", "Er steht früh auf und macht das Fenster zu.", "macht", "zumachen"),
        ("nl", "Hij belt je morgen op.", "belt", "opbellen"),
        ("nl", "Vergeet niet om het licht uit te zetten.", "zetten", "uitzetten"),
        ("hu", "Nem nézte meg a filmet.", "nézte", "megnez"),
        ("hu", "Meg kell nézni a filmet.", "nézni", "megnez"),
    ],
)
def test_a_verb_gets_its_particle(name, text, verb, whole):
    assert whole in tokens(name, text)[verb].terms


def test_a_preposition_is_no_particle():
    assert tokens("de", "Ich denke an dich.")["denke"].terms == ["denken"]
    assert tokens("nl", "Ik eet een appel.")["eet"].terms == ["eten"]


@pytest.mark.parametrize(
    ("name", "word", "parts"),
    [
        ("de", "Laufschuhe", ["laufen", "schuh"]),
        ("de", "Arbeitszimmer", ["arbeit", "zimmer"]),
        ("de", "Wochenende", ["woche", "ende"]),
        ("de", "Kamin", None),
        ("de", "Reisende", None),
        ("de", "Freundschaft", None),
        ("fi", "viikonloppu", ["viikko", "loppu"]),
        ("nl", "stadspark", ["stad", "park"]),
        ("sv", "barnbok", ["barn", "bok"]),
        ("en", "notebook", None),
    ],
)
def test_compounds(name, word, parts):
    [[token]] = load(name).tag([[{"form": word, "upos": "NOUN"}]], add=["terms"])
    assert token.get("parts") == parts


def test_a_contraction_has_its_words_terms_and_a_blank_token_none():
    blank, im, _ = load("de").tag([[" ", "im", "Haus"]], add=["terms"])[0]
    assert (blank.terms, im.terms, [word.terms for word in im.words]) == ([], ["in", "der"], [["in"], ["der"]])
    assert "terms" not in load("de").tag([["Haus"]])[0][0]


def test_every_engine_adds_them(model):
    [tagged] = model.tag([["Ab", "cd", "."]], add=["phrases", "terms"])
    assert tagged[0].terms[0] == fold(tagged[0].lemma) and model.tag([[], [" "]], add=["terms"])[1][0].terms == []


def test_what_cannot_be_added_is_refused(train_on):
    with pytest.raises(InputError, match="add takes terms and phrases, not 'stems'"):
        load("en").tag_text("Hi", add=["stems"])
    with pytest.raises(InputError, match="need the tags of Universal Dependencies, and m@1 has its own"):
        train_on("dogs\tNNS\nbark\tVBP\n", engine="frequent").tag_text("dogs", add=["terms"])

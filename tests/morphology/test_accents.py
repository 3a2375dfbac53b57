"""Words that were typed without their accents."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tagforest
from tagforest.morphology.accents.spellings import (
    LENGTH,
    MOST_SPELLINGS,
    find_matches,
    may_lack_accents,
    new_matches,
    skeleton_key,
    skeletons_of,
    typed_bare,
)
from tagforest.morphology.automaton import Automaton
from tagforest.native.kernels import kernel
from tagforest.pipeline.model import components_of, pipeline_of
from tagforest.text.encoded_tokens import encode
from tests.support import news


@kernel
def _matches(words, typed):
    matches = new_matches()
    count = find_matches(words, typed, 0, len(typed), False, matches)
    return matches.codes[:count], matches.facts[:count]


def ways_to_type(word):
    return set(map("".join, itertools.product(*({c, typed_bare(c), typed_bare(c, True)} for c in word))))


@given(st.sets(st.text("aáäesß", min_size=1, max_size=3), max_size=40), st.text("aáes", min_size=1, max_size=4))
def test_the_walk_finds_the_words_that_could_be_typed_so(words, typed):
    codes, facts = _matches(Automaton.of(dict.fromkeys(words, 0)), np.array(encode(typed)))
    found = {"".join(map(chr, row[:length])) for row, length in zip(codes, facts[:, LENGTH], strict=True)}
    expected = {word for word in words if typed in ways_to_type(word)}
    assert found == expected or (len(codes) == MOST_SPELLINGS and found < expected)


@kernel
def _may_lack_accents(words, typed):
    return may_lack_accents(skeletons_of(words), skeleton_key(typed, 0, len(typed)))


@given(st.text("aäåeéœđjsß", min_size=1, max_size=4).filter(lambda word: not word.isascii()))
def test_the_quick_check_lets_every_way_to_type_a_word_through(word):
    words = np.array(encode(word + "\n"))
    assert all(_may_lack_accents(words, np.array(encode(typed))) for typed in ways_to_type(word))
    assert not _may_lack_accents(words, np.array(encode("xyz")))


@pytest.fixture(scope="module")
def spanish(tmp_path_factory):
    folder = tmp_path_factory.mktemp("news")
    tagforest.train("m", recipe=news.write_recipe(folder), store=folder)
    return tagforest.load("m", folder)


def lemmas(model, text):
    return [token.lemma for tokens in model.tag_text(text) for token in tokens]


def test_a_bare_sentence_is_read_with_its_accents_and_keeps_its_forms(spanish):
    (tokens,) = spanish.tag_text("el envio llego el ano")
    assert [token.form for token in tokens] == ["el", "envio", "llego", "el", "ano"]
    assert [token.lemma for token in tokens] == ["el", "envío", "llegar", "el", "año"]
    assert tokens[2].feats["Tense"] == "Past"


def test_a_word_that_exists_as_typed_stays_where_the_writer_types_accents(spanish):
    def read_as(text):
        (batch,) = pipeline_of(spanish).run([text.split()], split=True)
        return " ".join(batch.cache.table.types.spellings(batch.tokens.words))

    assert read_as("El niño compro el café .") == "El niño compro el café ."
    assert read_as("El ministro compro el libro .") == "El ministro compro el libro ."
    assert read_as("El nino compro el cafe .") == "El niño compró el café ."
    assert lemmas(spanish, "El niño tomó el camion.")[4] == "camión"  # one that does not exist is still restored


@pytest.mark.parametrize(
    ("typed", "lemma"),
    [("strasse", "straße"), ("tuer", "tür"), ("tur", "tür"), ("lyzka", "łyżka"), ("kapi", "kapı"), ("arbol", "árbol")],
)
def test_letters_that_are_typed_as_others(spanish, typed, lemma):
    assert lemmas(spanish, f"el nino mira la {typed}")[-1].lower() == lemma
    assert lemmas(spanish, f"EL NINO MIRA LA {typed.upper()}")[-1].lower() in (lemma, lemma.replace("ı", "i"))


@pytest.mark.parametrize(("typed", "lemma"), [("елка", "ёлка"), ("καφες", "καφές")])
def test_cyrillic_and_greek(spanish, typed, lemma):
    assert lemmas(spanish, f"El nino mira la {typed}.")[4].lower() == lemma


def test_short_and_long_batches_and_any_history_agree(spanish):
    sentences = [text.split() for text in ("el envio llego", "Llego el café .", "mandamelo ya", "LA SENORA CANTO", "")]
    alone = []
    for sentence in sentences:
        spanish.forget()
        alone += spanish.tag([sentence])
    spanish.forget()
    assert spanish.tag(sentences * 200)[-len(sentences) :] == alone


def test_the_users_dictionary_and_the_setting_keep_a_word_as_it_is(spanish, write, tmp_path):
    with_entry = tagforest.add_words(write("form,lemma\ncamion,lorry\n", "words.csv"), spanish, store=tmp_path)
    assert lemmas(with_entry, "el nino mira el camion") == ["el", "niño", "mirar", "el", "lorry"]
    without = tagforest.train("n", recipe=news.write_recipe(tmp_path), settings={"accents": False}, store=tmp_path)
    assert components_of(without).accents is None and lemmas(without, "mira la lyzka")[-1].lower() != "łyżka"

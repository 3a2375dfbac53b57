"""Tokens that hold several words."""

import random
import re
from itertools import islice, product
from types import SimpleNamespace

import numpy as np
import pytest

from tagforest.errors import DamagedModelError
from tagforest.morphology.contractions.rules import SLOTS, SplitRules
from tagforest.morphology.contractions.splitter import Splitter
from tagforest.morphology.contractions.table import Contractions
from tagforest.morphology.external_lexicon import ExternalLexicon
from tagforest.morphology.spelling import unspell
from tagforest.morphology.word_list import WordList
from tagforest.native.hashing import index_for
from tagforest.schema.state import StateReader
from tests.support import toy


def test_unknown_contractions_are_split_by_their_ending_and_listed_ones_by_the_recipe(train_on, write):
    corpus = [f"the {noun}='s dog" for noun in toy.NOUNS["Masc"]] + ["the 90's"]
    model = train_on(toy.spaced_conllu(corpus), recipe=write('[contractions]\ngonna = ["going", "to"]', "r.toml"))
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


def split(model, *tokens):
    return ["=".join(word.form for word in token.get("words", [token])) for token in model.tag([list(tokens)])[0]]


def stems(count, seed):
    rng = random.Random(seed)
    return ["".join(rng.choices("bdgklmaeiou", k=rng.randint(4, 7))) for _ in range(count)]


def test_a_form_is_split_or_not_by_its_neighbours(train_on):
    corpus = [line for stem in stems(30, 0) for line in (f"fin de=s {stem}", f"voit des {stem}")]
    model = train_on(toy.spaced_conllu(corpus), engine="frequent")
    for _ in range(2):  # the second time from the cache
        assert split(model, "fin", "des", "chats", "voit", "des", "chats")[1::3] == ["de=s", "des"]
        assert split(model, "fin", "", " ", "des", "chats")[3] == "de=s"


def test_two_splits_with_the_same_tags_have_their_own_results(train_on):
    corpus = [line for stem in stems(30, 0) for line in (f"one a=bc {stem}", f"two ab=c {stem}")]
    model = train_on(toy.spaced_conllu(corpus), engine="frequent")
    assert split(model, "one", "abc", "x", "two", "abc", "x")[1::3] == ["a=bc", "ab=c"]


def test_affixes_are_split_off_unseen_words(train_on):
    corpus = [f"w={a} w=h={b}=xy {c}" for a, b, c in zip(stems(40, 1), stems(40, 2), stems(40, 3), strict=True)]
    model = train_on(toy.spaced_conllu(corpus), engine="frequent")
    assert split(model, "wmolida", "whbelugoxy", "kalume", "w") == ["w=molida", "w=h=belugo=xy", "kalume", "w"]


def test_a_recipes_affixes_are_split_off_in_chains(train_on, write):
    recipe = write(
        """endings = ["'ve", "n't"]\nbeginnings = ["l'"]\n[contractions]\nwanna = ["want", "to"]""", "r.toml"
    )
    model = train_on(toy.spaced_conllu(["I ca=n't go", "so've it"]), recipe=recipe, engine="frequent")
    assert split(model, "can’t’ve", "SHOULDN'T'VE", "L'eau", "wanna've", "so've", "'ve", "-'ve", "a" * 70 + "'ve") == [
        "ca=n’t=’ve", "SHOULD=N'T='VE", "L'=eau", "want=to='ve", "so've", "'ve", "-'ve", "a" * 70 + "'ve",
    ]  # fmt: skip


def splitter_of(rules):
    lexicon = SimpleNamespace(
        index=index_for(0),
        word_list=WordList.of({}),
        external=ExternalLexicon.empty(),
        contractions=Contractions({}, {}),
    )
    return Splitter(rules.tables(), lexicon)


def rules_of(beginnings, endings):
    return SplitRules({}, [beginnings, endings, [], []], np.zeros((0, 2), np.uint8), np.zeros(SLOTS, np.int8))


def test_the_possible_splits_are_those_of_a_naive_search():
    beginnings, endings, rng = [("a",), ("a", "b"), ("bb",)], [("b",), ("c", "ab")], random.Random(0)
    forms = ["".join(rng.choices("abc", k=rng.randint(1, 7))) for _ in range(300)]
    splits, _ = splitter_of(rules_of(beginnings, endings)).splits_of(forms)
    words, found = iter(unspell(splits.normal_words)), [set() for _ in forms]
    for form, size in zip(splits.forms, splits.sizes, strict=True):
        found[form].add(tuple(islice(words, size)) or (forms[form],))
    for form, own in zip(forms, found, strict=True):
        assert (own or {(form,)}) == {
            (*head, match[1], *tail)
            for head, tail in product([(), *beginnings], [(), *endings])
            if (match := re.fullmatch(f"{''.join(head)}(.+){''.join(tail)}", form))
        }


def test_a_word_list_tells_whether_the_remainder_is_a_word(train_on, write):
    real, other = stems(150, 4), stems(150, 5)
    corpus = [line for a, b in zip(real[20:], other[20:], strict=True) for line in (f"w={a}", f"w{b}")]
    words = write("\n".join([*real, *(f"w{stem}" for stem in other)]), "words.txt")
    model = train_on(toy.spaced_conllu(corpus), engine="frequent", words=words)
    found = [split(model, f"w{stem}")[0] for stem in real[:20] + other[:20]]
    assert found == [f"w={stem}" for stem in real[:20]] + [f"w{stem}" for stem in other[:20]]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("listed", "ab\ta\t\n"),
        ("counts", np.ones(1, np.int32)),
        ("endings", "\n"),
        ("given_beginnings", "a" * 70 + "\n"),
        ("known", np.zeros((3, 2), np.uint8)),
        ("weights", np.zeros(8, np.int8)),
    ],
)
def test_damaged_rules_are_refused(name, value):
    with pytest.raises(DamagedModelError, match=name):
        SplitRules.from_state(StateReader(rules_of([], []).state() | {name: value}), 0)

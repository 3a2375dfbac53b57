"""Paradigm classes, on a language in which only a noun's plural shows its gender."""

import random
from dataclasses import replace

import numpy as np
import pytest

from tagforest.engines.table import trainer
from tagforest.errors import DamagedModelError
from tagforest.morphology.word_list import WordList
from tagforest.native.rows import Rows
from tagforest.schema.state import StateReader
from tagforest.training.fitting import fit
from tagforest.training.inputs import read_inputs
from tagforest.training.paradigms import network
from tagforest.training.paradigms.clustering import find_centres, nearest_centres
from tagforest.training.paradigms.features import MOST_FEATURES, Vocabulary, find_features
from tagforest.training.paradigms.learning import predict_tags, with_paradigms
from tagforest.training.preparing import prepare
from tagforest.training.recipe import make_recipe
from tests.support import toy

PLURALS = {"Masc": "ov", "Fem": "en"}
_rng = random.Random(0)
GENDERS = {"".join(_rng.choices("bcdfghklmp", k=7)): _rng.choice(list(PLURALS)) for _ in range(500)}
SEEN, UNSEEN = list(GENDERS)[:400], list(GENDERS)[400:]
WORDS = WordList.of({stem + ending: 5 for stem, gender in GENDERS.items() for ending in ("a", PLURALS[gender])})


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    path = tmp_path_factory.mktemp("paradigms") / "train.conllu"
    corpus = [[toy.word("see", "see", "VERB"), toy.word(f"{s}a", f"{s}a", "NOUN", Gender=GENDERS[s])] for s in SEEN]
    path.write_text(toy.conllu(corpus), encoding="utf-8")
    recipe = make_recipe(None, {"train": str(path)})
    return read_inputs(recipe, recipe.split_settings()[0], lambda *_: None)


@pytest.fixture(scope="module")
def prepared(inputs):
    return prepare(inputs, inputs.sentences)


def share_right(inputs, engine, recase=str):
    model, _ = fit(inputs, inputs.sentences, [], engine, trainer(engine).Settings())
    tagged = model.tag([[recase("see"), recase(f"{stem}a")] for stem in UNSEEN])
    return np.mean([GENDERS[stem] in str(tokens[1]) for stem, tokens in zip(UNSEEN, tagged, strict=True)])


@pytest.mark.parametrize("engine", ["perceptron", "tnt", "tree-hmm"])
def test_a_listed_plural_gives_an_unseen_noun_its_gender(inputs, engine):
    assert share_right(inputs, engine) < 0.7
    assert share_right(replace(inputs, word_list=WORDS), engine) > 0.95


def test_a_word_in_capitals_has_its_class_too(inputs):
    assert share_right(replace(inputs, word_list=WORDS), "perceptron", str.upper) > 0.9


def test_no_word_is_predicted_from_its_own_tags(prepared):
    tagset, lexicon = prepared.tagset, prepared.lexicon
    form = lexicon.forms.index(f"{SEEN[0]}a")
    ids = lexicon.entries.ids.copy()
    ids[lexicon.entries.offsets[form]] = (ids[lexicon.entries.offsets[form]] + 1) % len(tagset)
    before, after = (
        predict_tags(WORDS, tagset, lexicon.forms, entries)
        for entries in (lexicon.entries, lexicon.entries._replace(ids=ids))
    )
    word = WORDS.spellings.lines().split().index(lexicon.forms[form])
    assert before.row(word) == after.row(word)
    assert not np.array_equal(before.values, after.values)


@pytest.mark.parametrize("words", [["x"], ["see"], ["a" * 64, "ß", "1"]])
def test_tiny_lists_get_classes(prepared, words):
    lexicon = prepared.lexicon
    listed = with_paradigms(WordList.of(dict.fromkeys(words, 1)), prepared.tagset, lexicon.forms, lexicon.entries)
    assert len(listed.paradigms.class_of) == len(words)
    assert listed.paradigms.tags.totals() == pytest.approx(1, abs=0.05)


def test_classes_are_stored_and_checked(prepared):
    lexicon, tags = prepared.lexicon, len(prepared.tagset)
    listed = with_paradigms(WORDS, prepared.tagset, lexicon.forms, lexicon.entries)
    state, (class_of, rows) = listed.state(), listed.paradigms
    loaded = WordList.from_state(StateReader(state), tags).paradigms
    assert all(map(np.array_equal, (loaded.class_of, *loaded.tags), (class_of, *rows)))
    for damaged in (
        listed.paradigms._replace(class_of=class_of[1:]),
        listed.paradigms._replace(class_of=class_of + 1),
        listed.paradigms._replace(tags=rows._replace(ids=rows.ids + tags)),
        listed.paradigms._replace(tags=rows._replace(values=rows.values * 0)),
        listed.paradigms._replace(tags=rows._replace(values=rows.values + 1)),
    ):
        with pytest.raises(DamagedModelError, match="paradigms"):
            WordList.from_state(StateReader({**state, "paradigms": damaged.state()}), tags)


def test_a_huge_family_stays_within_a_words_room():
    words = ["stems", *(f"stems{chr(0x4E00 + number)}" for number in range(1000))]
    vocabulary = Vocabulary.of(words, np.ones(len(words), np.uint8), np.zeros(len(words), int))
    lengths = np.diff(find_features(vocabulary, np.arange(len(words)))[0])
    assert MOST_FEATURES / 2 < lengths.min() <= lengths.max() <= MOST_FEATURES


def dense(rows, width):
    return np.array([[rows.row(row).get(column, 0) for column in range(width)] for row in range(rows.size)])


def random_rows(rng, size, width):
    return Rows.of(dict(zip(rng.choice(width, 3).tolist(), rng.random(3), strict=True)) for _ in range(size))


def test_the_network_predicts_as_matrices_do():
    rng = np.random.default_rng(0)
    examples, parts = random_rows(rng, 30, 20), Rows.of({tag % 2: 1, 2 + tag % 3: 1} for tag in range(6))
    inputs, outputs = (rng.normal(0, 0.5, shape).astype(np.float32) for shape in ((20, 8), (9, 11)))
    sums = np.maximum(dense(examples, 20) @ inputs, 0) @ outputs[:-1] + outputs[-1]
    odds = np.exp(sums[:, :6] + sums[:, 6:] @ dense(parts, 5).T)
    predicted = network.predict(network.Network(inputs, outputs, parts), examples)
    assert dense(predicted, 6) == pytest.approx(odds / odds.sum(axis=1, keepdims=True), abs=0.011)


def test_each_distribution_goes_to_the_nearest_centre():
    sample = random_rows(np.random.default_rng(0), 200, 12).normalised()
    centres = find_centres(sample, 12, 10)
    distances = ((np.sqrt(dense(sample, 12))[:, :, None] - centres) ** 2).sum(axis=1)
    assert nearest_centres(sample, centres).tolist() == distances.argmin(axis=1).tolist()

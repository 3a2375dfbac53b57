"""The recipes for everyday text, on the real corpora and lexicons."""

from collections import Counter
from itertools import product

import pytest

import tagforest
from tagforest.training.fitting import no_progress
from tagforest.training.inputs import read_inputs
from tagforest.training.new_tags import find_new_tags
from tagforest.training.recipe import make_recipe
from tests.support.everyday import missed_sentences, read_sentences
from tests.support.paths import ROOT

PERSONS_AND_TENSES = {
    "es": [
        "Mood=Ind|Tense=Pres",
        "Mood=Ind|Tense=Imp",
        "Mood=Ind|Tense=Past",
        "Mood=Ind|Tense=Fut",
        "Mood=Cnd",
        "Mood=Sub|Tense=Imp",
    ],
    "fr": [
        "Mood=Ind|Tense=Pres",
        "Mood=Ind|Tense=Imp",
        "Mood=Ind|Tense=Past",
        "Mood=Ind|Tense=Fut",
        "Mood=Cnd",
        "Mood=Sub|Tense=Imp",
    ],
    "pt": [
        "Mood=Ind|Tense=Pres",
        "Mood=Ind|Tense=Pqp",
        "Mood=Ind|Tense=Past",
        "Mood=Ind|Tense=Fut",
        "Mood=Cnd",
        "Mood=Sub|Tense=Fut",
    ],
    "pl": ["Mood=Ind|Tense=Pres", "Mood=Ind|Tense=Fut"],  # in the past, the person is a word of its own
}


@pytest.mark.slow
@pytest.mark.parametrize("language", PERSONS_AND_TENSES)
def test_a_recipe_knows_the_imperative_and_every_person(data, language):
    recipe = make_recipe(ROOT / f"recipes/{language}.toml", {}).model_copy(update={"words": []})
    inputs = read_inputs(recipe, recipe.split_settings()[0], no_progress)
    words = Counter(word for sentence in inputs.main_of(inputs.sentences) for word in sentence.words)
    examples, _ = find_new_tags(inputs.external, recipe.lexicon, words, words, inputs.columns)
    verbs = [set(word.feats.split("|")) for word in {*words, *examples} if word.upos == "VERB" and word.feats]
    cells = product(PERSONS_AND_TENSES[language], ("Person=1", "Person=2", "Person=3"), ("Number=Sing", "Number=Plur"))
    wanted = [{*tense.split("|"), *rest} for tense, *rest in cells] + [{"Mood=Imp", "Person=2", "Number=Sing"}]
    assert [cell for cell in wanted if not any(cell <= feats for feats in verbs)] == []


@pytest.mark.taught
@pytest.mark.parametrize("language", ["es", "fr", "pl"])
def test_a_recipe_gets_everyday_sentences_right(data, language, tmp_path):
    model = tagforest.train("m", recipe=ROOT / f"recipes/{language}.toml", store=tmp_path)
    assert len(read_sentences(language)) == 100 and len(missed_sentences(model, language)) <= 8

"""Headlines in Title Case."""

import random

from tagforest.morphology.casing import FIRST, INSIDE, LOWERED, find_casing_contexts
from tests.support import toy
from tests.support.preparing import prepared_corpus


def learned(corpus):
    return prepared_corpus(corpus).lexicon.title_case


def test_headlines_are_found_as_a_naive_version_finds_them():
    title_case, rng = learned(toy.sentences(100)), random.Random(0)
    forms = ["Bakor", "Mirna", "Ro", "su", "lan", "kolvet", "qq", "US", "A", ",", "3", ""]
    headlines = 0
    for _ in range(500):
        sentence = rng.choices(forms, k=rng.randint(1, 6))
        first, *rest = [form for form in sentence if form[:1].isalpha()] or [""]
        expected = find_casing_contexts([sentence]).tolist()
        capitalised = sum(form.istitle() and len(form) > 1 for form in rest)
        if first[:1].isupper() and capitalised >= 2 and not {"kolvet", "qq"} & set(rest):
            expected = [old if form == "US" else LOWERED for form, old in zip(sentence, expected, strict=True)]
            headlines += 1
        assert find_casing_contexts([sentence], title_case).tolist() == expected
    assert headlines > 20


def test_a_language_that_capitalises_its_nouns_needs_more_capitals():
    corpus = [[w._replace(form=w.form.title()) if w.upos == "NOUN" else w for w in s] for s in toy.sentences(100)]
    phrase, headline = ["Ro", "Bakor", "su", "lan", "Mirna"], ["Ro", "Bakor", "Kolvet", "Lan", "Blumig", "Mirna"]
    assert find_casing_contexts([phrase, headline], learned(corpus)).tolist() == [FIRST] + [INSIDE] * 4 + [LOWERED] * 6


def test_a_headline_is_tagged_like_its_sentence_in_any_engine(model):
    sentence = ["Ro", "bakor", "kolvet", "lan", "blumig", "mirna", "su", "ron", "dumor"]
    headline = [form if form == "su" else form.title() for form in sentence]
    plain, titled = ([(t["upos"], t["lemma"]) for t in tokens] for tokens in model.tag([sentence, headline]))
    assert titled == plain

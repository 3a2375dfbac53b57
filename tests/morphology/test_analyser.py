"""Lexical probabilities: the guesser, the lower-case look-up and the user's lexicon."""

import math
import random
from collections import Counter, defaultdict

import numpy as np
import pytest

from tagforest import InputError
from tagforest.engines.table import ENGINES
from tagforest.morphology.tag_mapping import learn_mapping
from tagforest.native.rows import Rows
from tagforest.pipeline.model import components_of
from tests.support import toy

PAPER = {"engine": "tree-hmm", "settings": {"guess_weight": 0, "cutoff": 0, "candidates": 256}}


def probabilities(model, form, initial=False):
    """p(tag | word)."""
    row = (
        components_of(model).analyser.analyse(components_of(model).lexicon.look_up([form], np.array([initial]))).row(0)
    )
    return {
        model.tagset.label(tag).whole: math.exp(s + components_of(model).analyser.log_priors[tag])
        for tag, s in row.items()
    }


def one_word_sentences(entries):
    return "".join(f"{form}\t{tag}\n\n" for form, tag in entries)


def naive_guess(entries, form):
    counts = defaultdict(Counter)
    for word, tag in set(entries):
        for length in range(min(7, len(word)) + 1):
            counts[word[len(word) - length :]][tag] += 1

    def share(suffix, tag):
        return counts[suffix][tag] / counts[suffix].total()

    def kept(suffix):
        tags = +counts[suffix]
        gain = sum(share(suffix, t) * math.log2(share(suffix, t) / share(suffix[1:], t)) for t in tags)
        earns_it = tags.total() >= 5 and gain * tags.total() / len(tags) >= 1
        return earns_it or any(kept(longer) for longer in list(counts) if longer[1:] == suffix and longer)

    smoothed = {tag: share("", tag) for tag in counts[""]}
    for length in range(1, len(form) + 1):
        suffix = form[-length:]
        if suffix not in counts or not kept(suffix):
            break
        seen, kinds = counts[suffix], len(+counts[suffix])
        smoothed = {tag: (seen[tag] + kinds * p) / (seen.total() + kinds) for tag, p in smoothed.items()}
    return smoothed


@pytest.mark.parametrize("seed", range(3))
def test_the_suffix_trie_agrees_with_a_naive_version(train_on, seed):
    rng = random.Random(seed)
    forms = ["".join(rng.choices("abc", k=rng.randint(2, 7))) for _ in range(500)]
    entries = [(form, rng.choice(["N", form[-1].upper(), "X" if form[-3:-1] == "ab" else "Y"])) for form in forms]
    model = train_on(one_word_sentences(entries), **PAPER)
    for _ in range(25):
        form = "z" + "".join(rng.choices("abc", k=rng.randint(0, 7)))
        assert probabilities(model, form) == pytest.approx(naive_guess(entries, form), rel=1e-4)


def test_unknown_words_fall_into_four_classes(train_on):
    model = train_on(one_word_sentences([("12", "NUM"), ("Anna", "NAME"), ("dog", "NOUN"), ("?", "SIGN")]), **PAPER)
    guesses = [list(probabilities(model, form)) for form in ("-7.5", "Ωμέγα", "猫", "😀")]
    assert guesses == [["NUM"], ["NAME"], ["NOUN"], ["SIGN"]]


def test_lower_case_is_looked_up_only_at_a_sentences_start(train_on):
    model = train_on(one_word_sentences([("Bill", "NAME"), ("bill", "NOUN"), ("bill", "NOUN"), ("run", "V")]), **PAPER)
    assert probabilities(model, "Bill", initial=True) == pytest.approx({"NAME": 1 / 3, "NOUN": 2 / 3})
    assert list(probabilities(model, "Run", initial=True)) == ["V"]
    assert list(probabilities(model, "Run")) == ["NAME"]


def test_the_mapping_explains_away_tags_that_only_co_occur():
    # Own tag 0 is corpus tag 5 and own tag 1 is corpus tag 7, though most words have both own tags.
    own = [{0: 1, 1: 1}] * 20 + [{0: 1}] * 5 + [{1: 1}] * 5
    seen = [{5: 1}, {7: 1}] * 10 + [{5: 1}] * 5 + [{7: 1}] * 5
    mapping = learn_mapping(Rows.of(own), Rows.of(seen), 2)
    assert [max(mapping.row(tag), key=mapping.row(tag).get) for tag in (0, 1)] == [5, 7]
    assert mapping.row(0).get(7, 0) < 0.05


def test_a_word_is_smoothed_with_the_words_that_have_the_same_tags(train_on, write):
    entries = [("walk", "N")] * 3 + [("talk", "V"), ("work", "V"), ("dog", "N"), ("go", "V")]
    readings = [(form, tag) for form in ("walk", "talk", "work", "jump") for tag in "nv"] + [("dog", "n"), ("go", "v")]
    model = train_on(one_word_sentences(entries), lexicon=write(one_word_sentences(readings), "lex"), **PAPER)
    average = probabilities(model, "jump")  # p(t | [w]) itself, as the corpus lacks this word
    assert 0.5 < average["V"] < 0.75  # two of the three words, with the mapping's estimate as a fourth
    assert probabilities(model, "walk") == pytest.approx({"N": (3 + average["N"]) / 4, "V": average["V"] / 4})
    assert probabilities(model, "dog") == pytest.approx({"N": 1})


@pytest.mark.parametrize("engine", ENGINES)
def test_a_lexicon_in_its_own_tagset_gives_unknown_words_their_tags(train_on, write, engine):
    rng = random.Random(0)
    words = sorted({"".join(rng.choices("abcdefgh", k=6)) for _ in range(400)})
    tags = {word: rng.choice(["N.Masc", "N.Fem", "V.Past"]) for word in words}
    own = {"N.Masc": "sub:m", "N.Fem": "sub:f", "V.Past": "verb:prt"}
    lexicon = write("".join(f"{word}\t{word[:4]}x\t{own[tag]}\n" for word, tag in tags.items()), "lexicon.tsv")
    rng.shuffle(words)
    model = train_on(one_word_sentences((word, tags[word]) for word in words[:350]), engine=engine, lexicon=lexicon)
    tagged = [(token["xpos"], token["lemma"]) for (token,) in model.tag([[word] for word in words[350:]])]
    assert tagged == [(tags[word], word[:4] + "x") for word in words[350:]]


def test_a_lexicon_that_shares_no_word_is_refused(train_on, write):
    with pytest.raises(InputError, match="shares no word"):
        train_on(toy.vertical(toy.sentences(5)), lexicon=write("xx\txx\tq\nxxs\txx\tq\n", "lex"))

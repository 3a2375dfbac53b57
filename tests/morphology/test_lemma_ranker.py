"""The ranker on an invented language, in which the ending alone does not tell the lemma."""

import random

import numpy as np
import pytest

import tagforest
from tagforest.morphology.lemmas.knowledge import BY_ANY_TAG, gather_knowledge
from tagforest.morphology.lemmas.proposals import collect_votes, new_ballots
from tagforest.native.kernels import kernel
from tagforest.pipeline.model import components_of

UMLAUTS = str.maketrans("aou", "äöü")


def paradigm(stem, kind):
    """Return a lemma, and its forms with their tags."""
    if kind == 0:
        return stem, [(stem, "N.Sg"), (stem + "en", "N.Pl")]
    if kind == 1:
        return stem + "e", [(stem + "e", "N.Sg"), (stem + "en", "N.Pl")]
    if kind == 2:
        return stem + "el", [(stem + "el", "N.Sg"), (stem.translate(UMLAUTS) + "el", "N.Pl")]
    past = stem[:2] + "ie" + stem[3:] if stem[2] == "a" else stem + "te"
    return stem + "en", [(stem + "en", "V.Inf"), (past, "V.Past")]


def paradigms(count):
    rng = random.Random(0)
    stems = {"".join(map(rng.choice, ("bdfgkpt", "lr", "aou", "bdfgkmpt", "bdfgkmpt"))) for _ in range(count)}
    return [paradigm(stem, rng.randrange(4)) for stem in rng.sample(sorted(stems), len(stems))]


@pytest.fixture(scope="module")
def language(tmp_path_factory):
    """A folder with a corpus and a word list, and the paradigms that only the list has."""
    folder, everything = tmp_path_factory.mktemp("ranker"), paradigms(700)
    seen, unseen = everything[:400], everything[400:]
    rows = [f"{form}\t{tag}\t{lemma}\n\n" for n, (lemma, forms) in enumerate(seen) for form, tag in [forms[n % 3 > 0]]]
    (folder / "corpus.txt").write_text("".join(rows), encoding="utf-8")
    (folder / "words.txt").write_text("".join(f"{form}\n" for _, forms in everything for form, _ in forms), "utf-8")
    return folder, unseen


def train(folder, **options):
    corpus = folder / "corpus.txt"
    tagforest.train("m", corpus, dev=corpus, engine="frequent", store=folder / "store", **options)
    return tagforest.load("m", folder / "store")


def lemma_of(model, form, tag):
    return model.tag([[{"form": form, "tag": tag}]])[0][0].lemma


def share_right(model, unseen):
    return np.mean([lemma_of(model, *forms[1]) == lemma for lemma, forms in unseen])


def test_a_word_list_settles_endings_umlauts_and_changes_inside_the_stem(language):
    folder, unseen = language
    assert share_right(train(folder), unseen) < 0.8
    assert share_right(train(folder, words=folder / "words.txt"), unseen) > 0.97


def test_the_form_is_kept_where_nothing_is_plausible(language):
    model = train(language[0], words=language[0] / "words.txt")
    for form in ("xyzzy", "x" * 500, "12.5", "𝒳𝒴"):
        assert lemma_of(model, form, "N.Pl") == form


@pytest.mark.parametrize("tag", ["", "\tv;2"])
def test_a_lexicon_teaches_an_ending_that_the_corpus_lacks(language, tag):
    folder, unseen = language
    (last, _), *verbs = [(lemma, forms) for lemma, forms in unseen if forms[0][1] == "V.Inf"]
    shared = [lemma for lemma, forms in paradigms(700)[:400] if forms[0][1] == "V.Inf"]
    lines = [f"{lemma[:-2]}st\t{lemma}{tag}\n" for lemma, _ in verbs] + [f"{lemma}\t{lemma}{tag}\n" for lemma in shared]
    (folder / "lexicon.tsv").write_text("".join(lines), encoding="utf-8")
    model = train(folder, lexicon=folder / "lexicon.tsv")
    assert lemma_of(model, verbs[0][0][:-2] + "st", "V.Past") == verbs[0][0]
    assert lemma_of(model, last[:-2] + "st", "V.Past") == last


@kernel
def votes_for(knowledge, form):
    ballots = new_ballots()
    count = collect_votes(knowledge, np.full(4, -1, np.int32), form, 0, ballots)
    return ballots.rules[:count], ballots.votes[:count]


def test_the_votes_of_endings_agree_with_naive_smoothing(language):
    folder, unseen = language
    parts = components_of(train(folder))
    lexicon, pairs = parts.lexicon, parts.lemmatiser.pairs
    forms = np.repeat(lexicon.forms, np.diff(lexicon.entries.offsets))
    examples = [
        (form, rule) for form, rules in zip(forms, pairs.entry_rules.tolist(), strict=True) for rule in set(rules)
    ]
    knowledge = gather_knowledge(parts.tagset, lexicon, pairs)
    for _, (_, (form, _)) in unseen[:30]:
        shares = np.zeros(len(pairs.edits))
        for length in range(min(len(form), 7) + 1):
            if rules := [rule for other, rule in examples if other.endswith(form[len(form) - length :])]:
                is_shown = [len(edit.old_back) <= length for edit in pairs.edits]
                counts, distinct = np.bincount(rules, minlength=len(shares)) * is_shown, len(set(rules))
                shares = (counts + distinct * shares) / (len(rules) + distinct)
        rules, votes = votes_for(knowledge, np.array(list(map(ord, form)), np.uint32))
        found = np.bincount(rules, votes[:, BY_ANY_TAG], len(shares))
        assert found == pytest.approx(shares, abs=0.02)  # the kernel drops negligible shares

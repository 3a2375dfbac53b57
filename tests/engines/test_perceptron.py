"""The perceptron's kernels against naive versions, and what it must be able to learn."""

import itertools
import random
from types import SimpleNamespace

import numba
import numpy as np
import pytest

import tagforest
from tagforest import SettingsError
from tagforest.engines.common.training_data import TrainingData
from tagforest.engines.perceptron import training
from tagforest.engines.perceptron.analyser import PerceptronAnalyser, Shortlist
from tagforest.engines.perceptron.features.context import HERE, NEXT_VERB, context_keys, find_places
from tagforest.engines.perceptron.features.traits import word_traits
from tagforest.engines.perceptron.features.word import word_features
from tagforest.engines.perceptron.projections import rank_by_agreement
from tagforest.engines.perceptron.search import keep_best
from tagforest.engines.perceptron.tagger import PerceptronTagger
from tagforest.lattice.lattice import Lattice
from tagforest.native.rows import Rows, offsets_of
from tagforest.pipeline.model import components_of, pipeline_of
from tagforest.text.sentence import Word
from tests.support import toy
from tests.support.preparing import prepared_corpus


def random_form(rng):
    return "".join(rng.choices("abcd", k=rng.randint(1, 6)))


@pytest.fixture(scope="module")
def noisy(tmp_path_factory):
    """Random tags give many weights of every kind, and more tags than one vector holds."""
    rng, folder = random.Random(0), tmp_path_factory.mktemp("noisy")
    tags = [f"{c}.{a}.{b}" for c in "NVA" for a in "12345" for b in "xyzw"][:55]
    lines = ("".join(f"{random_form(rng)}\t{rng.choice(tags)}\n" for _ in range(6)) + "\n" for _ in range(200))
    (folder / "c").write_text("".join(lines))
    return tagforest.train("m", folder / "c", settings={"passes": 3}, store=folder)


def naive_word_scores(model, words):
    analyser, weights = components_of(model).analyser, components_of(model).analyser.weights
    evidence, relatives, _ = analyser.background
    keys, offsets, hints = word_features(words, word_traits(words, evidence, 0.0), evidence, relatives)
    numbers = {key: number for number, key in enumerate(analyser.keys.tolist())}
    for word, own_keys in enumerate(keys.tolist()):
        scores = dict.fromkeys(range(len(model.tagset)), 0)
        for tag in scores:
            parts = list(model.tagset.parts.row(tag))
            for feature in (numbers[key] for key in own_keys if key in numbers):
                listed = slice(weights.starts[feature], weights.ends[feature])
                scores[tag] += (
                    weights.parts[feature, parts].sum() + weights.sparse[listed][weights.tags[listed] == tag].sum()
                )
                scores[tag] += int(weights.dense[feature, tag]) if feature < len(weights.dense) else 0
            for target, kind in hints[offsets[word] : offsets[word + 1]]:
                scores[tag] += int(weights.hints[kind]) * (target == tag or ~target in parts)
        yield scores


@pytest.mark.parametrize(
    "limits", [Shortlist(256, 30_000.0), Shortlist(5, 300.0), Shortlist(20, 15.0), Shortlist(1, 0.0)]
)
def test_candidates_are_the_best_tags_by_a_naive_word_score(noisy, limits):
    rng, analyser = random.Random(1), components_of(noisy).analyser
    assert len(analyser.weights.dense) and len(analyser.weights.sparse) and analyser.weights.hints.any()
    words = components_of(noisy).lexicon.look_up([random_form(rng) for _ in range(25)])
    rows = PerceptronAnalyser(analyser.background, analyser.keys, analyser.weights, limits).analyse(words)
    for word, scores in enumerate(naive_word_scores(noisy, words)):
        ranked = sorted(scores.items(), key=lambda item: -item[1])
        assert (
            list(rows.row(word).items())
            == [(t, s) for t, s in ranked if s >= ranked[0][1] - limits.margin][: limits.most]
        )


def naive_path_score(model, tagger, words, rows, path):
    learned, boundary = tagger.learned, len(model.tagset)
    traits = word_traits(words, tagger.evidence, learned.frequent)
    places = find_places(offsets_of([len(path)]), np.arange(len(path), dtype=np.int32), traits)
    weights = dict(zip(learned.keys.tolist(), learned.rows, strict=True))
    score = sum(row[tag] for row, tag in zip(rows, path, strict=True))
    for keys, tag in zip(context_keys(learned.templates, places, traits).tolist(), path, strict=True):
        score += sum(weights[key][list(model.tagset.parts.row(tag))].sum() for key in keys if key in weights)
    padded = [boundary, boundary, *path, boundary]
    for end in range(3, len(padded) + 1):
        for salts in tagger.transitions[:2]:
            slots = sum(salts[place, tag].astype(np.int64) for place, tag in enumerate(padded[end - len(salts) : end]))
            score += learned.transitions[slots % len(learned.transitions)].sum()
    return score


def test_search_with_a_wide_beam_finds_the_best_of_all_paths(noisy):
    rng, stage, wide = random.Random(2), components_of(noisy).stages[0], Shortlist(256, 30_000.0)
    tagger = PerceptronTagger(stage.evidence, stage.layout, stage.learned._replace(options=wide, beam=wide))
    for length in [1, 2, 3, 4, 5] * 4:
        words = components_of(noisy).lexicon.look_up([random_form(rng) for _ in range(length)])
        rows = [{tag: rng.randint(-20, 20) for tag in rng.sample(range(55), rng.randint(1, 3))} for _ in range(length)]
        lattice = Lattice.open(offsets_of([length]), np.arange(length, dtype=np.int32), Rows.of(rows))
        found = tagger.narrow(lattice, {tagger: tagger.describe(words)}).tags.tolist()
        best = max(naive_path_score(noisy, tagger, words, rows, path) for path in itertools.product(*rows))
        assert naive_path_score(noisy, tagger, words, rows, found) == best


@numba.njit
def compiled_keep_best(items, scores, margin, most):
    return items[: keep_best(items, scores, 0, len(items), scores.max(), margin, most)]


@pytest.mark.parametrize("seed", range(20))
def test_pruning_keeps_the_best_in_their_order(seed):
    rng = np.random.default_rng(seed)
    scores = rng.integers(0, rng.integers(1, 60), 30).astype(np.float32)
    kept = compiled_keep_best(np.arange(30), scores.copy(), 25.0, 4).tolist()
    assert kept == sorted(kept) and 1 <= len(kept) <= 4
    assert sorted(scores[kept]) == sorted(scores)[-len(kept) :]


def training_data(corpus, dev=None):
    prepared = prepared_corpus(corpus)
    return TrainingData(prepared.tagset, prepared.lexicon, prepared.corpus, dev, lambda *step: None)


def test_the_stored_weights_are_the_average_over_all_sentences(monkeypatch):
    monkeypatch.setattr(training, "_SENTENCES_PER_CALL", 1)
    data, snapshots = training_data(toy.sentences(20)), []
    trainer = training.Trainer(data, training.Settings(dropout=0, margin=25))
    data.progress = lambda *step: snapshots.append(trainer.weights.context.copy())
    trainer.run_pass(1)
    average = (
        4 * np.sum(snapshots, axis=0) / (len(snapshots) + 1)
    )  # the zero start counts, and the margin is scaled to 100
    stored = trainer.averaged(1).stages[0].learned
    rows = average[np.isin(trainer.features.context_keys, stored.keys)]
    assert np.abs(rows).max() > 10
    assert np.abs(stored.rows - rows)[np.abs(rows) > 1.6].max() <= 0.51


def test_the_best_pass_on_dev_is_kept():
    accuracies = iter([70, 90, 80, 85])
    dev = SimpleNamespace(accuracy=lambda _: next(accuracies))
    trained = training.train(training_data(toy.sentences(20), dev), training.Settings(passes=6))
    assert trained.chosen == {"passes": 4}


def test_a_word_seen_once_is_unknown_to_its_own_example():
    corpus = [[Word(f"w{number}", upos="X"), Word("the", upos="DET")] for number in range(20)]
    examples = training.Trainer(training_data(corpus), training.Settings()).examples
    hints = np.diff(examples.hint_offsets)[examples.types]
    assert not hints[0::2].any() and hints[1::2].all()


def test_it_looks_ahead_to_the_next_verb(train_on):
    def clause(case, verb, gap):
        return f"ding\tN.{case}\n" + "so\tADV\n" * gap + f"{verb}\tV\n\n"

    rng, governed = random.Random(0), [("Dat", "hilft"), ("Acc", "sieht")]
    model = train_on("".join(clause(*rng.choice(governed), rng.randint(3, 5)) for _ in range(200)))
    sentences = [["ding", *["so"] * 9, verb] for verb in ("hilft", "sieht")]
    assert [tokens[0]["xpos"] for tokens in model.tag(sentences)] == ["N.Dat", "N.Acc"]
    traits = word_traits(
        components_of(model).lexicon.look_up(["ding", "so", "hilft"]), components_of(model).stages[0].evidence, 1.0
    )
    places = find_places(offsets_of([3, 1]), np.array([0, 2, 1, 2], np.int32), traits)
    assert places[:, [HERE, NEXT_VERB]].tolist() == [[0, 2], [2, -1], [1, -1], [2, -1]]
    with pytest.raises(SettingsError, match="no category 'VERB', only ADV, N, V"):
        train_on(clause("Dat", "hilft", 1), settings={"verbs": "VERB"})


def test_a_rare_word_is_not_held_to_the_tags_it_was_seen_with(train_on):
    corpus = toy.sentences(200)
    for number, words in enumerate(corpus):
        corpus[number] = [
            w._replace(form=f"{number // 2}{place}{w.form}") if w.upos == "NOUN" else w for place, w in enumerate(words)
        ]
    once = next(word for word in corpus[0] if word.upos == "NOUN")
    article = {value: toy.ARTICLES[value, once.feats.split("=")[-1]] for value in ("Nom", "Acc")}
    model = train_on(toy.conllu(corpus))
    assert [model.tag([[article[case], once.form]])[0][1]["feats"]["Case"] for case in article] == ["Nom", "Acc"]


def test_agreeing_attributes_are_found_from_the_corpus():
    data = training_data(toy.sentences(100))
    ranked = rank_by_agreement(data.tagset, data.corpus)
    assert data.tagset.attribute_names[ranked[-1]] == "Tense"


def test_alternatives_and_reasons_come_from_the_scores_that_decided(noisy):
    rng, tagger = random.Random(3), components_of(noisy).stages[0]
    tags = [noisy.tagset.label(tag).xpos for tag in range(len(noisy.tagset))]
    for length in [1, 2, 3, 4] * 3:
        sentence = [{"form": random_form(rng), "tags": rng.sample(tags, 3)} for _ in range(length)]
        (run,) = pipeline_of(noisy).run([sentence], split=False)
        details, lattice = pipeline_of(noisy).details(run), run.lattices[0]
        words, rows = details.decoded.words, [Rows(*lattice[2:]).row(at) for at in range(length)]
        scores = {path: naive_path_score(noisy, tagger, words, rows, path) for path in itertools.product(*rows)}
        through = [
            max(s for path, s in scores.items() if path[at] == tag) for at, row in enumerate(rows) for tag in row
        ]
        assert tagger.explain(details.decoded).scores == pytest.approx(0.04 * np.array(through))

        chosen = run.lattices[-1].tags.tolist()
        for at in range(length):
            reason = details.of(at, 0, True)["reason"]
            rival = (*chosen[:at], tags.index(reason["runner_up"]), *chosen[at + 1 :])
            assert reason["margin"] == scores[tuple(chosen)] - scores[rival]
            assert (
                reason["margin"] == sum(feature["weight"] for feature in reason["features"]) + reason["other_features"]
            )

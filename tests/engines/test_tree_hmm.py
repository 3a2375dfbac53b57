"""The compiled trees and search, against naive versions written from the paper."""

import itertools
import math
import random

import numba
import numpy as np
import pytest

import tagforest
from tagforest.engines.common.training_data import Corpus
from tagforest.engines.common.viterbi import Search
from tagforest.engines.tree_hmm.growing import Pruning, entropy_terms, grow_tree, weighted_gain
from tagforest.engines.tree_hmm.tagger import TreeHmmTagger, context_log_probability
from tagforest.engines.tree_hmm.trees import LEAF
from tagforest.lattice.lattice import Lattice
from tagforest.native.rows import Rows, offsets_of
from tagforest.pipeline.model import components_of
from tests.support import toy

TWO_TAGS = Rows.of([{0: 1}, {1: 1}]), np.eye(2, dtype=bool)


@numba.njit
def compiled_gain(terms, *counts):
    return weighted_gain(terms, *counts)


@numba.njit
def compiled_context(model, context):
    return context_log_probability(model, context, -1e9)


def grow(contexts, positive, steps, has, threshold=6.0, known_steps=0, near=10, surcharge=0.0):
    contexts, positive = np.array(contexts, np.int32), np.array(positive, bool)
    pruning = Pruning(threshold, near, surcharge)
    return grow_tree(contexts, positive, steps, has, known_steps, pruning, 1.0, entropy_terms(len(contexts)))


def test_the_worked_example_of_section_2_2():
    # The paper rounds the gain to 0.11 before it multiplies by 75, and so prints 8.25.
    score = compiled_gain(entropy_terms(75), 50, 75, 20, 40)
    assert round(score / 75, 2) == 0.11
    assert score == pytest.approx(8.164, abs=0.001)

    contexts, positive = [[0, 0]] * 40 + [[0, 1]] * 35, [1] * 20 + [0] * 20 + [1] * 30 + [0] * 5
    _, probabilities, samples = grow(contexts, positive, *TWO_TAGS)
    assert samples.tolist() == [[75, 50], [40, 20], [35, 30]]
    assert probabilities == pytest.approx([2 / 3, (20 + 2 / 3) / 41, (30 + 2 / 3) / 36])
    assert len(grow(contexts, positive, *TWO_TAGS, threshold=8.2)[0]) == 1


def test_a_farther_position_is_not_tested_before_a_nearer_one():
    contexts = [[0, near, far] for near in (0, 1) for far in (0, 1)] * 50
    assert len(grow(contexts, [far for _, _, far in contexts], *TWO_TAGS)[0]) == 1
    nodes = grow(contexts, [near and far for _, near, far in contexts], *TWO_TAGS)[0]
    assert [distance for distance in nodes[:, 0] if distance != LEAF] == [1, 2]


def test_a_far_test_waits_for_the_near_ones_and_must_gain_more():
    def distances(**pruning):
        return [distance for distance in grow(contexts, positive, *TWO_TAGS, **pruning)[0][:, 0] if distance != LEAF]

    # Where the tag before is 1, the tag two back decides, and the word's own first step gives a hint.
    contexts = [[0, 0, 0]] * 200 + [
        [own, 1, far] for own in (0, 1) for far in (0, 1) for _ in range(40 if own == far else 20)
    ]
    positive = [far for _, _, far in contexts]
    assert distances(known_steps=1) == [1, 2]
    assert distances(known_steps=1, near=1) == [1, 0, 2, 2]
    gain = compiled_gain(entropy_terms(60), 40, 60, 40, 40)
    assert distances(known_steps=1, near=1, surcharge=gain - 6.1) == [1, 0, 2, 2]
    assert distances(known_steps=1, near=1, surcharge=gain - 5.9) == [1, 0]


def bits(events):
    shares = [sum(positive == value for _, positive in events) / len(events) for value in (0, 1)]
    return -len(events) * sum(share * math.log2(share) for share in shares if share)


def naive_tree(events, rows, parent, reach, threshold):
    positives = sum(positive for _, positive in events)
    probability = positives / len(events) if parent is None else (positives + parent) / (len(events) + 1)
    best = (0, None)
    for distance, outcome in itertools.product(range(min(reach + 1, len(events[0][0]))), range(7)):
        yes, no = [], []
        for event in events:
            visible = rows[event[0][distance]][: None if distance else 1]
            (yes if outcome in visible else no).append(event)
        if yes and no and bits(events) - bits(yes) - bits(no) > best[0] + 1e-7:
            best = (bits(events) - bits(yes) - bits(no), (distance, outcome, yes, no))
    if best[1] is None or best[0] < threshold:
        return round(probability, 9)
    distance, outcome, *children = best[1]
    return distance, outcome, *(naive_tree(c, rows, probability, max(reach, distance + 1), threshold) for c in children)


@pytest.mark.parametrize("seed", range(8))
def test_growing_agrees_with_a_naive_version(seed):
    rng = random.Random(seed)
    rows = [[0, 3], [0, 4], [1, 5], [1, 6], [2]]
    steps = Rows.of(dict.fromkeys(row, 1) for row in rows)
    has = np.array([[outcome in row for outcome in range(7)] for row in rows])
    contexts = [[rng.randrange(5) for _ in range(4)] for _ in range(300)]
    positive = [rng.random() < (c[0] + c[1] * (c[2] % 2) + c[3]) / 12 for c in contexts]
    nodes, probabilities, _ = grow(contexts, positive, steps, has, threshold=1.5, known_steps=1)

    def nested(node):
        distance, outcome, yes, no = nodes[node].tolist()
        return round(probabilities[node], 9) if distance == LEAF else (distance, outcome, nested(yes), nested(no))

    assert len(nodes) > 5
    assert nested(0) == naive_tree(list(zip(contexts, positive, strict=True)), rows, None, 1, 1.5)


@pytest.fixture(scope="module", params=[1, 2, 4])
def tagger(request, tmp_path_factory):
    """Noise and no pruning make the trees large."""
    folder, rng = tmp_path_factory.mktemp("trees"), random.Random(0)
    corpus = [rng.sample(words, len(words)) if rng.random() < 0.3 else words for words in toy.sentences(200)]
    (folder / "c").write_text(toy.vertical(corpus), encoding="utf-8")
    settings = {"context": request.param, "pruning": 0.5, "far_pruning": 0}
    return components_of(tagforest.train("m", folder / "c", engine="tree-hmm", settings=settings, store=folder)).stages[
        0
    ]


def naive_context(tagger, context):
    outcomes, trees = tagger.outcomes, tagger.grown

    def walk(outcome):
        node = trees.roots[outcome]
        while trees.nodes[node, 0] != LEAF:
            distance, tested, yes, no = trees.nodes[node]
            node = yes if tested in outcomes.steps.row(context[distance]) else no
        return float(trees.probabilities[node])

    return sum(
        math.log(walk(outcome) / sum(map(walk, np.flatnonzero(outcomes.features == outcomes.features[outcome]))))
        for outcome in outcomes.steps.row(context[0])
    )


def test_leaf_masks_agree_with_walking_and_probabilities_sum_to_one(tagger):
    rng, symbols = random.Random(1), range(len(tagger.outcomes.has))
    for _ in range(15):
        history = rng.choices(symbols, k=tagger.search.order)
        fast = [compiled_context((tagger.outcomes, tagger.leaves), np.array([tag, *history])) for tag in symbols]
        assert fast == pytest.approx([naive_context(tagger, [tag, *history]) for tag in symbols], abs=1e-4)
        assert np.exp(fast).sum() == pytest.approx(1, abs=1e-4)


def test_viterbi_with_a_wide_beam_finds_the_best_of_all_paths(tagger):
    rng, boundary, order = random.Random(2), len(tagger.outcomes.has) - 1, tagger.search.order
    exact = TreeHmmTagger(tagger.tagset, tagger.outcomes, tagger.grown, Search(order, 1e-300, 4096))

    def path_score(path, rows):
        padded = [boundary] * order + [*path, boundary]
        contexts = (padded[at - order : at + 1][::-1] for at in range(order, len(padded)))
        transitions = sum(compiled_context((tagger.outcomes, tagger.leaves), np.array(c)) for c in contexts)
        return transitions + sum(row[tag] for row, tag in zip(rows, path, strict=True))

    for length in [0, 1, 2, 3, 5, 6, 6, 6]:
        rows = [
            {tag: rng.uniform(-3, 3) for tag in rng.sample(range(boundary), rng.randint(1, 3))} for _ in range(length)
        ]
        lattice = Lattice.open(offsets_of([length]), np.arange(length, dtype=np.int32), Rows.of(rows))
        best = max(path_score(path, rows) for path in itertools.product(*rows))
        assert path_score(exact.narrow(lattice, {}).tags.tolist(), rows) == pytest.approx(best, abs=1e-4)


def test_histories_stop_at_the_sentence_boundary():
    corpus = Corpus(offsets_of([2, 1]), np.zeros(3), np.array([1, 2, 3]))
    assert corpus.histories(corpus.tags, 9, 2).tolist() == [[1, 9, 9], [2, 1, 9], [9, 2, 1], [3, 9, 9], [9, 3, 9]]


def test_a_long_context_reaches_what_a_short_one_cannot(train_on):
    filler = "so\tADV\n" * 5
    corpus = 40 * f"ich\tPRO.1\n{filler}kam\tV.1\n\ner\tPRO.3\n{filler}kam\tV.3\n\n"
    # Shorter sentences give the trees a reason to test each position on the way.
    corpus += 40 * "".join(
        f"ich\tPRO.1\n{filler[: 7 * n]}kam\tV.1\n\ner\tPRO.3\n{filler[: 7 * n]}kam\tV.3\n\n" for n in range(5)
    )
    sentences = [[subject, *["so"] * 5, "kam"] for subject in ("ich", "er")]
    for settings, distinct, search in (
        ({}, 1, (2, 8)),
        ({"context": 10}, 2, (6, 64)),
        ({"context": 10, "far_pruning": 1e6, "states": 5}, 1, (2, 5)),
    ):
        model = train_on(corpus, engine="tree-hmm", settings=settings)
        assert components_of(model).stages[0].search[::2] == search  # it remembers no tag that no tree tests
        assert len({tokens[-1]["xpos"] for tokens in model.tag(sentences)}) == distinct

"""Induction, ordering, compaction and traversal, against naive versions written from the paper."""

import copy
import logging
import math
import random
from collections import Counter

import numpy as np
import pytest

import tagforest
from tagforest import SettingsError
from tagforest.engines.forest import training
from tagforest.engines.forest.induction import LEAF, Patterns, count_errors, induce
from tagforest.engines.forest.patterns import SINGLES
from tagforest.engines.forest.shaping import Node, compact, from_arrays, order_subtrees
from tagforest.evaluation.reports.drawing import overview
from tagforest.native.rows import offsets_of
from tagforest.pipeline.model import components_of
from tests.support import toy

SET_VALUED = (0, 1)


def random_examples(seed, count=150):
    rng, examples = random.Random(seed), []
    for _ in range(count):
        pattern = [set(rng.sample(range(4), rng.choice([1, 1, 2]) if f in SET_VALUED else 1)) for f in range(4)]
        examples.append((pattern, (min(pattern[0]) + max(pattern[2]) // 2) % 3 if rng.random() < 0.8 else 0))
    return examples


def as_patterns(examples):
    sets = [pattern[feature] for feature in range(4) for pattern, _ in examples]
    flat = offsets_of(list(map(len, sets)))
    offsets = np.array([flat[f * len(examples) : (f + 1) * len(examples) + 1] for f in range(4)])
    values = np.array([value for own in sets for value in sorted(own)], np.int32)
    return Patterns(offsets, values, np.array([class_ for _, class_ in examples], np.int32), 4, 3)


def induced(examples):
    return induce(as_patterns(examples), np.arange(len(examples)), np.arange(4), 1)


def info(items):
    return -sum(n / len(items) * math.log2(n / len(items)) for n in Counter(items).values())


def naive_induce(examples, features):
    counts = [sum(class_ == c for _, class_ in examples) for c in range(3)]
    best, best_ratio = None, -1
    for feature in features if max(counts) < len(examples) else ():
        parts = {v: part for v in range(4) if (part := [e for e in examples if v in e[0][feature]])}
        pooled = [(value, class_) for value, part in parts.items() for _, class_ in part]
        if len(parts) > 1 and len(pooled) < len(parts) * len(examples):
            after = sum(len(part) / len(pooled) * info([c for _, c in part]) for part in parts.values())
            ratio = (info([c for _, c in pooled]) - after) / info([value for value, _ in pooled])
            if ratio > best_ratio + 1e-9:
                best, best_ratio = (feature, parts), ratio
    if best is None:
        return counts, LEAF, {}
    return (
        counts,
        best[0],
        {v: naive_induce(part, [f for f in features if f != best[0]]) for v, part in best[1].items()},
    )


def nested(node):
    return node.counts, node.feature, {value: nested(child) for value, child in node.branches}


def nodes_of(node):
    return [node, *(below for _, child in node.branches for below in nodes_of(child))]


def traverse(node, has_value):
    """Figure 3. Returns the nodes on the way."""
    for value, child in node.branches:
        if has_value(node.feature, value):
            return [node, *traverse(child, has_value)]
    return [node]


def classify(root, pattern):
    return traverse(root, lambda feature, value: value in pattern[feature])[-1].label


@pytest.mark.parametrize("seed", range(10))
def test_induction_agrees_with_a_naive_version(seed):
    examples = random_examples(seed)
    root = from_arrays(*induced(examples))
    assert nested(root) == naive_induce(examples, range(4))
    assert all(node.counts[node.label] == max(node.counts) for node in nodes_of(root))


@pytest.mark.parametrize("seed", range(10))
def test_ordering_puts_the_largest_subtree_first_and_selection_counts_errors_alike(seed):
    examples, unseen = random_examples(seed), random_examples(seed + 100)
    nodes, counts = induced(examples)
    root = from_arrays(nodes, counts)
    before = nested(root)
    order_subtrees(root)
    assert nested(root) == before
    for node in nodes_of(root):
        sizes = [sum(child.counts) for _, child in node.branches]
        assert sizes == sorted(sizes, reverse=True)
    everything = np.arange(len(unseen)), np.ones((len(unseen), 3), bool), np.zeros(len(unseen), np.int64)
    assert count_errors(nodes, as_patterns(unseen), *everything) == sum(classify(root, p) != c for p, c in unseen)


@pytest.mark.parametrize("seed", range(10))
def test_compaction_shrinks_a_tree_and_changes_no_decision(seed):
    root = from_arrays(*induced(random_examples(seed)))
    order_subtrees(root)
    small = copy.deepcopy(root)
    compact(small, SET_VALUED.__contains__)
    assert len(nodes_of(small)) < 0.8 * len(nodes_of(root))
    assert all(classify(small, pattern) == classify(root, pattern) for pattern, _ in random_examples(seed + 50, 1500))
    for node in nodes_of(small):
        deletable = node.branches[-1:] if node.feature in SET_VALUED else node.branches
        assert not any(child.label == node.label and not child.branches for _, child in deletable)


def test_a_leaf_that_shields_a_later_branch_survives_compaction():
    root = Node(0, [5, 2], 0, [(0, Node(0, [4, 0])), (1, Node(1, [0, 2])), (2, Node(0, [1, 0]))])
    compact(root, lambda feature: True)
    assert [value for value, _ in root.branches] == [0, 1]


def noisy_corpus(seed, count):
    rng = random.Random(seed)
    forms = [f"{a}{b}" for a in "abcdef" for b in "xyz"]
    corpus = []
    for _ in range(count):
        words = [
            rng.choice(forms) if rng.random() < 0.9 else f"{rng.randrange(999)}{rng.choice(forms)}" for _ in range(6)
        ]
        tags = ["N.1"]
        for word in words:
            category = "NVA"[(ord(word[-2]) + (tags[-1][0] == "N") * (word[-1] != "x")) % 3]
            tags.append(f"{category}.{tags[-1][-1] if rng.random() < 0.8 else rng.choice('12')}")
        corpus.append(list(zip(words, tags[1:], strict=True)))
    return corpus


@pytest.mark.parametrize("seed", range(3))
def test_the_compiled_traversal_agrees_with_a_naive_one(train_on, monkeypatch, seed):
    grown, flatten = {}, training.flatten
    monkeypatch.setattr(
        training, "flatten", lambda trees: grown.update({s.name: (s, r) for s, r in trees}) or flatten(trees)
    )
    features = ["category[-1]", "category[+1]", "1/2[-1]", "1/2[+2]", "ending2[0]", "form[+1]"]
    text = "".join("".join(f"{w}\t{t}\n" for w, t in words) + "\n" for words in noisy_corpus(seed, 300))
    model = train_on(text, engine="forest", settings={"features": {"*": features}, "branch_size": 1})
    names, known, decisions = components_of(model).stages[0].names, set(components_of(model).lexicon.forms), 0

    for sentence in noisy_corpus(seed + 10, 60):
        forms = [form for form, _ in sentence]
        rows = components_of(model).analyser.analyse(components_of(model).lexicon.look_up(forms))
        tags = [{model.tagset.label(tag).xpos for tag in rows.row(at)} for at in range(len(forms))]
        for at, token in enumerate(model.tag([forms])[0]):
            for piece in (0, 2):  # the category, then the attribute
                options = sorted({tag[piece] for tag in tags[at]})
                name = f"{token.xpos[0]} 1/2 " * (piece > 0) + ("-".join(options) if forms[at] in known else "unknown")
                if len(options) > 1 and name in grown:
                    source, root = grown[name]

                    def has_value(feature, number, at=at, forms=forms, tags=tags, source=source):
                        kind, _, offset = names.features[feature][:-1].partition("[")
                        other, value = at + int(offset), source.value_name(feature, number)
                        if not 0 <= other < len(forms):
                            return value == "None"
                        if feature < len(SINGLES):
                            return value == (forms[other] if kind == "form" else "-" + forms[other][-2:])
                        return value in {tag[0 if kind == "category" else 2] for tag in tags[other]}

                    labels = [names.values[source.classes[node.label]] for node in traverse(root, has_value)]
                    if possible := [label for label in labels if label in options]:
                        assert token.xpos[piece] == possible[-1]
                        decisions += 1
                tags[at] = {tag for tag in tags[at] if tag[piece] == token.xpos[piece]}
    assert decisions > 300


def test_features_are_chosen_for_each_scheme_or_given_by_the_recipe(train_on, write, store, caplog):
    def tests_of(model):
        return {tree["tree"]: tree["tests"] for tree in overview(model)["trees"]}["NOUN Case Acc-Nom"]

    assert tests_of(tagforest.load("forest", store)) == ["likeliest[-1]"]
    recipe = 'engine = "forest"\n[settings.features]\n"NOUN Case Acc-Nom" = ["{}"]\n"NOUN-VERB" = []'
    corpus = toy.conllu(toy.sentences(100))
    with caplog.at_level(logging.WARNING):
        assert tests_of(train_on(corpus, recipe=write(recipe.format("Case[-1]"), "r.toml"))) == ["Case[-1]"]
    assert "no scheme 'NOUN-VERB'" in caplog.text
    with pytest.raises(SettingsError, match=r"no feature 'case\[-1\]'; the nearest are Case\[-1\]"):
        train_on(corpus, recipe=write(recipe.format("case[-1]"), "r.toml"))

"""Giving a trained model more tags. Each starts as a twin of the nearest old one, a little behind it."""

from collections.abc import Mapping

import numpy as np

from tagforest.engines.common.weights import pack_rows
from tagforest.engines.perceptron.scoring import Layout, WordWeights
from tagforest.morphology.notation import Structure
from tagforest.morphology.tagset import Label, Tagset
from tagforest.native.kernels import Array
from tagforest.native.rows import Rows, offsets_of, owners_of
from tagforest.pipeline.components import Components
from tagforest.schema.state import StateReader, Values
from tagforest.store.loading import load_components
from tagforest.training.adapting.weights import perceptron_of

_CATEGORY = "Category"  # stored weights fix the categories' numbers, so a new one is an attribute of an old one
_HANDICAP = 30


def with_tags(model: Components, labels: Mapping[Label, tuple[Structure, int]]) -> tuple[Components, dict[Label, int]]:
    """Add labels, each with its structure and the old tag that is nearest. Return the model and each label's tag."""
    if not labels:
        return model, {}
    tagset, tags, twins = _extended(model.tagset, labels)
    like = np.append(np.arange(len(model.tagset)), twins).astype(np.int64)  # for each tag, the old one that it copies
    state, layout, (analyser, tagger) = model.state(), Layout.of(tagset), perceptron_of(model)
    state["tagset"] = tagset.state()
    state["analyser"] |= _word_weights(analyser.weights, like, len(model.tagset), layout)
    stage, with_boundary = state["stages"][-1], np.append(like, len(model.tagset))
    stage["rows"] = pack_rows(_widened(tagger.learned.rows, layout.part_width))

    lexicon, lemmatiser = state["lexicon"], state["lemmatiser"] or {}
    for name in ("pair_projections", "triple_projections"):
        stage[name] = stage[name][with_boundary]
    for part, name in (
        (lexicon["kinds"], "allowed"),
        (lexicon["contractions"]["clitics"], "tags"),
        (lemmatiser, "agreements"),
        (lemmatiser.get("compounds"), "tags"),
        (lemmatiser.get("clitics"), "tags"),
    ):
        if part and name in part:
            part[name] = np.ascontiguousarray(part[name][..., like])
    return load_components(StateReader(state)), tags


def _extended(old: Tagset, labels: Mapping[Label, tuple[Structure, int]]) -> tuple[Tagset, dict[Label, int], list[int]]:
    """Old tags, parts and labels keep their numbers. A label that differs only in its XPOS needs no tag of its own."""
    numbers = {part: number for number, part in enumerate(old.part_names)}
    tag_of = {old.label(tag).whole: tag for tag in range(len(old))}
    rows: list[list[int]] = []
    usual_labels, twins = [], []
    for number, (label, ((category, attributes), nearest)) in enumerate(labels.items(), len(old.labels)):
        if label.whole not in tag_of:
            if category not in old.category_names:
                category, attributes = old.structure(nearest).category, {_CATEGORY: category} | attributes
            tag_of[label.whole] = len(old) + len(rows)
            rows.append([numbers.setdefault(part, len(numbers)) for part in [("", category), *attributes.items()]])
            usual_labels.append(number)
            twins.append(nearest)
    ids = np.concatenate([old.parts.ids, *rows]).astype(np.int32)
    parts = Rows(offsets_of([*np.diff(old.parts.offsets), *map(len, rows)]), ids, np.ones(len(ids), np.float32))
    usual = np.append(old.usual_labels, usual_labels).astype(np.int32)
    tagset = Tagset(old.notation, list(numbers), parts, [*old.labels, *labels], usual)
    return tagset, {label: tag_of[label.whole] for label in labels}, twins


def _word_weights(weights: WordWeights, like: Array, old_count: int, layout: Layout) -> Values:
    dense = _widened(weights.dense[:, like], layout.tag_width)
    if len(dense):  # the commonest feature, which every word has
        dense[0, old_count : len(like)] = np.maximum(dense[0, old_count : len(like)].astype(int) - _HANDICAP, -127)
    sparse = Rows(offsets_of(weights.ends - weights.starts), weights.tags.astype(np.int32), weights.sparse)
    sparse = sparse.times(Rows.summed(like, np.arange(len(like)), old_count))
    return {
        "parts": pack_rows(_widened(weights.parts, layout.part_width)),
        "dense": pack_rows(dense),
        "sparse_counts": np.bincount(owners_of(sparse.offsets), minlength=len(weights.parts)),
        "sparse_tags": sparse.ids,
        "sparse": sparse.values.astype(np.int8),
    }


def _widened(rows: Array, width: int) -> Array:
    return np.pad(rows, ((0, 0), (0, width - rows.shape[1])))

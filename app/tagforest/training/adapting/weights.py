"""The perceptron inside a model, and adding changes to its stored weights."""

from dataclasses import replace

import numpy as np

from tagforest.engines.perceptron.analyser import PerceptronAnalyser
from tagforest.engines.perceptron.tagger import PerceptronTagger
from tagforest.errors import SettingsError
from tagforest.native.hashing import build_index, find_all
from tagforest.native.kernels import Array
from tagforest.pipeline.components import Components
from tagforest.rules.stage import RuleStage


def perceptron_of(model: Components) -> tuple[PerceptronAnalyser, PerceptronTagger]:
    """Return the two halves of the engine. Grammars may stand between them."""
    match model.analyser, model.stages:
        case PerceptronAnalyser() as analyser, [*grammars, PerceptronTagger() as tagger]:
            if all(isinstance(stage, RuleStage) for stage in grammars):
                return analyser, tagger
    raise SettingsError("only a model of the engine perceptron can adapt")


def with_changes(model: Components, keys: Array, is_context: Array, changes: Array) -> Components:
    """Add `changes`, (features, parts), to the weights of the features with these keys. Some will be new."""
    analyser, tagger = perceptron_of(model)
    changes = np.rint(changes).astype(np.int32)
    of_words, of_context = (changes.any(axis=1) & (is_context == kind) for kind in (False, True))

    word_keys, parts = _added(analyser.keys, analyser.weights.parts, keys[of_words], changes[of_words])
    no_tags = np.zeros(len(word_keys) - len(analyser.keys), np.int64)
    starts, ends = np.append(analyser.weights.starts, no_tags), np.append(analyser.weights.ends, no_tags)
    weights = analyser.weights._replace(parts=parts, starts=starts, ends=ends)
    context_keys, rows = _added(tagger.learned.keys, tagger.learned.rows, keys[of_context], changes[of_context])
    new_tagger = PerceptronTagger(tagger.evidence, tagger.layout, tagger.learned._replace(keys=context_keys, rows=rows))
    new_analyser = PerceptronAnalyser(analyser.background, word_keys, weights, analyser.limits)
    return replace(model, analyser=new_analyser, stages=[*model.stages[:-1], new_tagger])


def _added(keys: Array, rows: Array, changed_keys: Array, changes: Array) -> tuple[Array, Array]:
    numbers = find_all(build_index(keys), changed_keys)
    is_new = numbers < 0
    numbers[is_new] = len(keys) + np.arange(is_new.sum())
    rows = np.pad(rows, ((0, int(is_new.sum())), (0, 0)))
    rows[numbers] = (rows[numbers] + changes).clip(-127, 127)
    return np.append(keys, changed_keys[is_new]), rows

"""Training the forest: one tree for each ambiguity scheme."""

import difflib
import logging
from collections import deque

import numpy as np
from pydantic import Field

from tagforest.engines.common.suffix_analyser import SuffixSettings, train_analyser
from tagforest.engines.common.training_data import EngineSettings, Trained, TrainingData
from tagforest.engines.forest.examples import TrainingSet, training_sets
from tagforest.engines.forest.features import Names
from tagforest.engines.forest.induction import MOST_FEATURES, induce
from tagforest.engines.forest.patterns import SINGLES, Values
from tagforest.engines.forest.selection import select_features
from tagforest.engines.forest.shaping import Node, compact, from_arrays, order_subtrees
from tagforest.engines.forest.tagger import ForestTagger
from tagforest.engines.forest.trees import Forest
from tagforest.errors import SettingsError
from tagforest.morphology.analyser import MOST_CANDIDATES, CountAnalyser, log_priors
from tagforest.morphology.lexicon import Lexicon
from tagforest.native.rows import Rows

_SMALLEST_SCHEME = 8

log = logging.getLogger(__name__)


class Settings(EngineSettings):
    features: dict[str, list[str]] = Field(
        default_factory=dict,
        description="The features for each ambiguity scheme, given in a recipe. By default they are chosen.",
    )
    branch_size: int = Field(3, ge=1, description="The fewest training examples that make a branch.")
    cutoff: float = Field(
        0.02,
        ge=0,
        le=1,
        description="A word's tag is dropped if its probability is below this share of the best tag's.",
    )
    candidates: int = Field(12, ge=1, le=MOST_CANDIDATES, description="The most candidate tags that a word keeps.")


def train(data: TrainingData, settings: Settings) -> Trained:
    """Choose each scheme's features, then grow, order and compact its tree."""
    names, values = Names(data.tagset), Values.of(data.tagset, log_priors(data.tagset, data.lexicon))
    given = {scheme: _feature_numbers(scheme, listed, names) for scheme, listed in settings.features.items()}

    def analyser_for(lexicon: Lexicon) -> CountAnalyser:
        guessing = SuffixSettings(guess_weight=0, cutoff=settings.cutoff, candidates=settings.candidates)
        return train_analyser(data.tagset, lexicon, guessing)

    count, sets = training_sets(data, values, names, analyser_for)
    trees, met = [], {"*"}
    for number, training_set in enumerate(sets, 1):
        met.add(training_set.name)
        patterns, features = training_set.scheme.patterns, given.get(training_set.name, given.get("*"))
        if features is None and len(patterns.classes) >= _SMALLEST_SCHEME:
            features = select_features(training_set.scheme, settings.branch_size)
        if features is not None:
            members = np.arange(len(patterns.classes))
            root = from_arrays(*induce(patterns, members, np.array(features, np.int64), settings.branch_size))
            order_subtrees(root)
            compact(root, lambda feature: feature >= len(SINGLES))
            trees.append((training_set, root))
        data.progress("Growing trees", number, count)
    for scheme in sorted(given.keys() - met):
        nearest = ", ".join(difflib.get_close_matches(scheme, sorted(met), 3, 0))
        log.warning("setting features: the corpus has no scheme %r; the nearest are %s", scheme, nearest)
    return Trained(analyser_for(data.lexicon), [ForestTagger(data.tagset, data.lexicon, flatten(trees))])


def flatten(trees: list[tuple[TrainingSet, Node]]) -> Forest:
    """Lay all trees out breadth first, and turn their own numbers for values into the tagset's."""
    waiting = deque((source, root, 0, source.name) for source, root in trees)
    rows: list[tuple[int, ...]] = []
    counts, names = [], []
    while waiting:
        source, node, value, name = waiting.popleft()
        first = len(rows) + 1 + len(waiting)
        rows.append((node.feature, value, source.classes[node.label], first, first + len(node.branches)))
        counts.append({int(class_): count for class_, count in zip(source.classes, node.counts, strict=True) if count})
        names.append(name)
        for number, child in node.branches:
            value = source.feature_values[node.feature][number]
            waiting.append((source, child, value, source.value_name(node.feature, number)))
    keys = np.array([source.key for source, _ in trees], np.uint64)
    return Forest(keys, np.array(rows, np.int64).reshape(-1, 5), Rows.of(counts), names)


def _feature_numbers(scheme: str, listed: list[str], names: Names) -> list[int]:
    if len(listed) > MOST_FEATURES:
        raise SettingsError(f"setting features: scheme {scheme!r} may have at most {MOST_FEATURES}")
    for feature in listed:
        if feature not in names.features:
            nearest = ", ".join(difflib.get_close_matches(feature, names.features, 4, 0))
            raise SettingsError(
                f"setting features: scheme {scheme!r} names no feature {feature!r}; the nearest are {nearest}"
            )
    return [names.features.index(feature) for feature in listed]

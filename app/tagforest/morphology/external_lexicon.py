"""The user's lexicon, in a form small enough to serve.

Forms are kept only as hashes. Forms whose readings have the same tags and edit rules share one
*entry*, and entries with the same tags share one *class*.
"""

from dataclasses import dataclass, field

import numpy as np

from tagforest.morphology.lemmas.edits import Edit, flatten, unflatten
from tagforest.native.hashing import build_index
from tagforest.native.kernels import Array, helper
from tagforest.native.rows import Rows
from tagforest.schema.state import StateReader, Values, pack_strings


@dataclass
class ExternalLexicon:
    """The lexicon that a user gave to training, in its own tagset."""

    tags: list[str]  # the lexicon's own tagset
    keys: Array  # uint64 (forms,)
    entry_of: Array  # int32 (forms,)
    readings: Rows  # a row per entry: its own tags
    reading_edits: Array  # int32 (readings,) into `edits`, or -1 for no lemma
    edits: list[Edit]
    class_of: Array  # int32 (entries,)
    classes: Rows  # a row per class: its own tags
    mapping: Rows  # a row per own tag: the corpus's tags, and how often a word with the one has the other
    index: Array = field(init=False)

    def __post_init__(self) -> None:
        self.index = build_index(self.keys)

    def __bool__(self) -> bool:
        return len(self.keys) > 0

    @classmethod
    def empty(cls) -> "ExternalLexicon":
        """Return the external lexicon of a model that has none."""
        none, no_rows = np.zeros(0, np.int32), Rows.of([])
        return cls([], np.zeros(0, np.uint64), none, no_rows, none, [], none, no_rows, no_rows)

    def state(self) -> Values:
        return {
            "tags": pack_strings(self.tags),
            "keys": self.keys,
            "entry_of": self.entry_of,
            "readings": self.readings.state(),
            "reading_edits": self.reading_edits,
            "edits": pack_strings(flatten(self.edits)),
            "class_of": self.class_of,
            "classes": self.classes.state(),
            "mapping": self.mapping.state(),
        }

    @classmethod
    def from_state(cls, state: StateReader, corpus_tags: int) -> "ExternalLexicon":
        tags, keys, edits = state.strings("tags"), state.keys("keys"), unflatten(state.strings("edits"))
        readings = state.rows("readings", len(tags))
        classes = state.rows("classes", len(tags))
        return cls(
            tags,
            keys,
            state.integers("entry_of", readings.size, len(keys)),
            readings,
            state.integers("reading_edits", len(edits), len(readings.ids), low=-1),
            edits,
            state.integers("class_of", classes.size, readings.size),
            classes,
            state.rows("mapping", corpus_tags, len(tags)),
        )


@helper
def affinity(mapping: Rows, categories: Array, own_tag: int, tag: int) -> float:
    """Tell how well a tag of the external lexicon fits a tag of the corpus, from 0 to 1."""
    fitting = total = 0.0
    for item in range(mapping.offsets[own_tag], mapping.offsets[own_tag + 1]):
        mapped, rate = mapping.ids[item], mapping.values[item]
        total += rate
        if categories[mapped] == categories[tag]:
            fitting += rate if mapped == tag else 0.3 * rate
    return max(fitting / total, 0.01) if total > 0 else 0.05

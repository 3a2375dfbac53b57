"""The user's lexicons, in a form small enough to serve.

Forms are stored as an automaton, and found by their hashes. Forms whose readings have the same tags and edit rules
share one *entry*, and entries with the same tags share one *class*.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from tagforest.morphology.automaton import Automaton
from tagforest.morphology.lemmas.edits import Edit, flatten, unflatten
from tagforest.morphology.spelling import lower
from tagforest.native.hashing import build_index
from tagforest.native.kernels import Array, helper
from tagforest.native.rows import Rows
from tagforest.schema.state import LARGEST_COUNT, StateReader, Values, pack_strings


@dataclass
class ExternalLexicon:
    """The lexicons that a user gave to training, each in its own tagset."""

    tags: list[str]  # the lexicons' own tags, of which two may be spelled alike
    sources: Array  # int32 (tags,): the number of each one's lexicon
    forms: Automaton  # with their entries. Formats 1 and 2 kept only their keys.
    keys: Array  # uint64 (forms,)
    entry_of: Array  # int32 (forms,)
    readings: Rows  # a row per entry: its own tags
    reading_edits: Array  # int32 (readings,) into `edits`, or -1 for no lemma
    edits: list[Edit]
    class_of: Array  # int32 (entries,)
    classes: Rows  # a row per class: its own tags
    mapping: Rows  # a row per own tag: the corpus's tags, and how often a word with the one has the other
    meant: Sequence[Sequence[str]] = ()  # in training, for each own tag: the whole tags that it stands for
    index: Array = field(init=False)

    def __post_init__(self) -> None:
        self.index = build_index(self.keys)

    def __bool__(self) -> bool:
        return len(self.keys) > 0

    @classmethod
    def empty(cls) -> "ExternalLexicon":
        """Return the external lexicon of a model that has none."""
        none, no_rows = np.zeros(0, np.int32), Rows.of([])
        return cls([], none, Automaton.empty(), np.zeros(0, np.uint64), none, no_rows, none, [], none, no_rows, no_rows)

    def analyses(self, lower_case: str, entry: int) -> list[tuple[str | None, int]]:
        """Return the lemma, in lower case, and the own tag of each reading of a form with this entry."""
        span = slice(self.readings.offsets[entry], self.readings.offsets[entry + 1])
        return [
            (self.edits[edit].applied(lower_case) if edit >= 0 else None, tag)
            for edit, tag in zip(self.reading_edits[span].tolist(), self.readings.ids[span].tolist(), strict=True)
        ]

    def forms_of(self, lemmas: Collection[str], forms: Mapping[str, int]) -> Iterator[tuple[str, str, int]]:
        """Yield the form, lemma and own tag of all readings of some lower-case lemmas. `forms` has their entries."""
        rules = [set(edits.tolist()) - {-1} for edits in np.split(self.reading_edits, self.readings.offsets[1:-1])]
        for (form, entry), lower_case in zip(forms.items(), lower(list(forms)), strict=True):
            if any(self.edits[rule].applied(lower_case) in lemmas for rule in rules[entry]):
                yield from ((form, own, tag) for own, tag in self.analyses(lower_case, entry) if own and own in lemmas)

    def state(self) -> Values:
        forms = {"forms": self.forms.state()} if self.forms else {"keys": self.keys, "entry_of": self.entry_of}
        return {
            "tags": pack_strings(self.tags),
            "sources": self.sources,
            **forms,
            "readings": self.readings.state(),
            "reading_edits": self.reading_edits,
            "edits": pack_strings(flatten(self.edits)),
            "class_of": self.class_of,
            "classes": self.classes.state(),
            "mapping": self.mapping.state(),
        }

    @classmethod
    def from_state(cls, state: StateReader, corpus_tags: int) -> "ExternalLexicon":
        tags, edits = state.strings("tags"), unflatten(state.strings("edits"))
        readings = state.rows("readings", len(tags))
        classes = state.rows("classes", len(tags))
        if state.has("forms"):
            forms = Automaton.from_state(state.part("forms"), readings.size)
            keys, entry_of = forms.keys()
        else:
            forms, keys = Automaton.empty(), state.keys("keys")
            entry_of = state.integers("entry_of", readings.size, len(keys))
        has_sources = state.has("sources")
        return cls(
            tags,
            state.integers("sources", LARGEST_COUNT, len(tags)) if has_sources else np.zeros(len(tags), np.int32),
            forms,
            keys,
            entry_of,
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

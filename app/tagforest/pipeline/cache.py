"""What a model remembers between calls, within a budget that several models may share."""

import threading
import weakref
from collections.abc import Callable, Sequence
from typing import TypeVar

from tagforest.morphology.tagset import Label
from tagforest.native.growing import GrowingArray
from tagforest.output.results import Results
from tagforest.pipeline.word_table import TableSnapshot, WordTable

USUAL_BUDGET = 200_000  # in units of about 350 bytes, which is what a word type takes
STREAMING_BUDGET = 80_000
_KEPT_SHARE = 1 / 8  # of a full cache's tokens, which is enough for most of any text
_CHECKS = 64  # how often on its way to the budget a cache compares itself with the others

Changed = TypeVar("Changed")
Snapshot = tuple[TableSnapshot, list[GrowingArray]]  # of a word table and its results


class Generation:
    """Nothing is ever removed from a generation. It is replaced whole, while the calls that use it finish."""

    def __init__(self, table: WordTable, results: Results) -> None:
        self.table = table
        self.results = results
        self.without_lemmas = Results(results.label_names)
        self.lock = threading.Lock()
        self.whole = True
        self.checked_weight = 0
        self._prepared_weight = table.weight + results.weight

    @property
    def weight(self) -> int:
        """A measure of the memory that it has taken since it began."""
        return self.table.weight + self.results.weight + self.without_lemmas.weight - self._prepared_weight


class CacheBudget:
    """A limit on the word types and results that some caches hold together."""

    def __init__(self, limit: int = USUAL_BUDGET) -> None:
        self.limit = limit
        self._caches: weakref.WeakSet[WordCache] = weakref.WeakSet()
        self._lock = threading.Lock()

    def add(self, cache: "WordCache") -> None:
        """Count a cache against this budget, for as long as it lives."""
        with self._lock:
            self._caches.add(cache)

    def enforce(self, grown: Generation) -> None:
        """Thin out the heaviest cache if all together are too heavy."""
        weight = grown.weight
        if weight - grown.checked_weight > self.limit // _CHECKS:
            grown.checked_weight = weight
            with self._lock:
                weights = {cache: cache.current.checked_weight for cache in self._caches}
            if sum(weights.values()) > self.limit:
                max(weights, key=weights.__getitem__).keep_common_words()


class WordCache:
    """A model's current generation of word types and results."""

    def __init__(
        self,
        new_table: Callable[[], WordTable],
        labels: Sequence[Label],
        budget: CacheBudget,
        common_words: Callable[[], Snapshot] | None = None,
    ) -> None:
        """`common_words` gives a fresh copy of what each generation starts with."""
        self._new_table, self._labels, self._budget, self._common_words = new_table, labels, budget, common_words
        self.clear()
        budget.add(self)

    def clear(self) -> None:
        """Start a new generation."""
        self.current = self._new_generation()

    def _new_generation(self) -> Generation:
        table, results = self._new_table(), Results(self._labels)
        if self._common_words:
            types, readings = self._common_words()
            table.restore(types)
            results.restore(readings)
        return Generation(table, results)

    def keep_common_words(self) -> None:
        """Start a new generation with the commonest words of the last. They are analysed anew, all in one batch."""
        old, new = self.current, self._new_generation()
        with old.lock:
            common = old.table.common_tokens(_KEPT_SHARE) if old.whole else None
        if common:
            new.table.add_tokens(*common)
        self.current = new

    def update(self, change: Callable[..., Changed], *arguments: object) -> tuple[Generation, Changed]:
        """Call `change` with the current generation, which it has to itself, and return both."""
        while True:
            generation = self.current
            with generation.lock:
                if generation.whole:
                    generation.whole = False  # stays so if an error leaves the table half updated
                    changed = change(generation, *arguments)
                    generation.whole = True
                    break
                if generation is self.current:
                    self.clear()
        self._budget.enforce(generation)  # outside the lock, as it may take another cache's
        return generation, changed

"""What a model remembers between calls, within a budget that all models of a process share."""

import threading
import weakref
from collections.abc import Callable

from tagforest.morphology.lattice import Lattice, Notes
from tagforest.morphology.numbering import Flat
from tagforest.morphology.word_table import Tokens, WordTable
from tagforest.results.memo import Memo

BUDGET = 200_000  # word types plus results, at about 350 bytes each
STREAMING_BUDGET = 100_000  # where reading and writing take most of the time, more would buy little
_CHECKS = 64  # how often on its way to the budget a cache compares itself with the others

_caches: "weakref.WeakSet[Cache]" = weakref.WeakSet()
_caches_lock = threading.Lock()


class Generation:
    """Nothing is ever removed from a generation. It is replaced whole, while the calls that use it finish."""

    def __init__(self, table: WordTable) -> None:
        self.table = table
        self.memos: dict[type, Memo] = {}
        self.lock = threading.Lock()
        self.whole = True
        self.checked_weight = 0


class Cache:
    def __init__(self, new_table: Callable[[], WordTable]) -> None:
        self._new_table = new_table
        self.clear()
        with _caches_lock:
            _caches.add(self)

    def clear(self) -> None:
        self.current = Generation(self._new_table())

    def open(self, flat: Flat, split: bool) -> tuple[Generation, Tokens, Lattice, Notes]:
        while True:
            generation = self.current
            with generation.lock:
                if generation.whole:
                    generation.whole = False  # stays so if an error leaves the table half updated
                    opened = generation.table.open(flat, split)
                    generation.whole = True
                    _keep_to_budget(generation)
                    return generation, *opened
                if generation is self.current:
                    self.clear()


def _keep_to_budget(grown: Generation) -> None:
    """Clear the heaviest cache if all together are too heavy."""
    weight = grown.table.weight + sum(map(len, grown.memos.values()))
    if weight - grown.checked_weight > BUDGET // _CHECKS:
        grown.checked_weight = weight
        with _caches_lock:
            weights = {cache: cache.current.checked_weight for cache in _caches}
        if sum(weights.values()) > BUDGET:
            max(weights, key=weights.__getitem__).clear()

"""The results that have been made by one renderer, by token type and tags."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tagforest.lattice.alignment import TokenAlignment
from tagforest.native.growing import GrowingArray
from tagforest.native.hashing import mix
from tagforest.native.kernels import Array, kernel
from tagforest.native.simd import prefetch


class ResultMemo:
    """A type has few results, so each has a short chain of them. Using it needs the caller's lock."""

    def __init__(self) -> None:
        self._heads = GrowingArray(np.int32)  # per type: its latest result, or -1
        self._links = GrowingArray(np.int64, 2)  # per result: a key for its tags, and the type's result before it
        self._results = GrowingArray(object)

    def __len__(self) -> int:
        return self._results.size

    def results(
        self, tokens: TokenAlignment, tags: Array, type_count: int, make: Callable[[Array], list[Any]]
    ) -> list[Any]:
        """Return each token's result. `make` is given the tokens that have none yet."""
        heads, links = self._heads, self._links
        heads.reserve(type_count - heads.size)
        links.reserve(len(tokens.types))
        numbers, new_tokens = _number(
            tokens.types,
            tokens.positions,
            tokens.words,
            tags,
            heads.array,
            heads.size,
            type_count,
            links.array,
            links.size,
        )
        heads.size = type_count
        if len(new_tokens):
            links.size += len(new_tokens)
            self._results.extend(np.fromiter(make(new_tokens), object, len(new_tokens)))
        return self._results.array[numbers].tolist()


@kernel
def _number(
    types: Array,
    positions: Array,
    words: Array,
    tags: Array,
    heads: Array,
    old_types: int,
    all_types: int,
    links: Array,
    size: int,
) -> tuple[Array, Array]:
    """Return int64 (tokens,): each token's result by its number, and the tokens whose results are new."""
    heads[old_types:all_types] = -1
    numbers, new_tokens = np.empty(len(types), np.int64), np.empty(len(types), np.int64)
    new = 0
    for type_ in types:
        prefetch(links, 2 * heads[type_])
    for token, type_ in enumerate(types):
        key = np.uint64(0)  # for one word, its tag; the types of further words tell a token's splits apart
        for position in range(positions[token], positions[token + 1]):
            is_first = position == positions[token]
            key = np.uint64(tags[position]) if is_first else mix(mix(mix(key, 1), words[position]), tags[position])
        number = heads[type_]
        while number >= 0 and np.uint64(links[number, 0]) != key:
            number = links[number, 1]
        if number < 0:
            number = size + new
            links[number, 0], links[number, 1] = np.int64(key), heads[type_]
            heads[type_] = number
            new_tokens[new] = token
            new += 1
        numbers[token] = number
    return numbers, new_tokens[:new]

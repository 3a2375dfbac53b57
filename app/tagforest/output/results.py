"""What has been found for a word type under a tag. Every kind of output is made from these."""

import threading
from collections.abc import Callable, Sequence
from itertools import accumulate, chain
from typing import Any, NamedTuple

import numpy as np

from tagforest.lattice.alignment import TokenAlignment
from tagforest.morphology.tagset import Label
from tagforest.native.growing import GrowingArray
from tagforest.native.kernels import Array, kernel
from tagforest.native.simd import prefetch
from tagforest.output.token import Token, label_fields
from tagforest.text.encoded_tokens import encode

Annotate = Callable[[Array, Array], tuple[list[str], Array, list[str | None]]]  # types, tags -> forms, labels, lemmas


class Results:
    """A *result* is a form with its label and lemma. They are only ever added, so reading needs no lock."""

    def __init__(self, labels: Sequence[Label]) -> None:
        self.forms: list[str] = []
        self.lemmas: list[str | None] = []
        self.labels: list[int] = []
        self.label_names = labels
        self._lock = threading.Lock()
        self._heads = GrowingArray(np.int32)  # per type: its latest result, or -1
        self._links = GrowingArray(np.int32, 2)  # per result: its tag, and the type's result before it
        # The same results for kernels and for Python, each brought up to date when it is asked for.
        self._codes, self._rows = GrowingArray(np.uint32), GrowingArray(np.int64, 4)
        self._tokens: tuple[list[Token], list[Token]] = ([], [])
        self._fields: dict[int, dict[str, Any]] = {}

    def __len__(self) -> int:
        return len(self.forms)

    def number(self, words: Array, tags: Array, type_count: int, annotate: Annotate) -> Array:
        """Return int32 (words,): the result of each word type under its tag. `annotate` finds the new ones."""
        with self._lock:
            heads, links = self._heads, self._links
            type_count = max(type_count, heads.size)
            heads.reserve(type_count - heads.size)
            links.reserve(len(words))
            known_types, heads.size = heads.size, 0  # so an error below leaves no link to a result that is missing
            numbers, new = _number(words, tags, heads.array, known_types, type_count, links.array, links.size)
            if new.shape[1]:
                forms, labels, lemmas = annotate(new[0], new[1])
                self._append(forms, labels.tolist(), lemmas)
            heads.size = type_count
            return numbers

    def relabelled(self, result: int, label: int) -> int:
        """Add a copy of a result with another label, and return its number."""
        with self._lock:
            self._links.reserve(1)
            self._append([self.forms[result]], [label], [self.lemmas[result]])
            return len(self) - 1

    def _append(self, forms: list[str], labels: list[int], lemmas: list[str | None]) -> None:
        self.labels += labels
        self.lemmas += lemmas
        self.forms += forms
        self._links.size = len(self.forms)

    def spelled(self) -> tuple[Array, Array]:
        """Return code points, and a row for each result: its label, and where its form and lemma start and end."""
        with self._lock:
            done = self._rows.size
            if done < len(self.forms):
                pieces = list(
                    chain.from_iterable(
                        zip(self.forms[done:], [lemma or "" for lemma in self.lemmas[done:]], strict=True)
                    )
                )
                offsets, rows = (
                    np.fromiter(accumulate(map(len, pieces), initial=self._codes.size), np.int64),
                    np.empty((len(self) - done, 4), np.int64),
                )
                rows[:, 0], rows[:, 1], rows[:, 2], rows[:, 3] = (
                    self.labels[done:],
                    offsets[:-1:2],
                    offsets[1::2],
                    offsets[2::2],
                )
                self._codes.extend(encode("".join(pieces)))
                self._rows.extend(rows)
            return self._codes.array, self._rows.array

    def tokens(self, with_offsets: bool) -> list[Token]:
        """Return each result for Python. With offsets it has room for them, so that a copy need not grow."""
        with self._lock:
            tokens, fields = self._tokens[with_offsets], self._fields
            done = len(tokens)
            for label in set(self.labels[done:]).difference(fields):
                fields[label] = {"form": "", "lemma": "", **label_fields(self.label_names[label])}
            new = zip(self.forms[done:], self.lemmas[done:], self.labels[done:], strict=True)
            if with_offsets:
                tokens += [Token(fields[label], form=form, lemma=lemma, start=0, end=0) for form, lemma, label in new]
            else:
                tokens += [Token(fields[label], form=form, lemma=lemma) for form, lemma, label in new]
            return tokens


class TaggedWords(NamedTuple):
    """A batch as output sees it."""

    tokens: TokenAlignment
    numbers: Array  # int32 (words,): each word's result
    results: Results


@kernel
def _number(
    words: Array, tags: Array, heads: Array, known_types: int, all_types: int, links: Array, size: int
) -> tuple[Array, Array]:
    """A type has few results, so each has a short chain. Return their numbers, and the new ones' types and tags."""
    for type_ in range(known_types, all_types):
        heads[type_] = -1
    for type_ in words:
        prefetch(links, 2 * heads[type_])
    numbers, count = np.empty(len(words), np.int32), 0
    for position, type_ in enumerate(words):
        number = heads[type_]
        while number >= 0 and links[number, 0] != tags[position]:
            number = links[number, 1]
        if number < 0:
            number, count = size + count, count + 1
            links[number, 0], links[number, 1], heads[type_] = tags[position], heads[type_], number
        numbers[position] = number
    new = np.empty((2, count), np.int32)
    for position, number in enumerate(numbers):
        if number >= size:
            new[0, number - size], new[1, number - size] = words[position], tags[position]
    return numbers, new

"""What has been found for a word type under a tag. Every kind of output is made from these."""

import threading
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from tagforest.lattice.alignment import TokenAlignment
from tagforest.morphology.spelling import strings_of, unspell
from tagforest.morphology.tagset import Label
from tagforest.native.growing import GrowingArray
from tagforest.native.kernels import Array, Scalar, helper, kernel
from tagforest.native.simd import prefetch
from tagforest.output.token import Token

# The columns of a result. EARLIER is the same type's result before it, or -1. The form is a span of the word table's
# code points, and the lemma one of the results' own.
TAG, EARLIER, LABEL, FORM, FORM_END, LEMMA, LEMMA_END = range(7)

# Of some types under their tags: all types' rows, which start with the form's span; their labels; and their lemmas,
# each followed by a line feed.
Annotations = tuple[Array, Array, Array]


class Results:
    """A *result* is a form with its label and lemma. They are only ever added, so reading needs no lock."""

    def __init__(self, labels: Sequence[Label]) -> None:
        self.label_names = labels
        self.rows, self.lemma_codes = GrowingArray(np.int32, 7), GrowingArray(np.uint32)
        self.heads = GrowingArray(np.int32)  # per type: its latest result, or -1
        self.lock = threading.Lock()
        # The same results for Python, brought up to date when they are asked for.
        self.tokens: list[Token | None] = []
        self._forms: list[str] = []
        self._lemmas: list[str | None] = []
        self._spelled_codes = 0

    def __len__(self) -> int:
        return self.rows.size

    @property
    def weight(self) -> int:
        """A measure of the memory in use, in which a word type counts as one."""
        return (self.rows.size + 2 * len(self._forms) + 5 * len(self.tokens)) // 5 + self.lemma_codes.size // 400

    def snapshot(self, room: int) -> list[GrowingArray]:
        """Return the arrays, with room for about so many more results."""
        return [self.rows.snapshot(room), self.lemma_codes.snapshot(8 * room), self.heads.snapshot(room)]

    def restore(self, snapshot: list[GrowingArray]) -> None:
        self.rows, self.lemma_codes, self.heads = snapshot

    def number(
        self, words: Array, tags: Array, type_count: int, annotate: Callable[[Array, Array], Annotations]
    ) -> Array:
        """Return int32 (words,): the result of each word type under its tag. `annotate` finds the new ones."""
        with self.lock:
            heads, rows = self.heads, self.rows
            type_count = max(type_count, heads.size)
            heads.reserve(type_count - heads.size)
            known_types, heads.size = heads.size, 0  # so an error below leaves no link to a result that is missing
            numbers, new = find_results(
                words, tags, heads.array, known_types, type_count, rows.reserve(len(words)), rows.size
            )
            if new.shape[1]:
                types = new[0]
                self._append(types, *annotate(types, new[1]))
            heads.size = type_count
            return numbers

    def _append(self, types: Array, form_spans: Array, labels: Array, lemmas: Array) -> None:
        rows, codes = self.rows, self.lemma_codes
        fill_results(rows.array, rows.size, codes.reserve(len(lemmas)), codes.size, types, form_spans, labels, lemmas)
        codes.size += len(lemmas)
        rows.size += len(types)

    def label_of(self, result: int) -> int:
        return int(self.rows.array[result, LABEL])

    def relabelled(self, result: int, label: int) -> int:
        """Add a copy of a result with another label, and return its number."""
        with self.lock:
            row = self.rows.reserve(1)[result]
            lemma = self.lemma_codes.array[row[LEMMA] : row[LEMMA_END] + 1]
            self._append(np.zeros(1, np.int32), row[None, FORM:].copy(), np.array([label], np.int32), lemma)
            return len(self) - 1

    def strings(self, form_codes: Callable[[], Array]) -> tuple[list[str], list[str | None]]:
        """Return each result's form, and each one's lemma."""
        with self.lock:
            rows, codes = self.rows, self.lemma_codes
            forms = strings_of(form_codes(), rows.array, FORM, np.arange(len(self._forms), rows.size, dtype=np.int32))
            self._lemmas += [lemma or None for lemma in unspell(codes.array[self._spelled_codes : codes.size])]
            self._forms += forms
            self._spelled_codes = codes.size
        return self._forms, self._lemmas


class TaggedWords(NamedTuple):
    """A batch as output sees it."""

    tokens: TokenAlignment
    numbers: Array  # int32 (words,): each word's result
    results: Results
    form_codes: Callable[[], Array]  # the word table's code points, with all that any thread has added


@helper
def find_result(rows: Array, heads: Array, type_: int, tag: int) -> int:
    """Return the result of a type under a tag, or -1. A type has few results, so each has a short chain."""
    number: Scalar = np.int64(heads[type_])
    while number >= 0 and rows[number, TAG] != tag:
        number = rows[number, EARLIER]
    return number


@kernel
def find_results(
    words: Array, tags: Array, heads: Array, known_types: int, all_types: int, rows: Array, size: int
) -> tuple[Array, Array]:
    """Return the words' results, and the new ones' types and tags."""
    for type_ in range(known_types, all_types):
        heads[type_] = -1
    for position in range(len(words)):
        prefetch(rows, rows.shape[1] * heads[words[position]])
    numbers, count = np.empty(len(words), np.int32), 0
    for position in range(len(words)):
        number = find_result(rows, heads, words[position], tags[position])
        if number < 0:
            number, count = size + count, count + 1
            rows[number, TAG], rows[number, EARLIER] = tags[position], heads[words[position]]
            heads[words[position]] = number
        numbers[position] = number
    new = np.empty((2, count), np.int32)
    for position in range(len(words)):
        if numbers[position] >= size:
            new[0, numbers[position] - size], new[1, numbers[position] - size] = words[position], tags[position]
    return numbers, new


@kernel
def fill_results(
    rows: Array, size: int, codes: Array, used: int, types: Array, form_spans: Array, labels: Array, lemmas: Array
) -> None:
    """Write some `Annotations` into the rows from `size` on, and the lemmas into `codes` from `used` on."""
    at = 0
    for new in range(len(types)):
        row = rows[size + new]
        row[LABEL], row[FORM], row[FORM_END] = labels[new], form_spans[types[new], 0], form_spans[types[new], 1]
        row[LEMMA] = used + at
        while lemmas[at] != ord("\n"):
            codes[used + at] = lemmas[at]
            at += 1
        row[LEMMA_END], codes[used + at] = used + at, ord("\n")
        at += 1

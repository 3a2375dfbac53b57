"""Tagged words as Python's tokens, which a kernel builds from the results."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tagforest.morphology.tagset import NO_LABEL, Label
from tagforest.native.kernels import Array, helper, object_kernel
from tagforest.native.python_objects import (
    Object,
    called,
    item_of,
    kept,
    new_list,
    new_number,
    new_string,
    set_item,
    set_key,
    untrack,
)
from tagforest.output.added import Added
from tagforest.output.added_fields import add_fields
from tagforest.output.results import FORM, FORM_END, LABEL, LEMMA, LEMMA_END, TaggedWords
from tagforest.output.token import Token, label_fields

WordDetails = Callable[[int], dict[str, Any]]  # more fields for the word at a position, or at -1 for a blank token


class Extras(NamedTuple):
    """What was asked for besides tags and lemmas."""

    details: WordDetails | None
    added: Added | None


NO_EXTRAS = Extras(None, None)

# The items of the list that the kernel takes its constants from.
_TOKEN, _NONE, _FORM, _LEMMA, _START, _END, _WORDS, _PLAIN_FIELDS, _FIELDS_WITH_OFFSETS = range(9)
NO_OFFSETS, NO_SHIFTS = np.zeros(0, np.int64), np.zeros(1, np.int64)


class TokenBuilder:
    """A token starts as a copy of its label's fields, which have room for the others, so that it need not grow."""

    def __init__(self, labels: Sequence[Label]) -> None:
        plain = [{"form": "", "lemma": None, **label_fields(label)} for label in (*labels, NO_LABEL)]
        with_offsets = [{**fields, "start": 0, "end": 0} for fields in plain]
        self._constants = [Token, None, "form", "lemma", "start", "end", "words", plain, with_offsets]
        self._blank_label = len(labels)

    def sentences(self, tagged: TaggedWords, shifts: Array, extras: Extras = NO_EXTRAS) -> list[list[Token]]:
        """Return each sentence's tokens. `shifts` says where each sentence's text starts, or all sentences' at once."""
        ((_, codes, starts, ends, sentences), positions, _, _, _), numbers, results, form_codes = tagged
        shared, are_shared = results.tokens, shifts is NO_OFFSETS and not extras.added
        if are_shared:
            shared += [None] * (len(results) - len(shared))
        built: list[Any] = [None] * (len(sentences) - 1)
        spelled = results.rows.array, form_codes(), results.lemma_codes.array
        objects = id(built), id(self._constants), id(shared) if are_shared else 0, self._blank_label
        _build(codes, starts, ends, sentences, shifts, positions, numbers, *spelled, *objects)
        if extras.added:
            add_fields(built, sentences, positions, extras.added)
        if extras.details:
            _add_details(built, positions, extras.details)
        return built


def _add_details(sentences: list[list[Token]], positions: Array, details: WordDetails) -> None:
    """Lay more fields over each token and word. `positions` has each token's first word, followed by their number."""
    spans = pairwise(positions.tolist())
    for tokens in sentences:
        for number, (token, (first, end)) in enumerate(zip(tokens, spans, strict=False)):
            fields = {name: value for name, value in token.items() if name != "words"}
            fields |= details(first if first < end else -1)
            if end - first > 1:
                fields["words"] = [Token(word, **details(at)) for at, word in enumerate(token["words"], first)]
            tokens[number] = Token(fields)


@helper
def _new_word(constants: Object, all_fields: int, result: Array, form_codes: Array, lemma_codes: Array) -> Object:
    word = called(item_of(constants, _TOKEN), item_of(item_of(constants, all_fields), result[LABEL]))
    set_key(word, item_of(constants, _FORM), new_string(form_codes, result[FORM], result[FORM_END]))
    if result[LEMMA] < result[LEMMA_END]:
        set_key(word, item_of(constants, _LEMMA), new_string(lemma_codes, result[LEMMA], result[LEMMA_END]))
    untrack(word)
    return word


@object_kernel
def _build(
    codes: Array,
    starts: Array,
    ends: Array,
    sentences: Array,
    shifts: Array,
    positions: Array,
    numbers: Array,
    results: Array,
    form_codes: Array,
    lemma_codes: Array,
    built: Object,
    constants: Object,
    shared: Object,
    blank_label: int,
) -> None:
    """Fill the list `built`. `shared`, unless 0, has each result's plain token, or None until that is needed."""
    has_offsets = len(shifts) > 0
    all_fields = _FIELDS_WITH_OFFSETS if has_offsets else _PLAIN_FIELDS
    for sentence in range(len(sentences) - 1):
        shift = shifts[min(sentence, len(shifts) - 1)] if has_offsets else 0
        tokens = new_list(sentences[sentence + 1] - sentences[sentence])
        for at in range(sentences[sentence], sentences[sentence + 1]):
            first, size = positions[at], positions[at + 1] - positions[at]
            if size == 1 and shared:
                token = item_of(shared, numbers[first])
                if token == item_of(constants, _NONE):
                    token = _new_word(constants, all_fields, results[numbers[first]], form_codes, lemma_codes)
                    set_item(shared, numbers[first], token)
                token = kept(token)
            elif size:
                token = _new_word(constants, all_fields, results[numbers[first]], form_codes, lemma_codes)
            else:
                token = called(item_of(constants, _TOKEN), item_of(item_of(constants, all_fields), blank_label))
            if has_offsets:
                set_key(token, item_of(constants, _START), new_number(starts[at] - shift))
                set_key(token, item_of(constants, _END), new_number(ends[at] - shift))

            # A contraction has its first word's fields, its own form, and its words.
            if size != 1:
                set_key(token, item_of(constants, _FORM), new_string(codes, starts[at], ends[at]))
            if size > 1:
                words = new_list(size)
                for word in range(size):
                    result = results[numbers[first + word]]
                    set_item(words, word, _new_word(constants, _PLAIN_FIELDS, result, form_codes, lemma_codes))
                set_key(token, item_of(constants, _WORDS), words)
            set_item(tokens, at - sentences[sentence], token)
        set_item(built, sentence, tokens)

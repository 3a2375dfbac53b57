"""Giving Python's tokens what was added to their words."""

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
    value_of,
)
from tagforest.output.added import Added, Lines
from tagforest.output.token import Token

_CONSTANTS = ["terms", "parts", "stop", "phrase", "text", "lemma", "first", "last", "words", True, Token, {}]
_TERMS, _PARTS, _STOP, _PHRASE, _TEXT, _LEMMA, _FIRST, _LAST, _WORDS, _TRUE, _TOKEN, _NOTHING = range(len(_CONSTANTS))


def add_fields(sentences: list[list[Token]], first_tokens: Array, positions: Array, added: Added) -> None:
    """The tokens must be new ones, which nothing else shares."""
    _add_fields(id(sentences), first_tokens, positions, added, id(_CONSTANTS))


@helper
def _line_end(lines: Lines, start: int) -> int:
    while lines.codes[start] != ord("\n"):
        start += 1
    return start


@helper
def _new_strings(lines: Lines, first: int, end: int) -> Object:
    count, start = 0, lines.offsets[first]
    for at in range(start, lines.offsets[end]):
        count += lines.codes[at] == ord("\n")
    strings = new_list(count)
    for item in range(count):
        stop = _line_end(lines, start)
        set_item(strings, item, new_string(lines.codes, start, stop))
        start = stop + 1
    untrack(strings)
    return strings


@helper
def _fill(token: Object, added: Added, first: int, end: int, constants: Object) -> None:
    """Give a token or a word the fields of the words from `first` up to `end`."""
    terms, parts, stops = added.terms.terms, added.terms.parts, added.terms.stops
    spans, phrases = added.phrases.spans, added.phrases.lines
    if len(terms.offsets):
        set_key(token, item_of(constants, _TERMS), _new_strings(terms, first, end))
        if parts.offsets[first] < parts.offsets[end]:
            set_key(token, item_of(constants, _PARTS), _new_strings(parts, first, end))
        is_stop = first < end
        for position in range(first, end):
            is_stop &= stops[position]
        if is_stop:
            set_key(token, item_of(constants, _STOP), kept(item_of(constants, _TRUE)))
    for head in range(first, end if len(spans) else first):
        if spans[head, 0] >= 0:
            phrase, start = called(item_of(constants, _TOKEN), item_of(constants, _NOTHING)), phrases.offsets[head]
            middle = _line_end(phrases, start)
            set_key(phrase, item_of(constants, _TEXT), new_string(phrases.codes, start, middle))
            set_key(
                phrase, item_of(constants, _LEMMA), new_string(phrases.codes, middle + 1, phrases.offsets[head + 1] - 1)
            )
            set_key(phrase, item_of(constants, _FIRST), new_number(spans[head, 0]))
            set_key(phrase, item_of(constants, _LAST), new_number(spans[head, 1]))
            untrack(phrase)
            set_key(token, item_of(constants, _PHRASE), phrase)


@object_kernel
def _add_fields(sentences: Object, first_tokens: Array, positions: Array, added: Added, constants: Object) -> None:
    for sentence in range(len(first_tokens) - 1):
        for at in range(first_tokens[sentence], first_tokens[sentence + 1]):
            token = item_of(item_of(sentences, sentence), at - first_tokens[sentence])
            first, size = positions[at], positions[at + 1] - positions[at]
            _fill(token, added, first, first + size, constants)
            for word in range(size if size > 1 else 0):
                own = item_of(value_of(token, item_of(constants, _WORDS)), word)
                _fill(own, added, first + word, first + word + 1, constants)
            if size == 1:
                untrack(token)

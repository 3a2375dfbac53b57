"""From tagged words to the bytes of any format, with no Python object for a word."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tagforest.native.kernels import Array, helper, kernel
from tagforest.native.rows import offsets_of
from tagforest.output import results
from tagforest.output.added import Added
from tagforest.output.added_cells import NO_CELLS, cells_of
from tagforest.output.escaping import changes_in_cell, put, put_bytes, put_number, put_spaces, put_text
from tagforest.output.frames import (
    DOCUMENT,
    ENDS_DOCUMENT,
    NUMBER,
    NUMBER_IN_DOCUMENT,
    SHIFT,
    SPACES_END,
    SPACES_START,
    STARTS_PARAGRAPH,
)
from tagforest.output.results import TaggedWords
from tagforest.output.templates import (
    ADDED,
    AS_CSV,
    BARE_MISC,
    BEFORE_LEMMA,
    CONTRACTION_END,
    CONTRACTION_START,
    END,
    END_OF_ROW,
    FORM,
    ID,
    INNER_WORD,
    LABEL,
    LAST_WORD,
    LEMMA,
    MISC,
    NEW,
    NO_LEMMA,
    SENTENCE,
    SENTENCE_END,
    SENTENCE_START,
    SEPARATOR,
    SINGLE_WORD,
    SPACE_AFTER,
    START,
    TEXT,
    TOKEN,
    TOKEN_ADDED,
    WORD,
    Templates,
)

_BYTES_PER_TOKEN = 200  # a first guess
_WORDS = (b"SpaceAfter=No|", b"SpacesAfter=", b"SpacesBefore=", b"SpacesInToken=", b"# newpar\n")
_NO_SPACE, _AFTER, _BEFORE, _INSIDE, _NEW_PARAGRAPH = range(len(_WORDS))
_WORD_BYTES, _WORD_OFFSETS = np.frombuffer(b"".join(_WORDS), np.uint8), offsets_of([len(word) for word in _WORDS])


class DocumentIds(NamedTuple):
    """What `{id}` writes for each document, and then what `{end_of_row}` writes for each."""

    data: Array  # uint8
    offsets: Array  # int64 (2 * documents + 1,)

    @staticmethod
    def of(ids: Sequence[bytes], ends: Sequence[bytes] = ()) -> "DocumentIds":
        pieces = [*ids, *(ends or [b""] * len(ids))]
        return DocumentIds(np.frombuffer(b"".join(pieces), np.uint8), offsets_of([len(piece) for piece in pieces]))


NO_IDS = DocumentIds.of([b""])


def render(
    tagged: TaggedWords, templates: Templates, frames: Array, ids: DocumentIds = NO_IDS, added: Added | None = None
) -> tuple[bytes, Array]:
    """Return a batch in a format, and int64 (sentences + 1,): where each sentence starts in it."""
    tokens, room = tagged.tokens, _BYTES_PER_TOKEN * (len(tagged.numbers) + len(frames))
    spelled = tagged.form_codes(), tagged.results.lemma_codes.array, tagged.results.rows.array
    cells = cells_of(added, tokens.positions, templates.escaping) if added else NO_CELLS
    batch = (*tokens.encoded[1:], tokens.positions, tagged.numbers, *spelled, frames, *ids, *cells)
    while True:
        out = np.empty(room + len(cells.data), np.uint8)
        offsets = _render(batch, templates, out)
        room = int(offsets[-1])
        if room <= len(out):
            return out[:room].tobytes(), offsets


class _Batch(NamedTuple):
    codes: Array  # these four are those of `EncodedTokens`
    starts: Array
    ends: Array
    sentences: Array
    positions: Array  # int64 (tokens + 1,): each token's first word
    numbers: Array  # int32 (words,): each word's row of `results`
    form_codes: Array
    lemma_codes: Array
    results: Array  # `Results.rows`
    frames: Array
    id_data: Array
    id_offsets: Array
    cell_data: Array  # these two are those of `Cells`
    cell_offsets: Array


@helper
def _put_word(out: Array, at: int, word: int) -> int:
    return put_bytes(out, at, _WORD_BYTES, _WORD_OFFSETS[word], _WORD_OFFSETS[word + 1])


@helper
def _put_added(out: Array, at: int, batch: _Batch, item: int) -> int:
    if not len(batch.cell_offsets) or item < 0:
        return at
    return put_bytes(out, at, batch.cell_data, batch.cell_offsets[item], batch.cell_offsets[item + 1])


@helper
def _put_spacing(out: Array, at: int, batch: _Batch, sentence: int, token: int, is_exact: bool) -> int:
    """Write whether a space follows a token, and if asked all that is needed to rebuild the text exactly."""
    frame, start, end = batch.frames[sentence], batch.starts[token], batch.ends[token]
    is_last = token + 1 == batch.sentences[sentence + 1]
    before = frame[SPACES_START] if token == batch.sentences[sentence] else start
    after = frame[SPACES_END] if is_last else batch.starts[token + 1]
    # SpaceAfter=No may not stand before a new document, so at the end of one with an id an empty SpacesAfter does.
    has_id = batch.id_offsets[frame[DOCUMENT] + 1] > batch.id_offsets[frame[DOCUMENT]]
    is_unspaced = after == end and not (is_last and frame[ENDS_DOCUMENT] and has_id)
    at = _put_word(out, at, _NO_SPACE) if is_unspaced else at
    for word in range(_AFTER, _INSIDE + 1 if is_exact else _AFTER):
        if word == _AFTER:
            is_needed, left, right = not is_unspaced and (after != end + 1 or batch.codes[end] != ord(" ")), end, after
        elif word == _BEFORE:
            is_needed, left, right = before < start, before, start
        else:
            is_needed, left, right = changes_in_cell(batch.codes, start, end), start, end
        if is_needed:
            at = put(out, put_spaces(out, _put_word(out, at, word), batch.codes, left, right), ord("|"))
    return at


@helper
def _put_literal(out: Array, at: int, templates: Templates, template: int) -> int:
    first, end = templates.first_steps[template], templates.first_steps[template + 1]
    return (
        put_bytes(out, at, templates.literals, templates.steps[first, 0], templates.steps[first, 1])
        if first < end
        else at
    )


@helper
def _fill(
    out: Array,
    at: int,
    templates: Templates,
    template: int,
    batch: _Batch,
    sentence: int,
    token: int,
    position: int,
    word: int,
) -> int:
    """Write one template. `position` is the word's in the batch, or -1 for a blank token, and `word` its number."""
    frame, result = batch.frames[sentence], batch.numbers[position] if position >= 0 else -1
    for step in range(templates.first_steps[template], templates.first_steps[template + 1]):
        at = put_bytes(out, at, templates.literals, templates.steps[step, 0], templates.steps[step, 1])
        field = templates.steps[step, 2]
        if field == LEMMA:
            has_lemma = result >= 0 and batch.results[result, results.LEMMA] < batch.results[result, results.LEMMA_END]
            at = _put_literal(out, at, templates, BEFORE_LEMMA if has_lemma else NO_LEMMA)
            field = LEMMA if has_lemma else -1
        if field == LEMMA or (field == FORM and result >= 0):
            codes, column = (batch.lemma_codes, results.LEMMA) if field == LEMMA else (batch.form_codes, results.FORM)
            start, end = batch.results[result, column], batch.results[result, column + 1]
            at = put_text(out, at, codes, start, end, templates.escaping)
        elif field in (FORM, TOKEN, TEXT):
            # The text of a sentence has one space wherever there was any, or between all tokens if there was no text.
            end = batch.sentences[sentence + 1] if field == TEXT else token + 1
            for own in range(token, end):
                if own > token and (batch.ends[own - 1] < batch.starts[own] or not frame[SPACES_END]):
                    at = put(out, at, ord(" "))
                at = put_text(out, at, batch.codes, batch.starts[own], batch.ends[own], templates.escaping)
        elif field == LABEL:
            label = batch.results[result, results.LABEL] if result >= 0 else len(templates.label_offsets) - 2
            at = put_bytes(
                out, at, templates.literals, templates.label_offsets[label], templates.label_offsets[label + 1]
            )
        elif field in (WORD, LAST_WORD, START, END, SENTENCE):
            number = word
            if field == LAST_WORD:
                number = word + batch.positions[token + 1] - batch.positions[token] - 1
            elif field == SENTENCE:
                number = frame[NUMBER_IN_DOCUMENT if templates.escaping >= AS_CSV else NUMBER]
            elif field != WORD:
                number = (batch.starts[token] if field == START else batch.ends[token]) - frame[SHIFT]
            at = put_number(out, at, number)
        elif field in (MISC, SPACE_AFTER, BARE_MISC):
            first = at  # each entry ends with a bar
            at = _put_spacing(out, at, batch, sentence, token, field == MISC) if field != BARE_MISC else at
            at = _put_added(out, at, batch, position if template != CONTRACTION_START else -1)
            at = at - 1 if at > first else put(out, at, ord("_"))
        elif field in (ADDED, TOKEN_ADDED):
            is_word = position >= 0 and (field == ADDED or template == SINGLE_WORD)
            at = _put_added(out, at, batch, position if is_word else len(batch.numbers) + token)
        elif field == END_OF_ROW:
            own = len(batch.id_offsets) // 2 + frame[DOCUMENT]
            at = put_bytes(out, at, batch.id_data, batch.id_offsets[own], batch.id_offsets[own + 1])
        elif field == ID or (field == NEW and frame[STARTS_PARAGRAPH]):
            if field == ID or frame[NUMBER_IN_DOCUMENT] == 1:
                at = put_bytes(
                    out, at, batch.id_data, batch.id_offsets[frame[DOCUMENT]], batch.id_offsets[frame[DOCUMENT] + 1]
                )
            at = _put_word(out, at, _NEW_PARAGRAPH) if field == NEW else at
    return at


@helper
def _next_template(template: int, size: int, piece: int, is_last_token: bool) -> int:
    """After a template for the `piece`th word of a token with `size` words, return the next one's kind."""
    if template == CONTRACTION_START:
        return INNER_WORD
    if template == INNER_WORD:
        return SEPARATOR if piece + 1 < size else CONTRACTION_END
    if template in (SINGLE_WORD, CONTRACTION_END):
        return SENTENCE_END if is_last_token else SEPARATOR
    return INNER_WORD if piece else CONTRACTION_START if size > 1 else SINGLE_WORD


@kernel
def _render(arrays: tuple[Array, ...], templates: Templates, out: Array) -> Array:
    """Write as much of a `_Batch` as fits into `out`. Return where each sentence starts, and the last ends."""
    batch = _Batch(*arrays)
    offsets, at = np.zeros(len(batch.sentences), np.int64), 0
    for sentence in range(len(batch.frames)):
        token, end = batch.sentences[sentence], batch.sentences[sentence + 1]
        template, piece, word = SENTENCE_START, 0, 1
        # One loop takes all templates in turn, so that `_fill` is compiled only once.
        while token < end or templates.writes_empty_sentences:
            size = batch.positions[token + 1] - batch.positions[token] if token < end else 0
            at = _fill(
                out,
                at,
                templates,
                template,
                batch,
                sentence,
                token,
                batch.positions[token] + piece if size else -1,
                word,
            )
            if template == SENTENCE_END:
                break
            if template == SEPARATOR:
                token, piece, word = (token, piece + 1, word + 1) if piece + 1 < size else (token + 1, 0, word + 1)
                size = batch.positions[token + 1] - batch.positions[token]
            template = _next_template(template, size, piece, token + 1 == end) if token < end else SENTENCE_END
        offsets[sentence + 1] = at
    return offsets

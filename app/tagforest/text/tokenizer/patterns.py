"""Patterns that hold in any language. Each names a *situation*, for which a corpus may learn another convention."""

import numpy as np

from tagforest.native.kernels import Array, helper, kernel
from tagforest.text.tokenizer.atoms import (
    GAP,
    INITIAL,
    LOWER_WORD,
    MARKS,
    NO_GAP,
    NUMBER,
    PARAGRAPH,
    TITLE_WORD,
    Pieces,
    gap_before,
    has_dot,
    is_one_of,
    is_word,
    sign_at,
)
from tagforest.text.tokenizer.layout import CLOSERS, marker_length
from tagforest.text.tokenizer.vocabulary import (
    ABBREVIATION,
    CAPITAL_ABBREVIATION,
    FREQUENT_STARTER,
    USUALLY_LOWER,
    Vocabulary,
    traits_of,
)

# What lies between two atoms. Inside the patterns from HANDLE on they are joined by default.
(
    ORDINARY, DOT_AT_END, INITIAL_AT_END, NUMBER_AT_END, NUMBER_GOING_ON, NUMBER_BEFORE_NAME, DIGIT_GROUP,
    HANDLE, FILE_NAME, INNER_MARK, EMOTICON, DOTTED_LETTERS, ABBREVIATION_GOING_ON, ABBREVIATION_AT_END,
) = range(14)  # fmt: skip

_SIGILS, _INNER_MARKS = tuple(map(ord, "@#")), tuple(map(ord, ":*"))
_IN_NAME = tuple(map(ord, "._-"))
_EYES, _NOSES, _MOUTHS = (tuple(map(ord, signs)) for signs in (":;=", "-'", ")(/|*]["))
_OPENERS = tuple(map(ord, "\"'«»([¿¡"))
_MOUTH_LETTERS = tuple(map(ord, "dpo"))
_LONGEST_NAME = 24  # in atoms
EXTENSIONS = (  # of files, and of the commonest hosts
    "avi bmp com cpp css csv dll doc docx edu exe gif gov gz htm html io jpeg jpg js json log md mov mp net org pdf "
    "png ppt pptx py rar rtf sh sql svg tar tex tif tsv txt wav xls xlsx xml yaml yml zip"
)


@helper
def _touches(atoms: Pieces, at: int) -> bool:
    return gap_before(atoms, at) == NO_GAP


@helper
def _is_alphanumeric(atoms: Pieces, at: int) -> bool:
    return 0 <= at < len(atoms.shapes) and bool(atoms.shapes[at] <= NUMBER)


@helper
def _handle_end(atoms: Pieces, at: int) -> int:
    """`@sam_1` or `#weekend`."""
    if not (is_one_of(sign_at(atoms, at), _SIGILS) and _touches(atoms, at + 1) and is_word(atoms, at + 1)):
        return at
    end = at + 2
    while _touches(atoms, end) and (_is_alphanumeric(atoms, end) or sign_at(atoms, end) == ord("_")):
        end += 1
    return end


@helper
def _file_name_end(atoms: Pieces, at: int, extensions: Vocabulary) -> int:
    """`report_v2.pdf`, `example.com` or `snake_case`."""
    end, next_, is_plain = at, at + 1, True
    while _is_alphanumeric(atoms, next_ - 1) and _touches(atoms, next_) and next_ < at + _LONGEST_NAME:
        sign = sign_at(atoms, next_)
        if sign and not (
            is_one_of(sign, _IN_NAME) and _touches(atoms, next_ + 1) and _is_alphanumeric(atoms, next_ + 1)
        ):
            break
        next_, is_plain = next_ + 1 + (sign != 0), is_plain and sign in (0, ord("_"))
        is_extension = sign == ord(".") and atoms.shapes[next_ - 1] != TITLE_WORD
        if (is_extension and traits_of(extensions, atoms.keys[next_ - 1])) or (is_plain and sign):
            end = next_
    return end


@helper
def _inner_mark_end(atoms: Pieces, at: int) -> int:
    """`Lehrer:innen`: a word, a mark and a short ending."""
    is_marked = is_word(atoms, at) and _touches(atoms, at + 1) and is_one_of(sign_at(atoms, at + 1), _INNER_MARKS)
    has_ending = is_marked and _touches(atoms, at + 2) and atoms.shapes[at + 2] == LOWER_WORD
    return at + 3 if has_ending and atoms.ends[at + 2] - atoms.starts[at + 2] <= 5 and atoms.lengths[at] > 2 else at


@helper
def _emoticon_end(atoms: Pieces, at: int, folded: Array) -> int:
    """`:)`, `;-))`, `:D`, `<3` or `^_^`."""
    first, end = sign_at(atoms, at), at + 1
    if not _touches(atoms, end):
        return at
    if first == ord("^"):
        end += sign_at(atoms, end) == ord("_") and _touches(atoms, end + 1)
        return end + 1 if sign_at(atoms, end) == ord("^") else at
    if first == ord("<"):
        is_heart = atoms.lengths[end] == 1 and folded[atoms.starts[end]] == ord("3") and not _touches(atoms, at)
        return end + 1 if is_heart else at
    if not is_one_of(first, _EYES):
        return at
    end += is_one_of(sign_at(atoms, end), _NOSES) and _touches(atoms, end + 1)
    mouth = sign_at(atoms, end)
    is_letter = is_word(atoms, end) and atoms.lengths[end] == 1 and is_one_of(folded[atoms.starts[end]], _MOUTH_LETTERS)
    if not (is_one_of(mouth, _MOUTHS) or (is_letter and not _touches(atoms, at))):
        return at
    while mouth and _touches(atoms, end + 1) and sign_at(atoms, end + 1) == mouth:
        end += 1
    return at if _touches(atoms, end + 1) and _is_alphanumeric(atoms, end + 1) else end + 1


@helper
def _dotted_letters_end(atoms: Pieces, at: int) -> int:
    """`a.m.`, `U.S.A.` or `Ph.D.`, up to its last letter."""
    end, single_letters = at, 0
    while is_word(atoms, end) and atoms.lengths[end] <= 2 and (end == at or _touches(atoms, end)):
        single_letters += atoms.lengths[end] == 1
        if not has_dot(atoms, end):
            return (
                end + 1
                if end > at and single_letters > 1 and atoms.lengths[end] == 1
                else end - 1
                if end > at + 2
                else at
            )
        end += 2
    return end - 1 if end > at + 2 and single_letters else at


@helper
def next_word(atoms: Pieces, at: int) -> int:
    """Skip the quotes and brackets from an atom on. Return the next atom of the paragraph, or -1."""
    for next_ in range(at, at + 4):
        if gap_before(atoms, next_) == PARAGRAPH:
            break
        if not (is_one_of(sign_at(atoms, next_), _OPENERS) or is_one_of(sign_at(atoms, next_), CLOSERS)):
            return next_
    return -1


@helper
def _is_abbreviation(atoms: Pieces, traits: Array, at: int) -> bool:
    return bool(traits[at] & ABBREVIATION or (traits[at] & CAPITAL_ABBREVIATION and atoms.shapes[at] != LOWER_WORD))


@helper
def _dot_situation(atoms: Pieces, traits: Array, at: int, is_dotted: bool) -> int:
    """Judge the dot after a word or a number, by that and by whether the next word needs its capital."""
    after = next_word(atoms, at + 2)
    is_capital = after >= 0 and TITLE_WORD <= atoms.shapes[after] <= INITIAL
    is_short_form = (
        is_capital and has_dot(atoms, after) and (atoms.lengths[after] == 1 or _is_abbreviation(atoms, traits, after))
    )
    looks_first = after < 0 or (is_capital and not is_short_form and bool(traits[after] & USUALLY_LOWER))
    surely_first = after < 0 or (looks_first and bool(traits[after] & FREQUENT_STARTER))

    if atoms.shapes[at] == NUMBER:
        if atoms.gaps[at] == PARAGRAPH and marker_length(atoms, at):
            return NUMBER_GOING_ON
        if surely_first and after >= 0:  # so that ordinals before capitalised adjectives cannot teach otherwise
            return DOT_AT_END
        if looks_first or (is_capital and atoms.lengths[at] > 3):
            return NUMBER_AT_END
        return NUMBER_BEFORE_NAME if is_capital else NUMBER_GOING_ON if atoms.lengths[at] <= 3 else ORDINARY
    is_letter = atoms.lengths[at] == 1 and not (_touches(atoms, at) and not is_one_of(sign_at(atoms, at - 1), _OPENERS))
    if is_dotted or _is_abbreviation(atoms, traits, at):
        # A title, such as "Prof.", stands before names that may be words too.
        ends = looks_first if atoms.shapes[at] == LOWER_WORD and atoms.lengths[at] > 1 else surely_first
        return ABBREVIATION_AT_END if ends else ABBREVIATION_GOING_ON
    if is_letter and atoms.shapes[at] == INITIAL:
        return INITIAL_AT_END if surely_first else ABBREVIATION_GOING_ON
    if is_letter and after >= 0 and is_word(atoms, after) and atoms.lengths[after] <= 2 and has_dot(atoms, after):
        return ABBREVIATION_GOING_ON  # like "z. B."
    return DOT_AT_END if looks_first else ORDINARY


@kernel
def find_situations(atoms: Pieces, traits: Array, folded: Array, extensions: Vocabulary) -> Array:
    """Return uint8 (atoms,): the situation before each atom."""
    situations, at = np.zeros(len(atoms.keys), np.uint8), 0
    while at < len(situations):
        end, situation = at, ORDINARY
        if _touches(atoms, at + 1):
            is_inside = _touches(atoms, at) and _is_alphanumeric(atoms, at - 1)
            if atoms.shapes[at] == MARKS:
                end, situation = _emoticon_end(atoms, at, folded), EMOTICON
                if end == at and not is_inside:
                    end, situation = _handle_end(atoms, at), HANDLE
            elif not is_inside:
                end, situation = _file_name_end(atoms, at, extensions), FILE_NAME
                if end == at:
                    end, situation = _inner_mark_end(atoms, at), INNER_MARK
                if end == at:
                    end, situation = _dotted_letters_end(atoms, at), DOTTED_LETTERS
        for inside in range(at + 1, end):
            situations[inside] = situation
        last = max(end - 1, at)
        if has_dot(atoms, last) and atoms.shapes[last] <= NUMBER:
            situations[last + 1] = _dot_situation(atoms, traits, last, situation == DOTTED_LETTERS and last > at)
        elif atoms.shapes[last] == NUMBER and gap_before(atoms, last + 1) == GAP and atoms.lengths[last] <= 3:
            is_group = atoms.shapes[last + 1] == NUMBER and atoms.lengths[last + 1] == 3
            situations[last + 1] = DIGIT_GROUP if is_group else ORDINARY
        at = last + 1
    return situations

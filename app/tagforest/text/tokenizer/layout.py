"""Deciding from a paragraph's layout which of its line breaks end a sentence."""

from typing import NamedTuple

from tagforest.native.hashing import mix
from tagforest.native.kernels import Array, helper, kernel
from tagforest.text.tokenizer.atoms import (
    CHARACTER,
    GAP,
    INITIAL,
    LINE,
    LOWER_WORD,
    NO_GAP,
    NUMBER,
    PARAGRAPH,
    TITLE_WORD,
    Pieces,
    gap_before,
    is_one_of,
    is_word,
    sign_at,
)
from tagforest.text.tokenizer.vocabulary import (
    NEVER_LAST,
    SEEN,
    USUALLY_LOWER,
    Vocabulary,
    traits_of,
)

BY_LAYOUT, AS_SENTENCE_END, AS_SPACE = range(3)  # the values of `LineBreaks`, in their order

_NARROWEST, _WIDEST = 24, 200  # the columns at which text is wrapped
_USUAL_WRAPPING = 50
_FULL = 0.85  # of the widest line; type that is not fixed-width leaves lines uneven
WIDE_SIGNS = 0x3000  # from here on lie the signs that need no space after them
STOPS = tuple(map(ord, ".!?…。！？؟।"))
CLOSERS = tuple(map(ord, "\"'»«)]」』）"))
_GOING_ON = tuple(map(ord, ",;(–—/&、，"))
_BULLETS = tuple(map(ord, "-*+•‣◦▪·–—→#"))
_HYPHENS = (ord("-"), ord("¬"))


class _Paragraph(NamedTuple):
    width: int
    is_wrapped: bool  # beyond doubt
    is_prose: bool  # unlike chat and lists, it has stops and capitals
    markers: int  # the lines that start as list items do


@helper
def marker_length(atoms: Pieces, at: int) -> int:
    """Return how many atoms the marker of a list item has that starts at one, like `-`, `2.` or `b)`, or 0."""
    if is_one_of(sign_at(atoms, at), _BULLETS):
        return int(gap_before(atoms, at + 1) == GAP)
    is_number = atoms.shapes[at] == NUMBER and atoms.lengths[at] <= 2
    is_letter, closer = is_word(atoms, at) and atoms.lengths[at] == 1, sign_at(atoms, at + 1)
    fits = (is_number and closer == ord(".")) or ((is_number or is_letter) and closer == ord(")"))
    return 2 if fits and gap_before(atoms, at + 1) == NO_GAP and gap_before(atoms, at + 2) == GAP else 0


@helper
def _is_unspaced(atoms: Pieces, at: int) -> bool:
    """Tell whether the atoms around a boundary belong to a script without spaces."""
    is_wide = atoms.shapes[at - 1] == CHARACTER or WIDE_SIGNS <= sign_at(atoms, at - 1) <= 0xFFEF
    return bool(is_wide and (atoms.shapes[at] == CHARACTER or WIDE_SIGNS <= sign_at(atoms, at) <= 0xFFEF))


@helper
def _is_full(atoms: Pieces, line: int, next_line: int, width: int) -> bool:
    """Tell whether wrapping explains a break: the next line's first word would not have fitted before it."""
    last = next_line
    while gap_before(atoms, last + 1) == NO_GAP and atoms.shapes[last] != CHARACTER:
        last += 1
    needed = atoms.ends[next_line - 1] - atoms.starts[line] + 1 + atoms.ends[last] - atoms.starts[next_line]
    narrowest = _NARROWEST // 2 if _is_unspaced(atoms, next_line) else _NARROWEST
    return narrowest <= width <= _WIDEST and bool(needed > _FULL * width)


@helper
def _survey(atoms: Pieces, first: int, end: int) -> _Paragraph:
    width = markers = breaks = full = 0
    line, has_stop = first, sign_at(atoms, end - 1) == ord(":")
    for at in range(first, end):
        has_stop |= is_one_of(sign_at(atoms, at), STOPS) and (
            gap_before(atoms, at + 1) != NO_GAP or atoms.keys[at] >= WIDE_SIGNS
        )
        if atoms.gaps[at] >= LINE:
            line, markers = at, markers + (marker_length(atoms, at) > 0)
        width = max(width, atoms.ends[at] - atoms.starts[line])
    line = first
    for at in range(first + 1, end):
        if atoms.gaps[at] == LINE:
            line, breaks, full = at, breaks + 1, full + _is_full(atoms, line, at, width)
    has_capital = False
    for at in range(first, end):
        has_capital |= TITLE_WORD <= atoms.shapes[at] <= INITIAL or atoms.shapes[at] == CHARACTER
    is_prose = has_stop and (has_capital or is_one_of(sign_at(atoms, end - 1), STOPS))
    return _Paragraph(width, full >= (2 if is_prose else 4) and 4 * full >= 3 * breaks, is_prose, markers)


@helper
def _ends_sentence(atoms: Pieces, traits: Array, line: int, at: int, paragraph: _Paragraph) -> bool:
    """Judge the break between the line that starts at `line` and the one that starts at `at`."""
    before, is_full = sign_at(atoms, at - 1), _is_full(atoms, line, at, paragraph.width)
    if marker_length(atoms, at) and (paragraph.markers > 1 or not is_full or before == ord(":")):
        return True
    goes_on = is_one_of(before, _GOING_ON) or bool(traits[at - 1] & NEVER_LAST)
    if atoms.shapes[at] == LOWER_WORD and paragraph.is_prose:
        return False
    if not is_full:
        return not (goes_on and (atoms.shapes[at] == LOWER_WORD or not before))
    if goes_on or paragraph.is_wrapped:
        return False
    # A heading or an item may be as long as a full line. Then a capital that the word does not need gives it away.
    is_needless_capital = atoms.shapes[at] == TITLE_WORD and bool(traits[at] & USUALLY_LOWER) and not before
    is_list_or_chat = not paragraph.is_prose and (paragraph.width < _USUAL_WRAPPING or atoms.shapes[at] == LOWER_WORD)
    return is_needless_capital or is_list_or_chat


@helper
def _is_broken_word(atoms: Pieces, traits: Array, at: int, vocabulary: Vocabulary, folded: Array) -> bool:
    """Tell whether a hyphen and a line break lie inside one word. In `well-` `known` they lie between two."""
    if not (is_one_of(sign_at(atoms, at - 1), _HYPHENS) and atoms.gaps[at - 1] == NO_GAP and is_word(atoms, at - 2)):
        return False
    if atoms.shapes[at] != LOWER_WORD:
        return False
    key = atoms.keys[at - 2]
    for letter in range(atoms.starts[at], atoms.ends[at]):
        key = mix(key, folded[letter])
    return traits_of(vocabulary, key) > 0 or not traits[at - 2] & traits[at] & SEEN


@kernel
def resolve_lines(
    atoms: Pieces, traits: Array, lines: int, vocabulary: Vocabulary, folded: Array, glued: Array
) -> None:
    """Turn each LINE gap into a GAP or a PARAGRAPH, or set `glued`, bool (atoms,), for a word that it breaks."""
    first = 0
    while first < len(atoms.keys):
        end, has_lines = first + 1, False
        while gap_before(atoms, end) != PARAGRAPH:
            end, has_lines = end + 1, has_lines or atoms.gaps[end] == LINE
        if has_lines:
            paragraph, line = _survey(atoms, first, end), first
            for at in range(first + 1, end):
                if atoms.gaps[at] == LINE:
                    if lines != AS_SENTENCE_END and _is_broken_word(atoms, traits, at, vocabulary, folded):
                        atoms.gaps[at], glued[at - 1], glued[at] = NO_GAP, True, True
                    elif lines == BY_LAYOUT:
                        atoms.gaps[at] = PARAGRAPH if _ends_sentence(atoms, traits, line, at, paragraph) else GAP
                    else:
                        atoms.gaps[at] = PARAGRAPH if lines == AS_SENTENCE_END else GAP
                    if atoms.gaps[at] == GAP and _is_unspaced(atoms, at):
                        atoms.gaps[at] = NO_GAP  # such text is wrapped anywhere
                    line = at
        first = end

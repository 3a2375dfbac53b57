"""Finding words where spaces do not show them: a linear model labels each atom as Begin, Inside, End or Single."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tagforest.native.hashing import SEED, mix
from tagforest.native.kernels import Array, helper, kernel
from tagforest.schema.state import StateReader, Values
from tagforest.text.tokenizer.atoms import ADDRESS, CHARACTER, GAP, INITIAL, NO_GAP, PARAGRAPH, Pieces
from tagforest.text.tokenizer.segment_traits import (
    BEGINS,
    BEGINS_LEVEL,
    ENDS,
    ENDS_LEVEL,
    KEY,
    LISTED,
    NOTHING,
    PAIR,
    PATH,
    PATH_LEVEL,
    PLACES,
    REPEATS,
    SCRIPT,
    SPANS,
    Vocabulary,
    code_points,
    describe,
)

SLOTS = 1 << 20
LABELS = 4  # a label is twice whether a word starts at the atom, plus whether one starts at the next

_SHORTEST_WRAPPED = 20  # characters, which are mostly two columns wide
_FULL_LINE = 0.8  # of its neighbours' length

_Template = list[tuple[int, int]]


def _dictionary_templates(shift: int) -> list[_Template]:
    templates = [
        *([(0, trait)] for trait in (BEGINS_LEVEL, ENDS_LEVEL, PATH_LEVEL)),
        *([(offset, PLACES)] for offset in (-1, 0, 1)),
        [(1, BEGINS_LEVEL)],
        [(-1, ENDS_LEVEL)],
        [(0, BEGINS), (0, ENDS), (0, SPANS)],
        [(-1, ENDS), (0, BEGINS), (0, PAIR)],
        [(0, ENDS), (1, BEGINS), (1, PAIR)],
        [(-1, PATH), (0, PATH), (1, PATH)],
        [(0, PAIR), (1, PAIR)],
        [(0, PATH), (0, KEY)],
        [(0, PATH), (0, SCRIPT), (1, SCRIPT)],
        [(0, PATH), (0, SCRIPT), (-1, SCRIPT)],
        [(0, PATH), (1, KEY)],
        [(0, PATH), (-1, KEY)],
    ]
    return [[(offset, trait + shift * (trait >= BEGINS)) for offset, trait in terms] for terms in templates]


# Each feature joins up to three traits of the atoms nearby. Stored weights depend on these.
_TEMPLATES: list[_Template] = [
    *([(offset, KEY)] for offset in range(-2, 3)),
    *([(offset, KEY), (offset + 1, KEY)] for offset in range(-2, 2)),
    [(-1, KEY), (1, KEY)],
    *([(offset - 1, SCRIPT), (offset, SCRIPT), (offset + 1, SCRIPT)] for offset in (-1, 0, 1)),
    [(-1, SCRIPT), (0, KEY), (1, SCRIPT)],
    [(-1, KEY), (0, SCRIPT)],
    [(0, SCRIPT), (1, KEY)],
    [(0, REPEATS), (1, REPEATS)],
    *_dictionary_templates(0),
    *_dictionary_templates(LISTED),
    [(0, PATH), (0, PATH_LEVEL + LISTED)],
    [(0, BEGINS), (0, BEGINS + LISTED), (1, PAIR)],
    [(0, ENDS), (0, ENDS + LISTED), (0, PAIR)],
]
_TERMS = np.array([[*terms, (0, NOTHING), (0, NOTHING)][:3] for terms in _TEMPLATES])
_LIST_FEATURES = (_TERMS[:, :, 1] > PAIR).any(axis=1)


def feature_terms(vocabulary: Vocabulary) -> Array:
    """Return (features, 3, 2): the offset and the trait of each term of the features that a model has."""
    return _TERMS if len(vocabulary.listed.levels) else _TERMS[~_LIST_FEATURES]


class Reach(NamedTuple):
    """The kinds of boundary that the segmenter decides."""

    characters: bool  # next to a letter of a script without spaces
    spaces: bool  # a space between two runs of letters


class Problem(NamedTuple):
    """A text as the segmenter sees it."""

    is_open: Array  # bool (atoms,): whether the segmenter decides if a word starts here
    rows: Array  # as `describe` gives them
    traits: Array


def unwrap(codes: Array, atoms: Pieces) -> None:
    """Close the gaps of the line breaks that wrap unspaced text, since they may fall inside a word."""
    breaks = np.flatnonzero(codes == ord("\n"))
    lengths = np.diff(breaks, prepend=-1, append=len(codes)) - 1
    longest = np.maximum(np.append(0, lengths[:-2]), lengths[1:])  # of the lines above and below
    is_full = lengths[:-1] >= np.maximum(_SHORTEST_WRAPPED, _FULL_LINE * longest)
    after = np.searchsorted(atoms.starts, breaks)
    inside = (after > 0) & (after < len(atoms.starts))
    after, is_full = after[inside], is_full[inside]
    near = atoms.shapes[np.clip(after[:, None] + np.arange(-2, 2), 0, len(atoms.starts) - 1)]
    unspaced = (near == CHARACTER).any(axis=1) & (near[:, 1:3] >= CHARACTER).any(axis=1)
    wraps = (atoms.gaps[after] == GAP) | (atoms.gaps[after] != PARAGRAPH) & is_full
    atoms.gaps[after[unspaced & wraps & _is_one_space(codes, atoms.ends[after - 1], atoms.starts[after])]] = NO_GAP


def _is_one_space(codes: Array, starts: Array, ends: Array) -> Array:
    return np.where(codes[starts] == ord("\r"), ends - starts <= 2, (ends - starts == 1) & (codes[starts] != ord("\t")))


def open_boundaries(codes: Array, atoms: Pieces, reach: Reach) -> Array:
    """Return bool (atoms,): whether the segmenter decides if a word starts at each."""
    before, after, gaps = atoms.shapes[:-1], atoms.shapes[1:], atoms.gaps[1:]
    is_open = np.zeros(len(atoms.gaps), np.bool_)
    if reach.characters:
        unspaced = (gaps == NO_GAP) & ((before == CHARACTER) | (after == CHARACTER))
        is_open[1:] = unspaced & (before != ADDRESS) & (after != ADDRESS)
    if reach.spaces:
        spaced = (gaps == GAP) & _is_one_space(codes, atoms.ends[:-1], atoms.starts[1:])
        is_open[1:] |= spaced & (before <= INITIAL) & (after <= INITIAL)
    return is_open


def pose(codes: Array, atoms: Pieces, reach: Reach, vocabulary: Vocabulary) -> Problem:
    """Describe a text that has at least one atom."""
    is_open = open_boundaries(codes, atoms, reach)
    joinable = is_open | (atoms.gaps == NO_GAP)
    return Problem(is_open, *describe(codes, atoms.starts, atoms.ends, atoms.shapes, atoms.gaps, joinable, vocabulary))


@helper
def find_slot(traits: Array, row: int, terms: Array, feature: int) -> int:
    """Return the row of weights that a feature has at an atom."""
    key = mix(SEED, feature)
    for term in range(3):
        key = mix(key, traits[row + terms[feature, term, 0], terms[feature, term, 1]])
    return int(np.int64(key & np.uint64(SLOTS - 1)))


@kernel
def decode(problem: Problem, terms: Array, weights: Array, starts_token: Array) -> None:
    """Set the open ones of `starts_token` (atoms,) by Viterbi's algorithm. Its two states are a flag's values."""
    size, never = len(starts_token), -(1 << 60)
    came_from, scores = np.empty((size, 2), np.bool_), np.zeros(LABELS, np.int64)
    joined, split = never, 0
    for at in range(size):
        scores[:] = 0
        next_open = at + 1 < size and problem.is_open[at + 1]
        if problem.is_open[at] or next_open:
            for feature in range(len(terms)):
                slot = find_slot(problem.traits, problem.rows[at], terms, feature)
                for label in range(LABELS):
                    scores[label] += weights[slot, label]
        came_from[at, 0] = split + scores[2] >= joined + scores[0]
        came_from[at, 1] = split + scores[3] >= joined + scores[1]
        joined, split = max(split + scores[2], joined + scores[0]), max(split + scores[3], joined + scores[1])
        if not next_open:
            joined, split = (never, 0) if at + 1 == size or starts_token[at + 1] else (0, never)
    starts = True
    for at in range(size - 1, -1, -1):
        starts = came_from[at, 1 if starts else 0]
        starts_token[at] = starts


class Segmenter(NamedTuple):
    """Only the reach and the weights are stored. The words are the lexicon's."""

    reach: Reach
    weights: Array  # int8 (SLOTS, LABELS)
    vocabulary: Vocabulary

    def segment(self, text: str, atoms: Pieces, starts_token: Array) -> None:
        """Overrule `starts_token`, bool (atoms,), at the boundaries within reach. Wrapped lines lose their gaps."""
        if len(starts_token):
            codes = code_points(text)
            if self.reach.characters and "\n" in text:
                unwrap(codes, atoms)
            problem = pose(codes, atoms, self.reach, self.vocabulary)
            decode(problem, feature_terms(self.vocabulary), self.weights, starts_token)

    def tidy(self, forms: list[str]) -> list[str]:
        """Spell the words that hold a line break or an unusual space as the corpus would."""
        return [form if form.isprintable() else self._tidied(form) for form in forms]

    def _tidied(self, form: str) -> str:
        return " ".join(("".join(form.splitlines()) if self.reach.characters else form).split())

    def state(self) -> Values:
        used = self.weights.any(axis=1)
        return {**self.reach._asdict(), "used": np.packbits(used), "weights": self.weights[used]}

    @staticmethod
    def from_state(state: StateReader, vocabulary: Callable[[], Vocabulary]) -> "Segmenter":
        used = np.unpackbits(state.integers("used", 256, SLOTS // 8, dtype=np.uint8)).view(np.bool_)
        weights = np.zeros((SLOTS, LABELS), np.int8)
        weights[used] = state.integers("weights", 128, int(used.sum()), LABELS, low=-128, dtype=np.int8)
        return Segmenter(Reach(state.flag("characters"), state.flag("spaces")), weights, vocabulary())

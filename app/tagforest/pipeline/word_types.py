"""The arrays that hold the word types, which kernels fill and read."""

import functools
import secrets
from typing import Any, NamedTuple

import numpy as np

from tagforest.morphology.casing import CASELESS, IS_BLANK
from tagforest.morphology.choices import SIGNS, TRAITS
from tagforest.morphology.lexicon import Lexicon, LookUpTables, Words, find_words
from tagforest.morphology.spelling import IS_NORMAL, join_spans, learn_letters, spell_codes, strings_of
from tagforest.morphology.title_case import TitleCase
from tagforest.native.growing import padded, with_room
from tagforest.native.hashing import Key
from tagforest.native.kernels import Array, handle_of, helper, kernel
from tagforest.text.encoded_tokens import encode

# The columns of a type. Its FORM is as it was sent, and its SPELLING is what is looked up; both are spans of `codes`.
# ENTRY is in the user's dictionary, or -1. A type has no SPLITS if it is always one word.
FORM, FORM_END, SPELLING, SPELLING_END, CONTEXT, ENTRY, IS_UNKNOWN, SPLITS, SPLITS_END = range(9)
# Its VARIANTS with accents are a span of types. HAS_ACCENT and IS_WORD say whether it has an accent, and is a word, as
# it was typed. A host and its clitics have a ROLE:
# a row of their tags, counted as `Clitics.tags` is laid out, or else -1.
VARIANTS, VARIANTS_END, HAS_ACCENT, IS_WORD, ROLE = range(9, 14)
_COLUMNS = 14
_END_OF_LATIN = 0x250
# The items of `sizes`.
TYPE_COUNT, CODE_COUNT, CANDIDATE_COUNT, SPLIT_COUNT = range(4)
# The items of `progress`: how many types are ANALYSED, the STEP that the others are at, and up to which the dictionary
# was ASKED. The rest are flags, set while some of those others need Python's help.
ANALYSED, STEP, ASKED, HAS_ODD_LETTERS, HAS_OTHER_SPELLINGS, HAS_ENTRIES = range(6)


class TypeTables(NamedTuple):
    """Each array is valid up to its item of `sizes`."""

    sizes: Array  # int64 (4,)
    progress: Array  # int64 (6,)
    types: Array  # int32 (types, _COLUMNS)
    codes: Array  # uint32

    # For numbering tokens.
    seed: Key  # so that nobody can send tokens that all collide
    slots: Array  # uint64 (a power of two,): the low half of a token's hash, and where its record is in `codes`
    title_case: TitleCase
    is_blank: Array  # bool (code points,)
    is_normal: Array

    # The analyser's candidates, as ragged rows.
    offsets: Array  # int64 (types + 1,)
    tags: Array  # int32 (candidates,)
    scores: Array  # float32 (candidates,)

    # For choosing among a token's splits.
    traits: Array  # uint64 (types, TRAITS)
    signs: Array  # uint64 (splits, SIGNS)
    split_scores: Array  # float32 (splits,)
    split_words: Array  # int32 (splits, 2): from which type up to which its words are

    # For choosing among a token and its variants.
    bare_traits: Array  # uint64 (types, TRAITS)
    accent_signs: Array  # uint64 (types, SIGNS)
    accent_scores: Array  # float32 (types,)

    lexicon: LookUpTables


class WordTypes:
    """Its arrays are only appended to, and replaced when they are full. So a thread may go on reading older ones."""

    def __init__(self, lexicon: Lexicon, has_variants: bool = False, transliterates: bool = False) -> None:
        self._arrays = TypeTables(
            np.array([0, 1, 0, 0], np.int64),  # an empty slot points at code 0
            np.zeros(6, np.int64),
            np.empty((0, _COLUMNS), np.int32),
            np.zeros(1, np.uint32),
            np.uint64(secrets.randbits(64)),
            np.zeros(8, np.uint64),
            lexicon.title_case,
            IS_BLANK,
            _only_latin_is_normal() if transliterates else IS_NORMAL,
            np.zeros(1, np.int64),
            np.empty(0, np.int32),
            np.empty(0, np.float32),
            np.empty((0, TRAITS), np.uint64),
            np.empty((0, SIGNS), np.uint64),
            np.empty(0, np.float32),
            np.empty((0, 2), np.int32),
            np.empty((0, TRAITS), np.uint64),
            np.empty((0, SIGNS), np.uint64),
            np.empty(0, np.float32),
            lexicon.tables,
        )
        self._has_variants = has_variants
        self.tables, self._room = handle_of(self._arrays), (0, 1, 0, 0)

    def __len__(self) -> int:
        return int(self.tables.sizes.item(TYPE_COUNT))

    def reserve(self, types: int = 0, codes: int = 0, candidates: int = 0, splits: int = 0) -> TypeTables:
        """Return the tables, with room for so many more of each."""
        old, room = self._arrays, self._room
        type_count, code_count, candidate_count, split_count = old.sizes.tolist()
        if (
            type_count + types > room[0]
            or code_count + codes > room[1]
            or candidate_count + candidates > room[2]
            or split_count + splits > room[3]
        ):
            rows = with_room(old.types, type_count, types)
            slot_count = 1 << (len(rows) * 5 // 4).bit_length()
            self._arrays = new = old._replace(
                types=rows,
                codes=with_room(old.codes, code_count, codes),
                slots=_rehashed(old.slots, slot_count) if slot_count > len(old.slots) else old.slots,
                offsets=with_room(old.offsets, type_count + 1, len(rows) - type_count, spare=False),
                tags=with_room(old.tags, candidate_count, candidates),
                scores=with_room(old.scores, candidate_count, candidates),
                traits=with_room(old.traits, type_count, types),
                signs=with_room(old.signs, split_count, splits),
                split_scores=with_room(old.split_scores, split_count, splits),
                split_words=with_room(old.split_words, split_count, splits),
            )
            if self._has_variants:
                self._arrays = new = new._replace(
                    bare_traits=with_room(old.bare_traits, type_count, types),
                    accent_signs=with_room(old.accent_signs, type_count, types),
                    accent_scores=with_room(old.accent_scores, type_count, types),
                )
            self.tables, self._room = handle_of(new), (len(rows), len(new.codes), len(new.tags), len(new.signs))
        return self.tables

    def snapshot(self, room: int) -> dict[str, Array]:
        """Return the arrays that grow, with room for about so many more types."""
        self.reserve(types=room)  # for the slots
        types, codes, candidates, splits = self._arrays.sizes.tolist()
        by_type = ("types", "traits", *(("bare_traits", "accent_signs", "accent_scores") * self._has_variants))
        sizes = {
            **dict.fromkeys(by_type, (types, room)),
            **dict.fromkeys(("tags", "scores"), (candidates, room * candidates // max(types, 1))),
            **dict.fromkeys(("signs", "split_scores", "split_words"), (splits, room // 4)),
            "offsets": (types + 1, room),
            "codes": (codes, 12 * room),
        }
        whole = {name: getattr(self._arrays, name).copy() for name in ("sizes", "progress", "slots")}
        return whole | {name: padded(getattr(self._arrays, name), *size) for name, size in sizes.items()}

    def restore(self, arrays: dict[str, Any]) -> None:
        """Take over a snapshot's arrays."""
        self._arrays = new = self._arrays._replace(**arrays)
        self.tables, self._room = handle_of(new), (len(new.types), len(new.codes), len(new.tags), len(new.signs))

    def look_up(self, types: Array) -> Words:
        """Spell out some types and find them in the lexicon."""
        return Words(*look_up_types(self.tables, types))

    def forms(self, types: Array) -> list[str]:
        """Return some types as they were sent."""
        return strings_of(self.tables.codes, self.tables.types, FORM, types)

    def spellings(self, types: Array) -> list[str]:
        """Return some types as they are looked up: normalised, and in the corpus's case where theirs says nothing."""
        return strings_of(self.tables.codes, self.tables.types, SPELLING, types)

    def codes(self) -> Array:
        """Return the code points that the types' spans refer to."""
        return self.tables.codes

    def column(self, column: int, types: Array) -> Array:
        """Return one fact of each of some types."""
        return self.tables.types[types, column]

    def respell(self, types: Array, old: list[str], new: list[str]) -> None:
        """Give some types new spellings, where those differ from the old."""
        changed = [number for number, spelling in enumerate(new) if spelling != old[number]]
        if changed:
            lengths, codes = [len(new[at]) for at in changed], encode("".join([new[at] for at in changed]))
            learn_letters(codes)
            tables = self.reserve(codes=len(codes))
            first = tables.sizes[CODE_COUNT]
            ends = first + np.cumsum(lengths)
            tables.codes[first : ends[-1]], tables.sizes[CODE_COUNT] = codes, ends[-1]
            tables.types[types[changed], SPELLING], tables.types[types[changed], SPELLING_END] = ends - lengths, ends


@functools.cache
def _only_latin_is_normal() -> Array:
    learn_letters(np.arange(_END_OF_LATIN, dtype=np.uint32))
    return IS_NORMAL & (np.arange(len(IS_NORMAL), dtype=np.int32) < _END_OF_LATIN)


@helper
def add_type(tables: TypeTables, form: int, form_end: int, spelling: int, spelling_end: int, context: int) -> None:
    """Add a type whose form and spelling are these spans of codes."""
    row = tables.types[tables.sizes[TYPE_COUNT]]
    row[FORM], row[FORM_END], row[SPELLING], row[SPELLING_END] = form, form_end, spelling, spelling_end
    row[CONTEXT], row[ENTRY], row[SPLITS], row[SPLITS_END] = context, -1, 0, 0
    row[VARIANTS], row[VARIANTS_END], row[HAS_ACCENT], row[ROLE] = 0, 0, 0, -1
    tables.sizes[TYPE_COUNT] += 1


@kernel
def look_up_types(tables: TypeTables, types: Array) -> tuple[Array, Array, Array, Array, Array]:
    """Return the arrays of `Words`."""
    codes = join_spans(tables.codes, tables.types, SPELLING, types)
    offsets, letters, keys, _ = spell_codes(codes, len(types), tables.lexicon.letters)
    either_case = np.empty(len(types), np.uint8)
    for word in range(len(types)):
        either_case[word] = min(tables.types[types[word], CONTEXT], CASELESS)
    return offsets, letters, keys, either_case, find_words(tables.lexicon, keys)


@kernel
def _rehashed(slots: Array, size: int) -> Array:
    """Return a table of `size` slots with the same entries."""
    larger, mask = np.zeros(size, np.uint64), np.uint64(size - 1)
    for entry in slots:
        if entry:
            slot = entry >> np.uint64(32) & mask
            while larger[slot]:
                slot = (slot + np.uint64(1)) & mask
            larger[slot] = entry
    return larger

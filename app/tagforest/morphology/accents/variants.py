"""A form's *variants*: the known words that it would be with more accents. They are scored out of context."""

from typing import NamedTuple

import numpy as np

from tagforest.morphology.accents.spellings import (
    CHANGES,
    LENGTH,
    MOST_SPELLINGS,
    VALUE,
    Matches,
    bare_letter,
    find_matches,
    may_lack_accents,
    new_matches,
    skeleton_key,
    skeletons_of,
)
from tagforest.morphology.automaton import Automaton
from tagforest.morphology.choices import SIGNS, SLOTS, TRAITS, WEIGHT_STEP, slot_of
from tagforest.morphology.lexicon import KNOWN, LISTED, Lexicon, LookUpTables, Words
from tagforest.morphology.spelling import CAPITAL, EXACT, KIND, LOWER, SMALL, capital
from tagforest.morphology.spelling_index import find_spelling
from tagforest.morphology.tagset import Tagset
from tagforest.morphology.word_list import LEVELS, LEVELS_PER_DECADE, WordList
from tagforest.native.hashing import SEED, find, mix
from tagforest.native.kernels import Array, helper, kernel
from tagforest.native.rows import Rows, owners_of
from tagforest.schema.state import StateReader, Values

OWN_FEATURES = 8
# A neighbour's traits. _CATEGORIES are those of all its likely options, and the last two are of the option at hand.
_SKELETON, _ENDING, _CATEGORIES, _OWN_WORD, _OWN_CATEGORY = range(TRAITS)
_NATS_PER_LEVEL, _NATS_IF_LISTED = np.log(10) / LEVELS_PER_DECADE, 3.0  # where learning starts
_RAREST_RIVAL = 10  # levels: a variant that is so much rarer than a listed form is not tried


class Accents(NamedTuple):
    """What a model has learned about accents."""

    words: (
        Automaton  # in lower case, with 1 if a lexicon or the corpus lists them: those with accents, and their rivals
    )
    rare_level: int  # up to this level, the word list says nothing about a word
    weights: Array  # int8 (SLOTS,)

    def tables(self, lexicon: Lexicon, tagset: Tagset) -> "AccentTables":
        external = lexicon.external
        listed = _usual_categories(external.classes.times(external.mapping), tagset)[external.class_of]
        weights, known = self.weights * np.float32(WEIGHT_STEP), _usual_categories(lexicon.entries, tagset)
        return AccentTables(
            self.words,
            skeletons_of(self.words.spelled_out()[0]),
            self.rare_level,
            weights,
            lexicon.word_list,
            lexicon.tables,
            known,
            listed,
        )

    def state(self) -> Values:
        return {"words": self.words.state(), "rare_level": self.rare_level, "weights": self.weights}

    @staticmethod
    def from_state(state: StateReader) -> "Accents":
        return Accents(
            Automaton.from_state(state.part("words"), 2),
            state.integer("rare_level", 0, LEVELS),
            state.integers("weights", 128, SLOTS, low=-127, dtype=np.int8),
        )


class AccentTables(NamedTuple):
    """`Accents` as kernels read them."""

    words: Automaton
    skeletons: Array
    rare_level: int
    weights: Array  # float32 (SLOTS,)
    word_list: WordList
    lexicon: LookUpTables
    known_categories: Array  # int64 (the lexicon's forms,): a bit for its usual category
    listed_categories: Array  # int64 (the external lexicon's entries,)


class Variants(NamedTuple):
    """The options of the forms that have variants. Each form's first is the form as it was typed."""

    forms: Array  # int64 (options,), in order
    offsets: Array  # int64 (options + 1,) into `codes`
    codes: Array  # uint32, with the form's capitals
    slots: Array  # int32 (options, OWN_FEATURES)
    signs: Array  # uint64 (options, SIGNS): the word, its ending, and its categories
    priors: Array  # float32 (options,)
    is_listed: Array  # bool (options,)
    traits: Array  # uint64 (all forms, TRAITS)


def _usual_categories(tags: Rows, tagset: Tagset) -> Array:
    """Tags with other attributes count as another category, so a finite verb is told from an infinitive."""
    shapes = np.column_stack([tagset.categories, tagset.values >= 0])
    _, firsts, kinds = np.unique(shapes, axis=0, return_index=True, return_inverse=True)
    categories = firsts.argsort().argsort()[kinds.reshape(-1)]  # in the tags' order, so that added tags change none
    shares = Rows.summed(owners_of(tags.offsets), categories[tags.ids], tags.size, tags.values)
    shares = shares.keep(shares.values == shares.highest()[owners_of(shares.offsets)])
    bits = np.zeros(tags.size, np.int64)
    np.bitwise_or.at(bits, owners_of(shares.offsets), np.int64(1) << shares.ids % 63)
    return bits


@helper
def has_accent(letters: Array, start: int, end: int) -> bool:
    """Tell whether a form has a letter that might have been typed bare."""
    found = False
    for at in range(start, end):
        found |= bare_letter(letters[at, LOWER]) != letters[at, LOWER]
    return found


@helper
def _category(accents: AccentTables, codes: Array, start: int, end: int) -> int:
    """Return a bit for the usual category of a word in small letters, or 0 if it is unknown."""
    key, lexicon = SEED, accents.lexicon
    for at in range(start, end):
        key = mix(key, codes[at])
    listed = find(lexicon.listed, key)
    return _found_category(accents, find(lexicon.known, key), lexicon.listed_entries[listed] if listed >= 0 else -1)


@helper
def _found_category(accents: AccentTables, known: int, entry: int) -> int:
    if known >= 0:
        return int(accents.known_categories[known])
    return int(accents.listed_categories[entry]) if entry >= 0 else 0


@helper
def _describe_as_neighbour(accents: AccentTables, words: Words, form: int, traits: Array) -> None:
    start, end, found = words.offsets[form], words.offsets[form + 1], words.found[form]
    small, ending = int(words.keys[form, LOWER] != words.keys[form, EXACT]), SEED
    for at in range(max(end - 2, start), end):
        ending = mix(ending, bare_letter(words.letters[at, LOWER]))
    traits[_SKELETON] = np.uint64(0) if start == end else skeleton_key(words.letters[:, LOWER], start, end)
    traits[_ENDING], traits[_OWN_WORD] = ending, words.keys[form, LOWER]
    traits[_CATEGORIES] = _found_category(accents, found[KNOWN + small], found[LISTED + small])
    traits[_OWN_CATEGORY] = mix(mix(SEED, traits[_CATEGORIES]), 2)


@helper
def describe_option(variants: Variants, option: int, traits: Array) -> None:
    """Fill in the traits of a token for which an option was chosen."""
    for trait in range(TRAITS):
        traits[trait] = variants.traits[variants.forms[option], trait]
    traits[_OWN_WORD], traits[_OWN_CATEGORY] = variants.signs[option, 0], variants.signs[option, 2]


@helper
def _level(accents: AccentTables, codes: Array, start: int, end: int) -> int:
    word = find_spelling(accents.word_list.spellings, codes, start, end)
    level = int(np.int64(accents.word_list.levels[word])) if word >= 0 else 0
    return max(level - accents.rare_level, 0)


@helper
def _sign(signs: Array, codes: Array, start: int, end: int, categories: int) -> None:
    word = ending = SEED
    for at in range(start, end):
        word = mix(word, codes[at])
        ending = mix(ending, codes[at]) if at >= end - 2 else ending
    signs[0], signs[1], signs[2] = word, mix(ending, 1), mix(mix(SEED, categories), 2)


@helper
def _describe(
    out: Variants, option: int, is_typed: bool, level: int, is_listed: int, rival_level: int, situation: int
) -> None:
    """A variant's rival is the typed form, and the typed form's is its commonest variant."""
    signs, kind = out.signs[option], 2 * is_typed + is_listed
    lead = min(max((level - rival_level) // 2, -6), 6)
    features = (
        mix(signs[0], 0),
        mix(signs[1], kind),
        mix(signs[2], kind),
        mix(mix(SEED, kind), situation),
        mix(mix(SEED, kind), (level + 1) // 2),
        mix(mix(mix(SEED, kind), lead), situation & 3),
        mix(mix(mix(SEED, kind), level > 0), situation),
        mix(mix(signs[1], level > 0), situation & 3),
    )
    for feature in range(OWN_FEATURES):
        out.slots[option, feature] = slot_of(mix(features[feature], feature))
    out.priors[option] = _NATS_PER_LEVEL * level + _NATS_IF_LISTED * is_listed
    out.is_listed[option] = is_listed


@helper
def _spell_variant(matches: Matches, match: int, letters: Array, codes: Array, at: int) -> None:
    for place in range(matches.facts[match, LENGTH]):
        small, typed = matches.codes[match, place], letters[matches.places[match, place]]
        is_capital = typed[KIND] == CAPITAL
        codes[at + place] = typed[EXACT] if small == typed[LOWER] else capital(small) if is_capital else small


@kernel
def list_variants(accents: AccentTables, words: Words, is_asked: Array) -> Variants:
    """Return the options of the forms that `is_asked` marks."""
    offsets, letters = words.offsets, words.letters
    room, matches, typed = (1 + MOST_SPELLINGS) * len(is_asked), new_matches(), letters[:, LOWER]
    out = Variants(
        np.empty(room, np.int64),
        np.empty(room + 1, np.int64),
        np.empty((1 + MOST_SPELLINGS) * len(letters), np.uint32),
        np.empty((room, OWN_FEATURES), np.int32),
        np.empty((room, SIGNS), np.uint64),
        np.empty(room, np.float32),
        np.empty(room, np.bool_),
        np.empty((len(is_asked), TRAITS), np.uint64),
    )
    count = out.offsets[0] = 0
    levels = np.empty(MOST_SPELLINGS, np.int64)
    for form in range(len(is_asked)):
        start, end = offsets[form], offsets[form + 1]
        _describe_as_neighbour(accents, words, form, out.traits[form])
        if not is_asked[form] or start == end or letters[start, KIND] > CAPITAL:
            continue
        if not may_lack_accents(accents.skeletons, out.traits[form, _SKELETON]):
            continue
        if out.traits[form, _CATEGORIES] and has_accent(letters, start, end):
            continue
        found, is_listed, variants = find_matches(accents.words, typed, start, end, False, matches), 0, 0
        for match in range(found):
            is_listed += matches.facts[match, VALUE] * (matches.facts[match, CHANGES] == 0)
            variants += matches.facts[match, CHANGES] > 0
        if not variants:
            continue

        # Keep the variants that could win.
        level, best_level, any_listed = _level(accents, typed, start, end), -1, 0
        for match in range(found):
            levels[match] = _level(accents, matches.codes[match], 0, matches.facts[match, LENGTH])
            if not matches.facts[match, CHANGES] or (is_listed and levels[match] < level - _RAREST_RIVAL):
                levels[match] = -1
            else:
                best_level, any_listed = max(best_level, levels[match]), any_listed | matches.facts[match, VALUE]
        if best_level < 0:
            continue

        situation = is_listed + 2 * any_listed + 4 * (letters[start, KIND] == SMALL) + 8 * min(end - start, 6)
        for match in range(-1, found):
            at = out.offsets[count]
            if match < 0:
                for place in range(end - start):
                    out.codes[at + place] = letters[start + place, EXACT]
                _sign(out.signs[count], typed, start, end, int(out.traits[form, _CATEGORIES]))
                if level < best_level - LEVELS_PER_DECADE:
                    out.traits[form, _CATEGORIES] = 0
                _describe(out, count, True, level, is_listed, best_level, situation)
                out.forms[count], out.offsets[count + 1], count = form, at + end - start, count + 1
            elif levels[match] >= 0:
                _spell_variant(matches, match, letters, out.codes, at)
                categories = _category(accents, matches.codes[match], 0, matches.facts[match, LENGTH])
                _sign(out.signs[count], matches.codes[match], 0, matches.facts[match, LENGTH], categories)
                if levels[match] >= max(level, best_level) - LEVELS_PER_DECADE:
                    out.traits[form, _CATEGORIES] |= np.uint64(categories)
                _describe(out, count, False, levels[match], matches.facts[match, VALUE], level, situation)
                out.forms[count], out.offsets[count + 1], count = form, at + matches.facts[match, LENGTH], count + 1
    return Variants(
        out.forms[:count],
        out.offsets[: count + 1],
        out.codes[: out.offsets[count]],
        out.slots[:count],
        out.signs[:count],
        out.priors[:count],
        out.is_listed[:count],
        out.traits,
    )

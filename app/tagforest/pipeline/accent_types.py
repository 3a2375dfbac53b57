"""Giving new tokens their variants with accents, which get types of their own, and choosing among them in context.

A writer is careful, and types every accent, or careless. A sentence with no accent is weighed as a whole: one word
that surely lacks an accent makes it likelier that the others do too.
"""

import numpy as np

from tagforest.morphology.accents.variants import (
    OWN_FEATURES,
    AccentTables,
    describe_option,
    has_accent,
    list_variants,
)
from tagforest.morphology.casing import CASELESS
from tagforest.morphology.choices import CONTEXT_FEATURES, SIGNS, TRAITS, fill_context
from tagforest.morphology.lexicon import Words
from tagforest.native.kernels import Array, helper, kernel
from tagforest.pipeline.word_types import (
    CODE_COUNT,
    CONTEXT,
    ENTRY,
    FORM,
    FORM_END,
    HAS_ACCENT,
    IS_WORD,
    TYPE_COUNT,
    VARIANTS,
    VARIANTS_END,
    TypeTables,
    add_type,
)

_CARELESS_ODDS, _CARELESS_ODDS_IN_ONE_CASE = 0.04, 1.0  # before the words are looked at
_SLIP = 0.004  # how often a careful writer leaves a word's accents out
_MOST_ODDS = 20.0  # against a word that exists as typed, so that it alone makes no writer careless
_LEAST_LEAD = 2.5  # out of context, for a variant to be tried in a sentence that has accents


@kernel
def vary_types(tables: TypeTables, first: int, words: Words, accents: AccentTables) -> tuple[int, int, int, int]:
    """Give the types from `first` on their variants. If the tables lack room, add nothing and return how much."""
    new = tables.types[first : tables.sizes[TYPE_COUNT]]
    is_asked = np.empty(len(new), np.bool_)
    for token in range(len(new)):
        is_asked[token] = new[token, ENTRY] < 0
    variants = list_variants(accents, words, is_asked)
    used, size = tables.sizes[CODE_COUNT], len(variants.codes)
    if tables.sizes[TYPE_COUNT] + len(variants.forms) > len(tables.types) or used + size > len(tables.codes):
        return len(variants.forms), size, 0, 0

    for token in range(len(new)):
        new[token, HAS_ACCENT] = has_accent(words.letters, words.offsets[token], words.offsets[token + 1])
        for trait in range(TRAITS):
            tables.bare_traits[first + token, trait] = variants.traits[token, trait]
    for at in range(size):
        tables.codes[used + at] = variants.codes[at]
    tables.sizes[CODE_COUNT] += size
    for option in range(len(variants.forms)):
        row, own = new[variants.forms[option]], tables.sizes[TYPE_COUNT]
        if option == 0 or variants.forms[option - 1] != variants.forms[option]:
            row[VARIANTS], own = own, first + variants.forms[option]
            row[IS_WORD] = variants.is_listed[option]
        else:
            spelling, spelling_end = used + variants.offsets[option], used + variants.offsets[option + 1]
            add_type(tables, row[FORM], row[FORM_END], spelling, spelling_end, row[CONTEXT])
            row[VARIANTS_END] = own + 1
            describe_option(variants, option, tables.bare_traits[own])
        tables.accent_scores[own] = variants.priors[option]
        for feature in range(OWN_FEATURES):
            tables.accent_scores[own] += accents.weights[variants.slots[option, feature]]
        for sign in range(SIGNS):
            tables.accent_signs[own, sign] = variants.signs[option, sign]
    return 0, 0, 0, 0


@helper
def _score(
    tables: TypeTables,
    weights: Array,
    option: int,
    chosen: Array,
    types: Array,
    token: int,
    first: int,
    end: int,
    slots: Array,
) -> float:
    fill_context(slots, tables.accent_signs, option, tables.bare_traits, chosen, types, token, first, end)
    score = float(tables.accent_scores[option])
    for feature in range(CONTEXT_FEATURES):
        score += weights[slots[feature]]
    return score


@helper
def _has_likely_variant(tables: TypeTables, typed: int) -> bool:
    found = False
    for variant in range(tables.types[typed, VARIANTS], tables.types[typed, VARIANTS_END]):
        found |= tables.accent_scores[variant] > tables.accent_scores[typed] + _LEAST_LEAD
    return found


@kernel
def choose_variants(tables: TypeTables, accents: AccentTables, types: Array, sentences: Array) -> Array:
    """Return int32 (tokens,): each token's own type, or that of a variant."""
    rows, weights, slots = tables.types, accents.weights, np.empty(CONTEXT_FEATURES, np.int32)
    chosen, variants = np.empty(len(types), np.int32), np.empty(len(types), np.int32)
    odds = np.empty(len(types))  # of the best variant against the typed form
    for sentence in range(len(sentences) - 1):
        first, end = sentences[sentence], sentences[sentence + 1]
        is_bare = True
        for token in range(first, end):
            is_bare &= rows[types[token], HAS_ACCENT] == 0

        # A careless writer would have typed the same for any variant, and a careful one hardly.
        careless = 0.0
        if is_bare and first < end:
            careless = _CARELESS_ODDS_IN_ONE_CASE if rows[types[first], CONTEXT] >= CASELESS else _CARELESS_ODDS
        for token in range(first, end):
            typed, chosen[token], odds[token], all_odds = types[token], types[token], 0.0, 0.0
            if rows[typed, VARIANTS_END] and (
                is_bare or (not rows[typed, IS_WORD] and _has_likely_variant(tables, typed))
            ):
                as_typed = _score(tables, weights, typed, chosen, types, token, first, end, slots)
                for variant in range(rows[typed, VARIANTS], rows[typed, VARIANTS_END]):
                    own = np.exp(
                        min(_score(tables, weights, variant, chosen, types, token, first, end, slots) - as_typed, 50)
                    )
                    if own > odds[token]:
                        variants[token], odds[token] = variant, own
                    all_odds += own
                chosen[token] = variants[token] if odds[token] > 1 else typed  # for now, as its neighbours see it
                if rows[typed, IS_WORD]:
                    odds[token], all_odds = min(odds[token], _MOST_ODDS), min(all_odds, _MOST_ODDS)
                careless = min(careless * (1 + all_odds) / (1 + _SLIP * all_odds), 1e30)

        # What the other words say of the writer weighs each variant.
        for token in range(first, end):
            if odds[token]:
                by_others = careless * (1 + _SLIP * odds[token]) / (1 + odds[token])
                if odds[token] * (by_others + _SLIP) <= by_others + 1:
                    chosen[token] = types[token]
    return chosen

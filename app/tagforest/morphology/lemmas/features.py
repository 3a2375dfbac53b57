"""The hashed features of a candidate lemma and of its capitals. Each has a weight."""

from typing import NamedTuple

import numpy as np

from tagforest.morphology.external_lexicon import affinity
from tagforest.morphology.lemmas.candidates import (
    DETAIL,
    FOUND_RULE,
    FOUND_WAY,
    LEMMA,
    LENGTH,
    LEVEL,
    MATE,
    STEM_END,
    Candidates,
)
from tagforest.morphology.lemmas.edits import NEW_BACK, NEW_FRONT, OLD_BACK, OLD_FRONT
from tagforest.morphology.lemmas.knowledge import (
    BY_CATEGORY,
    BY_TAG,
    LemmaKnowledge,
    has_part,
)
from tagforest.morphology.lemmas.letter_case import case_shape
from tagforest.morphology.lemmas.measures import MEASURES
from tagforest.morphology.lemmas.proposals import (
    BY_OTHER_CATEGORY,
    BY_READING,
    BY_SAME_CATEGORY,
    NONE,
)
from tagforest.morphology.lemmas.rules import find_endings, has_piece, piece_length, piece_of
from tagforest.morphology.lexicon import LISTED, LISTED_LOWER, Words
from tagforest.morphology.spelling import capital
from tagforest.morphology.spelling_index import FINAL_SIGMA, plain_key, plain_letter
from tagforest.native.hashing import SEED, Key, find, mix
from tagforest.native.kernels import Array, Bits, helper, kernel

SLOTS = 1 << 18  # stored weights depend on this, and on the order in which features are noted
MOST_FEATURES = 66

_MOST_PARTS = 8
_INFLECTION_ENDING = 3


class Description(NamedTuple):
    """One candidate as the ranker sees it."""

    measures: Array  # float32 (MEASURES,)
    slots: Array  # uint32 (MOST_FEATURES,): those not used are 0, whose weight is 0
    path: Array  # scratch


@kernel
def new_description() -> Description:
    path = np.empty(_INFLECTION_ENDING + 1, np.int32)
    return Description(np.empty(MEASURES, np.float32), np.empty(MOST_FEATURES, np.uint32), path)


@helper
def _note(slots: Array, count: int, template: int, first: Bits, second: Bits, third: Bits) -> int:
    key = mix(mix(mix(mix(SEED, template), first), second), third)
    slots[count] = max(key >> np.uint64(40) & np.uint64(SLOTS - 1), 1)
    return count + 1


@helper
def _step(share: float) -> int:
    """Put a share from 0 to 1 on a coarse scale."""
    return (share > 0) + (share > 0.01) + (share > 0.04) + (share > 0.15) + (share > 0.4) + (share > 0.75)


@helper
def _attested_inflections(knowledge: LemmaKnowledge, lemma: Array, category: int, form: Array, path: Array) -> float:
    """Return the share of a lemma's likeliest other forms that the word list has, or -1 if none can be made."""
    rules, table, word_list = knowledge.rules, knowledge.inflections, knowledge.word_list
    depth = find_endings(table, category, lemma, _INFLECTION_ENDING, path)
    while depth > 1 and table.backoffs[path[depth - 1]] > 0.35:  # too few lemmas end like this
        depth -= 1
    if not depth or not len(word_list.levels):
        return -1.0
    own_key, attested, total = plain_key(SEED, form, 0, len(form)), 0.0, 0.0
    for item in range(table.shares.offsets[path[depth - 1]], table.shares.offsets[path[depth - 1] + 1]):
        rule = table.shares.ids[item]
        start, end = piece_length(rules, rule, NEW_FRONT), len(lemma) - piece_length(rules, rule, NEW_BACK)
        if start < end and has_piece(rules, rule, NEW_BACK, lemma, end):
            front, front_end = piece_of(rules, rule, OLD_FRONT)
            back, back_end = piece_of(rules, rule, OLD_BACK)
            key = plain_key(plain_key(SEED, rules.codes, front, front_end), lemma, start, end)
            key = plain_key(key, rules.codes, back, back_end)
            if key != own_key:
                weight = np.sqrt(table.shares.values[item])
                attested += weight * (find(word_list.spellings.chains, key) >= 0)
                total += weight
    return attested / total if total else -1.0


@helper
def _as_corpus_form(knowledge: LemmaKnowledge, key: Key, lemma: int) -> int:
    """Return 0 if a candidate is no form of the corpus, 1 if it is its own lemma there, and 2 if only another's."""
    corpus, status = knowledge.corpus, 0
    form = find(corpus.form_index, key)
    if form >= 0:
        for entry in range(corpus.entries.offsets[form], corpus.entries.offsets[form + 1]):
            if corpus.entry_lemmas[entry] >= 0 and status != 1:
                status = 1 if corpus.entry_lemmas[entry] == lemma else 2
    return status


@helper
def _tag_as_form(knowledge: LemmaKnowledge, key: Key, category: int) -> int:
    """Return a candidate's commonest tag of a category in the gold and taught texts; -1 for another's, -2 for none."""
    entries, form, tag, best = knowledge.corpus.entries, find(knowledge.corpus.form_index, key), -1, 0.0
    if form < 0:
        return -2
    for entry in range(entries.offsets[form], entries.offsets[form + 1]):
        if knowledge.categories[entries.ids[entry]] == category and entries.values[entry] > best:
            tag, best = entries.ids[entry], entries.values[entry]
    return tag


@helper
def _as_listed_form(knowledge: LemmaKnowledge, lemma: Array, tag: int) -> int:
    """The same for the external lexicon, in lower case or capitalised; 3 is its own lemma in a fitting category."""
    listed, rules, status = knowledge.listed, knowledge.rules, 0
    for is_capitalised in range(2 * (len(listed.entry_of) > 0)):
        key = mix(SEED, capital(lemma[0]) if is_capitalised else lemma[0])
        for at in range(1, len(lemma)):
            key = mix(key, lemma[at])
        form = find(listed.form_index, key)
        if form >= 0:
            entry, status = listed.entry_of[form], status or 2
            for reading in range(listed.readings.offsets[entry], listed.readings.offsets[entry + 1]):
                rule = listed.rules[reading]
                if rule >= 0 and rules.offsets[4 * rule] == rules.offsets[4 * rule + 4] and status != 3:
                    fits = affinity(listed.mapping, knowledge.categories, listed.readings.ids[reading], tag) > 0.1
                    status = 3 if fits else 1
    return status


@helper
def describe(
    knowledge: LemmaKnowledge, candidates: Candidates, count: int, row: int, tag: int, shape: int, out: Description
) -> int:
    """Fill in the features of one of `count` candidates, for a tag and a case shape. Return their number."""
    facts, votes, slots, category = candidates.facts[row], candidates.votes[row], out.slots, knowledge.categories[tag]
    form, lemma = candidates.codes[0, : candidates.facts[0, LENGTH]], candidates.codes[row, : facts[LENGTH]]
    way, known, level, form_level = facts[FOUND_WAY], facts[LEMMA], facts[LEVEL], candidates.facts[0, LEVEL]
    is_form, rule = row == 0, facts[FOUND_RULE]
    status = 0 if known == NONE else 1 + has_part(knowledge.corpus, known, category)
    highest_level = best_status = 0
    for other in range(count):
        if candidates.votes[other, BY_CATEGORY] + candidates.votes[other, BY_TAG] > 0.05:
            highest_level = max(highest_level, candidates.facts[other, LEVEL])
            best_status = max(best_status, candidates.facts[other, LEMMA] != NONE)
    inflections = _attested_inflections(knowledge, lemma, category, form, out.path)
    inflection_step = int(inflections * 4.99) + (inflections > 0) if inflections >= 0 else -1
    attestation = (level > 0) + 2 * (form_level > 0) + 4 * is_form

    # How it came about.
    n = _note(slots, 0, 0, way, status, attestation)
    n = _note(slots, n, 1, way, facts[DETAIL], category)
    n = _note(slots, n, 2, _step(votes[BY_TAG]), _step(votes[BY_CATEGORY]), way)
    n = _note(slots, n, 3, _step(votes[BY_READING]), votes[BY_SAME_CATEGORY] > 0, votes[BY_OTHER_CATEGORY] > 0)
    n = _note(slots, n, 4, _step(votes[BY_READING]), category, is_form)
    n = _note(slots, n, 5, facts[MATE], way, 0)
    n = _note(slots, n, 6, is_form, category, shape)
    n = _note(slots, n, 7, is_form, min(len(form), 9), shape)

    # Whether the corpus, the external lexicon and the word list have it, and its other forms.
    entries = knowledge.corpus.counts[known] if known != NONE else 0
    as_listed = _as_listed_form(knowledge, lemma, tag)
    n = _note(slots, n, 8, status, (entries > 1) + (entries > 4), is_form)
    n = _note(slots, n, 9, status, category, is_form)
    n = _note(slots, n, 10, status, min(len(lemma), 7), way)
    n = _note(slots, n, 11, _as_corpus_form(knowledge, candidates.keys[row], known), is_form, category)
    n = _note(slots, n, 12, as_listed, is_form, way)
    n = _note(slots, n, 13, as_listed, is_form, category)
    n = _note(slots, n, 14, attestation, category, shape)
    n = _note(slots, n, 15, (level + 1) // 2, (form_level + 3) // 4, is_form)
    n = _note(slots, n, 16, min(max((level - form_level) // 2, -4), 4), attestation, category)
    n = _note(slots, n, 17, min(max((highest_level - level + 1) // 2, -2), 5), level > 0, is_form)
    n = _note(slots, n, 18, level > 0, min(len(lemma), 7), way)
    n = _note(slots, n, 19, inflection_step, attestation, 0)
    n = _note(slots, n, 20, inflection_step, category, is_form)
    n = _note(slots, n, 21, status, best_status, is_form)
    if knowledge.sees_tagged_forms and not is_form:  # a lemma has the tag of a citation form, such as the infinitive
        as_form = _tag_as_form(knowledge, candidates.keys[row], category)
        n = _note(slots, n, 36, as_form, category, 0)
        n = _note(slots, n, 37, min(as_form, 0), status, level > 0)

    # The rule with the letters before it, and the lemma's own ends.
    n = _note(slots, n, 22, rule, way, category)
    n = _note(slots, n, 23, rule, way, tag)
    n = _note(slots, n, 24, rule, attestation, inflection_step)
    n = _note(slots, n, 25, rule, shape, category)
    n = _note(slots, n, 26, rule, mix(form[0], form[min(1, len(form) - 1)]), category)
    before = ending = last_two = SEED
    for length in range(1, 6):
        ending = mix(ending, lemma[len(lemma) - length] if length <= len(lemma) else 0)
        n = _note(slots, n, 27, ending, category, 0)
        last_two = ending if length == 2 else last_two
        if length <= 3:
            before = mix(before, form[facts[STEM_END] - length] if length <= facts[STEM_END] <= len(form) else 0)
            n = _note(slots, n, 28, rule, before, 0)
    n = _note(slots, n, 29, mix(lemma[0], lemma[min(1, len(lemma) - 1)]), category, 0)
    n = _note(slots, n, 30, min(len(lemma), 12), category, 0)
    accents = last_accent = 0
    for at in range(len(lemma)):
        if lemma[at] != FINAL_SIGMA and plain_letter(lemma[at]) != lemma[at]:
            accents, last_accent = accents + 1, len(lemma) - at
    n = _note(slots, n, 34, min(accents, 2), level > 0, 0)
    n = _note(slots, n, 35, min(last_accent, 8), last_two, category)

    # The same with each attribute of the tag, so that what holds for one tag is learned for those like it.
    first = knowledge.tag_parts.offsets[tag] + 1
    for item in range(first, min(knowledge.tag_parts.offsets[tag + 1], first + _MOST_PARTS)):
        part = knowledge.tag_parts.ids[item]
        n = _note(slots, n, 31, rule, part, category)
        n = _note(slots, n, 32, last_two, part, category)
        if status == 2:
            n = _note(slots, n, 33, knowledge.attributes[part], has_part(knowledge.corpus, known, part), category)
    return n


@helper
def describe_casing(
    knowledge: LemmaKnowledge,
    words: Words,
    word: int,
    tag: int,
    candidates: Candidates,
    row: int,
    casing: int,
    slots: Array,
) -> int:
    """Fill in the features of one way to capitalise the chosen candidate, and return their number."""
    facts, corpus, category = candidates.facts[row], knowledge.corpus, knowledge.categories[tag]
    lemma, known, level = candidates.codes[row, : facts[LENGTH]], facts[LEMMA], (facts[LEVEL] + 3) // 4
    choice = mix(mix(SEED, casing), case_shape(words, word))
    as_written = 0  # how the corpus writes this lemma, and whether in this category
    if known != NONE:
        first, end = corpus.offsets[known], corpus.offsets[known + 1]
        as_written = 1 + (corpus.codes[first] != lemma[0]) + 2 * (corpus.codes[end - 1] != lemma[len(lemma) - 1])
        as_written += 4 * has_part(corpus, known, category)
    ending = SEED
    for at in range(max(len(lemma) - 3, 0), len(lemma)):
        ending = mix(ending, lemma[at])
    is_listed = (words.found[word, LISTED] >= 0) + 2 * (words.found[word, LISTED_LOWER] >= 0)

    n = _note(slots, 0, 40, choice, 0, 0)
    n = _note(slots, n, 41, casing, category, 0)
    n = _note(slots, n, 42, choice, category, words.either_case[word])
    n = _note(slots, n, 43, choice, tag, 0)
    n = _note(slots, n, 44, choice, as_written, 0)
    n = _note(slots, n, 45, casing, as_written, category)
    n = _note(slots, n, 46, choice, level, row == 0)
    n = _note(slots, n, 47, choice, level, category)
    n = _note(slots, n, 48, choice, min(len(lemma), 7), row == 0)
    n = _note(slots, n, 49, casing, ending, 0)
    n = _note(slots, n, 50, choice, is_listed, category)
    return _note(slots, n, 51, casing, candidates.keys[row], 0)

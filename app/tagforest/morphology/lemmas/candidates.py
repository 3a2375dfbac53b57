"""The lemmas that a word may have: what the rules give, and the known words that are close to that."""

from typing import NamedTuple

import numpy as np

from tagforest.morphology.lemmas.knowledge import LONGEST_MATE_ENDING, SHORTEST_MATE_STEM, LemmaKnowledge, has_part
from tagforest.morphology.lemmas.proposals import (
    AS_MATE,
    BALLOT,
    BY_CATEGORY,
    BY_READING,
    BY_RULE,
    BY_SAME_CATEGORY,
    BY_TAG,
    CHANGE,
    END,
    NONE,
    RULE,
    UNCHANGED,
    VOTERS,
    WAY,
    WITH_NEW_ENDING,
    WITH_OTHER_ACCENTS,
    Ballots,
    collect_votes,
    proposal_key,
    propose_changes,
    propose_rules,
    spell_proposal,
)
from tagforest.morphology.lexicon import Words
from tagforest.morphology.spelling import LOWER, PLAIN, span_key
from tagforest.morphology.spelling_index import FINAL_SIGMA, SHARP_S, SpellingIndex, find_spelling, is_spelled
from tagforest.native.hashing import SEED, find, mix
from tagforest.native.kernels import Array, helper, kernel
from tagforest.native.simd import prefetch

LONGEST_FORM = 64  # a longer one is its own lemma
LONGEST_LEMMA = LONGEST_FORM + 16
MOST_CANDIDATES = 24

# The columns of `Candidates.facts`. DETAIL is the inner change, or how many letters were cut off. LEVEL is
# the word list's, LEMMA the corpus's, MATE says how near a form with this lemma is, and CREDITED is the last proposal.
LENGTH, FOUND_WAY, FOUND_RULE, DETAIL, STEM_END, LEVEL, LEMMA, MATE, CREDITED = range(9)

_CONVINCING_VOTE = 0.5
_LEAST_VOTE = 0.01  # for a rule that gives no known word


class Candidates(NamedTuple):
    """Scratch for one word. Candidate 0 is the form itself, and the row after the last holds the one being tried."""

    codes: Array  # uint32 (MOST_CANDIDATES + 1, LONGEST_LEMMA): small letters
    keys: Array  # uint64 (MOST_CANDIDATES + 1,): their hashes
    facts: Array  # int32 (MOST_CANDIDATES + 1, 9)
    votes: Array  # float32 (MOST_CANDIDATES + 1, VOTERS)


@kernel
def new_candidates() -> Candidates:
    rows = MOST_CANDIDATES + 1
    return Candidates(
        np.empty((rows, LONGEST_LEMMA), np.uint32),
        np.empty(rows, np.uint64),
        np.empty((rows, 9), np.int32),
        np.empty((rows, VOTERS), np.float32),
    )


@helper
def _enter(knowledge: LemmaKnowledge, candidates: Candidates, count: int, length: int, category: int) -> int:
    """Return the row of the candidate that is spelled in row `count`. If it is new, that is `count`."""
    codes, key = candidates.codes[count], SEED
    for at in range(length):
        key = mix(key, codes[at])
    for row in range(count):
        if candidates.keys[row] == key:
            return row

    facts, corpus = candidates.facts[count], knowledge.corpus
    candidates.keys[count] = key
    candidates.votes[count, :] = 0
    facts[LENGTH], facts[FOUND_WAY], facts[FOUND_RULE], facts[STEM_END] = length, UNCHANGED, NONE, length
    facts[DETAIL], facts[MATE], facts[CREDITED] = 0, 0, NONE
    attested = find_spelling(knowledge.word_list.spellings, codes, 0, length)
    facts[LEVEL] = knowledge.word_list.levels[attested] if attested >= 0 else 0

    # Of the lemmas that differ only in their capitals, take one of this category.
    facts[LEMMA], lemma = NONE, find_spelling(corpus.spellings, codes, 0, length)
    while lemma >= 0:
        is_better = facts[LEMMA] == NONE or has_part(corpus, lemma, category)
        if is_better and corpus.counts[lemma] and is_spelled(corpus.spellings, lemma, codes, 0, length):
            facts[LEMMA] = lemma
        lemma = corpus.spellings.following[lemma]
    return count


@helper
def _copy_accents(spellings: SpellingIndex, word: int, codes: Array, length: int) -> None:
    """Give some letters the accents of a word with the same plain letters. What a list has folded stays as it is."""
    source, stop = np.int64(spellings.offsets[word]), spellings.offsets[word + 1] - 1
    for at in range(length):
        own = spellings.codes[min(source, stop)]
        if own == SHARP_S and codes[at] != SHARP_S:
            return
        if codes[at] == SHARP_S:
            source += own != SHARP_S
        elif codes[at] != FINAL_SIGMA and source < stop:
            codes[at] = own
        source += 1


@helper
def _credit(candidates: Candidates, row: int, way: int, proposal: Array, ballots: Ballots, form_length: int) -> None:
    """Note how a candidate came about. Only the most direct way counts, with the votes of its rules."""
    facts, votes, ballot = candidates.facts[row], candidates.votes[row], proposal[BALLOT]
    if way > facts[FOUND_WAY]:
        return
    is_strongest = way < facts[FOUND_WAY] or (
        ballot != NONE and ballots.votes[ballot, BY_CATEGORY] > votes[BY_CATEGORY]
    )
    if way < facts[FOUND_WAY]:
        votes[:] = 0
    if is_strongest:
        facts[FOUND_WAY], facts[FOUND_RULE], facts[STEM_END] = way, proposal[RULE], proposal[END]
        facts[DETAIL] = form_length - proposal[END] if proposal[WAY] == WITH_NEW_ENDING else proposal[CHANGE]
    if ballot != NONE:
        for voter in range(VOTERS):
            votes[voter] = min(votes[voter] + ballots.votes[ballot, voter], 1.0)


@helper
def _try_proposal(
    knowledge: LemmaKnowledge, number: int, category: int, ballots: Ballots, candidates: Candidates, count: int
) -> int:
    """Add what a proposal spells, and each known word that differs from it only in accents. Return the new count."""
    proposal, corpus, form = (
        ballots.proposals[number],
        knowledge.corpus,
        candidates.codes[0, : candidates.facts[0, LENGTH]],
    )
    lemma = find(corpus.spellings.chains, ballots.keys[number])
    attested = find(knowledge.word_list.spellings.chains, ballots.keys[number])
    as_spelled = False
    if proposal[WAY] == BY_RULE:
        for voter in range(VOTERS):
            as_spelled |= ballots.votes[proposal[BALLOT], voter] >= _LEAST_VOTE

    while count < MOST_CANDIDATES and (as_spelled or lemma >= 0 or attested >= 0):
        codes = candidates.codes[count]
        length, way = spell_proposal(knowledge.rules, proposal, form, codes), proposal[WAY]
        if as_spelled:
            as_spelled = False
        else:
            spellings, word = (corpus.spellings, lemma) if lemma >= 0 else (knowledge.word_list.spellings, attested)
            is_hidden = lemma >= 0 and not corpus.counts[lemma]
            lemma, attested = (
                (spellings.following[word], attested) if lemma >= 0 else (lemma, spellings.following[word])
            )
            if is_hidden:
                continue
            if not is_spelled(spellings, word, codes, 0, length):
                _copy_accents(spellings, word, codes, length)
                way = max(way, WITH_OTHER_ACCENTS)
        if length:
            row = _enter(knowledge, candidates, count, length, category)
            if candidates.facts[row, CREDITED] != number:
                _credit(candidates, row, way, proposal, ballots, len(form))
                candidates.facts[row, CREDITED] = number
            count = max(count, row + 1)
    return count


@helper
def _add_mate(
    knowledge: LemmaKnowledge, words: Words, word: int, category: int, candidates: Candidates, count: int
) -> int:
    """Add the lemma of the corpus's form that shares the longest stem with this one, which may be irregular."""
    start, end, corpus = words.offsets[word], words.offsets[word + 1], knowledge.corpus
    for cut in range(min(LONGEST_MATE_ENDING, end - start - SHORTEST_MATE_STEM) + 1):
        stem = find(corpus.stem_index, mix(span_key(SEED, words.letters, start, end - cut, PLAIN), category))
        if stem >= 0:
            first = corpus.spellings.offsets[corpus.stem_lemmas[stem]]
            length = corpus.spellings.offsets[corpus.stem_lemmas[stem] + 1] - 1 - first
            if count == MOST_CANDIDATES or not 0 < length <= LONGEST_LEMMA:
                break
            for at in range(length):
                candidates.codes[count, at] = corpus.spellings.codes[first + at]
            row = _enter(knowledge, candidates, count, length, category)
            candidates.facts[row, MATE] = 1 + cut + (LONGEST_MATE_ENDING + 1) * corpus.stem_cuts[stem]
            if row == count:
                candidates.facts[row, FOUND_WAY] = AS_MATE
            return max(count, row + 1)
    return count


@helper
def _is_convincing(candidates: Candidates, count: int) -> bool:
    """Tell whether a lexicon has the form, or a likely rule gives a known lemma, so that nothing bolder is tried."""
    convincing = False
    for row in range(count):
        facts, votes = candidates.facts[row], candidates.votes[row]
        is_known = facts[LEMMA] != NONE or (facts[LEVEL] > 0 and row > 0)
        convincing |= is_known and min(votes[BY_TAG], votes[BY_CATEGORY]) >= _CONVINCING_VOTE
        convincing |= max(votes[BY_SAME_CATEGORY], votes[BY_READING]) >= _CONVINCING_VOTE / 2
    return convincing


@helper
def find_candidates(
    knowledge: LemmaKnowledge, words: Words, word: int, tag: int, ballots: Ballots, candidates: Candidates
) -> int:
    """Fill in the candidates of a word of 1 to LONGEST_FORM letters, and return their number."""
    start, category = words.offsets[word], knowledge.categories[tag]
    form = candidates.codes[0, : words.offsets[word + 1] - start]
    for at in range(len(form)):
        form[at] = words.letters[start + at, LOWER]
    count = 1 + _enter(knowledge, candidates, 0, len(form), category)

    voted = collect_votes(knowledge, words.found[word], form, tag, ballots)
    tried, proposed = 0, propose_rules(knowledge.rules, form, ballots, voted)
    for is_first_round in (True, False):
        # Asking for all slots of the large word list first lets the cache misses overlap.
        chains = knowledge.word_list.spellings.chains
        for number in range(tried, proposed):
            ballots.keys[number] = proposal_key(knowledge.rules, ballots.proposals[number], form)
            prefetch(chains, ballots.keys[number] & np.uint64(len(chains) - 1))
        for number in range(tried, proposed):
            count = _try_proposal(knowledge, number, category, ballots, candidates, count)
        if is_first_round:
            count = _add_mate(knowledge, words, word, category, candidates, count)
            if _is_convincing(candidates, count):
                break
            tried, proposed = proposed, propose_changes(knowledge, form, tag, ballots, proposed)
    return count

"""The lemmas that a word may have: what the rules give, and the known words that are close to that."""

from typing import NamedTuple

import numpy as np

from tagforest.morphology.lemmas.knowledge import (
    BY_CATEGORY,
    BY_TAG,
    LONGEST_MATE_ENDING,
    CorpusLemmas,
    LemmaKnowledge,
    has_part,
    longest_mate_ending,
)
from tagforest.morphology.lemmas.proposals import (
    AS_MATE,
    BALLOT,
    BY_READING,
    BY_RULE,
    BY_SAME_CATEGORY,
    CHANGE,
    END,
    LONGEST_FORM,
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
from tagforest.morphology.spelling_index import (
    FINAL_SIGMA,
    SHARP_S,
    SpellingIndex,
    is_spelled,
    plain_key,
)
from tagforest.native.hashing import SEED, Key, find, mix
from tagforest.native.kernels import Array, Scalar, helper, kernel
from tagforest.native.simd import prefetch

LONGEST_LEMMA = LONGEST_FORM + 16
MOST_CANDIDATES = 24

# The columns of `Candidates.facts`. DETAIL is the inner change, or how many letters were cut off. LEVEL is
# the word list's, LEMMA the corpus's, MATE says how near a form with this lemma is, and CREDITED is the last proposal.
LENGTH, FOUND_WAY, FOUND_RULE, DETAIL, STEM_END, LEVEL, LEMMA, MATE, CREDITED = range(9)

_AS_SPELLED, _AMONG_LEMMAS, _IN_WORD_LIST = range(3)
_CONVINCING_VOTE, _CERTAIN_VOTE = 0.5, 0.9


class Candidates(NamedTuple):
    """Scratch for one word. Candidate 0 is the form itself, and the row after the last holds the one being tried."""

    codes: Array  # uint32 (MOST_CANDIDATES + 1, LONGEST_LEMMA): small letters
    keys: Array  # uint64 (MOST_CANDIDATES + 1,): their hashes
    facts: Array  # int32 (MOST_CANDIDATES + 1, 9)
    votes: Array  # float32 (MOST_CANDIDATES + 1, VOTERS)
    scores: Array  # float32 (MOST_CANDIDATES + 1, 2): from the measures, for the shortlist and for the final choice


@kernel
def new_candidates() -> Candidates:
    rows = MOST_CANDIDATES + 1
    return Candidates(
        np.empty((rows, LONGEST_LEMMA), np.uint32),
        np.empty(rows, np.uint64),
        np.empty((rows, 9), np.int32),
        np.empty((rows, VOTERS), np.float32),
        np.empty((rows, 2), np.float32),
    )


@helper
def _enter(candidates: Candidates, count: int, length: int) -> int:
    """Return the row of the candidate that is spelled in row `count`. If it is new, that is `count`."""
    key = SEED
    for at in range(length):
        key = mix(key, candidates.codes[count, at])
    for row in range(count):
        if candidates.keys[row] == key:
            return row
    facts, candidates.keys[count] = candidates.facts[count], key
    for voter in range(VOTERS):
        candidates.votes[count, voter] = 0
    facts[LENGTH], facts[FOUND_WAY], facts[FOUND_RULE], facts[STEM_END] = length, UNCHANGED, NONE, length
    facts[DETAIL], facts[LEVEL], facts[LEMMA], facts[MATE], facts[CREDITED] = 0, 0, NONE, 0, NONE
    return count


@helper
def _note_lemma(corpus: CorpusLemmas, facts: Array, lemma: int, category: int) -> None:
    """Of the corpus's lemmas that differ only in their capitals, a candidate takes one of its category."""
    if facts[LEMMA] == NONE or has_part(corpus, lemma, category):
        facts[LEMMA] = lemma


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
    """Add the known words with a proposal's plain letters, and what a likely rule spells. Return the new count."""
    proposal, corpus, word_list = ballots.proposals[number], knowledge.corpus, knowledge.word_list
    form = candidates.codes[0, : candidates.facts[0, LENGTH]]
    for source in range(3):
        spellings = corpus.spellings if source == _AMONG_LEMMAS else word_list.spellings
        word = find(spellings.chains, ballots.keys[number]) if source != _AS_SPELLED else (proposal[WAY] == BY_RULE) - 1
        while word >= 0 and count < MOST_CANDIDATES:
            codes, way = candidates.codes[count], int(proposal[WAY])
            length = spell_proposal(knowledge.rules, proposal, form, codes)
            if source != _AS_SPELLED and not is_spelled(spellings, word, codes, 0, length):
                _copy_accents(spellings, word, codes, length)
                way = max(way, WITH_OTHER_ACCENTS)
            if length and (source != _AMONG_LEMMAS or corpus.counts[word]):  # training hides some lemmas
                row = _enter(candidates, count, length)
                facts, count = candidates.facts[row], max(count, row + 1)
                if source == _AMONG_LEMMAS:
                    _note_lemma(corpus, facts, word, category)
                elif source == _IN_WORD_LIST:
                    facts[LEVEL] = word_list.levels[word]
                if facts[CREDITED] != number:
                    _credit(candidates, row, way, proposal, ballots, len(form))
                    facts[CREDITED] = number
            word = spellings.following[word] if source != _AS_SPELLED else NONE
    return count


@helper
def _add_mate(
    knowledge: LemmaKnowledge, words: Words, word: int, category: int, candidates: Candidates, count: int
) -> int:
    """Add the lemma of the corpus's form that shares the longest stem with this one, which may be irregular."""
    start, end, corpus = words.offsets[word], words.offsets[word + 1], knowledge.corpus
    for cut in range(longest_mate_ending(end - start) + 1):
        stem = find(corpus.stem_index, mix(span_key(SEED, words.letters, start, end - cut, PLAIN), category))
        if stem >= 0:
            first = corpus.spellings.offsets[corpus.stem_lemmas[stem]]
            length = corpus.spellings.offsets[corpus.stem_lemmas[stem] + 1] - 1 - first
            if count == MOST_CANDIDATES or not 0 < length <= LONGEST_LEMMA:
                break
            for at in range(length):
                candidates.codes[count, at] = corpus.spellings.codes[first + at]
            row = _enter(candidates, count, length)
            _note_lemma(corpus, candidates.facts[row], corpus.stem_lemmas[stem], category)
            candidates.facts[row, MATE] = 1 + cut + (LONGEST_MATE_ENDING + 1) * corpus.stem_cuts[stem]
            if row == count:
                candidates.facts[row, FOUND_WAY] = AS_MATE
            return max(count, row + 1)
    return count


@helper
def _next_spelled(spellings: SpellingIndex, word: Scalar, form: Array) -> Scalar:
    while word >= 0 and not is_spelled(spellings, word, form, 0, len(form)):
        word = spellings.following[word]
    return word


@helper
def _look_up_form(knowledge: LemmaKnowledge, form: Array, key: Key, facts: Array, category: int) -> None:
    """Note whether the form itself is attested, and whether it is a lemma of the corpus."""
    corpus, word_list = knowledge.corpus, knowledge.word_list
    attested = _next_spelled(word_list.spellings, find(word_list.spellings.chains, key), form)
    facts[LEVEL] = word_list.levels[attested] if attested >= 0 else 0
    lemma = _next_spelled(corpus.spellings, find(corpus.spellings.chains, key), form)
    while lemma >= 0:
        if corpus.counts[lemma]:
            _note_lemma(corpus, facts, lemma, category)
        lemma = _next_spelled(corpus.spellings, corpus.spellings.following[lemma], form)


@helper
def _is_convincing(candidates: Candidates, count: int) -> bool:
    """Tell whether a lexicon has the form, or a likely rule gives a known lemma, so that nothing bolder is tried."""
    convincing = False
    for row in range(count):
        facts, votes = candidates.facts[row], candidates.votes[row]
        is_known = facts[LEMMA] != NONE or (facts[LEVEL] > 0 and row > 0)
        convincing |= min(votes[BY_TAG], votes[BY_CATEGORY]) >= _CERTAIN_VOTE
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
    ballots.prefix_keys[0] = SEED
    for at in range(len(form)):
        form[at] = words.letters[start + at, LOWER]
        ballots.prefix_keys[at + 1] = plain_key(ballots.prefix_keys[at], form, at, at + 1)
    chains, count = knowledge.word_list.spellings.chains, 1 + _enter(candidates, 0, len(form))
    prefetch(chains, ballots.prefix_keys[len(form)] & np.uint64(len(chains) - 1))

    voted = collect_votes(knowledge, words.found[word], form, tag, ballots)
    proposed = 0
    for is_first_round in (True, False):
        tried, proposed = proposed, propose_rules(knowledge.rules, form, ballots, voted, is_first_round, proposed)
        if not is_first_round:
            proposed = propose_changes(knowledge, form, tag, ballots, tried, proposed)
        # Asking for all slots of the large word list first lets the cache misses overlap.
        for number in range(tried, proposed):
            ballots.keys[number] = proposal_key(knowledge.rules, ballots.proposals[number], form, ballots.prefix_keys)
            prefetch(chains, ballots.keys[number] & np.uint64(len(chains) - 1))
        if is_first_round:
            _look_up_form(knowledge, form, ballots.prefix_keys[len(form)], candidates.facts[0], category)
        for number in range(tried, proposed):
            count = _try_proposal(knowledge, number, category, ballots, candidates, count)
        if is_first_round and _is_convincing(candidates, count):
            return count
    return _add_mate(knowledge, words, word, category, candidates, count)

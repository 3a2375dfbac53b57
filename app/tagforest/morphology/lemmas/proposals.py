"""Ways to turn a form into a lemma. They are only described here; `candidates.py` spells out the promising ones."""

from typing import NamedTuple

import numpy as np

from tagforest.morphology.external_lexicon import affinity
from tagforest.morphology.lemmas.edits import NEW_BACK, NEW_FRONT, OLD_BACK
from tagforest.morphology.lemmas.knowledge import BY_ANY_TAG, GROUPINGS, WHOLE, LemmaKnowledge
from tagforest.morphology.lemmas.rules import (
    LONGEST_ENDING,
    NEGLIGIBLE,
    EditRules,
    find_endings,
    has_piece,
    piece_length,
    piece_of,
    stem_of,
)
from tagforest.morphology.lexicon import KNOWN, LISTED
from tagforest.morphology.spelling_index import plain_key
from tagforest.native.hashing import SEED, Key
from tagforest.native.kernels import Array, Scalar, helper, kernel
from tagforest.native.simd import prefetch

# Who votes for a rule, besides the form's endings in each grouping: the form's own entries in the corpus, of this
# category or another, and its readings in the external lexicon.
BY_SAME_CATEGORY, BY_OTHER_CATEGORY, BY_READING = range(len(GROUPINGS), len(GROUPINGS) + 3)
VOTERS = BY_READING + 1

# How a candidate came about. The later ways count only if they give a known word.
BY_RULE, BY_UNLIKELY_RULE, WITH_OTHER_ACCENTS, WITH_INNER_CHANGE, WITH_NEW_ENDING, AS_MATE, UNCHANGED = range(7)

# The columns of a proposal: `form[START:END]` between a rule's new pieces, with the inner change CHANGE made at AT.
WAY, RULE, START, END, CHANGE, AT, BALLOT = range(7)
NONE = -1

LONGEST_FORM = 64  # a longer one is its own lemma

_MOST_RULES, _MOST_PROPOSALS = 48, 160
_LIKELY_VOTE = 0.02
_RULES_WITH_INNER_CHANGE = 0.06  # the least vote of a rule to which inner changes are added
_LONGEST_CUT = 4


class Ballots(NamedTuple):
    """Scratch for one word."""

    rules: Array  # int32 (_MOST_RULES,)
    votes: Array  # float32 (_MOST_RULES, VOTERS)
    places: Array  # uint8 (256,): by a rule's last byte, where it was last seen in `rules`
    paths: Array  # int32 (groupings, LONGEST_ENDING + 1)
    depths: Array  # int64 (groupings,)
    proposals: Array  # int32 (_MOST_PROPOSALS, 7)
    keys: Array  # uint64 (_MOST_PROPOSALS,): their plain keys
    prefix_keys: Array  # uint64 (LONGEST_FORM + 1,): the plain key of each beginning of the form


@kernel
def new_ballots() -> Ballots:
    return Ballots(
        np.empty(_MOST_RULES, np.int32),
        np.empty((_MOST_RULES, VOTERS), np.float32),
        np.zeros(256, np.uint8),
        np.empty((BY_ANY_TAG + 1, LONGEST_ENDING + 1), np.int32),
        np.empty(BY_ANY_TAG + 1, np.int64),
        np.empty((_MOST_PROPOSALS, 7), np.int32),
        np.empty(_MOST_PROPOSALS, np.uint64),
        np.empty(LONGEST_FORM + 1, np.uint64),
    )


@helper
def _vote(ballots: Ballots, count: int, rule: int, voter: int, weight: float) -> int:
    """Add a vote for a rule, and return the number of rules that have any. Of a form's own readings the best counts."""
    at: Scalar = np.int64(ballots.places[rule & 255])
    if at >= count or ballots.rules[at] != rule:
        at = 0
        while at < count and ballots.rules[at] != rule:
            at += 1
        if rule < 0 or at == _MOST_RULES:
            return count
        ballots.places[rule & 255] = at
        if at == count:
            ballots.rules[at] = rule
            for other in range(VOTERS):
                ballots.votes[at, other] = 0
    so_far = ballots.votes[at, voter]
    ballots.votes[at, voter] = so_far + weight if voter <= BY_ANY_TAG else max(so_far, weight)
    return max(count, at + 1)


@helper
def collect_votes(knowledge: LemmaKnowledge, found: Array, form: Array, tag: int, ballots: Ballots) -> int:
    """Fill in the rules that anything speaks for, and return their number. `found` is a row of `Words.found`."""
    categories, entries, listed, count = knowledge.categories, knowledge.corpus.entries, knowledge.listed, 0
    for spelling in range(2):
        known, listed_entry = found[KNOWN + spelling], found[LISTED + spelling]
        if known >= 0:
            for entry in range(entries.offsets[known], entries.offsets[known + 1]):
                voter = BY_SAME_CATEGORY if categories[entries.ids[entry]] == categories[tag] else BY_OTHER_CATEGORY
                count = _vote(ballots, count, knowledge.corpus.entry_rules[entry, WHOLE], voter, 1.0)
        if listed_entry >= 0:
            first, end, least = listed.readings.offsets[listed_entry], listed.readings.offsets[listed_entry + 1], 0.0
            for reading in range(first, end if listed.best_only else first):
                least = max(least, affinity(listed.mapping, categories, listed.readings.ids[reading], tag) / 2)
            for reading in range(first, end):
                weight = affinity(listed.mapping, categories, listed.readings.ids[reading], tag)
                if weight >= least:
                    count = _vote(ballots, count, listed.rules[reading], BY_READING, weight)

    endings = knowledge.endings
    for voter in range(BY_ANY_TAG + 1):
        group = knowledge.groups[tag, voter]
        ballots.depths[voter] = find_endings(endings, group, form, LONGEST_ENDING, ballots.paths[voter])
    for voter in range(BY_ANY_TAG + 1):
        for length in range(ballots.depths[voter]):
            first = endings.shares.offsets[ballots.paths[voter, length]]
            prefetch(endings.shares.ids, first)
            prefetch(endings.shares.values, first)
    for voter in range(BY_ANY_TAG + 1):
        weight = 1.0
        for length in range(ballots.depths[voter] - 1, -1, -1):
            row = ballots.paths[voter, length]
            for item in range(endings.shares.offsets[row], endings.shares.offsets[row + 1]):
                if weight * endings.shares.values[item] > NEGLIGIBLE:
                    count = _vote(ballots, count, endings.shares.ids[item], voter, weight * endings.shares.values[item])
            weight *= endings.backoffs[row]
            if weight < NEGLIGIBLE:
                break
    return count


@helper
def _propose(
    ballots: Ballots, count: int, way: int, rule: int, start: int, end: int, change: int, at: int, ballot: int
) -> int:
    if count == _MOST_PROPOSALS:
        return count
    row = ballots.proposals[count]
    row[WAY], row[RULE], row[START], row[END], row[CHANGE], row[AT], row[BALLOT] = (
        way,
        rule,
        start,
        end,
        change,
        at,
        ballot,
    )
    return count + 1


@helper
def strongest_vote(ballots: Ballots, ballot: int) -> float:
    strongest = 0.0
    for voter in range(VOTERS):
        strongest = max(strongest, ballots.votes[ballot, voter])
    return strongest


@helper
def propose_rules(rules: EditRules, form: Array, ballots: Ballots, voted: int, likely: bool, count: int) -> int:
    """Add the likely, or else the unlikely, of the `voted` rules that fit the form. Return the number of proposals."""
    for ballot in range(voted):
        if (strongest_vote(ballots, ballot) >= _LIKELY_VOTE) == likely:
            start, end = stem_of(rules, ballots.rules[ballot], form)
            way = BY_RULE if likely else BY_UNLIKELY_RULE
            if start >= 0:
                count = _propose(ballots, count, way, ballots.rules[ballot], start, end, NONE, end, ballot)
    return count


@helper
def propose_changes(
    knowledge: LemmaKnowledge, form: Array, tag: int, ballots: Ballots, by_rules: int, count: int
) -> int:
    """Add the proposals for a form that none of the first `by_rules` explains well. Return the number of all."""
    rules = knowledge.rules

    # Some stem of the form, with an ending that the lemmas of its category often have.
    for rule in knowledge.lemma_endings[knowledge.categories[tag]]:
        if rule >= 0:
            longest_cut = _LONGEST_CUT if piece_length(rules, rule, NEW_BACK) else len(form)
            for end in range(max(min(len(form) // 2, 3), len(form) - longest_cut, 1), len(form) + 1):
                count = _propose(ballots, count, WITH_NEW_ENDING, rule, 0, end, NONE, end, NONE)

    # A likely rule, with a change at the last place in the stem where it can be made.
    for proposal in range(by_rules):
        row = ballots.proposals[proposal]
        if strongest_vote(ballots, row[BALLOT]) >= _RULES_WITH_INNER_CHANGE:
            for change in knowledge.inner_changes[knowledge.categories[tag]]:
                if change < 0:
                    break
                at = row[END] - piece_length(rules, change, OLD_BACK) - 1
                while at >= row[START] and not has_piece(rules, change, OLD_BACK, form, at):
                    at -= 1
                if at >= row[START]:
                    count = _propose(
                        ballots, count, WITH_INNER_CHANGE, row[RULE], row[START], row[END], change, at, row[BALLOT]
                    )
    return count


@helper
def span_of(rules: EditRules, proposal: Array, number: int) -> tuple[int, int]:
    """A proposal is five spans: the even ones of `rules.codes`, and the odd ones of the form."""
    changes = proposal[CHANGE] != NONE
    if number == 1:
        return np.int64(proposal[START]), np.int64(proposal[AT])  # type: ignore[return-value]
    if number == 3:
        replaced = piece_length(rules, proposal[CHANGE], OLD_BACK) if changes else 0
        return proposal[AT] + replaced, np.int64(proposal[END])  # type: ignore[return-value]
    if number == 2:
        return piece_of(rules, proposal[CHANGE], NEW_BACK) if changes else (0, 0)
    return piece_of(rules, proposal[RULE], NEW_BACK if number else NEW_FRONT)


@helper
def proposal_key(rules: EditRules, proposal: Array, form: Array, prefix_keys: Array) -> Key:
    """Return the plain key of what a proposal spells. Most keep the form's beginning, whose key is at hand."""
    keeps_front = proposal[START] == 0 and not piece_length(rules, proposal[RULE], NEW_FRONT)
    key = prefix_keys[proposal[AT]] if keeps_front else SEED
    for number in range(0 if not keeps_front else 4 if proposal[CHANGE] == NONE else 2, 5):
        start, end = span_of(rules, proposal, number)
        key = plain_key(key, form if number % 2 else rules.codes, start, end)
    return key


@helper
def spell_proposal(rules: EditRules, proposal: Array, form: Array, out: Array) -> int:
    """Write a proposal's letters and return their number, or 0 if `out` is too short for them."""
    length = 0
    for number in range(5):
        start, end = span_of(rules, proposal, number)
        if length + end - start > len(out):
            return 0
        for at in range(start, end):
            out[length + at - start] = form[at] if number % 2 else rules.codes[at]
        length += end - start
    return length

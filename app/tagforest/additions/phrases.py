"""Base noun phrases, read off the tags: a noun or a name, with its determiners, numbers and adjectives."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tagforest.additions.languages import Habits
from tagforest.morphology.tagset import Label
from tagforest.native.kernels import Array, handle_of, helper, kernel
from tagforest.output.added import Lines, Phrases
from tagforest.output.results import FORM, FORM_END, LABEL, LEMMA, LEMMA_END, TaggedWords
from tagforest.text.sentence import split_feats

# The roles of a word.
OTHER, NOUN, NAME, ADJECTIVE, PARTICIPLE, ADVERB, NUMBER, DETERMINER, AND, PREPOSITION, COMMA, HYPHEN = range(12)
_ROLES = {
    **{"NOUN": NOUN, "PROPN": NAME, "ADJ": ADJECTIVE, "ADV": ADVERB, "NUM": NUMBER},
    **{"DET": DETERMINER, "CCONJ": AND, "ADP": PREPOSITION},
}
_AGREEING = ("Case", "Number", "Gender")
_CASE, _NUMBER, _GENDER = range(3)
_ANY = -1
_LONGEST = 24  # words on one side of a head


class Grammar(NamedTuple):
    roles: Array  # uint8 (labels,)
    values: Array  # int64 (labels, 3): a bit for each case, number and gender that a label may have
    adjectives_follow: bool
    adjectives_mostly_follow: bool
    adjectives_lead: bool
    determiners_follow: bool
    noun_chains: bool
    spaced: bool

    @staticmethod
    def of(habits: Habits, labels: Sequence[Label]) -> "Grammar":
        """Return a handle."""
        bits: list[dict[str, int]] = [{} for _ in _AGREEING]
        values = np.full((len(labels), len(_AGREEING)), _ANY, np.int64)
        for number, label in enumerate(labels):
            feats = split_feats(label.feats)
            for column, name in enumerate(_AGREEING):
                if name in feats:
                    named = {bits[column].setdefault(value, len(bits[column]) % 63) for value in feats[name].split(",")}
                    values[number, column] = sum(1 << bit for bit in named)
        roles, side = np.array([_role_of(label, habits) for label in labels], np.uint8), habits.adjectives
        orders = side != "before", side == "after", habits.adjectives_lead, habits.determiners_follow
        return handle_of(Grammar(roles, values, *orders, habits.noun_chains, habits.spaced))


def _role_of(label: Label, habits: Habits) -> int:
    feats = split_feats(label.feats)
    if label.upos == "PRON" and feats.get("Poss") == "Yes":
        return DETERMINER
    if feats.get("Variant") == "Short" and label.upos in ("ADJ", "VERB"):  # such a form is a predicate
        return OTHER
    if label.upos == "VERB" and feats.get("VerbForm") in ("Part", "Ger") and habits.participles:
        return PARTICIPLE
    return _ROLES.get(label.upos or "", OTHER)


def find_phrases(words: TaggedWords, grammar: Grammar, has_spacing: bool) -> Phrases:
    """`has_spacing` says that the tokens came from a text, which shows where the spaces are."""
    _, codes, starts, ends, sentences = words.tokens.encoded
    results, positions = words.results.rows.array, words.tokens.positions
    spelled = words.numbers, results, words.form_codes(), words.results.lemma_codes.array
    spans, lines, offsets = _phrases(grammar, (codes, starts, ends, sentences), positions, spelled, has_spacing)
    return Phrases(spans, Lines(lines, offsets))


class _Words(NamedTuple):
    roles: Array  # uint8 (words,)
    labels: Array  # int32 (words,)


@helper
def _agree(grammar: Grammar, words: _Words, one: int, other: int, column: int) -> bool:
    return bool(grammar.values[words.labels[one], column] & grammar.values[words.labels[other], column])


@helper
def _agreements(grammar: Grammar, words: _Words, one: int, other: int) -> int:
    count = 0
    for column in range(len(_AGREEING)):
        count += _agree(grammar, words, one, other, column)
    return count


@helper
def _role(words: _Words, position: int, start: int, end: int) -> int:
    return int(np.int64(words.roles[position])) if start <= position < end else OTHER


@helper
def _last_noun(grammar: Grammar, words: _Words, first: int, end: int) -> int:
    """Return where the name, or the chain of nouns, ends that starts at `first`."""
    last = first
    while last - first < _LONGEST:
        following = last + 1 + (_role(words, last + 1, first, end) == HYPHEN)
        role = _role(words, following, first, end)
        is_name = role == NAME == words.roles[last]  # of whose words often only the last has a case ending
        if not (role in (NOUN, NAME) and (is_name or grammar.noun_chains or following > last + 1)):
            break
        last = following
    return last


@helper
def _first_word(grammar: Grammar, words: _Words, noun: int, head: int, start: int) -> int:
    """Go left from a phrase's first noun, over adjectives and numbers, and then over determiners."""
    first = noun
    while first > start and noun - first < _LONGEST:
        role, next_role, before = words.roles[first - 1], words.roles[first], _role(words, first - 2, start, noun)
        describes = next_role in (ADJECTIVE, PARTICIPLE)
        if role == DETERMINER or (next_role == DETERMINER and role == ADJECTIVE and before == DETERMINER):
            step = int(next_role != DETERMINER or _agreements(grammar, words, first - 1, first) >= len(_AGREEING) - 1)
        elif next_role == DETERMINER:
            step = int(role == ADJECTIVE and grammar.adjectives_lead)
        elif role == ADJECTIVE:
            step = int(_agreements(grammar, words, first - 1, head) >= len(_AGREEING) - 1)
        elif role == NUMBER:
            step = 1
        elif role == PARTICIPLE:  # after anything else it is rather the clause's verb
            has_case = grammar.values[words.labels[first - 1], _CASE] != _ANY
            agrees = has_case and _agreements(grammar, words, first - 1, head) == len(_AGREEING)
            step = int(agrees or before in (DETERMINER, ADJECTIVE, NUMBER))
        elif role == ADVERB:
            step = int(describes and before in (DETERMINER, PREPOSITION, NUMBER))
        elif role == HYPHEN:
            step = 2 * (before not in (OTHER, COMMA, HYPHEN, AND))
        else:
            step = 2 * (role in (AND, COMMA) and describes and before == ADJECTIVE)
        if not step:
            break
        first -= step
    return first


@helper
def _trails(grammar: Grammar, words: _Words, word: int, head: int, first: int, end: int) -> bool:
    """Where a word usually stands before its noun, one after it must agree fully, and have no other to go with."""
    has_case = grammar.values[words.labels[word], _CASE] != _ANY and grammar.values[words.labels[head], _CASE] != _ANY
    is_last = _role(words, word + 1, word, end) in (OTHER, PREPOSITION, COMMA)
    return word == first and has_case and is_last and _agreements(grammar, words, word, head) == len(_AGREEING)


@helper
def _last_word(grammar: Grammar, words: _Words, noun: int, head: int, end: int) -> int:
    """Go right from a phrase's last noun, over the adjectives that agree with its head."""
    last = noun
    has_case = grammar.values[words.labels[head], _CASE] != _ANY
    while (grammar.adjectives_follow or has_case) and last - noun < _LONGEST:
        between = _role(words, last + 1, noun, end)
        following = last + 1 + (between == ADVERB or (between == AND and last > noun))
        if _role(words, following, noun, end) != ADJECTIVE:
            break
        agreements, after = _agreements(grammar, words, following, head), _role(words, following + 1, noun, end)
        if agreements < len(_AGREEING) - grammar.adjectives_mostly_follow:
            break
        if not grammar.adjectives_follow and not _trails(grammar, words, following, head, last + 1, end):
            break
        # Between two nouns, it goes with the second if it fits that as well.
        is_next_ones = after == NOUN and _agreements(grammar, words, following, following + 1) >= agreements
        if is_next_ones and (between == AND or not grammar.adjectives_mostly_follow):
            break
        last = following
    is_own = _role(words, last + 1, noun, end) == DETERMINER and _role(words, last + 2, noun, end) != NOUN
    return last + (is_own and (grammar.determiners_follow or _trails(grammar, words, last + 1, head, last + 1, end)))


@helper
def _put_lemma(out: Array, at: int, result: Array, form_codes: Array, lemma_codes: Array) -> int:
    """Write a lemma without a treebank's marks, and without the endings that follow a Korean stem."""
    has_lemma = result[LEMMA] < result[LEMMA_END]
    for letter in range(result[LEMMA], result[LEMMA_END]):
        code = lemma_codes[letter]
        is_mark = (code == ord("#") or code == ord("_") or code == ord("+")) and letter > result[LEMMA]
        for own in range(result[FORM], result[FORM_END] if is_mark else 0):
            is_mark &= form_codes[own] != code
        if is_mark and code == ord("+"):
            break
        out[at] = code
        at += not is_mark
    for letter in range(result[FORM], result[FORM] if has_lemma else result[FORM_END]):
        out[at] = form_codes[letter]
        at += 1
    return at


@kernel
def _phrases(
    grammar: Grammar, tokens: tuple[Array, ...], positions: Array, spelled: tuple[Array, ...], has_spacing: bool
) -> tuple[Array, Array, Array]:
    """Return the arrays of `Phrases`. `tokens` are those of `EncodedTokens`."""
    (codes, starts, ends, sentences), (numbers, results, form_codes, lemma_codes) = tokens, spelled
    words = _Words(np.empty(len(numbers), np.uint8), np.empty(len(numbers), np.int32))
    token_of, room = np.empty(len(numbers), np.int64), 0
    for token in range(len(starts)):
        room += ends[token] - starts[token] + 2
        for position in range(positions[token], positions[token + 1]):
            result = results[numbers[position]]
            role, sign = grammar.roles[result[LABEL]], form_codes[result[FORM]]
            if role == OTHER and result[FORM_END] - result[FORM] == 1 and sign == ord(","):
                role = COMMA
            elif role == OTHER and result[FORM_END] - result[FORM] == 1 and sign == ord("-"):
                is_tight = 0 < token < len(starts) - 1 and starts[token + 1] - ends[token - 1] == 1
                role = HYPHEN if is_tight else OTHER
            words.roles[position], words.labels[position], token_of[position] = role, result[LABEL], token
            room += result[LEMMA_END] - result[LEMMA] + result[FORM_END] - result[FORM] + 2

    spans, offsets = np.full((len(numbers), 2), -1, np.int32), np.zeros(len(numbers) + 1, np.int64)
    out, at = np.empty(room, np.uint32), 0
    for sentence in range(len(sentences) - 1):
        free, end = positions[sentences[sentence]], positions[sentences[sentence + 1]]
        for noun in range(free, end):
            if noun < free or words.roles[noun] not in (NOUN, NAME):
                continue

            # Find the words. A token is in one phrase at most, and a preposition's article is in none.
            last_noun = _last_noun(grammar, words, noun, end)
            head = noun if grammar.adjectives_mostly_follow else last_noun
            first, last = (
                _first_word(grammar, words, noun, head, free),
                _last_word(grammar, words, last_noun, head, end),
            )
            if first > positions[token_of[first]] and token_of[first] < token_of[noun]:
                first = positions[token_of[first] + 1]
            first_token, last_token, free = token_of[first], token_of[last], positions[token_of[last] + 1]
            spans[head, 0], spans[head, 1] = first_token - sentences[sentence], last_token - sentences[sentence]

            # Write its text, and then its lemma.
            for is_lemma in (False, True):
                line = at
                for token in range(first_token, last_token + 1):
                    is_joined = words.roles[min(positions[token], last)] in (HYPHEN, COMMA) or (
                        at > line and out[at - 1] == ord("-")
                    )
                    is_apart = ends[token - 1] < starts[token] if has_spacing else grammar.spaced and not is_joined
                    for position in range(max(positions[token], first), min(positions[token + 1], last + 1)):
                        if is_lemma and words.roles[position] != DETERMINER:
                            out[at] = ord(" ")
                            at += at > line and (is_apart or (grammar.spaced and not is_joined))
                            at = _put_lemma(out, at, results[numbers[position]], form_codes, lemma_codes)
                    if not is_lemma:
                        out[at] = ord(" ")
                        at += at > line and is_apart
                        for letter in range(starts[token], ends[token]):
                            out[at] = ord(" ") if codes[letter] < ord(" ") else codes[letter]
                            at += 1
                out[at] = ord("\n")
                at += 1
            offsets[head + 1] = at
    for position in range(len(numbers)):
        offsets[position + 1] = max(offsets[position + 1], offsets[position])
    return spans, out, offsets

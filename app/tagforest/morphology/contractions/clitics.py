"""Clitics: small words that attach to the end of any fitting word of a lexicon, their *host*."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tagforest.morphology.accents.spellings import CHANGES, LENGTH, LONGEST_SPELLING, VALUE, Matches, find_matches
from tagforest.morphology.automaton import Automaton
from tagforest.morphology.spelling import CAPITAL, EXACT, KIND, LOWER, capital, span_key, spell
from tagforest.morphology.spelling_index import find_spelling
from tagforest.morphology.word_list import WordList
from tagforest.native.hashing import SEED, build_index, find
from tagforest.native.kernels import Array, helper
from tagforest.native.rows import offsets_of
from tagforest.schema.state import StateReader, Values, pack_strings
from tagforest.text.encoded_tokens import encode

MOST_GROUPS = 16
LONGEST_ENDING, LONGEST_RESTORED = 16, 4
NO_ENDING = -1
GROUP, RESTORED, WORDS, WORDS_END = range(4)  # the columns of `CliticTables.endings`
_LEVELS_PER_CHANGE = 2  # by how much commoner a host must be to make up for another accent
_AS_TYPED = 100  # more than any level


class Ending(NamedTuple):
    """One way in which a group's clitics follow a host."""

    typed: str  # in lower case, such as `-lo`
    group: int
    restored: str  # what the host has lost before it
    words: tuple[str, ...]


class CliticTables(NamedTuple):
    """`Clitics` as kernels read them."""

    hosts: Automaton
    typed: Array  # a hash index, from typed letters to a row of `offsets`
    offsets: Array  # int64 (typed endings + 1,) into `endings`
    endings: Array  # int64 (endings, 4), with spans of `codes`
    codes: Array  # uint32: restored letters, and words that each end with a line feed
    exceptions: Array  # a hash index


class Clitics(NamedTuple):
    """A known form stays whole, and any other is split if it can be. For the `exceptions` it is the other way round."""

    endings: Sequence[Ending]
    hosts: Automaton  # in lower case, with a bit for each group that they take
    exceptions: list[str]  # in lower case
    tags: Array  # bool (groups, 2, tags): those that a host may have, and those of the words after it

    @staticmethod
    def none() -> "Clitics":
        return Clitics((), Automaton.empty(), [], np.zeros((0, 2, 0), np.bool_))

    def tables(self) -> CliticTables:
        endings = sorted(self.endings, key=lambda ending: ending.typed)
        typed, sizes = np.unique([ending.typed for ending in endings], return_counts=True)
        texts = [text for own in endings for text in (own.restored, pack_strings(own.words))]
        bounds = offsets_of(list(map(len, texts))).tolist()
        rows = [(own.group, *bounds[2 * row : 2 * row + 3]) for row, own in enumerate(endings)]
        return CliticTables(
            self.hosts,
            build_index(spell(typed.tolist()).keys[:, EXACT]),
            offsets_of(sizes),
            np.array(rows, np.int64).reshape(-1, 4),
            encode("".join(texts)).copy(),
            build_index(spell(self.exceptions).keys[:, EXACT]),
        )

    def state(self) -> Values:
        return {
            "endings": pack_strings(["\t".join((own.typed, own.restored, *own.words)) for own in self.endings]),
            "groups": np.array([own.group for own in self.endings], np.int32),
            "hosts": self.hosts.state(),
            "exceptions": pack_strings(self.exceptions),
            "tags": self.tags.astype(np.uint8),
        }

    @staticmethod
    def from_state(state: StateReader, tag_count: int) -> "Clitics":
        tags = state.integers("tags", 2, None, 2, tag_count, dtype=np.bool_)
        state.require(len(tags) <= MOST_GROUPS and tags.any(axis=2).all(), "tags", "leaves a word no tag")
        lines = [line.split("\t") for line in state.strings("endings")]
        fit = all(len(own) > 2 and own[0] and len(own[1]) <= LONGEST_RESTORED and all(own[2:]) for own in lines)
        state.require(fit, "endings", "has an empty word or is too long")
        groups = state.integers("groups", len(tags), len(lines)).tolist()
        endings = [Ending(own[0], group, own[1], tuple(own[2:])) for own, group in zip(lines, groups, strict=True)]
        hosts = Automaton.from_state(state.part("hosts"), 1 << MOST_GROUPS)
        return Clitics(endings, hosts, state.strings("exceptions"), tags)


@helper
def is_exception(clitics: CliticTables, letters: Array, start: int, end: int) -> bool:
    """Tell whether a form is split though it is known, or stays whole though it is not."""
    return find(clitics.exceptions, span_key(SEED, letters, start, end, LOWER)) >= 0


@helper
def find_host(
    clitics: CliticTables, word_list: WordList, letters: Array, start: int, end: int, matches: Matches, host: Array
) -> tuple[int, int]:
    """Return a form's ending or NO_ENDING, and the length of its host. `host`, uint32 (2, LONGEST_SPELLING), gets that.

    Its first row has the host's small letters, and the second is scratch. A host that needs no change wins, the longest
    first, and else the commonest.
    """
    best, best_length, best_score, stem = NO_ENDING, 0, -_AS_TYPED, host[1]
    for size in range(1, min(LONGEST_ENDING + 1, end - start) if end - start < LONGEST_SPELLING else 0):
        typed = find(clitics.typed, span_key(SEED, letters, end - size, end, LOWER))
        for ending in range(clitics.offsets[typed], clitics.offsets[typed + 1] if typed >= 0 else 0):
            row, length = clitics.endings[ending], end - start - size
            restored = row[WORDS] - row[RESTORED]
            if length + restored >= LONGEST_SPELLING:
                continue
            for at in range(length):
                stem[at] = letters[start + at, LOWER]
            for at in range(restored):
                stem[length + at] = clitics.codes[row[RESTORED] + at]
            for match in range(find_matches(clitics.hosts, stem, 0, length + restored, True, matches)):
                facts, codes = matches.facts[match], matches.codes[match]
                if facts[VALUE] >> row[GROUP] & 1:
                    word = find_spelling(word_list.spellings, codes, 0, facts[LENGTH])
                    level = np.int64(word_list.levels[word]) if word >= 0 else 0
                    score = level - _LEVELS_PER_CHANGE * facts[CHANGES] if facts[CHANGES] or restored else _AS_TYPED
                    if score > best_score:
                        best, best_length, best_score = ending, facts[LENGTH], score
                        for at in range(best_length):
                            host[0, at] = codes[at]
    return best, best_length


@helper
def with_case_of(small: int, letters: Array, place: int, end: int) -> int:
    """Give a letter the case of the form's letter at a place, or of its last."""
    typed = letters[min(place, end - 1)]
    if typed[LOWER] == small:
        return int(np.int64(typed[EXACT]))
    return int(np.int64(capital(small) if typed[KIND] == CAPITAL else small))

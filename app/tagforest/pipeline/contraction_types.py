"""Giving new tokens their splits. The words of a split get types of their own, after the tokens'."""

from itertools import islice

import numpy as np

from tagforest.morphology.analyser import Analyser
from tagforest.morphology.casing import FIRST, INSIDE
from tagforest.morphology.choices import SIGNS
from tagforest.morphology.contractions.candidates import SplitEvidence
from tagforest.morphology.contractions.splitter import Splits, find_splits
from tagforest.morphology.contractions.table import Contractions
from tagforest.morphology.lexicon import Words
from tagforest.morphology.spelling import learn_letters
from tagforest.native.kernels import Array, kernel
from tagforest.native.rows import Rows, offsets_of, owners_of
from tagforest.pipeline.word_types import (
    CODE_COUNT,
    CONTEXT,
    ENTRY,
    ROLE,
    SPLIT_COUNT,
    SPLITS,
    SPLITS_END,
    TYPE_COUNT,
    TypeTables,
    WordTypes,
    add_type,
)
from tagforest.text.encoded_tokens import encode

_ROLE_CANDIDATES = 4


def add_listed_splits(types: WordTypes, new: Array, contractions: Contractions) -> None:
    """Split some types by the table of a model in format 1."""
    spellings = types.spellings(new)
    if not contractions.might_split(spellings):
        return
    pieces = {
        token: own
        for token, entry in enumerate(types.column(ENTRY, new).tolist())
        if entry < 0 and (own := contractions.split(spellings[token]))
    }
    forms = types.forms(new)
    normal = encode("".join(f"{word}\n" for own in pieces.values() for word in own))
    sent = [word for token, own in pieces.items() for word in _as_sent(own, forms[token], spellings[token])]
    learn_letters(normal)
    splits = Splits(
        np.array(list(pieces), np.int64),
        np.zeros((len(pieces), SIGNS), np.uint64),
        np.zeros(len(pieces), np.float32),
        np.array([len(own) for own in pieces.values()], np.int64),
        np.full(len(pieces), -1, np.int64),
        normal,
        encode("".join(f"{word}\n" for word in sent)),
    )
    _add_splits(types.reserve(len(sent), 2 * len(normal), 0, len(pieces)), int(new[0]), splits)


def with_roles(roles: Array, clitic_tags: Array, words: Words, analyses: Rows, analyser: Analyser) -> Rows:
    """Replace the candidates of hosts and clitics with the best of the tags that they may have."""
    bound = np.flatnonzero(roles >= 0)
    if not len(bound):
        return analyses
    allowed = clitic_tags.reshape(-1, clitic_tags.shape[2])[roles[bound]]
    scores = np.where(allowed, analyser.score_tags(words.take(bound)), -np.inf)
    best = np.argsort(-scores, axis=1, kind="stable")[:, :_ROLE_CANDIDATES]
    rows, columns = np.nonzero(np.take_along_axis(allowed, best, axis=1))
    owners = owners_of(analyses.offsets)
    free = np.flatnonzero(roles[owners] < 0)
    owners = np.append(owners[free], bound[rows])
    tags = np.append(analyses.ids[free], best[rows, columns]).astype(np.int32)
    values = np.append(analyses.values[free], scores[rows, best[rows, columns]]).astype(np.float32)
    order = np.argsort(owners, kind="stable")
    return Rows(offsets_of(np.bincount(owners, minlength=len(roles))), tags[order], values[order])


def _as_sent(pieces: list[str], token: str, normal: str) -> list[str]:
    """Where a contraction is just its words joined, cut them from the token, curly apostrophe and all."""
    if "".join(pieces) != normal or len(token) != len(normal):
        return pieces
    letters = iter(token)
    return ["".join(islice(letters, len(piece))) for piece in pieces]


@kernel
def split_types(tables: TypeTables, first: int, words: Words, evidence: SplitEvidence) -> tuple[int, int, int, int]:
    """Give the types from `first` on their splits. If the tables lack room, add nothing and return how much."""
    new = tables.types[first : tables.sizes[TYPE_COUNT]]
    whole = np.empty(len(new), np.bool_)
    for token in range(len(new)):
        whole[token] = new[token, ENTRY] >= 0
    splits = find_splits(evidence, words.offsets, words.letters, new, tables.codes, whole, tables.traits[first:])
    word_count, codes, count = 0, 2 * len(splits.normal_words), len(splits.forms)
    for split in range(count):
        word_count += splits.sizes[split]
    if (
        tables.sizes[TYPE_COUNT] + word_count > len(tables.types)
        or tables.sizes[CODE_COUNT] + codes > len(tables.codes)
        or tables.sizes[SPLIT_COUNT] + count > len(tables.signs)
    ):
        return word_count, codes, 0, count
    _add_splits(tables, first, splits)
    return 0, 0, 0, 0


@kernel
def _add_splits(tables: TypeTables, first: int, splits: Splits) -> None:
    normal, size = tables.sizes[CODE_COUNT], len(splits.normal_words)
    for at in range(size):
        tables.codes[normal + at], tables.codes[normal + size + at] = splits.normal_words[at], splits.sent_words[at]
    tables.sizes[CODE_COUNT] += 2 * size
    at = 0
    for own in range(len(splits.forms)):
        token, split = first + splits.forms[own], tables.sizes[SPLIT_COUNT]
        row, words = tables.types[token], splits.sizes[own]
        row[SPLITS], row[SPLITS_END] = row[SPLITS] if row[SPLITS_END] else split, split + 1
        tables.sizes[SPLIT_COUNT], tables.split_scores[split] = split + 1, splits.scores[own]
        for sign in range(SIGNS):
            tables.signs[split, sign] = splits.signs[own, sign]
        tables.split_words[split, 0] = tables.sizes[TYPE_COUNT] if words else token
        tables.split_words[split, 1] = tables.split_words[split, 0] + max(words, 1)
        for word in range(words):
            start = at
            while splits.normal_words[at] != ord("\n"):
                at += 1
            context = INSIDE if word and row[CONTEXT] == FIRST else row[CONTEXT]
            add_type(tables, normal + size + start, normal + size + at, normal + start, normal + at, context)
            if splits.groups[own] >= 0:
                tables.types[tables.sizes[TYPE_COUNT] - 1, ROLE] = 2 * splits.groups[own] + (word > 0)
            at += 1

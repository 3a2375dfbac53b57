"""What the additions found in a batch, in flat arrays, and the names under which it is written."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tagforest.errors import InputError
from tagforest.native.kernels import Array

TERMS, PHRASES = ADDITIONS = ("terms", "phrases")
COLUMNS = {TERMS: ("terms", "parts", "stop"), PHRASES: ("phrase", "phrase_lemma")}

Asked = tuple[str, ...]  # some of ADDITIONS, in their order


def asked_for(names: object) -> Asked:
    """Check a caller's list of additions. It may also be one string, with commas."""
    if not names and isinstance(names, Iterable | None):
        return ()
    listed = [name.strip() for name in names.split(",")] if isinstance(names, str) else names
    given = list(listed) if isinstance(listed, Iterable) else [listed]
    if unknown := [name for name in given if name not in ADDITIONS]:
        raise InputError(f"add takes {' and '.join(ADDITIONS)}, not {repr(unknown[0])[:50]}")
    return tuple(name for name in ADDITIONS if name in given)


class Lines(NamedTuple):
    """Word w has the strings in `codes[offsets[w]:offsets[w + 1]]`, each of which ends with a line feed."""

    codes: Array  # uint32
    offsets: Array  # int64 (words + 1,), or empty if they were not asked for


class Terms(NamedTuple):
    terms: Lines
    parts: Lines
    stops: Array  # bool (words,)


class Phrases(NamedTuple):
    spans: Array  # int32 (words, 2): for a head, its phrase's first and last token in the sentence; else -1
    lines: Lines  # for a head, the phrase's text and its lemma


_NO_LINES = Lines(np.zeros(0, np.uint32), np.zeros(0, np.int64))
NO_TERMS, NO_PHRASES = (
    Terms(_NO_LINES, _NO_LINES, np.zeros(0, np.bool_)),
    Phrases(np.zeros((0, 2), np.int32), _NO_LINES),
)


class Added(NamedTuple):
    terms: Terms = NO_TERMS
    phrases: Phrases = NO_PHRASES

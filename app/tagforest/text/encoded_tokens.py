"""Tokens as one array of code points, so that a kernel can read a whole batch."""

from collections.abc import Sequence
from itertools import accumulate, chain
from typing import NamedTuple

import numpy as np

from tagforest.native.kernels import Array

_LINE_FEED, _NO_LETTER = 10, 0xFFFFFFFF


class EncodedTokens(NamedTuple):
    """The tokens of some sentences in one row."""

    forms: list[str]
    starts: list[int]  # (sentences + 1,): each sentence's first token
    offsets: Array  # the same as an array
    codes: Array  # uint32: the tokens' code points, with the separator between tokens
    separator: int

    @staticmethod
    def of(sentences: Sequence[Sequence[str]]) -> "EncodedTokens":
        """Encode sentences. A token that is not a string raises TypeError."""
        forms, starts = list(chain.from_iterable(sentences)), [0, *accumulate(map(len, sentences))]
        joined, separator = "\n".join(forms), _LINE_FEED
        if joined.count("\n") < max(len(forms), 1):
            data = joined.encode("utf-32-le", "surrogatepass")
        else:  # a token holds a line feed
            separator = _NO_LETTER
            data = b"\xff\xff\xff\xff".join(form.encode("utf-32-le", "surrogatepass") for form in forms)
        return EncodedTokens(forms, starts, np.array(starts), np.frombuffer(data, np.uint32), separator)

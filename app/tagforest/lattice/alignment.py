"""How the tokens that were sent line up with the positions of a lattice."""

from typing import NamedTuple

from tagforest.native.kernels import Array
from tagforest.text.encoded_tokens import EncodedTokens


class TokenAlignment(NamedTuple):
    """Tokens as they were sent. A blank one stands for no word of the lattice, a contraction for several."""

    encoded: EncodedTokens
    positions: Array  # int64 (tokens + 1,): each token's first position in the lattice
    words: Array  # int32 (positions,): the lattice's word types
    are_words: bool  # each token is one word
    unknown: int  # how many words neither the corpus nor the user's lexicon has

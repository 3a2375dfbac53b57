import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from tagforest.morphology.spelling_index import SpellingIndex, find_spelling, fold
from tagforest.morphology.word_list import WordList
from tagforest.native.kernels import kernel
from tagforest.schema.state import pack_strings

WORDS = st.text("aäsßσςι", min_size=1, max_size=4)


@kernel
def find(spellings, codes):
    return find_spelling(spellings, codes, 0, len(codes))


@given(st.sets(WORDS.map(fold), max_size=40), st.lists(WORDS, max_size=20))
def test_the_index_agrees_with_a_list_of_folded_words(words, asked):
    words = sorted(words)
    index = SpellingIndex.of(pack_strings(words))
    for word in [*words, *asked]:
        expected = words.index(fold(word)) if fold(word) in words else -1
        assert find(index, np.array(list(map(ord, word)), np.uint32)) == expected


def test_a_word_list_merges_spellings_and_keeps_the_order_of_magnitude():
    words = WordList.of({"Straße": 5e5, "strasse": 5e5, "ΟΔΟΣ": 1e9 - 1e6 - 101, "🙂": 7, "rare": 100, "once": 1})
    levels = dict(zip(words.spellings.lines().split(), words.levels.tolist(), strict=True))
    assert levels == {"once": 1, "rare": 8, "strasse": 24, "οδοσ": 36}

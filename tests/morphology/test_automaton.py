import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tagforest.errors import TagforestError
from tagforest.morphology.automaton import Automaton
from tagforest.morphology.spelling import EXACT, spell
from tagforest.schema.state import StateReader
from tagforest.store.artifact import decode, encode

WORDS = st.dictionaries(st.text("abł語😀", min_size=1, max_size=5), st.integers(0, 2), max_size=30)


def stored(automaton, **changes):
    return Automaton.from_state(StateReader(decode(encode(automaton.state() | changes))), 3)


@given(WORDS)
def test_a_stored_automaton_lists_its_words_and_their_keys(words):
    automaton = stored(Automaton.of(words))
    assert list(automaton.items().items()) == sorted(words.items())
    keys, values = automaton.keys()
    assert keys.tolist() == spell(sorted(words)).keys[:, EXACT].tolist()
    assert values.tolist() == [words[word] for word in sorted(words)]


@given(WORDS.filter(bool))
def test_it_has_one_state_for_each_set_of_endings(words):
    beginnings = {word[:size] for word in words for size in range(len(word) + 1)}
    endings = {frozenset((w[len(own) :], n) for w, n in words.items() if w.startswith(own)) for own in beginnings}
    assert len(Automaton.of(words).values) == len(endings)


def test_a_cycle_is_refused():
    automaton = Automaton.of({"ab": 0, "b": 0, "cb": 0})
    with pytest.raises(TagforestError, match="does not lead back"):
        stored(automaton, shared_targets=np.full_like(automaton.state()["shared_targets"], len(automaton.values) - 1))


def test_a_few_arcs_cannot_spell_more_words_than_memory_holds():
    depth = 60
    offsets, targets = np.append(0, 2 * np.arange(depth + 1)), np.repeat(np.arange(depth), 2)
    bomb = Automaton(offsets, np.tile([97, 98], depth), targets, np.zeros(depth + 1, np.int32))
    with pytest.raises(TagforestError, match="far more words"):
        stored(bomb)

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tagforest.morphology.lemmas.edits import Edit, factor_edit, find_edit
from tagforest.morphology.spelling import unspell
from tagforest.pipeline.model import components_of

TRAINING = """
gemacht V.Part machen   gesagt V.Part sagen   gelobt V.Part loben   macht V.Fin machen   lobt V.Fin loben
war V.Fin sein   Hunde N.Pl Hund   Tage N.Pl Tag   Tische N.Pl Tisch   Blumen N.Pl Blume   Tannen N.Pl Tanne
Katzen N.Pl Katze   Frauen N.Pl Frau   Bahn N.Sg Bahn   Wiese N.Sg Wiese   Annas NE Anna   Ottos NE Otto
sagen V.Inf sagen   sagen N.Pl sage
"""


@pytest.fixture
def lemma(train_on):
    cells = TRAINING.split()
    rows = ["\t".join(cells[at : at + 3]) for at in range(0, len(cells), 3)]
    model = train_on("".join(f"x\tX\tx\n{row}\n\n" for row in rows), engine="frequent")

    def lemmatise(form, tag):
        number = next(n for n in range(len(model.tagset)) if model.tagset.label(n).xpos == tag)
        tags = np.array([number], np.int32)
        return unspell(components_of(model).lemmatiser.lemmatise(components_of(model).lexicon.look_up([form]), tags))[0]

    return lemmatise


def test_lemmas_by_form_and_tag_and_by_rule(lemma):
    expected = {
        ("sagen", "V.Inf"): "sagen",  # the tag chooses among a form's lemmas
        ("sagen", "N.Pl"): "sage",
        ("War", "V.Fin"): "sein",  # found in lower case
        ("war", "V.Part"): "sein",  # another tag of the same category
        ("gekauft", "V.Part"): "kaufen",  # a rule with a prefix
        ("kauft", "V.Fin"): "kaufen",
        ("Fische", "N.Pl"): "Fisch",  # nouns keep their capital
        ("Lampen", "N.Pl"): "Lampe",  # the commoner rule
        ("Bahnen", "N.Pl"): "Bahn",  # the rarer rule, as it gives a known lemma
        ("McKays", "NE"): "McKay",
        ("s", "NE"): "s",  # a rule never leaves nothing
    }
    assert {key: lemma(*key) for key in expected} == expected


def test_a_rule_prefers_to_leave_the_beginning_alone():
    assert find_edit("gemacht", "machen") == Edit("ge", "", "t", "en")
    assert find_edit("went", "go") == Edit("", "", "went", "go")
    assert find_edit("ανθρώπου", "άνθρωπος") == Edit("α", "ά", "ώπου", "ωπος")


@given(st.text("abc", max_size=80), st.text("abc", max_size=80))
def test_a_rule_turns_its_form_into_its_lemma(form, lemma):
    edit = find_edit(form, lemma)
    assert form.startswith(edit.old_front) and form.endswith(edit.old_back)
    assert edit.new_front + form[len(edit.old_front) : len(form) - len(edit.old_back)] + edit.new_back == lemma


def test_an_edit_is_factored_into_its_ends_and_a_change_inside():
    assert factor_edit("schlief", "schlafen") == (Edit("", "", "", "en"), Edit("", "", "ie", "a"))
    assert factor_edit("aufgemacht", "aufmachen") == (Edit("", "", "t", "en"), Edit("", "", "ge", ""))
    assert factor_edit("έγραψε", "γράφω") == (Edit("", "", "ψε", "φω"), Edit("", "", "έ", ""))
    assert factor_edit("κατοίκων", "κάτοικος") == (Edit("", "", "ων", "ος"), None)  # accents come from the word list


@pytest.mark.parametrize("mark", "#_")
def test_a_new_compound_is_inflected_by_its_head_and_gets_the_corpus_marks(train_on, mark):
    stems = ["kaula", "koru", "talo", "kone", "kuva", "pala", "aamu", "juttu"]
    pairs = [(stem + "n", stem) for stem in stems] + [("raaka-ainen", f"raaka{mark}aine")]
    pairs += [(f"{first}{last}n", f"{first}{mark}{last}") for first, last in itertools.pairwise(stems)]
    model = train_on("".join(f"{form}\tN\t{lemma}\n\n" for form, lemma in pairs * 3), engine="frequent")
    lemmas = [token.lemma for token in model.tag([["kaulakorun", "raaka-ainen", "kuvatalon", "kissan", "#"]])[0]]
    assert lemmas == [f"kaula{mark}koru", f"raaka{mark}aine", f"kuva{mark}talo", "kissa", "#"]

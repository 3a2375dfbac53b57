"""What training corrects in its own input: a teacher's XPOS, and slips in a corpus's lemmas."""

import pytest

import tagforest
from tagforest.morphology.tagset import Label, Tagset
from tagforest.pipeline.model import components_of
from tagforest.text.formats.reading import read_corpus
from tagforest.training.semi_supervised.twin_tags import TwinTags


def conllu(*sentences):
    rows = (
        "".join(f"{number}\t" + "\t".join(word.split()) + "\t_" * 5 + "\n" for number, word in enumerate(words, 1))
        for words in sentences
    )
    return "\n".join(rows) + "\n"


CORPUS = [["gatto gatto NOUN S", ", , PUNCT FF", "nero nero ADJ A", ". . PUNCT FS"]] * 30


def test_a_teachers_label_gets_the_xpos_of_the_student_or_else_of_the_corpus(write, own_store, monkeypatch):
    path = write(conllu(*CORPUS), "corpus.conllu")
    student = tagforest.train("m", path, dev=path, store=own_store)
    twins = [Label("PUNCT", "FF", "_"), Label("PUNCT", "FS", "_")]
    monkeypatch.setattr(Tagset, "label", lambda self, tag: twins[tag % 2])
    chooser = TwinTags(read_corpus(path), components_of(student).tagset, student)
    monkeypatch.undo()
    given = [Label("ADJ", "?", "_"), twins[1], Label("ADJ", "?", "_"), twins[0]]
    assert [label.xpos for label in chooser.told_apart([["gatto", ",", "nero", "."]], given)] == ["A", "FF", "A", "FS"]


@pytest.mark.parametrize(("mends", "lemma"), [(False, "rosse"), (True, "rosso")])
def test_a_lexicon_can_overrule_a_lemma_that_occurs_once(write, own_store, mends, lemma):
    path = write(conllu(*CORPUS, ["gatto gatto NOUN S", "rossi rosse ADJ A"]), "corpus.conllu")
    lexicon = write("gatto\tgatto\tn\nnero\tnero\ta\nrossi\trosso\ta\n", "lexicon.tsv")
    model = tagforest.train("m", path, dev=path, lexicon=lexicon, settings={"mend_lemmas": mends}, store=own_store)
    assert model.tag([["gatto", "rossi"]])[0][1].lemma == lemma

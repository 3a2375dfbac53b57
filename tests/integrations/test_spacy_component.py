"""The tagger in a spaCy pipeline."""

import pickle
import subprocess
import sys

import spacy

TEXT = "Sie geht zum Arzt. Das Haus ist alt."


def test_the_spacy_component(tmp_path):
    nlp = spacy.blank("de")
    nlp.add_pipe("tagforest", config={"model": "de"})
    nlp.to_disk(tmp_path / "pipeline")
    doc, empty = spacy.load(tmp_path / "pipeline").pipe([TEXT + "\n\n", ""])
    assert [token.pos_ for token in doc] == [
        "PRON",
        "VERB",
        "ADP",
        "NOUN",
        "PUNCT",
        "DET",
        "NOUN",
        "AUX",
        "ADJ",
        "PUNCT",
        "SPACE",
    ]
    assert (doc[1].lemma_, doc[1].tag_, doc[6].morph.get("Case"), len(empty)) == ("gehen", "VVFIN", ["Nom"], 0)


def test_a_pipeline_can_be_sent_to_another_process():
    nlp = spacy.blank("de")
    nlp.add_pipe("tagforest", config={"model": "de"})
    assert pickle.loads(pickle.dumps(nlp))(TEXT)[1].lemma_ == "gehen"


def test_a_spacy_program_that_does_not_use_the_component_imports_no_numba():
    script = "import sys, spacy; spacy.blank('en'); print('tagforest' in sys.modules, 'numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script]).split() == [b"True", b"False"]


def test_noun_chunks_need_no_parser():
    nlp = spacy.blank("en")
    nlp.add_pipe("tagforest", config={"model": "en"})
    doc = nlp("It works. The battery life of my phone is poor.")
    assert [chunk.text for chunk in doc.noun_chunks] == ["The battery life", "my phone"]
    assert [chunk.text for chunk in spacy.tokens.Doc(nlp.vocab).from_bytes(doc.to_bytes()).noun_chunks][1] == "my phone"

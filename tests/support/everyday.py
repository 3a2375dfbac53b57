"""Everyday sentences, each with the lemma and part of speech of one hard word (model-labelled)."""

from pathlib import Path

FOLDER = Path(__file__).parents[1] / "fixtures" / "everyday"


def read_sentences(language):
    lines = (FOLDER / f"{language}.tsv").read_text(encoding="utf-8").splitlines()
    return [line.split("\t") for line in lines if not line.startswith("#")]


def words_of(model, text):
    return [word for tokens in model.tag_text(text) for token in tokens for word in token.get("words", [token])]


def missed_sentences(model, language):
    """Return the sentences whose hard word is wrong, with what came out. An auxiliary counts as a verb."""
    missed = []
    for sentence, form, lemma, upos in read_sentences(language):
        found = [
            (word["form"], word["lemma"], word["upos"].replace("AUX", "VERB")) for word in words_of(model, sentence)
        ]
        if (form, lemma, upos.replace("AUX", "VERB")) not in found:
            missed.append((sentence, form, lemma, upos, found))
    return missed

"""Preparing a corpus for an engine without a recipe's files."""

from tagforest.morphology.external_lexicon import ExternalLexicon
from tagforest.morphology.word_list import WordList
from tagforest.text.sentence import GoldSentence
from tagforest.training.inputs import TrainingInputs
from tagforest.training.preparing import prepare
from tagforest.training.recipe import JobSettings, Recipe


def prepared_corpus(corpus):
    """Count the words and tags of sentences that are lists of words, with the default settings."""
    sentences = [GoldSentence(words) for words in corpus]
    inputs = TrainingInputs(
        recipe=Recipe(train=["unread.conllu"]),
        settings=JobSettings(),
        columns="upos+feats",
        sentences=sentences,
        dev=[],
        external=ExternalLexicon.empty(),
        lexicon_sample=[],
        word_list=WordList.of({}),
        open_classes=set(),
        grammar=None,
    )
    return prepare(inputs, sentences)

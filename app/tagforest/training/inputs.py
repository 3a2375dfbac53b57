"""The files that a recipe names, read and checked before any training."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cache
from itertools import chain
from pathlib import Path

from tagforest.engines.common.training_data import Progress
from tagforest.errors import InputError
from tagforest.morphology.external_lexicon import ExternalLexicon
from tagforest.morphology.spelling import is_blank
from tagforest.morphology.word_list import WordList
from tagforest.rules.parsing import read_grammar
from tagforest.rules.syntax import Grammar
from tagforest.text.formats.abbreviation_file import read_abbreviations
from tagforest.text.formats.lexicon_file import read_lexicon
from tagforest.text.formats.reading import read_corpus
from tagforest.text.formats.treebank import read_parts
from tagforest.text.members import holds_files
from tagforest.text.sentence import GoldSentence, Word
from tagforest.text.source import Source
from tagforest.training.external_lexicon import Readings, pack_lexicons
from tagforest.training.recipe import JobSettings, LexiconFile, Recipe
from tagforest.training.tags import build_tagset, choose_columns
from tagforest.training.word_lists import count_listed_words

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class TrainingInputs:
    """A recipe, and what its files hold."""

    recipe: Recipe
    settings: JobSettings
    columns: str  # the columns that hold the tags
    sentences: list[GoldSentence]
    dev: list[GoldSentence]
    external: ExternalLexicon
    lexicon_sample: list[tuple[str, str]]  # some of its forms and lemmas, in a random order
    word_list: WordList
    open_classes: set[str]
    grammar: Grammar | None
    word_counts: Counter[str] = field(default_factory=Counter)  # what `word_list` was built from
    abbreviations: frozenset[str] = frozenset()
    untaught: Sequence[Sequence[str]] = ()  # sentences of raw text that no teacher has labelled
    main_sentences: int = 0  # how many of `sentences` are the first corpus's, whose convention new tags follow

    def main_of(self, sentences: Sequence[GoldSentence]) -> Sequence[GoldSentence]:
        """Return those of some sentences that are the first corpus's, or else all."""
        main = set(map(id, self.sentences[: self.main_sentences]))
        return [sentence for sentence in sentences if id(sentence) in main] or sentences

    def with_words(self, counts: Counter[str]) -> "TrainingInputs":
        """Return the same inputs with more words in the word list."""
        counts = self.word_counts + counts
        return replace(self, word_list=WordList.of(counts), word_counts=counts)


def read_inputs(recipe: Recipe, settings: JobSettings, progress: Progress) -> TrainingInputs:
    """Read all of a recipe's files but its raw text, which is streamed."""
    grammar = read_grammar(recipe.grammar, recipe.encoding) if recipe.grammar else None
    abbreviations = frozenset(
        form for path in recipe.abbreviations for form in read_abbreviations(path, recipe.encoding)
    )

    progress("Reading the corpus", 0, 1)
    parts = [
        (path, _read(path, ("train",) if recipe.dev else ("train", "dev"), recipe, settings)) for path in recipe.train
    ]
    corpora = [(path, part["train"]) for path, part in parts]
    words = (word for _, corpus in corpora for sentence in corpus for word in sentence.words)
    columns = choose_columns(words, settings.tags)
    usable = [_usable(path, corpus, columns) for path, corpus in corpora]
    sentences = list(chain.from_iterable(usable))
    if recipe.dev:
        parts = [(recipe.dev, _read(recipe.dev, ("dev",), recipe, settings))]
    dev = [sentence for path, part in parts if part.get("dev") for sentence in _usable(path, part["dev"], columns)]
    # A tagset that is too large, or a refinement that does not fit it, is refused before all the slow steps.
    build_tagset(Counter(word for sentence in sentences for word in sentence.words), columns, settings, recipe.refine)
    progress("Reading the corpus", 1, 1)

    lines = Source(recipe.open_classes, recipe.encoding).lines() if recipe.open_classes else ()
    open_classes = {name for line in lines for name in line.split()}
    forms = {word.form for sentence in sentences for word in sentence.words}
    counts = count_listed_words(recipe, settings, forms)
    external = ExternalLexicon.empty()
    lexicon_sample: list[tuple[str, str]] = []
    if recipe.lexicon:
        progress("Reading the lexicon", 0, 1)
        lemmas = {word.lemma for sentence in sentences for word in sentence.words if word.lemma}
        lexicons = [_kept(read_lexicon(own.file, forms, recipe.encoding, lemmas), own) for own in recipe.lexicon]
        external, lexicon_sample = pack_lexicons(lexicons, forms, counts)
        progress("Reading the lexicon", 1, 1)
    word_list = WordList.of(counts)
    return TrainingInputs(
        recipe,
        settings,
        columns,
        sentences,
        dev,
        external,
        lexicon_sample,
        word_list,
        open_classes,
        grammar,
        counts,
        abbreviations,
        main_sentences=len(usable[0]),
    )


def _kept(readings: Readings, lexicon: LexiconFile) -> Readings:
    """Leave out the readings that the recipe skips."""
    is_skipped = cache(lambda tag: any(fnmatchcase(tag or "", pattern) for pattern in lexicon.skip))
    kept = (reading for reading in readings if not is_skipped(reading[2]))
    if (first := next(kept, None)) is None:
        raise InputError(f"{lexicon.file}: `skip` leaves none of its entries")
    return chain([first], kept)


def _read(path: Path, parts: tuple[str, ...], recipe: Recipe, settings: JobSettings) -> dict[str, list[GoldSentence]]:
    """Read the parts of a treebank's folder or archive. A single file is the first part."""
    if holds_files(path):
        found = read_parts(path, parts, recipe.encoding, settings.sentence_tag)
    else:
        found = {parts[0]: read_corpus(path, recipe.encoding, settings.sentence_tag)}
    without_xpos = cache(lambda word: word._replace(xpos=None) if word.upos else word)  # equal words stay one object
    for sentence in () if settings.keep_xpos else chain.from_iterable(found.values()):
        sentence.words[:] = map(without_xpos, sentence.words)
    return found


def _usable(path: Path, corpus: list[GoldSentence], columns: str) -> list[GoldSentence]:
    """Leave out, with a warning, the sentences in which a word has no tag or no visible form."""
    column = "xpos" if columns == "xpos" else "upos"

    def lacking(word: Word) -> bool:
        return getattr(word, column) is None or is_blank(word.form)

    bad_words = set(filter(lacking, {word for sentence in corpus for word in sentence.words}))
    skipped = {number for number, sentence in enumerate(corpus, 1) if not bad_words.isdisjoint(sentence.words)}
    if len(skipped) == len(corpus):
        raise InputError(f"{path}: no sentence has a tag for each word in the {column.upper()} column; see --set tags=")
    if skipped:
        message = "%s: left out %d of %d sentences, in which a word is blank or has no %s (first: sentence %d)"
        log.warning(message, path, len(skipped), len(corpus), column.upper(), min(skipped))
    return [sentence for number, sentence in enumerate(corpus, 1) if number not in skipped]

"""Terms beside Snowball's stems, the parts of compounds, and what the additions cost."""

import re
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from statistics import mean, median

import tagforest
from benchmarks import data
from benchmarks.everyday import bare
from benchmarks.measuring import f1, isolated, print_table
from benchmarks.workbench import Workbench
from tagforest.additions.compounds import CompoundSplitter
from tagforest.additions.languages import habits_of
from tagforest.additions.vocabulary import Vocabulary, spelled
from tagforest.pipeline.model import components_of
from tagforest.text.formats.reading import read_corpus
from tagforest.text.sentence import GoldSentence
from tagforest.text.source import Source

TREEBANKS = {
    **{"en": "en_ewt", "de": "de_gsd", "es": "es_ancora", "fr": "fr_gsd"},
    **{"pl": "pl_pud", "ru": "ru_mix", "cs": "cs_mix", "pt": "pt_bosque"},
}
MARKED = {"fi": ("fi_mix", "#"), "nl": ("nl_mix", "_")}
_CONTENT = {"NOUN", "VERB", "ADJ"}

Indexer = Callable[[list[list[str]]], list[list[Iterable[str]]]]  # gives each word of some sentences its terms


def matching_f1(index: Indexer, gold: Sequence[GoldSentence], typed: Callable[[str], str] = str) -> float:
    """Each distinct content form is a query, which should find the other forms of its gold lemmas, and no others."""
    forms_of_lemma: dict[str, set[str]] = defaultdict(set)
    forms_of_term: dict[str, set[str]] = defaultdict(set)
    lemmas_of: dict[str, set[str]] = defaultdict(set)
    for sentence, indexed in zip(gold, index([sentence.forms for sentence in gold]), strict=True):
        for word, terms in zip(sentence.words, indexed, strict=True):
            form, lemma = word.form.lower(), (word.lemma or word.form).lower()
            forms_of_lemma[lemma].add(form)
            for term in terms:
                forms_of_term[term].add(form)
            if word.upos in _CONTENT:
                lemmas_of[form].add(lemma)
    right = all_found = all_wanted = 0
    for query, [terms] in zip(lemmas_of, index([[typed(form)] for form in lemmas_of]), strict=True):
        found = {form for term in terms for form in forms_of_term[term]} - {query}
        wanted = {form for lemma in lemmas_of[query] for form in forms_of_lemma[lemma]} - {query}
        right, all_found, all_wanted = right + len(found & wanted), all_found + len(found), all_wanted + len(wanted)
    return f1(right, all_found, all_wanted)


def by_terms(model: tagforest.Model) -> Indexer:
    return lambda sentences: [[word.terms for word in own] for own in model.tag(sentences, split=False, add=["terms"])]


def by_lemmas(model: tagforest.Model) -> Indexer:
    return lambda sentences: [[[word.lemma.lower()] for word in own] for own in model.tag(sentences, split=False)]


def by_stems(language: str) -> Indexer:
    import Stemmer

    stem = Stemmer.Stemmer(language).stemWord
    return lambda sentences: [[[stem(form.lower())] for form in forms] for forms in sentences]


def compound_scores(model: tagforest.Model, part: str = "test") -> tuple[float, float]:
    """Cut the distinct gold lemmas of nouns, given without their marks. A cut is right if its last part is."""
    parts, (treebank, mark) = components_of(model), MARKED[model.name]
    vocabulary = Vocabulary(parts.tagset, parts.lexicon, parts.analyser, parts.lemmatiser)
    splitter, right, found, wanted = CompoundSplitter(habits_of(model.name), vocabulary), 0, 0, 0
    for lemma, written in compounds_as_written(read_corpus(data.split(treebank, part)), mark).items():
        cut, head = splitter.parts(written), spelled(lemma).split(mark)[-1]
        right += bool(cut) and mark in lemma and cut[-1] == head
        found, wanted = found + bool(cut), wanted + (mark in lemma)
    return 100 * right / found, 100 * right / wanted


def compounds_as_written(gold: Sequence[GoldSentence], mark: str) -> dict[str, str]:
    """Spell each noun's lemma as people do: with the form's own linking letters, which Dutch lemmas leave out."""
    written = {}
    for form, lemma, upos, _, _ in (word for sentence in gold for word in sentence.words):
        if upos == "NOUN" and lemma and lemma.replace(mark, "").isalpha() and form.isalpha():
            *firsts, last = lemma.lower().split(mark)
            start = re.match(".{0,2}?".join(map(re.escape, [*firsts, last[:2]])), form.lower())
            written[lemma] = start[0][:-2] + last if start and firsts else lemma.replace(mark, "")
    return written


def terms(bench: Workbench) -> None:
    """How well a query finds its word's other forms, beside Snowball; compounds; and the cost of the additions."""
    rows = list(_matching_rows())
    rows.append(["Mean", *(mean(row[column] for row in rows) for column in range(1, 7))])
    headings = ["", "Terms", "Lemmas", "Snowball", "Terms, bare", "Lemmas, bare", "Snowball, bare"]
    print_table("F1 of a query's matches", headings, rows)
    compounds = ((MARKED[name][0], *compound_scores(tagforest.load(name))) for name in MARKED)
    print_table("Compounds", ("", "Precision", "Recall"), compounds)
    costs = ((f"`{name}`", *(_cost(name, as_file) for as_file in (False, True))) for name in ("en", "de", "es"))
    print_table("Time with both additions, × without", ("", "Python's tokens", "CoNLL-U"), costs)


def _matching_rows() -> Iterator[list]:
    for language, treebank in TREEBANKS.items():
        model, gold = tagforest.load(language), read_corpus(data.split(treebank, "test"))
        indexers = by_terms(model), by_lemmas(model), by_stems(language)
        yield [f"`{model.reference}`", *(matching_f1(own, gold, typed) for typed in (str, bare) for own in indexers)]


def _cost(name: str, as_file: bool) -> float:
    plain, added = zip(
        *([isolated(_seconds, name, add, as_file) for add in ((), ("terms", "phrases"))] for _ in range(3)), strict=True
    )
    return median(added) / median(plain)


def _seconds(name: str, add: tuple[str, ...], as_file: bool) -> float:
    """Tag news that the process has not met."""
    from tagforest.pipeline.job import Job, Stream
    from tagforest.pipeline.model import pipeline_of
    from tagforest.pipeline.pipeline import Wanted
    from tagforest.pipeline.routers import OneModel
    from tagforest.pipeline.writing import Writer
    from tagforest.text.document import Document
    from tagforest.text.formats.reading import OutputFormat

    model, lines = tagforest.load(name), list(Source(data.root() / "raw" / f"{name}_ntrex.txt.xz").lines())
    writer = Writer(Stream(Job(OneModel(pipeline_of(model)), wanted=Wanted(add=add))), OutputFormat.CONLLU)

    def tag(texts: list[str]) -> object:
        return (
            writer.documents([Document(None, text) for text in texts])
            if as_file
            else list(model.tag_texts(texts, add=add))
        )

    tag(lines[:50])
    start = time.process_time()
    for first in range(50, len(lines), 400):
        tag(lines[first : first + 400])
    return time.process_time() - start

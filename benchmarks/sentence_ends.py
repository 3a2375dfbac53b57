"""The suite on finding where the sentences of news text end, beside spaCy and pySBD."""

import re
import textwrap
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate
from typing import Any

import tagforest
from benchmarks import data
from benchmarks.measuring import print_table
from benchmarks.workbench import Workbench
from tagforest.text.source import Source
from tagforest.training.recipe import make_recipe
from tests.support.paths import ROOT

LANGUAGES = ("en", "de", "cs", "el")
SPACY_MODELS = {"en": "en_core_web_sm", "de": "de_core_news_sm", "el": "el_core_news_sm"}
WIDTHS = (None, 72, 40)
PARAGRAPH_SENTENCES = 5
_FINAL_MARK = re.compile(r"[.!?;…\u037e]\W*$")

Splitter = Callable[[str], Iterable[int]]  # where a paragraph's sentences start


def news(bench: Workbench) -> None:
    """Sentence ends in NTREX, in paragraphs and hard-wrapped, beside spaCy and pySBD."""
    headings = ("", "tagforest", "spaCy's parser", "spaCy's senter", "spaCy's rules", "pySBD")
    print_table("Sentence ends in news, F1", headings, _rows(bench))


def _rows(bench: Workbench) -> Iterator[tuple[object, ...]]:
    for language in LANGUAGES:
        paragraphs = list(_paragraphs(language))
        splitters = [_ours(language, bench), *_spacy(language), _pysbd(language)]
        for width in WIDTHS:
            name = f"`{language}`" + (f", wrapped at {width}" if width else "")
            yield name, *(split and _f1(split, paragraphs, width) for split in splitters)


def _paragraphs(language: str) -> Iterator[list[str]]:
    """The file has a sentence on each line. One with no final mark, such as a headline, ends its paragraph."""
    sentences: list[str] = []
    for line in Source(data.root() / "raw" / f"{language}_ntrex.txt.xz").lines():
        if line.strip():
            sentences.append(" ".join(line.split()))
            if len(sentences) == PARAGRAPH_SENTENCES or not _FINAL_MARK.search(line):
                yield sentences
                sentences = []
    if sentences:
        yield sentences


def _f1(split: Splitter, paragraphs: list[list[str]], width: int | None) -> float:
    """Only the ends inside a paragraph count, as nobody can miss the last."""
    right = total = 0
    for sentences in paragraphs:
        text = " ".join(sentences)
        if width:  # a line break takes a space's place, so the offsets stay
            text = textwrap.fill(text, width, break_long_words=False, break_on_hyphens=False)
        gold = set(accumulate(len(sentence) + 1 for sentence in sentences[:-1]))
        found = {len(text) - len(text[start:].lstrip()) for start in split(text)} - {0, len(text)}
        right, total = right + len(gold & found), total + len(gold) + len(found)
    return 200 * right / total


def _ours(language: str, bench: Workbench) -> Splitter:
    """The recipe's raw text is left out, since NTREX is part of it."""
    store = bench.folder / "sentence-ends"
    if not (store / language).exists():
        recipe = make_recipe(ROOT / "recipes" / f"{language}.toml", {})
        lists: dict[str, Any] = {"abbreviations": recipe.abbreviations, "words": recipe.words or f"wordfreq:{language}"}
        tagforest.train(language, recipe.train, dev=recipe.dev, engine="frequent", store=store, **lists)
    model = tagforest.load(language, store)
    return lambda text: [sentence[0]["start"] for sentence in model.tag_text(text)]


def _spacy(language: str) -> list[Splitter | None]:
    """The parser and the senter of the small model, if it is installed, and the rules that need no model."""
    import spacy

    rules = spacy.blank(language)
    rules.add_pipe("sentencizer")
    parser = senter = None
    if (name := SPACY_MODELS.get(language)) and spacy.util.is_package(name):
        parser, senter = spacy.load(name, enable=["tok2vec", "parser"]), spacy.load(name, exclude=["parser"])
        senter.enable_pipe("senter")
        senter.select_pipes(enable="senter")

    def splitter(pipeline: Any) -> Splitter:
        return lambda text: [sentence.start_char for sentence in pipeline(text).sents]

    return [pipeline and splitter(pipeline) for pipeline in (parser, senter, rules)]


def _pysbd(language: str) -> Splitter | None:
    import pysbd

    if language not in pysbd.languages.LANGUAGE_CODES:
        return None
    segmenter = pysbd.Segmenter(language, char_span=True)
    return lambda text: [span.start for span in segmenter.segment(text)]

"""The suites on splitting the treebanks' raw text, beside UDPipe 1's tokenizer."""

from collections.abc import Iterator

import tagforest
from benchmarks import data, udpipe_tokenizer
from benchmarks.measuring import print_table
from benchmarks.workbench import Workbench
from tagforest.evaluation.from_text import rebuild_text
from tagforest.text.formats.reading import read_corpus
from tagforest.text.source import Source
from tests.support.official import official_scores

# The treebank, whether the model gets a word list, and the measure.
CASES = (
    ("zh_gsdsimp", False, "words"),
    ("zh_gsdsimp", True, "words"),
    ("ja_gsd", False, "words"),
    ("vi_vtb", False, "words"),
    ("he_iahlt", False, "words"),
    ("fr_gsd", False, "words"),
    ("en_ewt", False, "sentences"),
    ("el_gdt", False, "sentences"),
)


def train_udpipe(bench: Workbench) -> None:
    """Train UDPipe 1's tokenizers for the suite `splitting`. That takes hours."""
    for corpus, *_ in CASES:
        udpipe_tokenizer.train(corpus, bench.folder)


def treebanks(bench: Workbench) -> None:
    """Words and sentences in seven treebanks, beside those of UDPipe 1's tokenizers that have been trained."""
    print_table("Splitting, F1", ("", "tagforest", "UDPipe 1"), _rows(bench))


def _rows(bench: Workbench) -> Iterator[tuple[object, ...]]:
    for corpus, words, measure in CASES:
        test = data.split(corpus, "test")
        model = bench.ours(corpus, "frequent", words=words).model()  # the tagger plays no part in splitting
        ours, theirs = tagforest.evaluate(test, model, from_text=True)[measure], None
        if not words and (path := udpipe_tokenizer.model_path(corpus, bench.folder)).exists():
            found = udpipe_tokenizer.split(path, rebuild_text(read_corpus(test))[0])
            gold = "\n".join(Source(test).lines()).rstrip("\n") + "\n\n"
            theirs = official_scores(gold, found, {measure: measure.capitalize()})[measure]
        yield f"{measure.capitalize()}, {corpus}{', with a word list' * words}", ours, theirs

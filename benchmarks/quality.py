"""The suites on confidence, and on raw text and its spellings."""

import gc
import statistics
import tempfile
import time
import unicodedata
from collections.abc import Callable, Iterator

import tagforest
from benchmarks import data
from benchmarks.library import RUNS
from benchmarks.measuring import isolated, print_table
from benchmarks.workbench import BATCH_SENTENCES, Built, Workbench
from tagforest.evaluation.scores import score
from tagforest.morphology.casing import without_accents
from tagforest.pipeline.model import components_of
from tagforest.text.formats.reading import read_corpus
from tagforest.text.sentence import GoldSentence
from tests.support.shipped import SHIPPED


def inspection(bench: Workbench) -> None:
    """The calibration of probabilities."""

    def error(corpus: str) -> float:
        return tagforest.evaluate(data.split(corpus, "test"), "m", store=bench.ours(corpus).path)["calibration"][
            "error"
        ]

    corpora = ("en_ewt", "el_gdt", "cs_mix", "de_gsd")
    print_table("Expected calibration error", ("", *corpora), [("`perceptron`", *map(error, corpora))])


def raw_text(bench: Workbench) -> None:
    """The speed on raw text, and what capitals, accents and quotes cost."""
    print_table("UPOS", ("", "As written", "Capitals", "Lower case", "Decomposed", "Curly quotes"), _respelled())

    built = bench.ours("el_gdt")
    rounds = [[isolated(_rate, built, as_text) for as_text in (False, True)] for _ in range(RUNS)]
    tokens, text = map(statistics.median, zip(*rounds, strict=True))
    print(f"\n`tag_text` does {text:,} tokens/s, {text / tokens:.2f} of the {tokens:,} of `tag` on the same tokens.")


def _respelled() -> Iterator[tuple[object, ...]]:
    for name, corpus in SHIPPED.items():
        with tempfile.TemporaryDirectory() as empty:
            model, gold = tagforest.load(name, empty), read_corpus(data.split(corpus, "test"))
        changes: list[Callable[[str], str]] = [
            str,
            (lambda form: without_accents(form.upper())) if name == "el" else str.upper,
            str.lower,
            lambda form: unicodedata.normalize("NFD", form),
            lambda form: form.replace("'", "’").replace('"', "”"),
        ]
        corpora = (
            [GoldSentence([w._replace(form=change(w.form)) for w in s.words]) for s in gold] for change in changes
        )
        yield f"`{name}`", *(score(model, changed)["upos"] for changed in corpora)


def _rate(built: Built, as_text: bool) -> int:
    model, lines = tagforest.load("m", built.path), list(dict.fromkeys(data.raw_lines("el")))
    texts = ["\n\n".join(lines[first : first + BATCH_SENTENCES]) for first in range(0, len(lines), BATCH_SENTENCES)]
    batches = [[sentence.forms for sentence in components_of(model).tokenizer.split(text)] for text in texts]
    model.tag_text("Warm up.")
    gc.collect()
    start = time.perf_counter()
    for text, batch in zip(texts, batches, strict=True):
        _ = model.tag_text(text) if as_text else model.tag(batch)
    return round(sum(map(data.words_in, batches)) / (time.perf_counter() - start))

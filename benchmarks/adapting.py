"""Adapting a model to a treebank that it has not met, beside training anew with the same sentences."""

import random
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

import tagforest
from benchmarks import data
from benchmarks.measuring import print_table
from benchmarks.systems import Tagforest
from benchmarks.workbench import Built, Workbench, speeds
from tagforest.evaluation.scores import score
from tagforest.store.store import Store
from tagforest.text.formats import conllu
from tagforest.text.formats.reading import read_corpus
from tagforest.text.source import Source
from tests.support.servers import COMMAND

# Each new treebank, and the one that its language's shipped model learned from.
PAIRS = {
    "fr_rhapsodie": "fr_gsd",
    "sl_sst": "sl_ssj",
    "tr_gb": "tr_kenet",
    "pt_dantestocks": "pt_bosque",
    "en_atis": "en_ewt",
}
SENTENCES, MORE_SENTENCES, DRAWS = 100, 150, 3


def beside_training_anew(bench: Workbench) -> None:
    """UPOS after `adapt` with 100 sentences, beside training anew, and with the sentences that `doubts` chooses."""
    headings = ("", "Before", "Trained anew", "Adapted", "Share of the gain, %", "On its own test set")
    print_table("Models of the corpus alone", headings, _beside_anew(bench))
    headings = ("", "Before", "100 at random", "150 at random", "100 doubts", "On its own test set", "Seconds", "Speed")
    print_table("The shipped models", headings, _shipped(bench))


def _beside_anew(bench: Workbench) -> Iterator[tuple[object, ...]]:
    store = bench.folder / "adapting"
    for treebank, own in PAIRS.items():
        corrections = _at_random(bench, treebank, SENTENCES, seed=0)
        for name, more in ((f"base-{treebank}", []), (f"anew-{treebank}", [corrections])):
            if not Store(store).versions(name):
                tagforest.train(name, [data.split(own, "train"), *more], dev=data.split(own, "dev"), store=store)
        base, anew = (tagforest.load(f"{name}-{treebank}", store) for name in ("base", "anew"))
        adapted = tagforest.adapt(corrections, base, name="adapted", store=store)
        before, trained, after = (_upos(model, treebank) for model in (base, anew, adapted))
        share = f"{100 * (after - before) / (trained - before):.0f}" if trained > before else "no gain"
        yield treebank, before, trained, after, share, f"{_upos(adapted, own) - _upos(base, own):+.2f}"


def _shipped(bench: Workbench) -> Iterator[tuple[object, ...]]:
    for treebank, own in PAIRS.items():
        built = bench.shipped(treebank[:2], own)
        base, store = built.model(), bench.folder / f"adapted-{treebank}"

        def adapted(corrections: Path, base: tagforest.Model = base, store: Path = store) -> tagforest.Model:
            return tagforest.adapt(corrections, base, name="m", store=store)

        chosen = adapted(_doubted(bench, treebank, base))
        more, fewer = (
            [adapted(_at_random(bench, treebank, count, seed)) for seed in range(DRAWS)]
            for count in (MORE_SENTENCES, SENTENCES)
        )
        corrections, start = _at_random(bench, treebank, SENTENCES, seed=0), time.perf_counter()
        command = [
            *COMMAND,
            "adapt",
            corrections,
            "--model",
            base.manifest["language"],
            "--name",
            "m",
            "--store",
            store,
        ]
        subprocess.run(command, check=True, capture_output=True)
        seconds, text = time.perf_counter() - start, data.gold_words(own, "test", "dev")
        new = Built(Tagforest("perceptron", False, {}, {}), own, store, None, None)
        old_speed, new_speed = speeds({"old": (built, text), "new": (new, text)}, runs=3).values()
        yield (
            f"`{treebank[:2]}` on {treebank}",
            *(mean(_upos(model, treebank) for model in models) for models in ([base], fewer, more, [chosen])),
            f"{mean(_upos(model, own) for model in fewer) - _upos(base, own):+.2f}",
            round(seconds),
            new_speed.words_a_second / old_speed.words_a_second,
        )


def _upos(model: tagforest.Model, treebank: str) -> float:
    return score(model, read_corpus(data.split(treebank, "test")))["upos"]


def _sentences(treebank: str) -> list[tuple[tuple[str, ...], str]]:
    """Each training sentence's words, and its lines."""
    read = conllu.read(Source(data.split(treebank, "train")))
    return [(tuple(sentence.forms), conllu.write_rows(sentence.rows)) for sentence in read]


def _at_random(bench: Workbench, treebank: str, count: int, seed: int) -> Path:
    sentences = _sentences(treebank)
    random.Random(seed).shuffle(sentences)
    return _written(bench, [lines for _, lines in sentences[:count]])


def _doubted(bench: Workbench, treebank: str, model: tagforest.Model) -> Path:
    """The treebank's annotation stands in for the user's corrections."""
    lines, doubted = (
        dict(_sentences(treebank)),
        tagforest.doubts(data.split(treebank, "train"), model, sentences=SENTENCES),
    )
    return _written(bench, [lines[tuple(token.form for token in tokens)] for tokens in doubted])


def _written(bench: Workbench, sentences: list[str]) -> Path:
    (path := bench.folder / "corrections.conllu").write_text("".join(sentences), encoding="utf-8")
    return path

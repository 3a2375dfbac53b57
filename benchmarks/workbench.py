"""Training each system once, and scoring and timing it in a fresh process."""

import gc
import json
import os
import re
import shutil
import statistics
import time
from pathlib import Path
from typing import NamedTuple

from benchmarks import data
from benchmarks.data import Sentences
from benchmarks.measuring import isolated, megabytes_on_disk, peak_megabytes
from benchmarks.systems import PEERS, System, Tagforest, whole_tag
from tagforest.pipeline.model import Model
from tagforest.store.store import Store
from tagforest.text.formats.reading import read_corpus
from tests.support.shipped import SHIPPED

BATCH_SENTENCES = 200
_WARM_UP = [["Warm", "up", "."]]


class Built(NamedTuple):
    system: System
    corpus: str
    path: Path
    seconds: float | None  # of CPU time
    megabytes: int | None

    @property
    def size(self) -> float:
        return megabytes_on_disk(self.path)

    def model(self) -> Model:
        return Store(self.path).load("m")


class Accuracy(NamedTuple):
    tags: float
    upos: float
    lemmas: float | None


class Speed(NamedTuple):
    words_a_second: int
    megabytes: int


class Workbench:
    """Models stay in `folder`, so a later run need not train them again. Empty it after changing an engine."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        folder.mkdir(parents=True, exist_ok=True)

    def ours(
        self,
        corpus: str,
        engine: str = "perceptron",
        lexicon: bool = False,
        grammar: str | None = None,
        teacher: str | None = None,
        words: bool = False,
        **settings: object,
    ) -> Built:
        name = f"{engine}-{corpus}-{'lexicon' * lexicon}-{grammar or ''}-{teacher or ''}-{settings or ''}"
        options: dict[str, object] = {"grammar": grammar}
        if words:
            name, options["words"] = f"{name}-words", f"wordfreq:{corpus[:2]}"
        if teacher:
            options |= {"teacher": teacher, "raw": data.teaching_text(corpus), "exclude": data.split(corpus, "test")}
        return self._build(name, Tagforest(engine, lexicon, options, settings), corpus)

    def shipped(self, name: str, corpus: str | None = None) -> Built:
        path = self.folder / f"shipped-{name}"
        shutil.copytree(Store(self.folder / "none").find(name).folder, path / "m" / "1", dirs_exist_ok=True)
        return Built(
            Tagforest("perceptron", False, {}, {}), corpus or SHIPPED[name.partition("@")[0]], path, None, None
        )

    def peer(self, corpus: str, name: str) -> Built:
        given = data.root() / "peers" / f"{corpus}.udpipe"
        if name == "UDPipe 1" and given.exists():
            return Built(PEERS[name], corpus, given, None, None)
        return self._build(f"{name}-{corpus}", PEERS[name], corpus)

    def _build(self, name: str, system: System, corpus: str) -> Built:
        path = self.folder / re.sub(r"\W+", "-", name).strip("-")
        record = path.with_suffix(".json")
        if not record.exists():
            shutil.rmtree(path, ignore_errors=True)
            record.write_text(json.dumps(isolated(_train, system, corpus, path)))
        return Built(system, corpus, path, *json.loads(record.read_text()))


def accuracy(built: Built) -> Accuracy:
    return isolated(_accuracy, built)


def speeds(entrants: dict[str, tuple[Built, Sentences]], runs: int) -> dict[str, Speed]:
    """The median of some runs, each in a new process. Entrants take turns, as a shared machine's speed drifts."""
    rounds = [{name: isolated(_speed, *entrant) for name, entrant in entrants.items()} for _ in range(runs)]
    return {name: sorted(one[name] for one in rounds)[runs // 2] for name in entrants}


def speed(built: Built, sentences: Sentences) -> Speed:
    return isolated(_speed, built, sentences)


def latency(built: Built, sentences: Sentences) -> int:
    """The median microseconds for a call with one sentence."""
    return isolated(_latency, built, sentences)


def _train(system: System, corpus: str, path: Path) -> tuple[float, int]:
    system.train(corpus, path)
    return sum(os.times()[:4]), peak_megabytes()


def _accuracy(built: Built) -> Accuracy:
    gold = read_corpus(data.split(built.corpus, "test"))
    results = built.system.load(built.path)([sentence.forms for sentence in gold])
    guesses = [analysis for result in results for analysis in built.system.read(result)]
    words = [word for sentence in gold for word in sentence.words]
    hits = [
        (tag == whole_tag(word), tag.partition("|")[0] == word.upos, word.lemma in (None, "_", lemma))
        for word, (tag, lemma) in zip(words, guesses, strict=True)
    ]
    tags, upos, lemmas = (100 * sum(column) / len(hits) for column in zip(*hits, strict=True))
    return Accuracy(tags, upos, lemmas if any(lemma for _, lemma in guesses) else None)


def _speed(built: Built, sentences: Sentences) -> Speed:
    tag = built.system.load(built.path)
    tag(_WARM_UP)
    gc.collect()  # or the first full collection after loading the text would be charged to the tagger
    start = time.perf_counter()
    for first in range(0, len(sentences), BATCH_SENTENCES):
        tag(sentences[first : first + BATCH_SENTENCES])
    return Speed(round(data.words_in(sentences) / (time.perf_counter() - start)), peak_megabytes())


def _latency(built: Built, sentences: Sentences) -> int:
    tag = built.system.load(built.path)
    tag(_WARM_UP)
    times = []
    for sentence in sentences:
        start = time.perf_counter()
        tag([sentence])
        times.append(time.perf_counter() - start)
    return round(1e6 * statistics.median(times))

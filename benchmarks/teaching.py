"""Learning from raw text. The teachers' output is kept in tagforest's cache folder, so a second run is quicker."""

import random
from collections.abc import Iterator
from contextlib import closing
from itertools import chain

from benchmarks import data
from benchmarks.hybrid import COMPARISON, compared
from benchmarks.library import RUNS
from benchmarks.measuring import print_table
from benchmarks.trials import Trial, trial_of
from benchmarks.workbench import Built, Workbench, speeds
from tagforest.morphology.tagset import Label
from tagforest.pipeline.model import components_of
from tagforest.store.store import Store
from tagforest.training.fitting import no_progress
from tagforest.training.recipe import JobSettings, make_recipe
from tagforest.training.semi_supervised.epoch_sampler import EpochSampler
from tagforest.training.semi_supervised.pseudo_labeller import PseudoLabeller
from tagforest.training.semi_supervised.spool import Spool
from tests.support.shipped import SHIPPED

Labelled = list[tuple[list[str], list[Label]]]  # sentences: their forms and their labels

_HEADINGS = ("", "Raw words", "Supervised", "Taught", *COMPARISON)
_RAW_WORDS = 250_000
_STORED_TEACHERS = {"de_gsd": "de@1", "cs_mix": "cs@2"}
_CHUNKS = 12  # one for each of the perceptron's passes


def _row(name: str, supervised: Built, taught: Built) -> tuple[object, ...]:
    model = taught.model()
    return name, model.manifest["teaching"]["words"], *compared(taught.corpus, supervised.model(), model)


def _without_raw_text(bench: Workbench, shipped: str) -> Built:
    _, settings = make_recipe(data.RECIPES / f"{shipped}.toml", {}).split_settings()
    return bench.ours(SHIPPED[shipped], **settings.model_dump(exclude_unset=True))


def _by_the_ensemble(bench: Workbench, corpus: str, **settings: object) -> Built:
    return bench.ours(corpus, teacher="ensemble", raw_words=_RAW_WORDS, **settings)


def by_the_ensemble(bench: Workbench) -> None:
    """The perceptron taught by the ensemble."""
    corpora = ("de_gsd", "el_gdt", "cs_mix", "en_ewt")
    print_table("Whole tags", _HEADINGS, (_row(c, bench.ours(c), _by_the_ensemble(bench, c)) for c in corpora))


def fresh_chunks(bench: Workbench) -> None:
    """The core of Spoustová et al. 2009: a fresh chunk in each pass, beside the same chunk and beside none."""
    for corpus, teacher in _STORED_TEACHERS.items():
        rows = _fresh_and_same(trial_of(corpus), teacher, Store(bench.folder / "none"))
        print_table(f"{corpus}, taught by {teacher}", ("", "Raw words", "Whole tags", *COMPARISON), rows)


def _fresh_and_same(gold: Trial, teacher: str, store: Store) -> Iterator[tuple[object, ...]]:
    """Each row is compared with the one before."""
    before = gold.train("perceptron")
    yield "Supervised", 0, gold.accuracy(before), None, None, None
    text, previous = _labelled_text(gold, teacher, store), gold.model(before)
    chunks = [text[first::_CHUNKS] for first in range(_CHUNKS)]
    for name, own, settings in (
        ("The same chunk in every pass", chunks[:1], {"sample_words": 0}),
        ("A fresh chunk in each pass", chunks, {"sample_words": 0}),
        ("Fresh chunks, which also join the lexicon", chunks, {}),
    ):
        with closing(Spool()) as spool:
            for chunk in own:
                spool.add([forms for forms, _ in chunk], list(chain.from_iterable(labels for _, labels in chunk)))
            one_shard = JobSettings(chunk_words=1, chunk_order="sequential", **settings)
            taught = Trial(gold.corpus, gold.inputs, EpochSampler(spool, gold.prepared, one_shard))
            model = taught.model(taught.train("perceptron"))
        yield name, sum(spool.sizes), *compared(gold.corpus, previous, model)[1:]
        previous = model


def _labelled_text(gold: Trial, teacher: str, store: Store) -> Labelled:
    """The sentences are shuffled, so that chunks do not differ in their kind of text."""
    files = {"raw": data.teaching_text(gold.corpus), "exclude": [data.split(gold.corpus, "test")]}
    recipe = gold.inputs.recipe.model_copy(update={"teacher": teacher, **files})
    labeller = PseudoLabeller(recipe, JobSettings(raw_words=_RAW_WORDS), store, no_progress)
    tokenizer, no_ensemble = components_of(store.load(teacher)).tokenizer, ((), None)
    text: Labelled = []
    with closing(labeller.label(gold.prepared, tokenizer, gold.inputs.dev, no_ensemble)) as spool:
        names = list(spool.labels)
        for sentences, numbers in map(spool.read, range(len(spool.sizes))):
            labels = map(names.__getitem__, numbers)
            text += [(forms, [next(labels) for _ in forms]) for forms in sentences]
    random.Random(0).shuffle(text)
    return text


def chunks(bench: Workbench) -> None:
    """Tables 5 and 6 of Spoustová et al. 2009, on el_gdt's dev set."""

    def dev_accuracy(order: str, gold: str) -> float:
        built = _by_the_ensemble(bench, "el_gdt", chunk_words=50_000, chunk_order=order, gold_passes=gold)
        return built.model().manifest["scores"]["tags"]

    orders = ((f"`{order}`", dev_accuracy(order, "every")) for order in ("sequential", "shuffled", "replacement"))
    print_table("Table 5: choosing the chunks", ("`chunk_order`", "Whole tags"), orders)
    golds = ((f"`{gold}`", dev_accuracy("shuffled", gold)) for gold in ("never", "once", "every"))
    print_table("Table 6: taking the gold corpus", ("`gold_passes`", "Whole tags"), golds)


def by_an_encoder(bench: Workbench) -> None:
    """The shipped models, and el_gdt taught by XLM-R. This needs the extra `neural`."""
    pairs = {f"`{name}`": (_without_raw_text(bench, name), bench.shipped(name)) for name in SHIPPED}
    settings = {"teacher_passes": 3, "raw_words": 330_000}
    pairs["el_gdt"] = bench.ours("el_gdt"), bench.ours("el_gdt", teacher="FacebookAI/xlm-roberta-base", **settings)

    def row(name: str, supervised: Built, taught: Built) -> tuple[object, ...]:
        unseen = data.gold_words(taught.corpus, "test", "dev")  # a taught model has met the raw text's words
        before, after = speeds({"before": (supervised, unseen), "after": (taught, unseen)}, RUNS).values()
        return *_row(name, supervised, taught), after.words_a_second / before.words_a_second, taught.size

    rows = (row(name, *pair) for name, pair in pairs.items())
    print_table("Whole tags", (*_HEADINGS, "Speed, × supervised", "File, MB"), rows)

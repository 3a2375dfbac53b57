"""Learning from raw text. The teachers' output is kept in tagforest's cache folder, so a second run is quicker."""

from pathlib import Path

from benchmarks import data
from benchmarks.hybrid import COMPARISON, compared
from benchmarks.library import RUNS
from benchmarks.measuring import print_table
from benchmarks.workbench import Built, Workbench, speeds
from tagforest.training.recipe import make_recipe
from tests.support.shipped import SHIPPED

_HEADINGS = ("", "Raw words", "Supervised", "Taught", *COMPARISON)
_RAW_WORDS = 250_000
_RECIPES = Path(__file__).parents[1] / "recipes"


def _row(name: str, supervised: Built, taught: Built) -> tuple[object, ...]:
    model = taught.model()
    return name, model.manifest["teaching"]["words"], *compared(taught.corpus, supervised.model(), model)


def _without_raw_text(bench: Workbench, shipped: str) -> Built:
    _, settings = make_recipe(_RECIPES / f"{shipped}.toml", {}).split_settings()
    return bench.ours(SHIPPED[shipped], **settings.model_dump(exclude_unset=True))


def _by_the_ensemble(bench: Workbench, corpus: str, **settings: object) -> Built:
    return bench.ours(corpus, teacher="ensemble", raw_words=_RAW_WORDS, **settings)


def by_the_ensemble(bench: Workbench) -> None:
    """The perceptron taught by the ensemble."""
    corpora = ("de_gsd", "el_gdt", "cs_mix", "en_ewt")
    print_table("Whole tags", _HEADINGS, (_row(c, bench.ours(c), _by_the_ensemble(bench, c)) for c in corpora))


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

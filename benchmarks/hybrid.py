"""Rules and taggers together: the tables of Spoustová et al. 2007."""

import subprocess
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import tagforest
from benchmarks import data
from benchmarks.measuring import print_table
from benchmarks.trials import Trial, trial_of
from benchmarks.workbench import Workbench, accuracy
from tagforest.engines.ensemble.member import Member
from tagforest.engines.ensemble.tagger import Category, Union
from tagforest.evaluation.tally import GoldTags
from tagforest.native.rows import Rows, owners_of
from tagforest.pipeline.model import components_of, pipeline_of
from tagforest.rules.parsing import SHIPPED_GRAMMARS, read_grammar
from tagforest.rules.stage import RuleStage
from tagforest.schema.state import Values
from tagforest.text.sentence import Word
from tests.support.servers import COMMAND

TAGGERS = ("loglinear", "hmm", "perceptron")
COMPARISON = ("Fewer errors, %", "p, sign test", "p, Wilcoxon")
_SETUPS = {"cs_mix": ("cs_mix", False), "cs_mix + lexicon": ("cs_mix", True), "sk_snk": ("sk_snk", False)}
_RULE_WORDS = 400_000


def tables(bench: Workbench) -> None:
    """Tables 2, 3, 4 and 6 of Spoustová et al. 2007."""
    reports: dict[str, dict[str, Values]] = {}
    for setup, (corpus, lexicon) in _SETUPS.items():
        for name, model in _systems(bench, corpus, lexicon).items():
            reports.setdefault(name, {})[setup] = tagforest.evaluate(data.split(corpus, "test"), model)

    def alone() -> Iterator[tuple[object, ...]]:
        for setup, (corpus, lexicon) in list(_SETUPS.items())[:2]:
            model, test = bench.ours(corpus, lexicon=lexicon).model(), data.split(corpus, "test")
            safe, every = (tagforest.check_rules("cs", test, model, sections=sections) for sections in (1, None))
            for name, row in (
                ("analyser", safe["before"]),
                ("safe rules", safe["after"]),
                ("all rules", every["after"]),
            ):
                yield f"{setup}: {name}", row["precision"], row["recall"], row["f"]

    print_table("Table 2: rules alone", ("", "Precision", "Recall", "F"), alone())
    rows = [
        (name, *(own[setup]["tags"] if setup in own else None for setup in _SETUPS)) for name, own in reports.items()
    ]
    rows.insert(0, ("NLTK TnT", accuracy(bench.peer("cs_mix", "NLTK TnT")).tags, None, None))
    print_table("Tables 3 and 4: taggers and combinations", ("", *_SETUPS), rows)

    shown = [name for name in reports if "erial" not in name]
    for setup in list(_SETUPS)[:2]:
        columns = [
            {
                row["attribute"]: 100 * row["errors"] / reports[name][setup]["words"]
                for row in reports[name][setup]["attributes"]
            }
            for name in shown
        ]
        rows = [(attribute, *(column.get(attribute, 0.0) for column in columns)) for attribute in list(columns[-1])[:6]]
        print_table(f"Table 6: errors by attribute in percent of all words, {setup}", ("", *shown), rows)


def _systems(bench: Workbench, corpus: str, lexicon: bool) -> dict[str, tagforest.Model]:
    """The stages that a recipe would give, put together from taggers that are each trained once."""
    models = {engine: bench.ours(corpus, engine, lexicon).model() for engine in TAGGERS}
    leader = models["perceptron"]
    loglinear, hmm = (
        Member(name, components_of(models[name]).stages[0], components_of(models[name]).analyser)
        for name in TAGGERS[:2]
    )
    perceptron = Member("perceptron", components_of(leader).stages[0])
    union = Union([loglinear, perceptron])
    stages = {"Parallel": [union, hmm]}
    if corpus[:2] in SHIPPED_GRAMMARS:
        safe, every = (RuleStage(read_grammar(corpus[:2]), sections, leader.tagset) for sections in (1, None))
        stages = {
            "Serial, safe rules": [safe, perceptron.stage],
            "Category first, then serial": [Category(perceptron, leader.tagset), safe, perceptron.stage],
            **stages,
            "Parallel, all rules": [union, every, hmm],
        }

    combined = {name: tagforest.Model(replace(components_of(leader), stages=own)) for name, own in stages.items()}
    return {f"`{engine}`": model for engine, model in models.items()} | combined


def analyser(bench: Workbench) -> None:
    """What it costs that the candidates of Spoustová et al. 2007 come from no full analyser."""
    rows = (row for engine in ("perceptron", "hmm") for row in _with_each_analyser(trial_of("cs_mix"), engine))
    print_table("cs_mix", ("", "Candidates a word", "Recall", "Whole tags"), rows)


def _with_each_analyser(trial: Trial, engine: str) -> Iterator[tuple[object, ...]]:
    """The oracle gives a form every tag that it has anywhere in the treebank, the test set included."""
    trained, test = trial.train(engine), trial.test_sentences
    spelled, tagger = GoldTags(trial.tagset, test), Member(engine, trained.stages[0], trained.analyser)
    attested: dict[str, set[str]] = defaultdict(set)
    for sentence in (*trial.inputs.sentences, *trial.inputs.dev, *test):
        for word in sentence.words:
            attested[word.form.lower()].add(spelled.of(word))
    numbers: dict[str, list[int]] = defaultdict(list)
    for number, tag in enumerate(spelled.of_tags):
        numbers[tag].append(number)

    def oracle(word: Word) -> list[int]:
        return sorted(number for tag in attested[word.form.lower()] for number in numbers[tag])

    words, done = [word for sentence in test for word in sentence.words], 0
    counts = {"its own candidates": np.zeros(3), "an oracle's": np.zeros(3)}
    for run in pipeline_of(trial.model(trained)).run([sentence.forms for sentence in test], split=False):
        own = run.lattices[0]
        batch, done = words[done : done + len(own.words)], done + len(own.words)
        # A word keeps its own candidates if the training set has none of its tags.
        guessed = Rows(own.offsets, own.tags, own.scores)
        rows = Rows.of(dict.fromkeys(oracle(word) or guessed.row(at), 0) for at, word in enumerate(batch))
        ideal = own._replace(offsets=rows.offsets, tags=rows.ids, scores=rows.values)
        gold = np.array(list(map(spelled.of, batch)), object)
        for total, lattice in zip(counts.values(), (own, ideal), strict=True):
            owners, chosen = owners_of(lattice.offsets), tagger.narrow(lattice, run.type_features).first_tags()
            recalled = len(set(owners[spelled.of_tags[lattice.tags] == gold[owners]]))
            total += len(lattice.tags), 100 * recalled, 100 * (spelled.of_tags[chosen] == gold).sum()
    return ((f"`{engine}`, {name}", *total / len(words)) for name, total in counts.items())


def compared(corpus: str, baseline: tagforest.Model, other: tagforest.Model) -> tuple[object, ...]:
    """Both models' whole tags on test, and the columns of COMPARISON."""
    result = tagforest.compare(data.split(corpus, "test"), baseline, other)
    first, second = result["models"]
    fewer = f"{100 * (1 - second['errors'] / first['errors']):.1f}"
    return first["tags"], second["tags"], fewer, *(f"{result[key]:.1g}" for key in ("sign_test_p", "wilcoxon_p"))


def best_combination(bench: Workbench) -> None:
    """`--engine ensemble`, with the language's grammar, beside the perceptron."""
    rows = (
        (
            corpus,
            *compared(corpus, bench.ours(corpus).model(), bench.ours(corpus, "ensemble", grammar=corpus[:2]).model()),
        )
        for corpus in ("cs_mix", "de_gsd", "el_gdt")
    )
    print_table("Whole tags", ("", "`perceptron`", "`ensemble`", *COMPARISON), rows)


def rules(bench: Workbench) -> None:
    """What each shipped grammar removes, and its speed beside vislcg3's."""

    def row(corpus: str) -> tuple[object, ...]:
        built, grammar = bench.ours(corpus), corpus[:2]
        checks = [
            tagforest.check_rules(grammar, data.split(corpus, "test"), built.model(), sections=n) for n in (1, None)
        ]
        figures = [check[key] for check in checks for key in ("wrong_removed", "recall_lost")]
        return f"`{grammar}` on {corpus}", *figures, *_race(grammar, built.path)

    headings = (
        "Safe: wrong readings removed",
        "recall lost",
        "All: removed",
        "lost",
        "Words/s",
        "× vislcg3",
        "Same readings",
    )
    print_table("The grammars", ("", *headings), map(row, ("cs_mix", "de_gsd", "el_gdt")))


def _race(grammar: str, store: Path) -> tuple[int, str, str]:
    """Both commands filter the same stream from a file, start-up included."""
    text = data.raw_text(grammar, _RULE_WORDS)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "g.cg3").write_text(read_grammar(grammar).text, encoding="utf-8")
        Path(folder, "text").write_text("".join(" ".join(forms) + "\n" for forms in text), encoding="utf-8")

        def run(command: list[str], source: str, target: str) -> float:
            start = time.perf_counter()
            with open(Path(folder, source), "rb") as stdin, open(Path(folder, target), "wb") as stdout:
                subprocess.run(command, stdin=stdin, stdout=stdout, stderr=subprocess.DEVNULL, cwd=folder, check=True)
            return time.perf_counter() - start

        run(
            [*COMMAND, "readings", "-m", "m", "--store", str(store.resolve()), "--input", "horizontal"],
            "text",
            "stream",
        )
        ours = sorted(run([*COMMAND, "rules", "g.cg3"], "stream", "ours") for _ in range(3))[1]
        theirs = run(["vislcg3", "--grammar", "g.cg3"], "stream", "theirs")
        own, other = (Path(folder, name).read_bytes().split() for name in ("ours", "theirs"))
    return round(data.words_in(text) / ours), f"{theirs / ours:.1f}", "yes" if own == other else "NO"

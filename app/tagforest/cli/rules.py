"""The commands for grammar writers."""

import sys
from itertools import chain
from pathlib import Path
from typing import Annotated

import typer

from tagforest import api
from tagforest.batch.streams import Batch
from tagforest.cli.evaluate import print_scores
from tagforest.cli.options import (
    DEFAULT_STORE,
    EncodingOption,
    JsonOption,
    ModelOption,
    StoreOption,
)
from tagforest.cli.reading import origins_of, read_in_batches, with_reading_options
from tagforest.cli.terminal import print_json, print_published, print_table
from tagforest.pipeline.model import components_of, pipeline_of
from tagforest.pipeline.readings import write_readings
from tagforest.pipeline.routers import OneModel
from tagforest.rules.applying import Rules
from tagforest.rules.filtering import StreamFilter
from tagforest.rules.formats import StreamFormat
from tagforest.rules.parsing import read_grammar
from tagforest.store.store import Store
from tagforest.text.reading_options import ReadingOptions
from tagforest.text.source import Source

GrammarArgument = Annotated[str, typer.Argument(metavar="GRAMMAR", help="A file, or a shipped grammar: cs, de or el.")]
FilesArgument = Annotated[list[Path] | None, typer.Argument(help="Default, or -: standard input.")]
SectionsOption = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Run only the first N. 1: the safe rules.")
]


def rules(
    grammar: GrammarArgument,
    files: FilesArgument = None,
    sections: SectionsOption = None,
    trace: Annotated[bool, typer.Option("--trace", help="Keep removed readings, marked, with the rule.")] = False,
    encoding: EncodingOption = None,
    store: StoreOption = DEFAULT_STORE,
    input_: Annotated[StreamFormat | None, typer.Option("--input", help="Default: what the stream looks like.")] = None,
    surface_case: Annotated[
        bool, typer.Option("--surface-case", "-w", help="In Apertium's format, give lemmas the case of their forms.")
    ] = False,
) -> None:
    """Apply a grammar to a stream in CG-3's or Apertium's format."""

    def write(data: bytes) -> None:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()

    stream = StreamFilter(Rules(read_grammar(grammar, encoding).up_to(sections)), write, trace, surface_case)
    for origin in origins_of(files):
        stream.run(Source(origin, encoding), input_)


@with_reading_options
def readings(
    files: FilesArgument = None,
    model: ModelOption = "en",
    store: StoreOption = DEFAULT_STORE,
    *,
    reading: ReadingOptions,
) -> None:
    """Write a model's candidates as a Constraint Grammar stream, just as its rules would see them."""
    loaded, done = Store(store).load(model), 0

    def write(batch: Batch) -> None:
        nonlocal done
        split = components_of(loaded).tokenizer.split
        sentences = batch.sentences or [
            *chain.from_iterable(split(part.text, lines=reading.lines) for part in batch.documents)
        ]
        sys.stdout.buffer.write(write_readings(pipeline_of(loaded), sentences, done + 1))
        sys.stdout.buffer.flush()
        done += len(sentences)

    read_in_batches(OneModel(pipeline_of(loaded)), origins_of(files), reading, write)


def check_rules(
    grammar: GrammarArgument,
    gold: Annotated[Path, typer.Argument(help="A corpus that the model was not trained on.")],
    model: ModelOption = "en",
    sections: SectionsOption = None,
    mistakes: Annotated[int, typer.Option(min=0, metavar="N", help="How many to show for each rule.")] = 3,
    as_json: JsonOption = False,
    encoding: EncodingOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """List how often each rule fires on a model's candidates, and where it removes the right one."""
    report = api.check_rules(grammar, gold, model, sections=sections, store=store, encoding=encoding)
    if as_json:
        print_json(report)
        return
    rows = [(*map(row.get, ("line", "rule", "fired", "removed")), len(row["mistakes"])) for row in report["rules"]]
    print_table(("Line", "Rule", "Words", "Readings removed", "Right ones"), rows)
    for row in report["rules"]:
        shown = row["mistakes"][:mistakes]
        if shown:
            print(f"\n{row['rule']}, line {row['line']}, removed the right reading:")
        for mistake in shown:
            print(f"  sentence {mistake['sentence']}, word {mistake['word']}: {mistake['context']}  {mistake['tag']}")
    totals = [(when.capitalize(), *report[when].values()) for when in ("before", "after")]
    removed, lost = report["wrong_removed"] or 0, report["recall_lost"]
    title = f"\nIt removes {removed}% of the wrong readings, and loses {lost} points of recall"
    print_table(("", "Readings", "Precision", "Recall", "F"), totals, title)


def add_rules(
    grammar: GrammarArgument,
    model: Annotated[str, typer.Option("--model", "-m", metavar="NAME", help="NAME or NAME@VERSION.")],
    name: Annotated[str | None, typer.Option("--as", metavar="NAME", help="Publish under another name.")] = None,
    sections: SectionsOption = None,
    dev: Annotated[Path | None, typer.Option(metavar="FILE", help="Score the new version on this.")] = None,
    encoding: EncodingOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Publish a new version of a model with a grammar before its tagger. Nothing is trained."""
    new = api.add_rules(grammar, model, name=name, sections=sections, dev=dev, store=store, encoding=encoding)
    print_published(new.name, new.version, store)
    if dev:
        print_scores(new.manifest["scores"], "Scored on dev")

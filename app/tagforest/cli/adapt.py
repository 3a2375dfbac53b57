"""`tagforest doubts` and `tagforest adapt`: find what to correct, and learn the corrections."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from tagforest import api
from tagforest.cli.options import DEFAULT_STORE, EncodingOption, JsonOption, ModelOption, StoreOption
from tagforest.cli.reading import origins_of, with_reading_options
from tagforest.cli.terminal import print_json, print_published, print_table, step_progress
from tagforest.cli.train import ManyFilesCommand as ManyFilesCommand
from tagforest.schema.state import Values
from tagforest.store.store import Store
from tagforest.text.reading_options import ReadingOptions
from tagforest.text.whole_file import whole_file
from tagforest.training.adapting.doubts import choose_doubts, sample_text
from tagforest.training.adapting.doubts_file import DoubtsFormat, doubts_format, encode_doubts
from tagforest.training.adapting.proof import MEASURES

_NEW_TAGS_SHOWN = 8


@with_reading_options
def doubts(
    files: Annotated[list[Path] | None, typer.Argument(help="Whatever `tag` reads. Default: standard input.")] = None,
    model: ModelOption = "en",
    sentences: Annotated[int, typer.Option(min=1, metavar="N", help="How many to choose.")] = 50,
    output: Annotated[DoubtsFormat | None, typer.Option(help="Default: by the file's name, or else csv.")] = None,
    output_file: Annotated[
        Path | None, typer.Option("--output-file", "-o", metavar="FILE", help="It appears whole or not at all.")
    ] = None,
    store: StoreOption = DEFAULT_STORE,
    *,
    reading: ReadingOptions,
) -> None:
    """Write the sentences of a text that are most worth correcting, with their doubtful words marked."""
    loaded = Store(store).load(model)
    with whole_file(output_file) as file:
        sample = sample_text(loaded, origins_of(files), reading)
        doubted = choose_doubts(loaded, sample, sentences)
        file.write(encode_doubts(doubted, doubts_format(output, output_file)))
    advice = f"Correct them, and run: tagforest adapt {output_file or 'FILE'} --model {model}"
    print(f"Chose {len(doubted):,} of {len(sample.sentences):,} sentences. {advice}", file=sys.stderr)


def adapt(
    corrections: Annotated[list[Path], typer.Argument(help="CoNLL-U, vertical files, or tables of doubts or tag.")],
    model: ModelOption = "en",
    name: Annotated[str | None, typer.Option("--name", "--as", metavar="NEW", help="Publish under this name.")] = None,
    raw: Annotated[list[Path] | None, typer.Option(metavar="FILE…", help="Untagged text of the same kind.")] = None,
    teacher: Annotated[
        str | None, typer.Option(metavar="ENCODER", help="A Hugging Face encoder to label --raw.")
    ] = None,
    guard: Annotated[
        Path | None, typer.Option(metavar="GOLD", help="Refuse a model that is clearly worse here.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Publish it all the same.")] = False,
    as_json: JsonOption = False,
    encoding: EncodingOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Teach a model your corrected sentences, and publish the new version. It needs no corpus."""
    with step_progress() as progress:
        new = api.adapt(
            corrections, model, name=name, raw=raw, teacher=teacher, guard=guard, force=force, store=store,
            encoding=encoding, progress=progress,
        )  # fmt: skip
    report = new.manifest["adaptations"][-1]
    if as_json:
        print_json({"name": new.name, "version": new.version, **report})
        return
    print_published(new.name, new.version, store)
    _print_report(report)
    if new.version > 1:
        print(f"\nTo go back, run: tagforest rollback {new.name}")


def _print_report(report: Values) -> None:
    print(f"{report['base']} learned from {report['sentences']:,} sentences with {report['words']:,} checked words.")
    print(f"Corrections that now come out right: {report['now_right']:,} of {report['corrections']:,}.")
    if report["now_wrong"]:
        print(f"Words that it had right, and now has wrong: {report['now_wrong']:,}.")
    if tags := report["new_tags"]:
        more = f" and {len(tags) - _NEW_TAGS_SHOWN} more" * (len(tags) > _NEW_TAGS_SHOWN)
        print(f"New tags: {', '.join(tags[:_NEW_TAGS_SHOWN])}{more}.")
    if report["held_out"]:
        _print_scores("The gain on such sentences, estimated with each held out in turn", report["held_out"])
    if guard := report.get("guard"):
        _print_scores(f"On {guard['file']}" + ", where it is clearly worse" * bool(guard["worse"]), guard["scores"])
    other = report["elsewhere"]
    rows = [(own["form"], own["before"], own["after"], own["count"], own["context"] or "") for own in other["samples"]]
    text = "other words" if "raw" in report or guard else "words drawn from the model's own"
    print(f"\nChanged elsewhere: {other['changed']:,} of {other['words']:,} {text}.")
    if rows:
        columns = 5 if rows[0][-1] else 4
        print_table(("Word", "Before", "After", "Times", "As in")[:columns], [row[:columns] for row in rows])


def _print_scores(title: str, scores: Values) -> None:
    rows = [(MEASURES[measure], own["before"], own["after"]) for measure, own in scores.items()]
    print_table(("Right, %", "Before", "After"), rows, f"\n{title}")

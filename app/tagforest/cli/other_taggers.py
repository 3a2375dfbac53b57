"""`tree-tagger` and `rft-annotate`: the command lines of the taggers that tagforest stands in for."""

import functools
import io
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any, cast

import typer
from typer.core import TyperCommand

from tagforest.batch.streams import Batch, Batcher
from tagforest.cli.options import DEFAULT_STORE, EncodingOption, StoreOption
from tagforest.cli.parameter_files import find_model
from tagforest.cli.tag_look_up import TagLookUp
from tagforest.cli.treetagger_lines import TreeTaggerLines
from tagforest.errors import SettingsError
from tagforest.pipeline.cache import STREAMING_BUDGET, CacheBudget
from tagforest.pipeline.job import Job, Stream
from tagforest.pipeline.model import Model, components_of, pipeline_of
from tagforest.pipeline.routers import OneModel
from tagforest.pipeline.writing import Writer
from tagforest.store.store import Store
from tagforest.text.formats import pretags, vertical
from tagforest.text.formats.reading import InputFormat, OutputFormat
from tagforest.text.inputs import Input
from tagforest.text.sentence import Sentence
from tagforest.text.source import Source
from tagforest.text.whole_file import whole_file

ModelArgument = Annotated[
    str, typer.Argument(help="A model's name, a text file that holds one, or a path like lib/german.par.")
]
InArgument = Annotated[Path | None, typer.Argument(help="A token on each line. Default, or -: standard input.")]
OutArgument = Annotated[Path | None, typer.Argument(help="Default, or -: standard output.")]

_HYPHENS = "Give an unknown word a tag of the word after its last hyphen."
_FIXED_IN_TRAINING = "a model's search and smoothing are fixed when it is trained"
_REFUSED = {
    "tree-tagger": {
        **dict.fromkeys(("-eps", "-beam"), _FIXED_IN_TRAINING),
        **dict.fromkeys(("-proto", "-proto-with-prob", "-gramotron"), "`tagforest explain` says where a tag came from"),
        "-print-prob-tree": "`tagforest inspect` shows what a model has learned",
        "-base": "for a baseline, train a model with --engine frequent",
        "-ignore-prefix": "a model guesses unknown words in its own way",
    },
    "rft-annotate": dict.fromkeys(("-t", "-u"), _FIXED_IN_TRAINING),
}


class OneDashCommand(TyperCommand):
    """Refuses an option by its whole name. The parser would take `-proto` for five options, and complain of `-p`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        known = [
            name
            for parameter in self.get_params(ctx)
            for name in (*parameter.opts, *parameter.secondary_opts)
            if name.startswith("-")
        ]
        for arg in args[: args.index("--")] if "--" in args else args:
            if re.fullmatch(r"-[A-Za-z][\w-]*", arg) and arg not in known:
                reason = _REFUSED[str(self.name)].get(arg, f"its options are {' '.join(known)}")
                raise SettingsError(f"tagforest's {self.name} has no option {arg}; {reason}")
        return super().parse_args(ctx, args)


def tree_tagger(
    model: ModelArgument,
    infile: InArgument = None,
    outfile: OutArgument = None,
    token: Annotated[bool, typer.Option("-token", help="Print the token before its tag.")] = False,
    lemma: Annotated[bool, typer.Option("-lemma", help="Print the lemma after the tag.")] = False,
    sgml: Annotated[bool, typer.Option("-sgml", help="Pass on lines that start with < and end with >.")] = False,
    eos_tag: Annotated[
        str | None, typer.Option("-eos-tag", metavar="MARKUP", help="This line ends a sentence. It implies -sgml.")
    ] = None,
    no_unknown: Annotated[bool, typer.Option("-no-unknown", help="Print the token if there is no lemma.")] = False,
    threshold: Annotated[
        float | None,
        typer.Option(
            "-threshold", min=0, max=1, metavar="P", help="Print all tags over P times as likely as the best."
        ),
    ] = None,
    prob: Annotated[bool, typer.Option("-prob", help="Print probabilities. It needs -threshold.")] = False,
    pt_with_lemma: Annotated[bool, typer.Option("-pt-with-lemma", help="Each given tag has a lemma.")] = False,
    pt_with_prob: Annotated[bool, typer.Option("-pt-with-prob", help="Each given tag has a probability.")] = False,
    lex: Annotated[Path | None, typer.Option("-lex", metavar="FILE", help="Words with their tags and lemmas.")] = None,
    files: Annotated[
        Path | None, typer.Option("-files", metavar="FILE", help="A list of pairs of input and output files.")
    ] = None,
    hyphens: Annotated[bool, typer.Option("-hyphen-heuristics", help=_HYPHENS)] = False,
    lower_case: Annotated[
        bool, typer.Option("-cap-heuristics", help="Give an unknown word a tag of its lower-case spelling.")
    ] = False,
    quiet: Annotated[bool, typer.Option("-quiet", help="Do not say which model is used.")] = False,
    encoding: EncodingOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Tag as TreeTagger's command of this name does, with its options."""
    if prob and threshold is None:
        raise SettingsError("-prob needs -threshold, as in -threshold 0.1 -prob")
    if files and infile:
        raise SettingsError(f"-files names the input and the output, so {infile} would not be read")
    if eos_tag and not vertical.ANY_MARKUP.fullmatch(eos_tag):
        raise SettingsError(f"-eos-tag takes a line of markup, like '</s>', not {eos_tag!r}")
    pairs = _file_pairs(files) if files else [(infile, outfile)]
    lexicon = pretags.read_lexicon(Source(lex, encoding)) if lex else {}
    dialect = vertical.TREETAGGER._replace(
        markup=vertical.ANY_MARKUP if sgml or eos_tag else None,
        sentence_end=eos_tag,
        read_pretags=functools.partial(pretags.parse, with_lemma=pt_with_lemma, with_probability=pt_with_prob),
    )
    loaded = _load(model, store, quiet)
    look_up = TagLookUp(components_of(loaded), lexicon, hyphens, lower_case)
    for origin, target in pairs:
        lines = TreeTaggerLines(loaded, token, lemma, no_unknown, threshold, prob)
        _filter(loaded, _source(origin, encoding), dialect, look_up, lines, target)


def rft_annotate(
    model: ModelArgument,
    infile: InArgument = None,
    outfile: OutArgument = None,
    hyphens: Annotated[bool, typer.Option("-hh", help=_HYPHENS)] = False,
    lower_case: Annotated[
        bool, typer.Option("-s", help="Give an unknown first word a tag of its lower-case spelling.")
    ] = False,
    quiet: Annotated[bool, typer.Option("-q/-v", help="Do not say which model is used, or do.")] = False,
    encoding: EncodingOption = None,
    store: StoreOption = DEFAULT_STORE,
) -> None:
    """Tag as RFTagger's command of this name does: a blank line ends a sentence, and any other is a token."""
    loaded = _load(model, store, quiet)
    look_up = TagLookUp(components_of(loaded), {}, after_hyphen=hyphens, first_in_lower_case=lower_case)
    writer = Writer(Stream(Job(OneModel(pipeline_of(loaded)))), OutputFormat.RFTAGGER)
    _filter(loaded, _source(infile, encoding), vertical.Dialect(markup=None), look_up, writer.sentences, outfile)


def _load(model: str, store: Path, quiet: bool) -> Model:

    version = find_model(model, Store(store))
    if not quiet:
        print(f"tagforest is tagging with {version}", file=sys.stderr)
    return version.load(CacheBudget(STREAMING_BUDGET))


def _source(path: Path | None, encoding: str | None) -> Source:
    return Source(cast(io.BufferedIOBase, sys.stdin.buffer) if path is None or str(path) == "-" else path, encoding)


def _file_pairs(listing: Path) -> Sequence[tuple[Path | None, Path | None]]:
    """A line with a tab may have spaces in its names."""
    rows = (line.split("\t" if "\t" in line else None) for line in Source(listing).lines())
    paths = [Path(name.strip()) for row in rows for name in row if name.strip()]
    if len(paths) % 2:
        raise SettingsError(f"{listing} names no output file for {paths[-1]}")
    return list(zip(paths[::2], paths[1::2], strict=True))


def _filter(
    model: Model,
    source: Source,
    dialect: vertical.Dialect,
    look_up: Callable[[Sentence], Sentence],
    lines_of: Callable[[Sequence[Sentence]], bytes],
    target: Path | None,
) -> None:
    """Answer a pipe as soon as it runs dry, since wrappers keep one process open and wait for each text's tags."""
    with whole_file(target) as file:

        def write(batch: Batch) -> None:
            file.write(lines_of([look_up(sentence) for sentence in batch.sentences]))
            file.flush()

        batcher = Batcher()
        source.known_words, source.before_waiting = components_of(model).lexicon.forms, lambda: batcher.flush(write)
        for batch in batcher.batches(Input(source, None, InputFormat.VERTICAL, vertical.read_dialect(source, dialect))):
            write(batch)

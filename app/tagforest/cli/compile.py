"""`tagforest compile`: fill the cache folder."""

import tempfile
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Annotated, Any

import typer

import tagforest
from tagforest.cli.options import DEFAULT_STORE, StoreOption
from tagforest.cli.terminal import step_progress
from tagforest.engines.table import ENGINES
from tagforest.errors import SettingsError
from tagforest.native.cache_folder import cache_folder, is_writable
from tagforest.output.added import ADDITIONS
from tagforest.output.templates import CWB
from tagforest.pipeline.job import Job, Stream
from tagforest.pipeline.model import pipeline_of
from tagforest.pipeline.pipeline import Wanted
from tagforest.pipeline.routers import OneModel
from tagforest.store.shipped import SHIPPED_NAMES
from tagforest.store.store import Store
from tagforest.text.document import Document

# Each has kernels of its own: format 1, a model with contractions, and one with a segmenter and no contractions.
_KINDS_OF_SHIPPED = ("en@1", "en", "zh")
_CONTRACTION = "".join(
    "\t".join((*cells, *"_" * (10 - len(cells)))) + "\n"
    for cells in (("1-2", "catfish"), ("1", "cat", "cat", "NOUN"), ("2", "fish", "fish", "VERB"))
)


def compile_kernels(
    store: StoreOption = DEFAULT_STORE,
    serving: Annotated[bool, typer.Option("--serving", help="Only what tags with the shipped models.")] = False,
    prepare: Annotated[bool, typer.Option("--prepare", help="Also prepare the live version of each model.")] = False,
) -> None:
    """Compile every engine's kernels into the cache now, so that no server or job waits for them."""
    if not is_writable(cache_folder()):
        raise SettingsError("no cache folder is writable; name one in TAGFOREST_CACHE")
    with tempfile.TemporaryDirectory() as folder, step_progress() as progress:
        if not serving:
            _train_each_engine(folder, progress)
        for name in _KINDS_OF_SHIPPED:
            if name.partition("@")[0] in SHIPPED_NAMES:
                tagforest.load(name, folder).warm_up()
        if "de" in SHIPPED_NAMES:
            _warm_up_additions(tagforest.load("de", folder))
        tagforest.load("auto", folder).detect("Warm up.")
        names = Store(store).names() if prepare else []
        for done, name in enumerate(names, 1):
            Store(store).load(name).warm_up()
            progress("Preparing", done, len(names))
    print(f"The kernels are in {cache_folder()}")


def _train_each_engine(folder: str, progress: Callable[[str, int, int], None]) -> None:
    corpus, lexicon = Path(folder, "corpus.conllu"), Path(folder, "lexicon.tsv")
    sentences = map(_sentence, product(("cat", "fish", "bird", "fly", "duck"), repeat=2))
    corpus.write_text("".join(sentences) + _CONTRACTION)
    lexicon.write_text("cat\tcat\tnoun\nfish\tfish\tverb\n")
    grammar = Path(folder, "grammar.cg3")
    grammar.write_text('REMOVE (VERB) IF (-1 (>>>)) (NOT 0 ("fly")) ;\n')
    for done, engine in enumerate(ENGINES):
        progress("Compiling", done, len(ENGINES))
        tagforest.train("m", corpus, dev=corpus, engine=engine, lexicon=lexicon, grammar=grammar, store=folder)
        tagforest.load("m", folder).warm_up()
    # With no grammar the perceptron has a quicker way, and with a language it gets a profile.
    tagforest.train("m", corpus, dev=corpus, settings={"language": "xx"}, store=folder).warm_up()
    progress("Compiling", len(ENGINES), len(ENGINES))


def _warm_up_additions(model: Any) -> None:
    job = Job(OneModel(pipeline_of(model)), wanted=Wanted(add=ADDITIONS))
    for tagged in Stream(job).documents([Document(None, "Ich rufe das Autohaus an.")]):
        tagged.tokens()
        tagged.render(CWB)


def _sentence(forms: tuple[str, ...]) -> str:
    noun, verb = forms
    words = [(noun, "NOUN", "Number=Plur", "_"), (verb, "VERB", "_", "SpaceAfter=No"), (".", "PUNCT", "_", "_")]
    lines = (
        f"{n}\t{w}\t{w}\t{upos}\t_\t{feats}\t_\t_\t_\t{misc}\n" for n, (w, upos, feats, misc) in enumerate(words, 1)
    )
    return "".join(lines) + "\n"

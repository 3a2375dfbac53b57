"""The model as Python callers see it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from importlib import import_module
from itertools import chain, count, zip_longest
from typing import Any

from tagforest.errors import InputError
from tagforest.lattice.inspection import ExplainingStage
from tagforest.morphology.tagset import Tagset
from tagforest.native.kernels import Array
from tagforest.output.added import asked_for
from tagforest.output.encoders.columns import as_table
from tagforest.output.templates import VERTICAL
from tagforest.output.token import Token
from tagforest.output.token_building import NO_OFFSETS, NO_SHIFTS
from tagforest.pipeline.cache import CacheBudget
from tagforest.pipeline.components import Components
from tagforest.pipeline.input_batches import InputBatch, InputSentence, text_batches
from tagforest.pipeline.job import Job, Stream, by_model
from tagforest.pipeline.pipeline import Pipeline, Wanted
from tagforest.pipeline.routers import OneModel, Router
from tagforest.schema.state import StateReader, Values
from tagforest.text.document import Document
from tagforest.text.encoded_tokens import EncodedTokens, encode
from tagforest.text.line_breaks import LineBreaks

_WARM_UP_PAIRS = 600
_GROUP_CHARACTERS = 50_000
_LINE_BREAKS = {str(lines): lines for lines in LineBreaks}
_MISSING: Any = object()

_warm_kinds: set[tuple[type, ...]] = set()


class TextsTagger(ABC):
    """What a model and `auto` do alike."""

    @abstractmethod
    def _router(self) -> Router: ...

    def tag_texts(
        self,
        texts: Iterable[str],
        *,
        lines: str = "auto",
        alternatives: int = 0,
        explain: bool = False,
        add: Iterable[str] = (),
    ) -> Iterator[list[list[Token]]]:
        """Yield what `tag_text` gives for each of any number of texts. They are read and tagged a batch at a time."""
        stream = Stream(Job(self._router(), line_breaks(lines), _wanted(alternatives, explain, add)))
        groups = _document_groups(_checked_documents(texts, None))
        return chain.from_iterable(_tokens_of(stream, group) for group in groups)

    def tag_table(
        self, texts: Iterable[str], ids: Iterable[Any] | None = None, *, lines: str = "auto", add: Iterable[str] = ()
    ) -> dict[str, list[Any]]:
        """Tag texts into columns that `pandas.DataFrame` takes, with a row for each word.

        The columns are `doc_id`, `sentence`, `position`, `start`, `end`, `form`, `lemma`, `upos`, `xpos` and `feats`.
        Without `ids`, the texts are numbered from 1. `add` gives more columns.
        """
        stream = Stream(Job(self._router(), line_breaks(lines), _wanted(0, False, add)))
        runs = chain.from_iterable(map(stream.documents, _document_groups(_checked_documents(texts, ids))))
        return as_table(runs, stream.job.columns)


class Model(TextsTagger):
    """Tags sentences. Threads may share one, it can be pickled, and a result never depends on what came before.

    Get one from `tagforest.load` or `tagforest.train`.
    """

    def __init__(self, parts: Components | Pipeline, budget: CacheBudget | None = None) -> None:
        self._pipeline = parts if isinstance(parts, Pipeline) else Pipeline(parts, budget)

    @property
    def manifest(self) -> Values:
        """What the store says of the model: its scores, settings, data and licence."""
        return self._pipeline.manifest

    @manifest.setter
    def manifest(self, manifest: Values) -> None:
        self._pipeline.manifest = manifest

    @property
    def name(self) -> str:
        """The model's name in its store."""
        return self._pipeline.id.name

    @property
    def version(self) -> int:
        """The model's version, counted from 1."""
        return self._pipeline.id.version or 0

    @property
    def reference(self) -> str:
        """`NAME@VERSION`, which loads this very model."""
        return str(self._pipeline.id)

    @property
    def tagset(self) -> Tagset:
        """The tags that the model can give. `tagset.summary()` lists them."""
        return self._pipeline.components.tagset

    def __repr__(self) -> str:
        return f"<tagforest.Model {self.reference}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds what the model has learned, so the process that loads it needs no store."""
        return _unpickled, (self._pipeline.components.state(), self.manifest)

    def tag(
        self,
        sentences: Iterable[InputSentence],
        *,
        split: bool = True,
        alternatives: int = 0,
        explain: bool = False,
        add: Iterable[str] = (),
        lemmas: bool = True,
        first_number: int = 1,
    ) -> list[list[Token]]:
        """Tag sentences that are lists of tokens. A token like `{"form": "bark", "upos": "VERB"}` is a constraint.

        Pass `split=False` if contractions are split already. `alternatives` adds up to so many tags
        with their probabilities, and `explain` a `reason`. `add` may name `terms` and `phrases`.
        With `lemmas=False`, each lemma is None, which is quicker. Errors count sentences from `first_number`.
        """
        if isinstance(sentences, str | bytes) or not isinstance(sentences, Iterable):
            raise InputError('expected sentences like [["Dogs", "bark"]]; for raw text, call tag_text')
        wanted = _wanted(alternatives, explain, add, lemmas)
        return self._tokens(self._pipeline.batches(list(sentences), split, first_number), NO_OFFSETS, wanted)

    def tag_text(
        self,
        text: str,
        *,
        lines: str = "auto",
        alternatives: int = 0,
        explain: bool = False,
        add: Iterable[str] = (),
        lemmas: bool = True,
    ) -> list[list[Token]]:
        """Split raw text into sentences and tokens, and tag them. Tokens also have `start` and `end`.

        `lines` says what a line break means: the end of a `sentence`, just a `space`, or with `auto` what the layout
        suggests.
        """
        if not isinstance(text, str):
            raise InputError(f"the text must be a string, not {type(text).__name__}")
        wanted, codes = _wanted(alternatives, explain, add, lemmas), encode(text)
        encoded = EncodedTokens(text, codes, *self._pipeline.components.tokenizer.boundaries(codes, line_breaks(lines)))
        return self._tokens(text_batches(encoded), NO_SHIFTS, wanted)

    def _tokens(self, batches: Iterable[InputBatch], shifts: Array, wanted: Wanted) -> list[list[Token]]:
        """One text needs no routing and no frames, which would take a fifth of a short call's time."""
        sentences, pipeline = [], self._pipeline
        for batch in batches:
            words, extras = pipeline.tag(batch, wanted, shifts is not NO_OFFSETS)
            sentences += pipeline.spellings.token_builder.sentences(words, shifts, extras)
        return sentences

    def _router(self) -> Router:
        return OneModel(self._pipeline)

    def warm_up(self) -> None:
        """Compile or load every kernel that tagging can need, so that no later call waits for one."""
        pipeline, stages = self._pipeline, self._pipeline.components.stages
        # A short batch and a long one take different ways. So do words in one case, and odd letters.
        for forms in (["Warm1", "up"], ["Warm2", "up"] * _WARM_UP_PAIRS, ["warm", "upé\u0301"]):
            pipeline.words(next(pipeline.batches([forms], split=True)))
        for tagged in Stream(Job(self._router())).documents([Document(None, "Warm up.")]):
            tagged.render(VERTICAL)
        # The rest builds tables that few requests need, and its kernels are the same for all models of a kind.
        if (kind := (type(pipeline.components.analyser), *map(type, stages))) not in _warm_kinds:
            self.tag([["Warm", "up"]])
            if stages and isinstance(stages[-1], ExplainingStage):
                constrained = {"form": "up", "category": self.tagset.category_names}
                self.tag([["Warm", constrained]], alternatives=1, explain=True)
            _warm_kinds.add(kind)

    def forget(self) -> None:
        """Forget the words that it has met. It frees memory, and changes no result."""
        self._pipeline.cache.clear()


def pipeline_of(model: Model) -> Pipeline:
    """Return a model's insides, which are not part of its interface."""
    return model._pipeline


def components_of(model: Model) -> Components:
    """Return all that a model has learned, which is not part of its interface."""
    return model._pipeline.components


def _tokens_of(stream: Stream, documents: list[Document]) -> list[list[list[Token]]]:
    """Tag a model's documents together, and return all in their order."""
    routes = stream.job.router.route([document.text for document in documents])
    order = by_model(routes)
    runs = stream.documents([documents[place] for place in order], [routes[place] for place in order])
    tagged = dict(zip(order, chain.from_iterable(run.tokens() for run in runs), strict=True))
    return [tagged[place] for place in range(len(documents))]


def _unpickled(state: Values, manifest: Values) -> Model:
    """Released pickles name this function. The loader lies above this module, so it is found only now."""
    model = Model(import_module("tagforest.store.loading").load_components(StateReader(state)))
    model.manifest = manifest
    return model


def line_breaks(name: object) -> LineBreaks:
    """Return the meaning of a line break that a caller has named."""
    if not isinstance(name, str) or name not in _LINE_BREAKS:
        raise InputError(f'lines must be "auto", "sentence" or "space", not {repr(name)[:50]}')
    return _LINE_BREAKS[name]


def _wanted(alternatives: object, explain: bool, add: object, lemmas: bool = True) -> Wanted:
    if type(alternatives) is not int or alternatives < 0:
        raise InputError(f"alternatives must be a whole number, 0 or more, not {alternatives!r}")
    return Wanted(alternatives, explain, asked_for(add) if add != () else (), lemmas)


def _checked_documents(texts: Iterable[str], ids: Iterable[Any] | None) -> Iterator[Document]:
    """Check the arguments now, and each text when its turn comes."""
    if isinstance(texts, str | bytes) or not isinstance(texts, Iterable):
        raise InputError('expected several texts, like ["Dogs bark.", "Cats purr."]; for one, call tag_text')
    if ids is not None and (isinstance(ids, str | bytes) or not isinstance(ids, Iterable)):
        raise InputError("ids must have an id for each text")
    pairs = zip(texts, count(1)) if ids is None else zip_longest(texts, ids, fillvalue=_MISSING)
    return (_document(number, text, id_) for number, (text, id_) in enumerate(pairs, 1))


def _document(number: int, text: object, id_: Any) -> Document:
    if text is _MISSING or id_ is _MISSING:
        raise InputError(
            f"there are {'more' if text is _MISSING else 'fewer'} ids than texts: number {number} lacks its partner"
        )
    if text is None or (isinstance(text, float) and math.isnan(text)):  # as pandas reads an empty cell
        return Document(id_, "")
    if not isinstance(text, str):
        raise InputError(f"text {number} must be a string, not {type(text).__name__}")
    return Document(id_, text)


def _document_groups(documents: Iterable[Document]) -> Iterator[list[Document]]:
    """Collect documents into groups that are worth a batch."""
    group: list[Document] = []
    size = 0
    try:
        for document in documents:
            group.append(document)
            size += len(document.text) + 20  # empty ones count too
            if size >= _GROUP_CHARACTERS:
                yield group
                group, size = [], 0
    except InputError:
        yield group  # what came before a bad text is not lost
        raise
    yield group

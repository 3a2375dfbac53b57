"""A job is what was asked for. The library, the commands and the service each build one, and a stream runs it."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from tagforest.morphology.detector import Detection
from tagforest.native.kernels import Array
from tagforest.output.encoders.columns import columns_of
from tagforest.output.frames import DOCUMENT, NUMBER_IN_DOCUMENT, STARTS_PARAGRAPH, bare_frames
from tagforest.output.tagged_documents import TaggedDocuments, TaggedSentences
from tagforest.pipeline.input_batches import InputBatch
from tagforest.pipeline.pipeline import NOTHING_MORE, Pipeline, Wanted
from tagforest.pipeline.routers import Route, Router, text_of_tokens
from tagforest.pipeline.split_documents import SplitDocuments
from tagforest.text.document import Document
from tagforest.text.line_breaks import LineBreaks
from tagforest.text.sentence import Sentence

Routed = Counter[tuple[str | None, str, bool, bool]]  # documents, by language, model, `unsure` and `lacks_model`

_NO_DOCUMENT = [Document(None, "")]


class Job(NamedTuple):
    router: Router
    lines: LineBreaks = LineBreaks.AUTO
    wanted: Wanted = NOTHING_MORE

    @property
    def columns(self) -> tuple[str, ...]:
        """Those of a table of its results."""
        return columns_of(self.router.detects, self.wanted.add)


class Stream:
    """Runs a job on what a reader gives, a batch at a time. No result depends on where the batches end.

    `check` sees each run of documents once it is split, and may refuse it before it is tagged.
    """

    def __init__(self, job: Job, check: Callable[[SplitDocuments], None] | None = None) -> None:
        self.job, self._check = job, check
        self.sentence_count = self.token_count = 0
        self.routed: Routed = Counter()
        # Of the last document, whose next part may still come.
        self._route: Route = None
        self._sentences_in_document, self._ended_paragraph = 0, True
        self._blank_part: Document | None = None

    def documents(self, parts: Sequence[Document], routes: Sequence[Route] | None = None) -> Iterator[TaggedDocuments]:
        """Tag documents, or parts of them, and yield each run that has one model. Whole ones may come with routes."""
        documents = self._joined(parts)
        routes = self._routes(documents, parts) if routes is None else routes
        first = 0
        for _, same_model in groupby(routes, lambda route: route and route.model):
            run = list(same_model)
            pipeline = self.job.router.pipeline(run[0])
            split = self._split(pipeline, documents[first : first + len(run)])
            batches = self._tagged(pipeline, split.batches(), has_spacing=True)
            yield TaggedDocuments(pipeline.id, pipeline.spellings, split.documents, run, split.offsets(), batches)
            first += len(run)

    def sentences(self, sentences: Sequence[Sentence]) -> TaggedDocuments:
        """Tag sentences that all come from one format. They keep the last model, unless surely in another language."""
        tokens = [sentence.tokens or sentence.forms for sentence in sentences]
        [route], last = self.job.router.route([text_of_tokens(tokens)]), self._route
        if route and (not last or (route.model != last.model and not route.unsure)):
            self._route = route
            self.routed[_outcome(route)] += 1
        pipeline, first_number = self.job.router.pipeline(self._route), self.sentence_count + 1
        self.sentence_count += len(tokens)
        self.token_count += sum(map(len, tokens))
        batches = self._tagged(
            pipeline,
            with_bare_frames(sentence_batches(pipeline, sentences, first_number), first_number),
            has_spacing=False,
        )
        return TaggedDocuments(
            pipeline.id, pipeline.spellings, _NO_DOCUMENT, [self._route], [0, len(tokens)], batches, sentences
        )

    def take_over(self, beginning: str, text_before: str) -> None:
        """Go on inside a document that another stream began. The sentences that it has had count as one."""
        [self._route] = self.job.router.route([beginning])
        self._sentences_in_document, self._ended_paragraph = 1, _ends_paragraph(text_before)

    def _tagged(
        self, pipeline: Pipeline, framed: Iterable[tuple[InputBatch, Array]], has_spacing: bool
    ) -> list[TaggedSentences]:
        tagged = []
        for batch, frames in framed:
            words, extras = pipeline.tag(batch, self.job.wanted, has_spacing)
            tagged.append(TaggedSentences(words, frames, extras))
        return tagged

    def _routes(self, documents: Sequence[Document], parts: Sequence[Document]) -> list[Route]:
        """A later part keeps its document's model, unless the earlier ones had no letters to go by."""
        routes = list(self.job.router.route([document.text for document in documents]))
        is_continued = bool(parts and parts[0].offset)
        if is_continued and self._route and self._route.confidence:
            routes[0] = self._route
        self.routed.update(_outcome(route) for route in routes[is_continued:] if route)
        self._route = routes[-1] if routes else self._route
        return routes

    def _joined(self, parts: Sequence[Document]) -> list[Document]:
        """Join the parts of a document. One that is only white space waits for the next, which will write it."""
        groups: list[list[Document]] = [[self._blank_part]] if self._blank_part and parts and parts[0].offset else []
        for part in parts:
            if part.offset and groups:
                groups[-1].append(part)
            else:
                groups.append([part])
        documents = [
            group[0]._replace(text="".join(part.text for part in group)) if group[1:] else group[0] for group in groups
        ]
        if documents:
            self._blank_part = documents[-1] if documents[-1].text.isspace() and documents[-1].id is None else None
        return documents

    def _split(self, pipeline: Pipeline, documents: Sequence[Document]) -> SplitDocuments:
        earlier = self._sentences_in_document if documents[0].offset else 0
        tokenizer = pipeline.components.tokenizer
        split = SplitDocuments.of(tokenizer, documents, self.job.lines, self.sentence_count + 1, earlier)
        if self._check:
            self._check(split)
        frames = split.frames
        self.sentence_count += len(frames)
        self.token_count += len(split.encoded.starts)
        if earlier and len(frames) and frames[0, DOCUMENT] == 0:
            frames[0, STARTS_PARAGRAPH] = self._ended_paragraph or "\n" in documents[0].text[: split.encoded.starts[0]]
        if len(frames) and frames[-1, DOCUMENT] == len(documents) - 1:
            self._sentences_in_document = int(frames[-1, NUMBER_IN_DOCUMENT])
        else:
            self._sentences_in_document = earlier if len(documents) == 1 else 0
        self._ended_paragraph = _ends_paragraph(documents[-1].text)
        return split


def sentence_batches(pipeline: Pipeline, sentences: Sequence[Sentence], first_number: int) -> Iterator[InputBatch]:
    """Cut sentences that all come from one format into batches. CoNLL-U has split its contractions already."""
    split = not sentences or sentences[0].rows is None
    return pipeline.batches([sentence.tokens or sentence.forms for sentence in sentences], split, first_number)


def with_bare_frames(batches: Iterable[InputBatch], first_number: int = 1) -> Iterator[tuple[InputBatch, Array]]:
    """Number the sentences of batches that came from no text."""
    for batch in batches:
        frames = bare_frames(len(batch.encoded.sentences) - 1, first_number)
        yield batch, frames
        first_number += len(frames)


def by_model(routes: Sequence[Route]) -> list[int]:
    """Return the documents' numbers in an order that gives each model one run."""
    return sorted(range(len(routes)), key=lambda number: getattr(routes[number], "model", ""))


def _outcome(route: Detection) -> tuple[str | None, str, bool, bool]:
    return route.language, route.model, route.unsure, route.lacks_model


def _ends_paragraph(text: str) -> bool:
    return text.count("\n", len(text.rstrip())) > 1

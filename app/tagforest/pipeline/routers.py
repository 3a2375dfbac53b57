"""A router gives each document its model. A named model is the simplest, and `auto` is another."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain, islice
from typing import Protocol

from tagforest.morphology.detector import Detection, Detector
from tagforest.morphology.language_profile import READ_CHARACTERS
from tagforest.pipeline.pipeline import Pipeline
from tagforest.schema.model_id import ModelId
from tagforest.text.encodings import Judge
from tagforest.text.tokenizer.tokenizer import TextSplitter, Tokenizer

AUTO = "auto"

Route = Detection | None  # None where there was no choice


class Router(Protocol):
    id: ModelId
    detects: bool  # each document's language
    # They help a reader to tell a legacy code page, and where to cut a huge paragraph.
    known_words: Iterable[str] | Judge
    tokenizer: TextSplitter

    def route(self, texts: Sequence[str]) -> Sequence[Route]:
        """Choose for each text."""

    def pipeline(self, route: Route) -> Pipeline:
        """Return the chosen model, loading it if need be."""


class OneModel:
    """Gives every document the same model."""

    detects = False

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline, self.id, self.tokenizer = pipeline, pipeline.id, pipeline.components.tokenizer
        self.known_words: Iterable[str] | Judge = pipeline.components.lexicon.forms

    def route(self, texts: Sequence[str]) -> Sequence[Route]:
        return [None] * len(texts)

    def pipeline(self, route: Route) -> Pipeline:
        return self._pipeline


class ByLanguage:
    """Gives each document the model for its language. `load` takes a model's name."""

    id = ModelId(AUTO, None)
    detects = True
    tokenizer: TextSplitter = Tokenizer()

    def __init__(self, detector: Detector, load: Callable[[str], Pipeline]) -> None:
        self.detector, self._load = detector, load
        self.known_words: Iterable[str] | Judge = detector.likelihood

    def route(self, texts: Sequence[str]) -> Sequence[Detection]:
        return self.detector.detect(texts)

    def pipeline(self, route: Route) -> Pipeline:
        assert route
        return self._load(route.model)


def text_of_tokens(sentences: Iterable[object]) -> str:
    """Join the first tokens of some sentences. What has the wrong shape is left for the model to report."""
    tokens = chain.from_iterable(sentence for sentence in sentences if isinstance(sentence, list | tuple))
    first_tokens = islice(tokens, READ_CHARACTERS // 4)
    forms = (token.get("form") if isinstance(token, Mapping) else token for token in first_tokens)
    return " ".join(form[:READ_CHARACTERS] for form in forms if isinstance(form, str))

"""The model `auto` as Python callers see it."""

from collections.abc import Iterable
from typing import Any

from tagforest.errors import InputError
from tagforest.morphology.detector import Detection
from tagforest.output.token import Token
from tagforest.pipeline.input_batches import InputSentence
from tagforest.pipeline.model import Model, TextsTagger
from tagforest.pipeline.routers import AUTO, ByLanguage, text_of_tokens


class AutoModel(TextsTagger):
    """What `tagforest.load("auto")` gives. It tags as a `Model` does, and loads each language's model on first use.

    Its tables have the columns `model` and `unsure` after `doc_id`, and `language` at the end.
    """

    name = AUTO

    def __init__(self, router: ByLanguage) -> None:
        self._by_language = router

    def __repr__(self) -> str:
        return f"<tagforest.AutoModel of {len(self._by_language.detector.models)} languages>"

    def detect(self, text: str) -> Detection:
        """Return a text's `language`, the `model` for it, the `confidence`, and whether the choice is `unsure`."""
        if not isinstance(text, str):
            raise InputError(f"the text must be a string, not {type(text).__name__}")
        return self._by_language.route([text])[0]

    def tag(self, sentences: Iterable[InputSentence], **options: Any) -> list[list[Token]]:
        """Tag sentences as `Model.tag` does. They are all taken to be in one language."""
        text = ""  # an argument of the wrong kind is left for the model to report
        if isinstance(sentences, Iterable) and not isinstance(sentences, str | bytes):
            sentences = list(sentences)
            text = text_of_tokens(sentences)
        return self._model_for(text).tag(sentences, **options)

    def tag_text(self, text: str, **options: Any) -> list[list[Token]]:
        """Tag a text as `Model.tag_text` does, with the model for its language."""
        return self._model_for(text).tag_text(text, **options)

    def _model_for(self, text: str) -> Model:
        return Model(self._by_language.pipeline(self.detect(text)))

    def _router(self) -> ByLanguage:
        return self._by_language

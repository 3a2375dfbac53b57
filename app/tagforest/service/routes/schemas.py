"""The API as OpenAPI describes it. No object of these classes is built per token."""

from typing import Any, Literal

import msgspec
from pydantic import BaseModel, ConfigDict, Field

from tagforest.service.problems import MEDIA_TYPE
from tagforest.service.routes.media_types import FILE_TYPES, WORKBOOK
from tagforest.service.routes.tag_request import ConstrainedRequest, TagRequest


class Alternative(BaseModel):
    upos: str | None
    xpos: str | None
    feats: dict[str, str] | None
    probability: float


class Reason(BaseModel):
    """The perceptron and the HMMs add `features`, the tree engines `trees`, and a grammar `removed`."""

    model_config = ConfigDict(extra="allow")

    engine: str | None
    runner_up: str | None
    summary: str


class Phrase(BaseModel):
    """A noun phrase. It stands on its head."""

    text: str
    lemma: str = Field(description="Without its determiners.")
    first: int = Field(description="Its first token in the sentence, counted from 0.")
    last: int


class Word(BaseModel):
    """What the model does not know is null."""

    form: str
    lemma: str | None
    upos: str | None
    xpos: str | None
    feats: dict[str, str] | None
    alternatives: list[Alternative] = Field([], description="Only if asked for. The first is the word's own tag.")
    reason: Reason | None = Field(None, description="Only with `explain`.")
    terms: list[str] = Field([], description="With `terms`. Two words match if they share one.")
    parts: list[str] = Field([], description="With `terms`, for a compound: the terms of its parts.")
    stop: bool = Field(False, description="With `terms`, for a function word.")
    phrase: Phrase | None = Field(None, description="With `phrases`, for a phrase's head.")


class Token(Word):
    words: list[Word] = Field([], description="Only for a contraction, which carries its first word's annotation.")
    start: int = Field(0, description="Only for raw text: the offset in code points.")
    end: int = Field(0, description="Only for raw text: the offset after the token.")


class Columns(BaseModel):
    """A sentence as parallel lists, with an item for each token."""

    form: list[str]
    lemma: list[str | None]
    upos: list[str | None]
    xpos: list[str | None]
    feats: list[dict[str, str] | None]
    words: list[list[Word] | None] = Field([], description="Only in a sentence with a contraction.")
    alternatives: list[list[Alternative]] = Field([], description="Only if asked for.")
    reason: list[Reason] = Field([], description="Only with `explain`.")
    terms: list[list[str]] = Field([], description="With `terms`.")
    parts: list[list[str] | None] = Field([], description="With `terms`, in a sentence with a compound.")
    stop: list[bool | None] = Field([], description="With `terms`, in a sentence with a function word.")
    phrase: list[Phrase | None] = Field([], description="With `phrases`, in a sentence that has one.")
    start: list[int] = Field([], description="Only for raw text.")
    end: list[int] = Field([], description="Only for raw text.")


class Detected(BaseModel):
    confidence: float = Field(1, description="Only with `auto`: how likely the language is.")
    language: str | None = Field(
        None, description="Only with `auto`: the code that was found, even if no model has it."
    )
    unsure: bool = Field(False, description="Only with `auto`: the language is in doubt, or has no model.")


class TagReply(Detected):
    model: str
    version: int
    sentences: list[list[Token]] | list[Columns]


class TaggedDocument(Detected):
    id: str | int | float | None
    model: str = Field("", description="Only with `auto`: the model for this document's language.")
    version: int = Field(0, description="Only with `auto`.")
    sentences: list[list[Token]] | list[Columns]


class DocumentsReply(BaseModel):
    """The reply to `documents`. Offsets count in each document's own text."""

    model: str
    version: int | None = Field(description="With `auto` it is null, and each document has its own.")
    documents: list[TaggedDocument]


class ReadDocument(BaseModel):
    id: str | int | float = Field(description="A row whose id is blank is named like `row 7`.")
    text: str


class ReadReply(BaseModel):
    """The documents of a file, the empty ones too."""

    documents: list[ReadDocument]
    warnings: list[str] = Field(description="What was guessed or left out.")
    columns: list[str] = Field([], description="Only for a table, like the fields below.")
    text_column: str = ""
    id_column: str | None = Field(None, description="Null if the rows are numbered.")
    delimiter: str | None = Field(None, description="A comma or a semicolon, if the file shows one.")


class ModelSummary(BaseModel):
    name: str = Field(examples=["de"])
    version: int = Field(examples=[1])
    engine: str = Field(examples=["perceptron"])
    language: str | None = Field(None, examples=["de"])
    description: str | None = None
    licence: str | None = Field(None, examples=["CC BY-SA 4.0"])
    credit: str | None = None
    scores: dict[str, int | float | None] = Field(description="Percentages on the development set.")


class ListedModel(ModelSummary):
    language_name: str | None = Field(None, examples=["German"])
    loaded: bool = Field(description="Whether it is in memory. If not, its first request takes a little longer.")


class ModelList(BaseModel):
    models: list[ListedModel]
    default: str = Field(examples=["en"])


class ModelDetails(ModelSummary):
    """The whole manifest, which says how the model was trained, and more."""

    model_config = ConfigDict(extra="allow")

    versions: list[int]
    pinned: int | None = Field(description="The version that an operator has made the live one.")
    refused: dict[int, str] = Field(description="Versions that could not be loaded, and why.")
    tagset: dict[str, Any]


class UDPipeRequest(BaseModel):
    """The parameters of `/udpipe/process`. Options are joined by `;`, and follow a format after `=`."""

    data: str = Field(description="The text to process.", examples=["Birds fly."])
    model: str = Field(
        "", description="A model's name, or UDPipe's name for its language, such as `eng` or `english-ewt`."
    )
    tokenizer: str = Field(
        "",
        description="If present, `data` is raw text. The options are `normalized_spaces`, `presegmented` and `ranges`.",
        examples=["ranges"],
    )
    input: str = Field(
        "", description="Without `tokenizer`: `conllu` (the default), `generic_tokenizer`, `horizontal` or `vertical`."
    )
    tagger: str = Field("", description="If present, and not `none`, the words are tagged.")
    parser: Literal["none"] = Field("none", description="There is no parser, so any other value is refused.")
    output: str = Field("", description="`conllu` (the default), `horizontal`, `plaintext` or `vertical`.")


class UDPipeResult(BaseModel):
    model: str = Field(description="The model that answered.")
    acknowledgements: list[str] = Field(description="Its credit and licence.")
    result: str


class UDPipeModels(BaseModel):
    models: dict[str, list[str]] = Field(description="What each model can do.")
    default_model: str


class Health(BaseModel):
    status: str = Field(examples=["ok"])


class Problem(BaseModel):
    type: str
    title: str
    status: int
    detail: str = Field(description="The cause and the place.")
    columns: list[str] = Field([], description="For a table whose text was not found: the columns to choose from.")


def _reference(name: str) -> dict[str, str]:
    return {"$ref": f"#/components/schemas/{name}"}


def problems(descriptions: dict[int, str]) -> dict[int | str, dict[str, Any]]:
    """Describe a route's error statuses for OpenAPI."""
    content = {MEDIA_TYPE: {"schema": _reference("Problem")}}
    return {status: {"description": text, "content": content} for status, text in descriptions.items()}


GATE_PROBLEMS = problems(
    {401: "The server has API keys, and none was sent", 503: "The server is busy, or the model is damaged"}
)


def request_components() -> dict[str, Any]:
    """Describe what FastAPI does not see: the bodies that the routes read themselves, and the problems."""
    _, schemas = msgspec.json.schema_components([ConstrainedRequest], ref_template="#/components/schemas/{name}")
    request = schemas.pop("ConstrainedRequest") | {"title": "TagRequest", "description": TagRequest.__doc__}
    return schemas | {"TagRequest": request, "UDPipeRequest": _FORM, "Problem": Problem.model_json_schema()}


TAG_BODY = {
    "required": True,
    "content": {
        "application/json": {
            "schema": _reference("TagRequest"),
            "examples": {
                "tokens": {"value": {"model": "de", "sentences": [["Sie", "wohnt", "im", "Haus"]]}},
                "text": {"value": {"model": "en", "text": "Birds fly. Cats don't."}},
                "documents": {"value": {"documents": [{"id": "review-1", "text": "Works well. Five stars!"}]}},
                "language": {"value": {"model": "auto", "documents": ["Les chiens aboient.", "Hunde bellen oft."]}},
                "search": {"value": {"model": "de", "text": "Die roten Laufschuhe", "add": ["terms", "phrases"]}},
                "inspect": {"value": {"model": "en", "text": "Time flies.", "alternatives": 3, "explain": True}},
                "constraint": {"value": {"model": "en", "sentences": [[{"form": "Time", "upos": "VERB"}, "flies"]]}},
                "columns": {"value": {"sentences": [["Dogs", "bark"]], "format": "columns"}},
            },
        }
    },
}
_TEXT = {"schema": {"type": "string"}}
_DOGS = {"form": "Dogs", "lemma": "dog", "upos": "NOUN", "xpos": "NNS", "feats": {"Number": "Plur"}}
TAG_EXAMPLE = {
    "content": {
        "application/json": {"example": {"model": "en", "version": 1, "sentences": [[_DOGS]]}},
        **dict.fromkeys(FILE_TYPES, _TEXT),
    }
}
_BYTES = {"schema": {"type": "string", "format": "binary"}}
FILE_BODY = {"required": True, "content": {"application/octet-stream": _BYTES}}
TAGGED_FILES = {"content": {"application/json": {}, **dict.fromkeys(FILE_TYPES, _TEXT), WORKBOOK: _BYTES}}


def _udpipe_form() -> dict[str, Any]:
    """No parameter has a default, as an empty one is not the same as one that is left out."""
    schema = UDPipeRequest.model_json_schema()
    for field in schema["properties"].values():
        field.pop("default", None)
    return schema


_FORM = _udpipe_form()
UDPIPE_FORM = {
    "requestBody": {
        "required": True,
        "content": {
            kind: {"schema": _reference("UDPipeRequest")}
            for kind in ("application/x-www-form-urlencoded", "multipart/form-data")
        },
    }
}
UDPIPE_QUERY = {
    "parameters": [
        {"name": name, "in": "query", "required": name == "data", "description": field["description"], "schema": field}
        for name, field in _FORM["properties"].items()
    ]
}
UDPIPE_REFUSALS = problems({414: "The URL is too long"}) | {
    status: {"description": text, "content": {"text/plain": _TEXT}}
    for status, text in {
        400: "A parameter is missing or wrong, or there is no such model",
        408: "The body came too slowly",
        413: "Too many bytes or tokens",
        415: "An unknown Content-Encoding",
    }.items()
}

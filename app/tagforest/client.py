"""A client for the service. It needs the extra `client`, and does not load the tagger."""

import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NotRequired, Self, TypedDict, TypeVar

from tagforest.errors import InputError, ServiceError

try:
    import httpx
except ImportError:
    raise ImportError("tagforest.client needs httpx: install tagforest with its extra, as in '.[client]'") from None

_LONGEST_WAIT = 30.0
_PASSING = (None, 502, 503, 504)  # no answer, a busy server, or a proxy whose replica is being replaced
_CHARACTERS_A_TOKEN = 4  # a guess, since only the server can count them


class Alternative(TypedDict):
    upos: str | None
    xpos: str | None
    feats: dict[str, str] | None
    probability: float


class Phrase(TypedDict):
    text: str
    lemma: str
    first: int
    last: int


class Token(TypedDict):
    form: str
    lemma: str | None
    upos: str | None
    xpos: str | None
    feats: dict[str, str] | None
    words: NotRequired[list["Token"]]
    start: NotRequired[int]
    end: NotRequired[int]
    alternatives: NotRequired[list[Alternative]]
    reason: NotRequired[dict[str, Any]]
    terms: NotRequired[list[str]]
    parts: NotRequired[list[str]]
    stop: NotRequired[bool]
    phrase: NotRequired[Phrase]


class TaggedDocument(TypedDict):
    id: str | int | float | None
    sentences: list[list[Token]]
    # Only with the model `auto`.
    model: NotRequired[str]
    version: NotRequired[int]
    confidence: NotRequired[float]
    unsure: NotRequired[bool]
    language: NotRequired[str | None]


Sentence = Sequence[str | Mapping[str, Any]]
Document = str | Mapping[str, Any]
_Item = TypeVar("_Item")


class Client:
    """A connection to the service at `url`. Use it in a `with` block, or close it.

    Without `model`, the server's default is used, and `languages` limits the choice of `auto`. Each request holds at
    most about `batch_tokens` tokens, and is tried up to `retries` more times after a 502, 503 or 504, or a lost
    connection. `timeout` is in seconds, and `api_key` is sent with each request.
    Further keyword arguments go to `httpx.Client`.
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        model: str | None = None,
        *,
        languages: Sequence[str] | None = None,
        batch_tokens: int = 20_000,
        retries: int = 5,
        timeout: float = 120.0,
        api_key: str | None = None,
        **httpx_options: Any,
    ) -> None:
        self.model, self.batch_tokens, self.retries = model, batch_tokens, retries
        self._languages = {"languages": list(languages)} if languages else {}
        self._http = httpx.Client(base_url=url, timeout=timeout, **httpx_options)
        if api_key:
            self._http.headers["authorization"] = f"Bearer {api_key}"

    def tag(
        self, sentences: Iterable[Sentence], *, alternatives: int = 0, explain: bool = False, add: Iterable[str] = ()
    ) -> list[list[Token]]:
        """Tag sentences that are lists of tokens, and return a list of results for each."""
        return list(self.stream(sentences, alternatives=alternatives, explain=explain, add=add))

    def stream(
        self, sentences: Iterable[Sentence], *, alternatives: int = 0, explain: bool = False, add: Iterable[str] = ()
    ) -> Iterator[list[Token]]:
        """Like `tag`, but read and yield the sentences lazily. All batches get the version that answered the first."""
        batches = self._batches(sentences, len)
        return self._stream("sentence", batches, _fields("auto", alternatives, explain, add))

    def tag_text(
        self, text: str, *, lines: str = "auto", alternatives: int = 0, explain: bool = False, add: Iterable[str] = ()
    ) -> list[list[Token]]:
        """Have the server split raw text into sentences and tokens, and tag them, in one request.

        `lines` says what a line break means, as in `Model.tag_text`.
        """
        body = {"model": self.model, "text": text, **self._languages, **_fields(lines, alternatives, explain, add)}
        return self._request("POST", "tag", body)["sentences"]

    def tag_documents(
        self,
        documents: Iterable[Document],
        *,
        lines: str = "auto",
        alternatives: int = 0,
        explain: bool = False,
        add: Iterable[str] = (),
    ) -> list[TaggedDocument]:
        """Tag raw texts, each a string or a dict with `text` and `id`. Return each one's `id` and `sentences`."""
        return list(self.stream_documents(documents, lines=lines, alternatives=alternatives, explain=explain, add=add))

    def stream_documents(
        self,
        documents: Iterable[Document],
        *,
        lines: str = "auto",
        alternatives: int = 0,
        explain: bool = False,
        add: Iterable[str] = (),
    ) -> Iterator[TaggedDocument]:
        """Like `tag_documents`, but read and yield the documents lazily, as `stream` does."""
        if isinstance(documents, str | Mapping):
            raise InputError("documents must be a list or another iterable of them; for one text, use tag_text")
        batches = self._batches(documents, _likely_tokens)
        return self._stream("document", batches, _fields(lines, alternatives, explain, add))

    def models(self) -> list[dict[str, Any]]:
        """List the models that the server has, as `GET /models` does."""
        return self._request("GET", "models")["models"]

    def close(self) -> None:
        """Close the connections."""
        self._http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _stream(self, unit: str, batches: Iterator[list[Any]], fields: dict[str, Any]) -> Iterator[Any]:
        model, done = self.model, 0
        for batch in batches:
            try:
                reply = self._request("POST", "tag", {"model": model, f"{unit}s": batch, **self._languages, **fields})
            except ServiceError as error:
                if done:
                    raise ServiceError(error.status, f"in the batch after {unit} {done}: {error.detail}") from None
                raise
            if reply["version"] is not None:  # or else each document has a model of its own
                model = f"{reply['model']}@{reply['version']}"
            done += len(batch)
            yield from reply[f"{unit}s"]

    def _batches(self, items: Iterable[_Item], count_tokens: Callable[[_Item], int]) -> Iterator[list[_Item]]:
        batch: list[_Item] = []
        size = 0
        for item in items:
            tokens = count_tokens(item)
            if batch and size + tokens > self.batch_tokens:
                yield batch
                batch, size = [], 0
            batch.append(item)
            size += max(tokens, 1)
        if batch:
            yield batch

    def _request(self, method: str, path: str, body: object = None) -> Any:
        attempt = 0
        while True:
            wait = 0.25 * 2**attempt
            try:
                response = self._http.request(method, path, json=body)
            except httpx.TransportError as cause:
                error = ServiceError(None, f"no answer from {self._http.base_url}: {cause}")
            else:
                if response.is_success:
                    return response.json()
                error = ServiceError(response.status_code, _detail(response))
                wait = float(after) if (after := response.headers.get("retry-after", "")).isdecimal() else wait
            if error.status not in _PASSING or attempt >= self.retries:
                raise error
            time.sleep(min(wait, _LONGEST_WAIT))
            attempt += 1


def _detail(response: httpx.Response) -> str:
    """A proxy's refusal may have any body."""
    try:
        return str(response.json()["detail"])
    except (ValueError, LookupError, TypeError):
        return response.text[:200]


def _fields(lines: str, alternatives: int, explain: bool, add: Iterable[str]) -> dict[str, Any]:
    """An older server refuses a newer field, so those are sent only if they are used."""
    newer = {"lines": lines != "auto" and lines, "add": add.split(",") if isinstance(add, str) else list(add)}
    return {"alternatives": alternatives, "explain": explain} | {name: value for name, value in newer.items() if value}


def _likely_tokens(document: Document) -> int:
    """Ids count too, as they add to the body. A document of the wrong shape is left for the server to explain."""
    values = document.values() if isinstance(document, Mapping) else [document]
    return sum(len(value) for value in values if isinstance(value, str)) // _CHARACTERS_A_TOKEN + 1

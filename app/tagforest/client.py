"""A client for the service. It needs the extra `client`, and does not load the tagger."""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NotRequired, Self, TypedDict

from tagforest.errors import ServiceError

try:
    import httpx
except ImportError:
    raise ImportError("tagforest.client needs httpx: install tagforest with its extra, as in '.[client]'") from None

_LONGEST_WAIT = 30.0


class Alternative(TypedDict):
    upos: str | None
    xpos: str | None
    feats: dict[str, str] | None
    probability: float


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


Sentence = Sequence[str | Mapping[str, Any]]


class Client:
    """A connection to the service at `url`. Use it in a `with` block, or close it.

    Without `model`, the server's default is used. Each request holds at most about `batch_tokens` tokens, and is
    tried up to `retries` more times after a 503 or a lost connection. `timeout` is in seconds, and `api_key` is
    sent with each request. Further keyword arguments go to `httpx.Client`.
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        model: str | None = None,
        *,
        batch_tokens: int = 20_000,
        retries: int = 5,
        timeout: float = 120.0,
        api_key: str | None = None,
        **httpx_options: Any,
    ) -> None:
        self.model, self.batch_tokens, self.retries = model, batch_tokens, retries
        self._http = httpx.Client(base_url=url, timeout=timeout, **httpx_options)
        if api_key:
            self._http.headers["authorization"] = f"Bearer {api_key}"

    def tag(self, sentences: Iterable[Sentence], *, alternatives: int = 0, explain: bool = False) -> list[list[Token]]:
        """Tag sentences that are lists of tokens, and return a list of results for each."""
        return list(self.stream(sentences, alternatives=alternatives, explain=explain))

    def stream(
        self, sentences: Iterable[Sentence], *, alternatives: int = 0, explain: bool = False
    ) -> Iterator[list[Token]]:
        """Like `tag`, but read and yield the sentences lazily. All batches get the version that answered the first."""
        model, done = self.model, 0
        for batch in self._batches(sentences):
            body = {"model": model, "sentences": batch, "alternatives": alternatives, "explain": explain}
            try:
                reply = self._request("POST", "tag", body)
            except ServiceError as error:
                if done:
                    raise ServiceError(error.status, f"in the batch after sentence {done}: {error.detail}") from None
                raise
            model, done = f"{reply['model']}@{reply['version']}", done + len(batch)
            yield from reply["sentences"]

    def tag_text(
        self, text: str, *, lines: str = "auto", alternatives: int = 0, explain: bool = False
    ) -> list[list[Token]]:
        """Have the server split raw text into sentences and tokens, and tag them, in one request.

        `lines` says what a line break means, as in `Model.tag_text`.
        """
        body = {"model": self.model, "text": text, "alternatives": alternatives, "explain": explain}
        if lines != "auto":  # an older server refuses the field
            body["lines"] = lines
        return self._request("POST", "tag", body)["sentences"]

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

    def _batches(self, sentences: Iterable[Sentence]) -> Iterator[list[Sentence]]:
        batch: list[Sentence] = []
        size = 0
        for sentence in sentences:
            if batch and size + len(sentence) > self.batch_tokens:
                yield batch
                batch, size = [], 0
            batch.append(sentence)
            size += max(len(sentence), 1)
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
                is_problem = "problem+json" in response.headers.get("content-type", "")
                error = ServiceError(
                    response.status_code, response.json()["detail"] if is_problem else response.text[:200]
                )
                wait = float(after) if (after := response.headers.get("retry-after", "")).isdigit() else wait
            if error.status not in (None, 503) or attempt >= self.retries:
                raise error
            time.sleep(min(wait, _LONGEST_WAIT))
            attempt += 1

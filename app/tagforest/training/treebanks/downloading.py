"""Fetching a file over HTTP, so that a broken download goes on where it stopped."""

import re
import time
from collections.abc import Callable
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from http.client import HTTPException, HTTPResponse, IncompleteRead
from pathlib import Path
from typing import NamedTuple, TypeVar
from urllib.error import HTTPError
from urllib.request import Request, urlopen

from tagforest.engines.common.training_data import Progress
from tagforest.errors import InputError

Result = TypeVar("Result")

PAUSES = (0.5, 1.0, 3.0)  # seconds between tries that get no further
_TIMEOUT_SECONDS = 30
_CHUNK_BYTES = 1 << 16
_CONTENT_RANGE = re.compile(r"bytes (\d+)-\d+/(\d+)")
_ABSENT = (HTTPStatus.NOT_FOUND, HTTPStatus.GONE)
_LONGEST_WAIT = 120
_NO_HEAD = (HTTPStatus.METHOD_NOT_ALLOWED, HTTPStatus.NOT_IMPLEMENTED)


class ForbiddenError(Exception):
    """A server has answered 403, and has not said when to try again."""


class RemoteFile(NamedTuple):
    url: str
    size: int | None
    validator: str | None  # its ETag or date, which changes when the file does

    @property
    def name(self) -> str:
        return self.url.partition("?")[0].rpartition("/")[2]


def look_up(url: str) -> RemoteFile | None:
    """Ask whether a server has a file, without fetching it."""

    def ask(method: str = "HEAD") -> RemoteFile | None:
        try:
            with _open(url, method) as reply:
                headers = reply.headers
        except HTTPError as error:
            error.close()
            if error.code in _NO_HEAD and method == "HEAD":
                return ask("GET")
            if error.code in _ABSENT:
                return None
            if error.code == HTTPStatus.FORBIDDEN and _asked_wait(error) is None:
                raise ForbiddenError(url) from None
            raise
        if headers.get_content_type() == "text/html":  # a page in the file's place, such as a proxy's
            return None
        etag, length = headers.get("ETag", ""), headers.get("Content-Length", "")
        validator = etag if etag.startswith('"') else headers.get("Last-Modified")  # a weak ETag cannot resume
        return RemoteFile(url, int(length) or None if length.isdecimal() else None, validator)

    return _retried(
        ask, lambda: 0, f"cannot reach {url}", "Check the connection, or give --source a mirror or a folder"
    )


def download(file: RemoteFile, folder: Path, progress: Progress) -> Path:
    """Fetch a file into a folder, or the rest of it. It gets its own name only once it is whole."""
    name = re.sub(r"[^\w.-]|^\.|^$", "_", file.name)
    whole, partial, identity = folder / name, folder / f"{name}.part", folder / f"{name}.from"
    folder.mkdir(parents=True, exist_ok=True)
    if not identity.exists() or identity.read_text("utf-8", "replace") != repr(file):  # the server's file has changed
        whole.unlink(missing_ok=True)
        partial.unlink(missing_ok=True)
        identity.write_text(repr(file), "utf-8")
    if whole.exists():
        return whole

    partial.touch()
    step = f"Downloading {name}" + (f" ({file.size / 1e6:.1f} MB)" if file.size else "")
    _retried(
        lambda: _fetch_rest(file, partial, lambda done, total: progress(step, done, total)),
        lambda: partial.stat().st_size,
        f"the download of {file.url} broke off",
        "Nothing was published. Run the same command again, and it goes on where it stopped",
    )
    return partial.replace(whole)


def _fetch_rest(file: RemoteFile, partial: Path, report: Callable[[int, int], None]) -> None:
    done = partial.stat().st_size
    headers = {"Range": f"bytes={done}-"} if done else {}
    if done and file.validator:
        headers["If-Range"] = file.validator
    try:
        reply = _open(file.url, "GET", headers)
    except HTTPError as error:
        if not done or error.code != HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            raise
        error.close()
        reply = _open(file.url, "GET")

    with reply, open(partial, "r+b") as output:
        if reply.status == HTTPStatus.PARTIAL_CONTENT:
            sent = _CONTENT_RANGE.fullmatch(reply.headers.get("Content-Range", ""))
            if not sent or int(sent[1]) > done:
                output.truncate(0)
                raise HTTPException("the server sent another part than was asked for")
            done, total = int(sent[1]), int(sent[2])
        else:  # it cannot resume, as GitHub cannot for archives, or the file has changed
            done, total = 0, reply.length or file.size or 0
        output.truncate(output.seek(done))
        while chunk := reply.read1(_CHUNK_BYTES):
            report(done, total or 2 * done + 1)
            done += output.write(chunk)
        if done < total:
            raise IncompleteRead(b"", total - done)
    report(done, done)


def _open(url: str, method: str, headers: dict[str, str] | None = None) -> HTTPResponse:
    request = Request(url, headers={"User-Agent": "tagforest", **(headers or {})}, method=method)
    return urlopen(request, timeout=_TIMEOUT_SECONDS)


def _asked_wait(error: HTTPError) -> float | None:
    """Read `Retry-After`, which is in seconds or a date."""
    value = error.headers.get("Retry-After", "").strip()
    try:
        return float(value) if value.isdecimal() else max(parsedate_to_datetime(value).timestamp() - time.time(), 0)
    except ValueError:
        return None


def _retried(attempt: Callable[[], Result], how_far: Callable[[], int], failure: str, advice: str) -> Result:
    """Try again for as long as that gets further, and a few times more."""
    pauses, furthest = list(PAUSES), how_far()
    while True:
        wait = None
        try:
            return attempt()
        except HTTPError as error:
            error.close()
            cause = f"HTTP {error.code}, {error.reason}"
            may_pass = error.code >= HTTPStatus.INTERNAL_SERVER_ERROR or error.code == HTTPStatus.TOO_MANY_REQUESTS
            if (wait := _asked_wait(error)) is not None:
                cause, may_pass = f"{cause}; it asks for a wait of {wait:,.0f} seconds", wait <= _LONGEST_WAIT
        except IncompleteRead:
            cause, may_pass = "the connection was closed early", True
        except (OSError, HTTPException, ValueError) as error:
            cause, may_pass = str(getattr(error, "reason", error)), not isinstance(error, ValueError)
        if how_far() > furthest:
            pauses, furthest = list(PAUSES), how_far()
        elif pauses and may_pass:
            time.sleep(max(pauses.pop(0), wait or 0))
        else:
            raise InputError(f"{failure}: {cause}. {advice}")

"""The limits that uvicorn's HTTP connection lacks.

uvicorn waits for ever for a request's headers, keeps any amount of them, and waits for ever for a reader. This protocol
stands in front of its own, and uses only asyncio's interface of it. A second parser tells how far a request has come.
"""

import asyncio
from collections.abc import Callable
from typing import Any

import httptools
from uvicorn.config import HTTP_PROTOCOLS
from uvicorn.importer import import_from_string

from tagforest.service.middleware.access import LONG_QUERY
from tagforest.service.problems import MEDIA_TYPE, problem_body
from tagforest.service.settings import read_settings

_MOST_URL_BYTES = 1 << 18  # a GET to /udpipe/process has its text there
_MOST_PARSED_URL_BYTES = 60_000  # httptools counts a URL's bytes in 16 bits
_MOST_HEAD_BYTES = 1 << 18  # besides the URL
_BETWEEN, _IN_URL, _IN_HEADERS, _IN_BODY = range(4)


class Connection(asyncio.Protocol):
    seconds = read_settings().body_seconds  # uvicorn imports this module in each worker

    def __init__(self, **arguments: Any) -> None:
        self._inner: asyncio.Protocol = import_from_string(HTTP_PROTOCOLS["httptools"])(**arguments)
        self._parser = httptools.HttpRequestParser(self)
        self._parser.set_dangerous_leniencies(lenient_data_after_close=True)
        self._timer: asyncio.TimerHandle | None = None
        self._reader_timer: asyncio.TimerHandle | None = None
        self._place, self._head_bytes = _BETWEEN, 0
        self._is_new = self._has_ended = False  # whether a request began, and one ended, in the last data
        self._url = self._held = b""
        self._long_urls: list[bytes] = []

    def connection_made(self, transport: Any) -> None:
        self._transport = transport
        self._inner.connection_made(transport)
        self._timer = self._later(self._give_up)

    def connection_lost(self, error: Exception | None) -> None:
        for timer in filter(None, (self._timer, self._reader_timer)):
            timer.cancel()
        del self._parser  # which refers back to this
        self._inner.connection_lost(error)

    def eof_received(self) -> bool | None:
        return self._inner.eof_received()

    def data_received(self, data: bytes) -> None:
        self._is_new = self._has_ended = False
        try:
            self._parser.feed_data(data)
        except httptools.HttpParserUpgrade:
            self.on_message_complete()  # uvicorn answers it as a plain request
        except httptools.HttpParserError:
            return self._refuse(400, "the request is not valid HTTP")
        if len(self._url) > _MOST_URL_BYTES:
            return self._refuse(414, f"the URL is over the limit of {_MOST_URL_BYTES} bytes; send the text with POST")
        if self._place in (_IN_URL, _IN_HEADERS) and not self._is_new:  # else the data may be the last request's body
            self._head_bytes += len(data)
            if self._head_bytes - len(self._url) > _MOST_HEAD_BYTES:
                return self._refuse(431, f"the headers are over the limit of {_MOST_HEAD_BYTES} bytes")
        if self._timer is None and (self._place != _BETWEEN or not self._has_ended):
            # The application gives up on a body first, and says why. This is for the rest of one that it has refused.
            self._timer = self._later(self._give_up, 1 + (self._place == _IN_BODY))

        self._held += data
        if self._place != _IN_URL:
            data, self._held = self._held, b""
            while self._long_urls:
                data = _with_query_in_header(data, self._long_urls.pop())
            self._inner.data_received(data)

    def on_message_begin(self) -> None:
        self._place, self._is_new, self._head_bytes, self._url = _IN_URL, True, 0, b""

    def on_url(self, piece: bytes) -> None:
        self._url += piece

    def on_header(self, name: bytes, value: bytes) -> None:
        if self._place == _IN_URL:
            self._place = _IN_HEADERS
            if len(self._url) > _MOST_PARSED_URL_BYTES:
                self._long_urls.append(self._url)

    def on_headers_complete(self) -> None:
        self.on_header(b"", b"")
        self._stop_timer(_IN_BODY)

    def on_message_complete(self) -> None:
        self._has_ended = True
        self._stop_timer(_BETWEEN)

    def pause_writing(self) -> None:
        self._inner.pause_writing()
        self._watch_reader(None)

    def resume_writing(self) -> None:
        if self._reader_timer:
            self._reader_timer.cancel()
        self._inner.resume_writing()

    def _watch_reader(self, unsent_before: int | None) -> None:
        unsent = self._transport.get_write_buffer_size()
        if unsent == unsent_before:
            self._transport.abort()
        else:
            self._reader_timer = self._later(lambda: self._watch_reader(unsent))

    def _give_up(self) -> None:
        if self._place in (_IN_URL, _IN_HEADERS):
            self._refuse(408, f"the headers did not arrive within {self.seconds:g} seconds")
        else:
            self._transport.close()

    def _refuse(self, status: int, detail: str) -> None:
        body = problem_body(status, detail)
        head = f"HTTP/1.1 {status} \r\ncontent-type: {MEDIA_TYPE}\r\ncontent-length: {len(body)}\r\nconnection: close"
        if not self._transport.is_closing():
            self._transport.write(head.encode() + b"\r\n\r\n" + body)
            self._transport.close()

    def _later(self, callback: Callable[[], None], periods: int = 1) -> asyncio.TimerHandle:
        return asyncio.get_running_loop().call_later(periods * self.seconds, callback)

    def _stop_timer(self, place: int) -> None:
        if self._timer is not None:
            self._timer.cancel()
        self._timer, self._place = None, place


def _with_query_in_header(data: bytes, url: bytes) -> bytes:
    before, _, after = data.partition(url)
    version, _, rest = after.partition(b"\r\n")
    path, _, query = url.partition(b"#")[0].partition(b"?")
    return b"%b%b%b\r\n%b: %b\r\n%b" % (before, path[:_MOST_PARSED_URL_BYTES], version, LONG_QUERY, query, rest)

"""The server's log: a line of JSON for each event, on standard error."""

import logging
import os
import sys
import threading
import time
import traceback
from collections import deque
from datetime import UTC, datetime

import msgspec

from tagforest.schema.state import Values

_MOST_WAITING = 50_000
_ATOMIC_BYTES = 4096  # a pipe does not mix writes up to this size, so workers' lines stay whole
_FLUSH_SECONDS = 0.1


class Log(logging.Handler):
    """A thread writes the lines. If nobody reads them, the oldest are dropped, and requests are still answered."""

    def __init__(self, format: str) -> None:
        super().__init__()
        self._as_text = format == "text" or (format == "auto" and sys.stderr.isatty())
        self._waiting: deque[tuple[float, str, str, Values]] = deque(maxlen=_MOST_WAITING)
        self._writing = threading.Lock()
        threading.Thread(target=self._keep_writing, name="log", daemon=True).start()

    def add(self, level: str, message: str, fields: Values) -> None:
        """The quick way in, for a line per request."""
        self._waiting.append((time.time(), level, message, fields))

    def emit(self, record: logging.LogRecord) -> None:
        fields = getattr(record, "fields", {})
        if record.exc_info and record.exc_info[0]:
            # An exception's own message may quote the user's text, so only its type and place are kept.
            kind, _, frames = record.exc_info
            fields = {**fields, "exception": kind.__name__, "traceback": "".join(traceback.format_tb(frames))}
        self.add(record.levelname.lower(), record.getMessage().strip().encode(errors="replace").decode(), fields)

    def flush(self) -> None:
        """Wait for the thread, but not for ever."""
        deadline = time.monotonic() + 2
        while (self._waiting or self._writing.locked()) and time.monotonic() < deadline:
            time.sleep(0.01)

    def _keep_writing(self) -> None:
        while True:
            time.sleep(_FLUSH_SECONDS)
            with self._writing:
                lines = b""
                while self._waiting:
                    line = self._line(*self._waiting.popleft())
                    if len(lines) + len(line) > _ATOMIC_BYTES:
                        _write(lines)
                        lines = b""
                    lines += line
                _write(lines)

    def _line(self, when: float, level: str, message: str, fields: Values) -> bytes:
        if self._as_text:
            details = "".join(f"  {key}={value}" for key, value in fields.items())
            return f"{time.strftime('%X', time.localtime(when))} {level:7} {message}{details}\n".encode()
        event = {"time": datetime.fromtimestamp(when, UTC), "level": level, "message": message, "pid": os.getpid()}
        return msgspec.json.encode(event | fields) + b"\n"


def logging_config(format: str) -> Values:
    """Return the logging configuration, which uvicorn applies in the parent and in each worker."""
    return {
        "version": 1,
        "disable_existing_loggers": False,
        "handlers": {"log": {"()": f"{__name__}.Log", "format": format}},
        "root": {"handlers": ["log"], "level": "WARNING"},
        "loggers": {name: {"handlers": [], "level": "INFO"} for name in ("tagforest", "uvicorn")},
    }


def installed() -> Log | None:
    """Return the server's log handler. There is none where another program runs the application."""
    return next((handler for handler in logging.root.handlers if isinstance(handler, Log)), None)


def _write(data: bytes) -> None:
    try:
        while data:
            data = data[os.write(2, data) :]
    except OSError:
        pass  # a closed pipe or a full disk

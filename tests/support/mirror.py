"""A loopback server that gives files as GitHub does, and can break off while it does."""

import hashlib
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer


class _Handler(BaseHTTPRequestHandler):
    def do_HEAD(self):
        if self.server.knows_head:
            self._start_reply()
        else:
            self.send_error(501)

    def do_GET(self):
        body, budgets = self._start_reply(), self.server.budgets
        self.wfile.write(body[: budgets.pop(0)] if body and budgets else body)

    def _start_reply(self):
        self.server.requests.append((self.command, self.path, self.headers["Range"]))
        if self.server.refusals:
            status, wait = self.server.refusals.pop(0)
            self.send_response(status)
            if wait:
                self.send_header("Retry-After", wait)
            self.end_headers()
            return b""
        if (body := self.server.files.get(self.path)) is None:
            self.send_error(404)
            return b""
        etag = f'"{hashlib.sha256(body).hexdigest()}"'
        resumes = self.server.resumes and self.headers["Range"] and self.headers["If-Range"] in (None, etag)
        start = int(self.headers["Range"].removeprefix("bytes=").rstrip("-")) if resumes else 0
        self.send_response(206 if resumes else 200)
        if resumes:
            self.send_header("Content-Range", f"bytes {start}-{len(body) - 1}/{len(body)}")
        self.send_header("Content-Length", str(len(body) - start))
        self.send_header("ETag", etag)
        self.end_headers()
        return body[start:]

    def log_message(self, *args):
        pass


@contextmanager
def mirror_server():
    """Fill its `files` by path. Each of `budgets` is how many bytes one more reply gives before it breaks off."""
    with HTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.files, server.budgets, server.requests = {}, [], []
        server.refusals = []  # the status and the Retry-After of the next replies
        server.resumes = server.knows_head = True
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.005,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()

"""The pages for people: one to try the service on, and the API's reference."""

import functools

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from tagforest.output import html

_SCRIPTS = ("names.js", "words.js", "reading.js", "corrections.js", "answers.js", "files.js")
PAGES = {"/": ("tagforest", "try", *_SCRIPTS), "/docs": ("tagforest API", "reference")}

router = APIRouter(include_in_schema=False)


def page(route: str, has_key: bool = True) -> HTMLResponse:
    """Return a route's page.

    A page holds nothing of the server's, so it is also the body of the refusal: it then asks for a key.
    """
    headers = {"content-security-policy": "frame-ancestors 'self'"}
    if not has_key:
        headers["www-authenticate"] = "Bearer"
    return HTMLResponse(_document(*PAGES[route]), 200 if has_key else 401, headers)


def _read(*names: str) -> str:
    return html.read("tagforest.service", *(f"static/{name}" for name in names))


@functools.cache
def _document(title: str, name: str, *scripts: str) -> str:
    body = _read(f"{name}.html").replace("<!-- access -->", _read("access.html"))
    return html.document(title, body, _read(f"{name}.css"), _read("common.js", *scripts, f"{name}.js"))


@router.get("/")
async def home() -> HTMLResponse:
    return page("/")


@router.get("/docs")
async def reference() -> HTMLResponse:
    return page("/docs")

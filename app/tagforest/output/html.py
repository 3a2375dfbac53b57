"""HTML pages with a common style. Each is put together as one file that loads nothing else."""

import base64
import hashlib
from importlib import resources


def read(package: str, *names: str) -> str:
    """Join some text files that ship inside a package."""
    return "\n".join(resources.files(package).joinpath(name).read_text("utf-8") for name in names)


def document(title: str, body: str, style: str, script: str = "") -> str:
    """`title` and `body` are HTML. Only this style and script may run, and talk only to their own server."""
    style = f"{read('tagforest.output', 'base.css')}\n{style}"
    policy = f"default-src 'none'; style-src {_hash(style)}; img-src data:; base-uri 'none'; form-action 'none'"
    if script:
        policy += f"; script-src {_hash(script)}; connect-src 'self'"
        body += f'<script type="module">{script}</script>'
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f"<title>{title}</title><style>{style}</style></head>\n<body>{body}</body></html>\n"
    )


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"

"""Which format a request's `Accept` header asks for (RFC 9110, section 12.5.1)."""

import re

from tagforest.text.formats.reading import OutputFormat

FILE_TYPES = {
    "text/x-conllu": OutputFormat.CONLLU,
    "text/csv": OutputFormat.CSV,
    "text/tab-separated-values": OutputFormat.TSV,
}
WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_JSON = "application/json"
_BY_PREFERENCE = ("text/x-conllu", _JSON, "text/csv", "text/tab-separated-values")
_QUALITY = re.compile(r";\s*q\s*=\s*([01](?:\.[0-9]{0,3})?)\s*(?:;|$)")


def file_type(accept: str) -> str | None:
    """Return the best of FILE_TYPES, or None for JSON, which is also sent if nothing that we have is acceptable."""
    return _file_type(accept.lower()) if "text/" in accept.lower() else None


def _file_type(accept: str) -> str | None:
    qualities = {}
    for item in accept.split(","):
        quality = _QUALITY.search(item)
        qualities[item.partition(";")[0].strip()] = float(quality[1]) if quality else 1.0

    def rank(media_type: str) -> tuple[float, bool]:
        """Of equals, one that is named wins. A wildcard alone never asks for a file."""
        if media_type in qualities:
            return qualities[media_type], True
        return qualities.get("application/*", qualities.get("*/*", 0)) if media_type == _JSON else 0, False

    best = max(_BY_PREFERENCE, key=rank)
    return best if best != _JSON and rank(best)[0] else None

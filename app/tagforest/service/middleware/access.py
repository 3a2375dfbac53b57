"""API keys, and the one header that the server sends itself."""

import base64
import hashlib
import hmac
from collections.abc import Iterable

LONG_QUERY = b"x-tagforest-query"  # carries a query that is too long for uvicorn's parser


class Keys:
    """The API keys that the server accepts. With none, every request is admitted."""

    def __init__(self, keys: Iterable[str]) -> None:
        self._digests = [hashlib.sha256(key.encode()).digest() for key in keys]
        self.are_needed = bool(self._digests)

    def admit(self, headers: dict[bytes, bytes]) -> bool:
        """Tell whether the headers carry a valid key.

        Digests are all of one length and all are compared, so the time taken says nothing of a key.
        """
        if not self.are_needed:
            return True
        offered = [hashlib.sha256(key).digest() for key in _offered_keys(headers)]
        matches = [hmac.compare_digest(key, digest) for key in offered for digest in self._digests]
        return any(matches)


def _offered_keys(headers: dict[bytes, bytes]) -> list[bytes]:
    scheme, _, value = headers.get(b"authorization", b"").partition(b" ")
    offered = [headers.get(b"x-api-key", b"")]
    if scheme.lower() == b"bearer":
        offered.append(value.strip())
    elif scheme.lower() == b"basic":  # for clients that can only put a password in the URL
        try:
            offered.append(base64.b64decode(value).partition(b":")[2])
        except ValueError:
            return offered
    return offered

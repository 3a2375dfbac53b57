"""Admitting requests by how long they can expect to wait."""

import time
from collections.abc import Awaitable, Callable

from starlette.exceptions import HTTPException

_OVERHEAD_BYTES = 1_000  # a request costs about as much as this many bytes of its body
_FIRST_SECONDS_PER_BYTE = 3e-7
_LEARNING_RATE = 0.1
_LARGEST_STEP = 5  # so that one slow turn, such as a model's loading, does not shut the line


class WaitingLine:
    """The requests that wait for one resource, and the pace at which the line has lately moved.

    Only the event loop uses it. The first in line is always admitted, so the pace is always learned anew.
    """

    def __init__(
        self, acquire: Callable[[], Awaitable[object]], longest_wait: float, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self._acquire, self._longest_wait, self._clock = acquire, longest_wait, clock
        self._waiting_bytes, self._seconds_per_byte = 0, _FIRST_SECONDS_PER_BYTE
        self._last_start, self._last_bytes = float("-inf"), 0

    async def wait(self, body_bytes: int) -> None:
        """Acquire the resource, or refuse at once if that would take too long."""
        expected = self._waiting_bytes * self._seconds_per_byte
        if expected > self._longest_wait:
            raise HTTPException(503, f"the server is busy, with {expected:.2f} s of work waiting; try again shortly")
        size, arrival = body_bytes + _OVERHEAD_BYTES, self._clock()
        self._waiting_bytes += size
        try:
            await self._acquire()
        finally:
            self._waiting_bytes -= size
        now = self._clock()
        if arrival <= self._last_start:  # it waited through all of the last turn, so none of that time was idle
            pace = min((now - self._last_start) / self._last_bytes, _LARGEST_STEP * self._seconds_per_byte)
            self._seconds_per_byte += _LEARNING_RATE * (pace - self._seconds_per_byte)
        self._last_start, self._last_bytes = now, size

"""All that one worker process holds."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import anyio
from fastapi import Request

from tagforest.service.loaded_models import LoadedModels
from tagforest.service.metrics import Metrics
from tagforest.service.middleware.access import Keys
from tagforest.service.settings import Settings
from tagforest.service.waiting_line import WaitingLine
from tagforest.store.store import Store

Result = TypeVar("Result")

HEALTH_ROUTES = frozenset(("/health/live", "/health/ready"))
_LONG_REQUESTS_AT_ONCE = 2  # more would only share the core, each with its reply in memory
_BYTES_LIKE_A_LOAD = 100_000  # to open a prepared model takes about as long as to tag so many


@dataclass
class Load:
    """What is in flight. Only the event loop changes it."""

    requests: int = 0
    bytes: int = 0


class Worker:
    """A process's settings, keys, metrics and models, and what it has in flight."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.keys, self.metrics = settings, Keys(settings.all_api_keys()), Metrics()
        self.models = LoadedModels(
            Store(settings.store),
            settings.default_model,
            self.metrics,
            settings.preload,
            settings.model_memory_mb,
            settings.languages,
        )
        self.open_routes = HEALTH_ROUTES | {"/metrics"} if settings.public_metrics else HEALTH_ROUTES  # need no key
        self.load, self.draining = Load(), False
        self._turn, self._threads = asyncio.Lock(), asyncio.Semaphore(_LONG_REQUESTS_AT_ONCE)
        self._loading = asyncio.Semaphore(_LONG_REQUESTS_AT_ONCE)
        # Short requests pass long ones, so each kind has its own line.
        self._line_for_turn = WaitingLine(self._turn.acquire, settings.max_wait_seconds)
        self._line_for_loading = WaitingLine(self._loading.acquire, settings.max_wait_seconds)
        self._line_for_thread = WaitingLine(self._threads.acquire, settings.max_wait_seconds)

    async def take_turn(self, body_bytes: int) -> None:
        """Wait until the event loop may be held for some milliseconds.

        One request gets each round of the loop. So between any two, health checks are answered and
        new requests are counted or refused, where they would otherwise queue unseen in the sockets.
        """
        await self._line_for_turn.wait(body_bytes)
        asyncio.get_running_loop().call_soon(self._turn.release)

    async def in_thread(self, body_bytes: int, function: Callable[..., Result], *args: Any) -> Result:
        """Run a long call off the event loop, a few at a time."""
        await self._line_for_thread.wait(body_bytes)
        try:
            return await anyio.to_thread.run_sync(function, *args)
        finally:
            self._threads.release()

    async def loading(self, function: Callable[..., Result], *args: Any) -> Result:
        """Run a call that loads models. It has threads of its own, so no request for a loaded model waits for it."""
        await self._line_for_loading.wait(_BYTES_LIKE_A_LOAD)
        try:
            return await anyio.to_thread.run_sync(function, *args)
        finally:
            self._loading.release()


def worker_of(request: Request) -> Worker:
    """Return the worker that is answering a request."""
    return request.scope["app"].state.worker

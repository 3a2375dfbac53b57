"""Where the workers run: in processes on this machine, or on a Dask cluster."""

import gc
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple

from tagforest.batch import work
from tagforest.batch.parcel import Parcel
from tagforest.errors import SettingsError, TagforestError
from tagforest.pipeline.routers import Router

_CONNECT_SECONDS = 20
_MOST_WINDOWS_WORKERS = 61  # Python refuses a larger pool there
_RESUME = "run the command again to resume"

_router: Router  # in a local worker


class Pool(NamedTuple):
    submit: Callable[[work.Task], Any]  # returns a future
    size: Callable[[], int]  # how many tasks can run at once


@contextmanager
def local_pool(parcel: Parcel, workers: int) -> Iterator[Pool]:
    """Start worker processes that each load the parcel."""
    workers = min(workers, _MOST_WINDOWS_WORKERS) if sys.platform == "win32" else workers
    executor = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker, (parcel,))
    try:
        yield Pool(lambda task: executor.submit(_tag_locally, task), lambda: workers)
    except BrokenExecutor:
        raise TagforestError(f"a worker was killed, perhaps for lack of memory; {_RESUME}") from None
    finally:
        executor.shutdown(cancel_futures=True)


@contextmanager
def dask_pool(parcel: Parcel, scheduler: str) -> Iterator[Pool]:
    """Connect to a Dask cluster and send it the parcel."""
    try:
        import distributed
    except ImportError:
        raise SettingsError("--scheduler needs Dask: install tagforest with its extra, as in '.[dask]'") from None
    try:
        client = distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SettingsError(f"no Dask scheduler answers at {scheduler}: {error}") from None
    with client:
        # Scattered data would be lost with the worker that holds it. A task's result is computed again.
        shared = client.submit(pickle.loads, pickle.dumps(_Opaque(parcel)))
        try:
            yield Pool(
                lambda task: client.submit(_tag_remotely, shared, _Opaque(task), pure=False),
                lambda: max(sum(client.nthreads().values()), 1),
            )
        except (distributed.KilledWorker, distributed.CancelledError, distributed.comm.CommClosedError) as error:
            raise TagforestError(f"the cluster gave up ({error}); {_RESUME}") from None


class _Opaque:
    """Dask looks for tasks and keys inside the tuples and strings that it is given."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _tag_remotely(parcel: _Opaque, task: _Opaque) -> work.TaggedPiece:
    return work.tag_piece(work.load(parcel.value), task.value)


def _tag_locally(task: work.Task) -> work.TaggedPiece:
    return work.tag_piece(_router, task)


def _start_worker(parcel: Parcel) -> None:
    global _router
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent
    threading.Thread(target=_follow_parent, daemon=True).start()
    _router = work.load(parcel)
    gc.freeze()


def _follow_parent() -> None:
    """A pool's workers would wait for ever after their parent was killed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)

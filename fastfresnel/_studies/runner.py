"""Runs a study's chunks on local threads or a Dask cluster, and hands them back in order.

Only a few chunks are under way at once, so memory, the scheduler's included, does not grow with the
study. Folding the results in order gives the same bits wherever they were computed.
"""

from __future__ import annotations

import collections
import contextlib
import itertools
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from .._support.threads import as_task, check_workers, thread_count
from .cluster import Cluster


def check_runner(client: Any, workers: int | None) -> None:
    check_workers(workers)
    if client is not None and not (hasattr(client, "submit") and hasattr(client, "nthreads")):
        raise TypeError(f"client must be a dask.distributed Client, got {type(client).__name__}")


def run_chunks(
    task: Callable[[Any], Any],
    chunks: Iterable[Any],
    consume: Callable[[Any, Any], None],
    client: Any,
    workers: int | None,
) -> None:
    """Call `consume(chunk, task(chunk))` for every chunk, in order, on the calling thread."""
    # glibc gives freed arrays back to the system, to be faulted in again for the next batch, until
    # it has seen a larger one freed. Showing it one costs nothing and halves a study's time.
    np.empty(2**21)
    chunks = iter(chunks)
    head = list(itertools.islice(chunks, 2))
    if not head:
        return
    if client is None and workers is None and len(head) == 1:
        consume(head[0], task(head[0]))  # alone, it leaves the model free to use threads itself
        return
    chunks = itertools.chain(head, chunks)
    pending: collections.deque[tuple[list[Any], Any]] = collections.deque()
    place = _Threads(task, workers) if client is None else Cluster(task, client)
    with contextlib.closing(place):
        try:
            while True:
                while len(pending) < place.window and (
                    group := list(itertools.islice(chunks, place.group))
                ):
                    pending.append((group, place.submit(group)))
                if not pending:
                    return
                group, future = pending[0]
                for chunk, outcome in zip(group, place.gather(future), strict=True):
                    consume(chunk, outcome)
                pending.popleft()
        finally:
            for _, future in pending:
                future.cancel()


class _Threads:
    """Runs chunks here. `window` groups, of `group` chunks each, are under way at once."""

    group = 1

    def __init__(self, task: Callable[[Any], Any], workers: int | None) -> None:
        threads = thread_count(workers)
        self.window, self._task, self._stop = 2 * threads, task, threading.Event()
        self._pool = ThreadPoolExecutor(threads, "fastfresnel-study")

    def submit(self, chunks: list[Any]) -> Any:
        return self._pool.submit(self._run, chunks)

    def _run(self, chunks: list[Any]) -> list[Any]:
        with as_task(self._stop):
            return [self._task(chunk) for chunk in chunks]

    def gather(self, future: Any) -> list[Any]:
        return future.result()

    def close(self) -> None:
        self._stop.set()  # after Ctrl-C or an error, running chunks end at their next checkpoint
        self._pool.shutdown()

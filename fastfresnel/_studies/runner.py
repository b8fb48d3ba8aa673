"""Runs a study's chunks on local threads or a Dask cluster, and hands them back in order.

Only a few chunks are under way at once, so memory, the scheduler's included, does not grow with the
study. Folding the results in order gives the same bits wherever they were computed.
"""

import collections
import itertools
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any

from .._support.interrupts import raise_if_interrupted
from .._support.resources import keep_freed_arrays
from .._support.threads import WAIT_SECONDS, as_task, check_workers, thread_count
from .cluster import Cluster


def check_runner(client: Any, workers: int | None) -> None:
    check_workers(workers)
    if client is not None and not (hasattr(client, "submit") and hasattr(client, "nthreads")):
        raise TypeError(f"client must be a dask.distributed Client, got {type(client).__name__}")
    if client is not None and client.status == "closed":
        raise ValueError("client has been closed; make another")


def run_chunks(
    task: Callable[[Any], Any],
    chunks: Iterable[Any],
    consume: Callable[[Any, Any], None],
    client: Any,
    workers: int | None,
) -> None:
    """Call `consume(chunk, task(chunk))` for every chunk, in order, on the calling thread."""
    keep_freed_arrays()

    def hand_back(chunk: Any, outcome: Any) -> None:
        raise_if_interrupted()
        consume(chunk, outcome)

    chunks = iter(chunks)
    head = list(itertools.islice(chunks, 2))
    if not head:
        return
    if client is None and workers is None and len(head) == 1:
        hand_back(head[0], task(head[0]))  # alone, it leaves the model free to use threads itself
        return
    chunks = itertools.chain(head, chunks)
    if client is None and thread_count(workers) == 1:
        never = threading.Event()  # nothing abandons this work but an error in it
        for chunk in chunks:
            with as_task(never):
                outcome = task(chunk)
            hand_back(chunk, outcome)
        return
    pending: collections.deque[tuple[list[Any], Any]] = collections.deque()
    backend = _Threads(task, workers) if client is None else Cluster(task, client)
    try:
        while True:
            while len(pending) < backend.window:  # which grows as workers join
                if not (group := list(itertools.islice(chunks, backend.group))):
                    break
                pending.append((group, backend.submit(group)))
            if not pending:
                return
            group, future = pending[0]
            raise_if_interrupted()
            if backend.wait(future):
                for chunk, outcome in zip(group, backend.gather(future), strict=True):
                    hand_back(chunk, outcome)
                pending.popleft()
    finally:
        backend.close([future for _, future in pending])


class _Threads:
    """Runs chunks on threads. `window` groups, of `group` chunks each, are under way at once."""

    group = 1

    def __init__(self, task: Callable[[Any], Any], workers: int | None) -> None:
        threads = thread_count(workers)
        self.window = 2 * threads
        self._task = task
        self._stop = threading.Event()
        self._pool = ThreadPoolExecutor(threads, "fastfresnel-study")

    def submit(self, chunks: list[Any]) -> Future[list[Any]]:
        return self._pool.submit(self._run, chunks)

    def _run(self, chunks: list[Any]) -> list[Any]:
        with as_task(self._stop):
            return [self._task(chunk) for chunk in chunks]

    def wait(self, future: Future[list[Any]]) -> bool:
        return not wait([future], WAIT_SECONDS).not_done

    def gather(self, future: Future[list[Any]]) -> list[Any]:
        return future.result()

    def close(self, futures: list[Any]) -> None:
        self._stop.set()  # after Ctrl-C or an error, running chunks end at their next checkpoint
        for future in futures:
            future.cancel()
        self._pool.shutdown()

"""Runs a study's chunks on local threads or a Dask cluster, and hands them back in order.

Only a few chunks are under way at once, so memory, the scheduler's included, does not grow with the
study. Folding the results in order gives the same bits wherever they were computed.
"""

import collections
import contextlib
import ctypes
import functools
import itertools
import operator
import os
import pickle
import socket
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._support.interrupts import raise_if_interrupted
from .._support.messages import note, warn
from .._support.threads import WAIT_SECONDS, as_task, check_workers, thread_count, wait_for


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
    backend = _Threads(task, workers) if client is None else _Cluster(task, client)
    with contextlib.closing(backend):
        try:
            while True:
                while len(pending) < backend.window:
                    if not (group := list(itertools.islice(chunks, backend.group))):
                        break
                    pending.append((group, backend.submit(group)))
                if not pending:
                    return
                group, future = pending[0]
                for chunk, outcome in zip(group, backend.gather(future), strict=True):
                    hand_back(chunk, outcome)
                pending.popleft()
        finally:
            for _, future in pending:
                future.cancel()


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

    def gather(self, future: Future[list[Any]]) -> list[Any]:
        wait_for([future])
        return future.result()

    def close(self) -> None:
        self._stop.set()  # after Ctrl-C or an error, running chunks end at their next checkpoint
        self._pool.shutdown()


# ---- Dask ----

#: Dask spends milliseconds on a task, so short chunks are grouped until they take about this long.
_TASK_SECONDS, _LARGEST_GROUP = 0.15, 32
#: How often a wait checks whether the cluster has any workers.
_POLL_SECONDS = 5
#: glibc's numbers for two settings of malloc, and the values that it would reach by itself.
_MALLOC_SETTINGS = {-1: 2**26, -3: 2**25}  # M_TRIM_THRESHOLD, M_MMAP_THRESHOLD

_local = threading.local()


def _process() -> tuple[str, int]:
    return socket.gethostname(), os.getpid()


@functools.cache
def _prepare_worker() -> None:
    """Let a worker process keep freed arrays for the next batch, and hand over its warnings."""
    if "MALLOC_TRIM_THRESHOLD_" in os.environ:  # Dask's default: every array is faulted in anew
        with contextlib.suppress(OSError, AttributeError, TypeError):
            for setting in _MALLOC_SETTINGS.items():
                ctypes.CDLL(None).mallopt(*setting)
    show = warnings.showwarning

    def keep_or_show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if (kept := getattr(_local, "warnings", None)) is None:
            show(message, category, *place, **more)
        else:
            kept[str(message), category] = None

    warnings.showwarning = keep_or_show
    warnings.filterwarnings("always", append=True)  # or a later study would not show it again


@dataclass
class _Remote:
    task: Callable[[Any], Any]
    caller: tuple[str, int] = field(default_factory=_process)

    def __call__(self, chunks: list[Any]) -> tuple[list[Any], list[Any], float]:
        """Return the outcomes, the warnings, and the seconds for each chunk."""
        if _process() != self.caller:
            _prepare_worker()
        _local.warnings = {}
        start = time.perf_counter()
        try:
            with as_task(threading.Event()):
                outcomes = [self.task(chunk) for chunk in chunks]
            return outcomes, list(_local.warnings), (time.perf_counter() - start) / len(chunks)
        finally:
            _local.warnings = None


class _Cluster:
    """Runs chunks on Dask, with the same interface as `_Threads`.

    The task, with its model and arrays, goes once, as bytes. The scheduler sees only those and
    functions of the standard library, so it needs neither this package nor the model's.
    """

    def __init__(self, task: Callable[[Any], Any], client: Any) -> None:
        from distributed.protocol.pickle import dumps

        self._client = client
        self._warned: set[tuple[str, type[Warning]]] = set()
        self._waiting = False
        threads = self._workers()
        self.window = max(8, 3 * sum(threads.values()))
        self.group = 1
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # it is sent only once
            self._payload = self._submit(bytes, dumps(_Remote(task)))
        # Dask runs a task where its input is, so each worker unpacks a copy. Any may take over.
        places = [{"workers": [name], "allow_other_workers": True} for name in threads] or [{}]
        self._copies = [self._submit(pickle.loads, self._payload, **place) for place in places]
        shares = zip(self._copies, list(threads.values()) or [1], strict=True)
        self._turns = itertools.cycle([copy for copy, count in shares for _ in range(count)])

    def _workers(self) -> dict[str, int]:
        threads = self._client.nthreads()
        if not threads and not self._waiting:
            note("The Dask cluster has no workers; waiting for one to join.")
        self._waiting = not threads
        return threads

    def _submit(self, *call: Any, **place: Any) -> Any:
        # Our own key spares Dask from hashing the arguments.
        key = f"fastfresnel_{call[0].__name__}-{uuid.uuid4().hex}"
        return self._client.submit(*call, key=key, **place)

    def submit(self, chunks: list[Any]) -> Any:
        return self._submit(operator.call, next(self._turns), chunks)

    def gather(self, future: Any) -> list[Any]:
        checked = time.monotonic()
        while not future.done():
            with contextlib.suppress(TimeoutError):
                future.exception(WAIT_SECONDS)
            if time.monotonic() - checked > _POLL_SECONDS:
                self._workers()
                checked = time.monotonic()
        try:
            outcomes, raised, seconds = future.result()
        except ModuleNotFoundError as error:
            raise ImportError(
                f"a Dask worker failed to import: {error}. Every worker needs fastfresnel, in the "
                "same version, and the model's own modules; the scheduler needs neither"
            ) from error
        self.group = int(min(max(_TASK_SECONDS / seconds, 1), _LARGEST_GROUP))
        for message, category in raised:
            if (message, category) not in self._warned:
                self._warned.add((message, category))
                warn(message, category=category)
        return outcomes

    def close(self) -> None:
        for future in (self._payload, *self._copies):
            future.release()

"""Runs a study's chunks on a Dask cluster.

The task, with its model and arrays, goes once, as bytes. The scheduler sees only those and
functions of the standard library, so it needs neither this package nor the model's.
"""

from __future__ import annotations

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
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from .._support.messages import note, warn
from .._support.threads import as_task

#: Dask spends milliseconds on a task, so short chunks are grouped until they take about this long.
_TASK_SECONDS, _LARGEST_GROUP = 0.15, 32
#: In seconds: how often a wait looks up, to see whether the cluster has any workers.
_PATIENCE = 5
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
    warnings.filterwarnings("always", append=True)  # or a later study would not hear it again


@dataclass
class _Remote:
    task: Callable[[Any], Any]
    caller: tuple[str, int] = field(default_factory=_process)

    def __call__(self, chunks: list[Any]) -> tuple[list[Any], list[Any], float]:
        """The outcomes, the warnings, and the seconds for each chunk."""
        if _process() != self.caller:
            _prepare_worker()
        _local.warnings, start = {}, time.perf_counter()
        try:
            with as_task(threading.Event()):
                outcomes = [self.task(chunk) for chunk in chunks]
            return outcomes, list(_local.warnings), (time.perf_counter() - start) / len(chunks)
        finally:
            _local.warnings = None


class Cluster:
    """`window` groups, of `group` chunks each, are under way at once."""

    def __init__(self, task: Callable[[Any], Any], client: Any) -> None:
        from distributed.protocol.pickle import dumps

        self._client, self._heard, self._waiting = client, set[Any](), False
        threads = self._workers()
        self.window, self.group = max(8, 3 * sum(threads.values())), 1
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # once is the point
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
        return self._client.submit(
            *call, key=f"fastfresnel_{call[0].__name__}-{uuid.uuid4().hex}", **place
        )

    def submit(self, chunks: list[Any]) -> Any:
        return self._submit(operator.call, next(self._turns), chunks)

    def gather(self, future: Any) -> list[Any]:
        while not future.done():
            try:
                future.exception(_PATIENCE)
            except TimeoutError:
                self._workers()
        try:
            outcomes, heard, seconds = future.result()
        except ModuleNotFoundError as error:
            raise ImportError(
                f"a Dask worker failed to import: {error}. Every worker needs fastfresnel, in the "
                "same version, and the model's own modules; the scheduler needs neither"
            ) from error
        self.group = int(min(max(_TASK_SECONDS / seconds, 1), _LARGEST_GROUP))
        for message, category in heard:
            if (message, category) not in self._heard:
                self._heard.add((message, category))
                warn(message, category=category)
        return outcomes

    def close(self) -> None:
        for future in (self._payload, *self._copies):
            future.release()

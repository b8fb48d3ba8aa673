"""Runs a study's task on a Dask worker, and leaves the worker as it was found."""

import contextlib
import ctypes
import os
import socket
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from .._support.threads import as_task

#: glibc's numbers for two settings of malloc. Each has the variable that sets it, and the value
#: that glibc would reach by itself.
_MALLOC_SETTINGS = {-1: ("MALLOC_TRIM_THRESHOLD_", 2**26), -3: ("MALLOC_MMAP_THRESHOLD_", 2**25)}
#: What either is without its variable. Once one has been set, glibc changes neither.
_MALLOC_DEFAULT = 2**17

_local = threading.local()


@contextlib.contextmanager
def _keeping_freed_memory() -> Iterator[None]:
    """Let malloc keep freed arrays for the next batch. Dask has it give each back at once.

    Once the settings are as they were, the next array that is freed takes the kept ones with it.
    """
    try:
        settings = _MALLOC_SETTINGS.items()
        before = {k: int(os.environ.get(name, _MALLOC_DEFAULT)) for k, (name, _) in settings}
        mallopt = ctypes.CDLL(None).mallopt
    except (ValueError, OSError, AttributeError, TypeError):  # this is not glibc
        before = {}
    if not before or "MALLOC_TRIM_THRESHOLD_" not in os.environ:
        yield
        return
    for number, (_, value) in _MALLOC_SETTINGS.items():
        mallopt(number, value)
    try:
        yield
    finally:
        for number, value in before.items():
            mallopt(number, value)


@contextlib.contextmanager
def _keeping_warnings() -> Iterator[None]:
    """Keep our own tasks' warnings for the caller. Any other task's are shown as before."""
    show, always = warnings.showwarning, ("always", None, Warning, None, 0)

    def keep_or_show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
        if (kept := getattr(_local, "warnings", None)) is None:
            show(message, category, *place, **more)
        else:
            kept[str(message), category] = None

    # `catch_warnings` would also undo what the worker's other tasks do meanwhile.
    had_the_filter = always in warnings.filters
    warnings.showwarning = keep_or_show
    warnings.simplefilter("always", append=True)  # or a later study would not show it again
    try:
        yield
    finally:
        if warnings.showwarning is keep_or_show:
            warnings.showwarning = show
        if not had_the_filter and always in warnings.filters:
            warnings.filters.remove(always)  # type: ignore[attr-defined]


class _Visit:
    """The changes to a worker's process. Our first task makes them, and our last undoes them."""

    def __init__(self) -> None:
        self._lock, self._tasks, self._changes = threading.Lock(), 0, contextlib.ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._tasks:
                self._changes.enter_context(_keeping_freed_memory())
                self._changes.enter_context(_keeping_warnings())
            self._tasks += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._tasks -= 1
            if not self._tasks:
                self._changes.close()


_visit = _Visit()


def _process() -> tuple[str, int]:
    return socket.gethostname(), os.getpid()


@dataclass
class Remote:
    """A task as it is sent to the workers. One that is in the caller's process needs no changes."""

    task: Callable[[Any], Any]
    caller: tuple[str, int] = field(default_factory=_process)

    def __call__(self, chunks: list[Any]) -> tuple[list[Any], list[Any], float]:
        """Return the outcomes, the warnings, and the seconds for each chunk."""
        _local.warnings = {}
        start = time.perf_counter()
        try:
            with (
                contextlib.nullcontext() if _process() == self.caller else _visit,
                as_task(threading.Event()),
            ):
                outcomes = [self.task(chunk) for chunk in chunks]
            return outcomes, list(_local.warnings), (time.perf_counter() - start) / len(chunks)
        finally:
            _local.warnings = None

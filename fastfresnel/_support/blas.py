"""Keeps BLAS's own threads out of the package's work."""

import contextlib
import functools
import threading
from collections.abc import Iterator
from typing import Any

from threadpoolctl import ThreadpoolController

_controller = functools.cache(ThreadpoolController)
_lock = threading.Lock()
_limits: list[Any] = []


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold BLAS to one thread, so that `workers` sets the thread count and results do not vary."""
    with _lock:
        _limits.append(_controller().limit(limits=1, user_api="blas"))
        _give_up_control()
    try:
        yield
    finally:
        # Whoever leaves last undoes the first limit, however the callers' threads interleave.
        with _lock:
            _limits.pop().restore_original_limits()
            _give_up_control()


def _give_up_control() -> None:
    """Let any thread set the limit next. Newer threadpoolctl would ignore all but this one."""
    for library in _controller().lib_controllers:
        if hasattr(library, "clear_controlling_thread"):
            library.clear_controlling_thread()

"""The share of a call's time for which Python's global lock, the GIL, is held. It needs Linux."""

from __future__ import annotations

import ctypes
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from ctypes import c_int, c_void_p
from typing import Any

import numba
import numpy as np

#: In nanoseconds. A free lock is taken sooner than this, and a wait for it takes longer.
_WAITED = 8000
_MONOTONIC = time.CLOCK_MONOTONIC


def _c_function(name: str, *types: Any) -> Any:
    return ctypes.CFUNCTYPE(*types)(ctypes.cast(getattr(ctypes.pythonapi, name), c_void_p).value)


_sleep, _clock = (
    _c_function("usleep", c_int, c_int),
    _c_function("clock_gettime", c_int, c_int, c_void_p),
)
_take = _c_function("PyGILState_Ensure", c_int)
_release = _c_function("PyGILState_Release", None, c_int)


@numba.njit(nogil=True)
def _probe(stop: np.ndarray) -> float:
    """Ask for the lock about once a millisecond, and count how often that means waiting."""
    times, tries, waits = np.zeros((2, 2), np.int64), 0, 0
    while not (tries and stop[0]):
        _sleep(tries * 618 % 2000)  # unevenly, so as not to fall in step with the work
        _clock(_MONOTONIC, times[0].ctypes)
        state = _take()
        _clock(_MONOTONIC, times[1].ctypes)
        _release(state)
        tries += 1
        waits += (times[1, 0] - times[0, 0]) * 10**9 + times[1, 1] - times[0, 1] > _WAITED
    return waits / tries


def held_share(call: Callable[[], Any], seconds: float = 3) -> float:
    """`call` must use one thread, and leave a core for the probe."""
    _probe(np.ones(1))  # to compile it
    stop, end = np.zeros(1), time.monotonic() + seconds
    with ThreadPoolExecutor(1) as pool:
        share = pool.submit(_probe, stop)
        try:
            while time.monotonic() < end:
                call()
        finally:
            stop[0] = 1
    return share.result()

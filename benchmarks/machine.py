"""Measures of the machine, and of memory."""

from __future__ import annotations

import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np
import psutil


def ticks() -> np.ndarray:
    """The time that a virtual machine's host gave to others, and the time that this one worked."""
    times = psutil.cpu_times()._asdict()  # only Linux counts the first
    return np.array([times.get("steal", 0), times["user"] + times.get("nice", 0) + times["system"]])


def peak_memory(function: Callable[[], Any]) -> float:
    """The most memory that a call holds, over the size of its result."""
    function()
    tracemalloc.start()
    result = function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / result.nbytes

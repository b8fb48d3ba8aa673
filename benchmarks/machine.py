"""Measures of the machine, and of memory. They need Linux."""

from __future__ import annotations

import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np


def ticks() -> np.ndarray:
    """The time that a virtual machine's host gave to others, and the time that this one worked."""
    user, nice, system, _, _, _, _, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
    return np.array([stolen, user + nice + system])


def peak_memory(function: Callable[[], Any]) -> float:
    """The most memory that a call holds, over the size of its result."""
    function()
    tracemalloc.start()
    result = function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / result.nbytes

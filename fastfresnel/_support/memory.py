"""Refuses work that cannot fit in memory, before any of it is done."""

from __future__ import annotations

import math

from . import cgroups

#: Work of this many bytes or fewer is allowed without asking the system how much is free.
_ALWAYS_FITS = 2**27


def available_bytes() -> float:
    """The least of what the machine, the control groups and `ulimit -v` still allow."""
    import psutil

    address_space = math.inf
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            address_space = limit - process.memory_info().vms
    return max(0, min(psutil.virtual_memory().available, cgroups.memory_left(), address_space))


def format_bytes(count: float) -> str:
    for unit in ("B", "kB", "MB", "GB", "TB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:.3g} PB"


def require_memory(needed: int, what: str, way_out: str) -> None:
    """Raise MemoryError if `what`, of `needed` bytes, does not fit."""
    if needed > _ALWAYS_FITS and needed > (available := available_bytes()):
        raise MemoryError(
            f"{what} needs {format_bytes(needed)} of memory and {format_bytes(available)} is "
            f"available; {way_out}"
        )

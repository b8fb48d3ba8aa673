"""How much memory and CPU time this process may use, and the check that work fits in memory.

In a container or a batch job, Linux's control groups set tighter limits than the machine does.
"""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path

#: Work of this many bytes or fewer is allowed without asking the system how much is free.
_ALWAYS_FITS = 2**27
_PROCESS = Path("/proc/self")
#: For cgroups v2 and v1: the files of the limit and the usage, and the prefix in `memory.stat`.
_MEMORY_FILES = (
    ("memory.max", "memory.current", ""),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)


def require_memory(needed: int, what: str, way_out: str) -> None:
    """Raise MemoryError if `what`, of `needed` bytes, does not fit."""
    if needed > _ALWAYS_FITS and needed > (available := available_bytes()):
        raise MemoryError(
            f"{what} needs {format_bytes(needed)} of memory and {format_bytes(available)} is "
            f"available; {way_out}"
        )


def keep_freed_arrays() -> None:
    """Call this before work that makes and frees arrays of a megabyte or so, again and again.

    glibc gives those back to the system, to be faulted in anew, until it has seen a larger one
    freed. Showing it one costs nothing, and can halve the time.
    """
    import numpy as np

    np.empty(2**21)


def format_bytes(count: float) -> str:
    for unit in ("B", "kB", "MB", "GB", "TB"):
        if count < 999.5:
            return f"{count:.3g} {unit}"
        count /= 1000
    return f"{count:.3g} PB"


def available_bytes() -> float:
    """The least of what the machine, the control groups and `ulimit -v` still allow."""
    import psutil

    address_space = math.inf
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        if (limit := process.rlimit(psutil.RLIMIT_AS)[0]) != psutil.RLIM_INFINITY:
            address_space = limit - process.memory_info().vms
    return max(0, min(psutil.virtual_memory().available, memory_left(), address_space))


def memory_left() -> float:
    """The bytes left under the tightest limit. Cached files do not count: Linux gives them up."""
    left = math.inf
    for group in _groups("memory"):
        for limit_file, usage_file, prefix in _MEMORY_FILES:
            with contextlib.suppress(ValueError):  # no such file, or "max"
                unused = int(_read(group / limit_file)) - int(_read(group / usage_file))
                stat = dict(map(str.split, _read(group / "memory.stat").splitlines()))
                cached = [stat.get(prefix + name, 0) for name in ("active_file", "inactive_file")]
                left = min(left, unused + sum(map(int, cached)))
    return left


def cpu_quota() -> float:
    """How many cores' worth of time this process may use."""
    cores = math.inf
    for group in _groups("cpu"):
        version_1 = [_read(group / f"cpu.cfs_{name}_us") for name in ("quota", "period")]
        with contextlib.suppress(ValueError):  # no such file, or "max"
            quota, period = map(int, _read(group / "cpu.max").split() or version_1)
            if quota > 0:
                cores = min(cores, quota / period)
    return cores


def _read(path: Path) -> str:
    try:
        return path.read_text("utf-8", "replace")
    except OSError:
        return ""


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's own group and of those above it, whose limits all apply."""
    own = {}
    for line in _read(_PROCESS / "cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            own["cgroup" if controllers else "cgroup2"] = Path(path)
    for line in _read(_PROCESS / "mountinfo").splitlines():
        words = line.split()
        root, mount = words[3:5]
        kind, _, options = words[-3:]
        if kind in own and (kind == "cgroup2" or controller in options.split(",")):
            # A container may see only its own group, mounted as if it were the root.
            below = own[kind].relative_to(root) if own[kind].is_relative_to(root) else Path()
            yield from (mount / part for part in (below, *below.parents))

"""The limits that Linux's control groups put on this process, in a container or a batch job."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path

_PROCESS = Path("/proc/self")
#: For cgroups v2 and v1: the files of the limit and the usage, and the prefix in `memory.stat`.
_MEMORY_FILES = (
    ("memory.max", "memory.current", ""),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
)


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

"""Default threads and the memory check follow what the process is really allowed."""

import os
import sys

import pytest

from fastfresnel._support import resources, threads

GB = 10**9
VERSION_2 = {
    "self/cgroup": "0::/batch/job",
    "self/mountinfo": "1 2 0:3 / {0}/groups rw - cgroup2 cgroup2 rw",
    "groups/batch/cpu.max": "150000 100000",
    "groups/batch/job/cpu.max": "max 100000",
    "groups/batch/memory.max": "max",
    "groups/batch/job/memory.max": 4 * GB,
    "groups/batch/job/memory.current": 3 * GB,
    "groups/batch/job/memory.stat": f"anon {2 * GB}\ninactive_file {GB}",
}
VERSION_1_IN_A_CONTAINER = {
    "self/cgroup": "4:memory:/docker/a\n1:cpu,cpuacct:/docker/a\n0::/",
    "self/mountinfo": "1 2 0:3 /docker/a {0}/cpu rw shared:1 - cgroup cgroup rw,cpu,cpuacct\n"
    "1 2 0:4 /docker/a {0}/memory rw - cgroup cgroup rw,memory",
    "cpu/cpu.cfs_quota_us": 150_000,
    "cpu/cpu.cfs_period_us": 100_000,
    "memory/memory.limit_in_bytes": 4 * GB,
    "memory/memory.usage_in_bytes": 3 * GB,
    "memory/memory.stat": f"total_active_file {GB}",
}


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        (VERSION_2, (1.5, 2 * GB)),
        (VERSION_1_IN_A_CONTAINER, (1.5, 2 * GB)),
        ({}, (float("inf"),) * 2),
    ],
)
def test_control_groups(tmp_path, monkeypatch, files, expected):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(str(text).format(tmp_path) + "\n")
    monkeypatch.setattr(resources, "_PROCESS", tmp_path / "self")
    assert (resources.cpu_quota(), resources.memory_left()) == expected


@pytest.mark.parametrize(
    ("quota", "variables", "expected"),
    [
        (99, {}, 16),
        (2.5, {}, 3),
        (99, {"OMP_NUM_THREADS": "4,2"}, 4),
        (99, {"OMP_NUM_THREADS": "64", "NUMBA_NUM_THREADS": "5"}, 5),
    ],
)
def test_default_threads(monkeypatch, quota, variables, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.setattr(threads, "_cpu_quota", lambda: quota)
    for name in ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS"):
        monkeypatch.setenv(name, variables.get(name, ""))
    assert (threads.thread_count(None), threads.thread_count(7)) == (expected, 7)


def test_a_setting_that_is_not_a_number_is_reported(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "many")
    with pytest.warns(UserWarning, match="OMP_NUM_THREADS=many"):
        threads.thread_count(None)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces such a limit")
def test_a_limit_on_the_address_space_counts_what_is_in_use(python):
    code = """
import mmap, resource
from fastfresnel._support.resources import available_bytes
resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))
held = mmap.mmap(-1, 6 * 10**8)
print(available_bytes())
"""
    assert 10**8 < float(python(code)) < 4 * 10**8

"""Every benchmark files its time and figures under a key, which tables.py looks up."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import fastfresnel as ff


@pytest.fixture
def measure(benchmark):
    """Time `function`, after one call to warm it up, and return that call's result.

    `judge`, if given, turns that result into figures that are filed beside the time.
    """

    def run(key, function, *, judge=None, rounds=None, **figures):
        result = function()
        if judge is not None:
            figures |= judge(result)
        benchmark.extra_info.update(key=key, **figures)
        if rounds:
            benchmark.pedantic(function, rounds=rounds)
        else:
            benchmark(function)
        return result

    return run


@pytest.fixture
def one_core():
    """Keep this thread to one core, for calls that have no `workers` argument."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    with threadpool_limits(1):
        yield
    os.sched_setaffinity(0, allowed)


@pytest.fixture
def measure_process(measure):
    """Time code in a new interpreter, started in this folder, and file its peak memory in bytes.

    `environment` is called before each run, and returns variables to set.
    """

    def run(key, code, rounds, environment=dict):
        script = f"{code}\nprint(open('/proc/self/status').read())"

        def launch():
            command, variables = [sys.executable, "-c", script], os.environ | environment()
            status = subprocess.check_output(
                command, cwd=Path(__file__).parent, env=variables, text=True
            )
            return {"bytes": 1024 * int(re.search(r"VmHWM:\s*(\d+)", status)[1])}

        measure(key, launch, rounds=rounds, judge=dict)

    return run


@pytest.fixture
def horn():
    return ff.Horn.from_flare(0.10925, 0.079, 0.2325, "WR-90")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def many_horns(rng):
    """Makes horns whose sizes spread ±20% around those of `horn`."""

    def make(count):
        sizes = np.array([[0.10925], [0.079], [0.2325]]) * rng.uniform(0.8, 1.2, (3, count))
        return ff.Horn.from_flare(*sizes, "WR-90")

    return make


def cpu_ticks():
    """The time that a virtual machine's host gave to others, and the time that this one worked."""
    user, nice, system, _, _, _, _, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
    return np.array([stolen, user + nice + system])


START = cpu_ticks()


def pytest_benchmark_update_json(output_json):
    stolen, worked = cpu_ticks() - START
    output_json["stolen_share"] = float(stolen / (stolen + worked))

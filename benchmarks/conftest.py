"""Every benchmark files its time and figures under a key, which tables.py looks up."""

import os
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

    `error`, if given, turns that result into a figure that is filed beside the time.
    """

    def run(key, function, *, error=None, rounds=None, **figures):
        result = function()
        if error is not None:
            figures["error"] = float(error(result))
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
def python():
    """Run code in a new interpreter, in this folder, and return what it printed."""

    def run(code, **environment):
        command, folder = [sys.executable, "-c", code], Path(__file__).parent
        return subprocess.check_output(command, cwd=folder, env=os.environ | environment, text=True)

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

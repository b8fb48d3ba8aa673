"""The paraxial power density: points, horns and maps."""

import functools
import tracemalloc

import numpy as np
import pytest
import rivals
from rivals import FREQUENCY

MILLION = 10**6
WHO = pytest.mark.parametrize("who", ["one", "threads", "numpy"])


def density(who, horn, *point):
    if who == "numpy":
        return functools.partial(rivals.power_density, *point, *rivals.sizes(horn))
    workers = 1 if who == "one" else None
    return functools.partial(horn.power_density, *point, frequency=FREQUENCY, workers=workers)


def peak_memory(function):
    """The most memory that a call holds, over the size of its result."""
    function()
    tracemalloc.start()
    result = function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / result.nbytes


@WHO
def test_scattered_points(measure, horn, rng, who):
    point = *rng.uniform(-0.5, 0.5, (2, MILLION)), rng.uniform(0.3, 2, MILLION)
    result = measure(f"points {who}", density(who, horn, *point))
    np.testing.assert_allclose(result, density("numpy", horn, *point)(), rtol=1e-9)


@WHO
def test_many_horns(measure, many_horns, who):
    measure(f"horns {who}", density(who, many_horns(MILLION), 0.05, 0.03, 0.5))


@pytest.mark.parametrize("who", ["threads", "numpy"])
def test_one_point(measure, horn, who):
    measure(f"point {who}", density(who, horn, 0.05, 0.03, 0.5))


@pytest.mark.parametrize("who", ["one", "threads", "numpy", "fill"])
@pytest.mark.parametrize("side", [1024, 4096])
def test_map(measure, horn, side, who):
    line = np.linspace(-0.6, 0.6, side)
    function = density(who, horn, line, line[:, None], 0.5)
    if who == "fill":
        function = functools.partial(np.full, (side, side), 1.0)
    measure(f"map {side} {who}", function, memory=peak_memory(function))


def test_map_from_a_dense_meshgrid(measure, horn):
    line = np.linspace(-0.6, 0.6, 1024)
    measure("map 1024 meshgrid", density("numpy", horn, *np.meshgrid(line, line), 0.5))

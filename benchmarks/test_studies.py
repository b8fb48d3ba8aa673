"""Sweeps and tolerance studies."""

import cProfile
import pstats
from concurrent.futures import Future
from functools import partial

import numpy as np
import pytest
import rivals
from scipy import stats

import fastfresnel as ff

SAMPLES = 10**7


def gain(a, b, length):
    horn = ff.Horn.from_flare(a, b, length, "WR-90")
    return {"gain": horn.directivity_dbi(frequency=rivals.FREQUENCY)}


def study(samples, **where):
    sizes = {"a": 0.10925, "b": 0.079, "length": 0.2325}
    inputs = {name: stats.norm(size, 2e-4) for name, size in sizes.items()}
    limits = {"gain": (19.54, None)}
    return ff.monte_carlo(gain, inputs, samples=samples, seed=1, limits=limits, **where).pass_rate


class Inline:
    """A client that runs each chunk on the calling thread, where the profiler can see it."""

    def nthreads(self):
        return {}

    def submit(self, function, *arguments, key):
        future = Future()
        future.set_result(function(*arguments))
        return future


def profile_shares():
    with cProfile.Profile() as profile:
        study(SAMPLES, client=Inline())
    times = pstats.Stats(profile).stats
    spent = {
        share: max(
            row[3]
            for (file, _, name), row in times.items()
            if name == function and "studies" in file
        )
        for share, function in (
            ("sampling", "batches"),
            ("model", "evaluate"),
            ("statistics", "add"),
        )
    }
    return {share: seconds / sum(spent.values()) for share, seconds in spent.items()}


@pytest.mark.parametrize("who", ["one", "threads", "numpy"])
def test_tolerance_study(measure, who):
    function = {
        "one": partial(study, SAMPLES, workers=1),
        "threads": partial(study, SAMPLES),
        "numpy": lambda: rivals.tolerance_study(SAMPLES)[0],
    }[who]
    figures = profile_shares() if who == "one" else {}
    rate = measure(f"tolerance {who}", function, rounds=5, **figures)
    assert rate == pytest.approx(rivals.tolerance_study(10**6)[0], abs=0.003)


@pytest.mark.parametrize("exponent", [7, 8])
def test_memory(measure_process, exponent):
    measure_process(
        f"tolerance 1e{exponent}", f"import test_studies; test_studies.study(10**{exponent})", 1
    )


@pytest.mark.parametrize("who", ["sweep", "bare"])
@pytest.mark.parametrize("what", ["gain", "map"])
def test_sweep(measure, horn, what, who):
    def density(a, b, length):
        return {"density": horn.power_density(a, b, length, frequency=rivals.FREQUENCY)}

    model = gain if what == "gain" else density
    a, b = np.linspace(0.08, 0.14, 4000), np.linspace(0.06, 0.1, 2500)
    swept = partial(ff.sweep, model, {"a": a, "b": b, "length": 0.2325})
    measure(
        f"sweep {what} {who}", swept if who == "sweep" else partial(model, a[:, None], b, 0.2325)
    )


@pytest.mark.parametrize("processes", [1, 2])
def test_cluster(measure, processes):
    from distributed import Client, LocalCluster

    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=processes, **options) as cluster, Client(cluster) as client:
        measure(f"cluster {processes}", partial(study, 3 * 10**7, client=client), rounds=3)

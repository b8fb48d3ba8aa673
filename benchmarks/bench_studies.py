"""Sweeps and tolerance studies."""

from __future__ import annotations

import os
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
import rivals
from cases import HORN, SIZES, on_one_thread, uniform
from contest import Contender, Contenders, contest
from gil import held_share
from processes import launch
from rivals import FREQUENCY
from scipy import stats

import fastfresnel as ff

SAMPLES = 10**7
NORMAL = {
    name: stats.norm(size, 2e-4) for name, size in zip(("a", "b", "length"), SIZES, strict=True)
}
UNIFORM = {name: stats.uniform(normal.mean() - 2e-4, 4e-4) for name, normal in NORMAL.items()}


def gain(a: Any, b: Any, length: Any) -> dict[str, Any]:
    return {"gain": ff.Horn.from_flare(a, b, length, "WR-90").directivity_dbi(frequency=FREQUENCY)}


def trivial(a: Any, b: Any, length: Any) -> dict[str, Any]:
    """A model that costs almost nothing, so that its study's time is all the study's own."""
    return {"gain": a + b + length}


def study(inputs: Any = NORMAL, samples: int = SAMPLES, model: Any = gain, **options: Any) -> Any:
    limits = {"gain": (19.54, None)}
    result = ff.monte_carlo(model, inputs, samples=samples, seed=1, limits=limits, **options)
    return result.pass_rate


def draw_the_inputs() -> None:
    """As many normal numbers as the study has, as quickly as NumPy's generator can draw them."""
    rng, batch = np.random.default_rng(1), np.empty(SAMPLES // 100)
    for _ in range(100 * len(NORMAL)):
        rng.standard_normal(out=batch)


def facts() -> dict[str, float]:
    code = "from bench_studies import study; study(samples=10**{})"
    peaks = {f"peak_mb_1e{n}": launch(code.format(n)) for n in (7, 8)}
    return peaks | {"gil": held_share(partial(study, workers=1))}


@contest("ours", "threads", "uniform", "sobol", "dask", "numpy", "u", "u_threads")
def test_tolerances() -> Contenders:
    from distributed import Client

    np.testing.assert_allclose(study(), rivals.tolerance_study(10**6)[0], atol=0.003)
    with mock.patch.dict(os.environ):  # starting a worker sets OMP_NUM_THREADS=1 in this process
        client = Client(
            n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        )
    x = uniform(-10, 10)
    with client:
        yield {
            "ours": Contender(partial(study, workers=1), facts),
            "threads": study,
            "uniform": partial(study, UNIFORM, workers=1),
            "sobol": partial(study, workers=1, sampler="sobol"),
            "dask": partial(study, client=client),
            "numpy": partial(rivals.tolerance_study, SAMPLES),
            # The host may take a core away. U shows what threads could gain in the same rounds.
            "u": partial(ff.U, x, workers=1),
            "u_threads": partial(ff.U, x),
        }


@contest("ours", "trivial", "draws")
def test_overhead() -> Contenders:
    """This stands apart, because an open Dask client takes the GIL now and then."""
    yield {
        "ours": partial(study, workers=1),
        "trivial": partial(study, model=trivial, workers=1),
        "draws": draw_the_inputs,
    }


@contest("ours", "bare")
def test_map_study() -> Contenders:
    line, samples = np.linspace(-0.1, 0.1, 64), 4000

    def density(a: Any, b: Any, length: Any) -> dict[str, Any]:
        horn = ff.Horn.from_flare(a, b, length, "WR-90")
        return {"map": horn.power_density(line, line[:, None], 0.5, frequency=FREQUENCY, workers=1)}

    def model(**sizes: Any) -> dict[str, Any]:
        return density(**{name: size[:, None, None] for name, size in sizes.items()})

    draws = {
        name: normal.rvs(samples, random_state=k) for k, (name, normal) in enumerate(NORMAL.items())
    }
    ours = partial(ff.monte_carlo, model, NORMAL, samples=samples, seed=1, workers=1)
    yield {
        "ours": Contender(ours, lambda: {"gil": held_share(ours)}),
        "bare": partial(model, **draws),
    }


@contest("ours", "bare", "ours_alone", "bare_alone", cases=["directivity", "map"])
def test_sweep(case: str) -> Contenders:
    def density(a: Any, b: Any, length: Any) -> dict[str, Any]:
        return {"density": HORN.power_density(a - 0.11, b - 0.08, 2 * length, frequency=FREQUENCY)}

    a, b = np.linspace(0.08, 0.14, 4000), np.linspace(0.06, 0.1, 2500)
    model = gain if case == "directivity" else density
    ours = partial(ff.sweep, model, {"a": a, "b": b, "length": 0.2325})
    bare = partial(model, a[:, None], b, 0.2325)
    yield {
        "ours": ours,
        "bare": bare,
        "ours_alone": on_one_thread(ours),
        "bare_alone": on_one_thread(bare),
    }

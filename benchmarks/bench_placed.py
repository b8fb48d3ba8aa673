"""Maps of a panned and tilted horn, against an unplaced one; and how volumes scale."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from cases import HORN, on_one_thread
from contest import Contender, Contenders, contest
from machine import peak_memory
from rivals import FREQUENCY

import fastfresnel as ff

TURNED = ff.Placement(pan=np.radians(20), tilt=np.radians(10))
LINE = np.linspace(-0.6, 0.6, 1024)


def volume(count: int, half: float, near: float, far: float) -> tuple[np.ndarray, ...]:
    side = np.linspace(-half, half, count)
    return side, side, np.linspace(near, far, count)


WINDOWS = {
    "plane": (LINE, LINE, 0.5),
    "cut": (0.02, LINE, np.linspace(0, 2, 1024)),
    "volume": volume(100, 0.6, 0.5, 3),
    "room": volume(100, 1.5, 0, 10),
}
MODELS = ("kirchhoff", "walls")


def error_of(chart: Any, model: str) -> float:
    """Against direct quadrature at 500 of the points, as a share of the peak field."""
    some = np.random.default_rng(0).choice(np.flatnonzero(chart.notnull()), 500)
    room = (chart[name].broadcast_like(chart).values.flat[some] for name in "xyz")
    direct = HORN.power_density(*TURNED.local(*room), frequency=FREQUENCY, model=model)
    return float(abs(chart.values.flat[some] ** 0.5 - direct**0.5).max() / chart.max() ** 0.5)


@contest(
    "turned",
    "plain",
    "turned_threads",
    "plain_threads",
    cases=[f"{window}_{model}" for window in WINDOWS for model in MODELS],
)
def test_turned(case: str) -> Contenders:
    window, model = case.split("_")
    plain = partial(HORN.map, *WINDOWS[window], frequency=FREQUENCY, model=model)
    turned = partial(plain, placement=TURNED)
    yield {
        "turned": Contender(on_one_thread(turned), lambda: {"error": error_of(turned(), model)}),
        "plain": on_one_thread(plain),
        "turned_threads": turned,
        "plain_threads": plain,
    }


@contest(
    "small", "large", cases=[f"{model}_{how}" for model in MODELS for how in ("plain", "turned")]
)
def test_scale(case: str) -> Contenders:
    """The room with 100³ points, and with ten times as many."""
    model, how = case.split("_")
    options = {"model": model, "placement": TURNED if how == "turned" else None}

    def contender(count: int) -> Contender:
        call = partial(HORN.map, *volume(count, 1.5, 0, 10), frequency=FREQUENCY, **options)
        return Contender(on_one_thread(call), lambda: {"memory": peak_memory(call)})

    yield {"small": contender(100), "large": contender(216)}

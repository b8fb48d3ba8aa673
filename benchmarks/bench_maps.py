"""Paraxial maps, in each way that a grid is written."""

from __future__ import annotations

from functools import partial

import numpy as np
import rivals
from cases import HORN, scattered_points
from contest import Contender, Contenders, contest
from machine import peak_memory
from rivals import FREQUENCY

density = partial(HORN.power_density, frequency=FREQUENCY, workers=1)


@contest("ours", "threads", "fill", "numpy", cases=["1024", "4096"])
def test_axes(case: str) -> Contenders:
    line = np.linspace(-0.6, 0.6, int(case))
    ours = partial(density, line, line[:, None], 0.5)
    yield {
        "ours": Contender(ours, lambda: {"memory": peak_memory(ours)}),
        "threads": partial(ours, workers=None),
        "fill": partial(np.full, (line.size, line.size), 1.0),
        "numpy": partial(rivals.power_density, line, line[:, None], 0.5, *rivals.sizes(HORN)),
    }


@contest("meshgrid", "flattened", "serpentine", "scattered")
def test_forms() -> Contenders:
    x, y = np.meshgrid(*[np.linspace(-0.6, 0.6, 1024)] * 2)
    snake = np.where(np.arange(1024)[:, None] % 2, x[:, ::-1], x)
    yield {
        "meshgrid": partial(density, x, y, 0.5),
        "flattened": partial(density, x.ravel(), y.ravel(), 0.5),
        "serpentine": partial(density, snake.ravel(), y.ravel(), 0.5),
        "scattered": partial(density, *scattered_points(x.size)[:2], 0.5),
    }

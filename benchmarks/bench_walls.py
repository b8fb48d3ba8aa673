"""The walls model: against a 3-D solver, and against Kirchhoff's model once it is solved."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pytest
from cases import HORN, SIZES, scattered_points
from contest import Contenders, contest
from rivals import FREQUENCY, WAVELENGTH

import fastfresnel as ff

LINE = np.linspace(-0.6, 0.6, 1024)
POINTS = {
    "plane": (LINE, LINE[:, None], 0.5),
    "close": (LINE / 4, LINE[:, None] / 4, 0.03),
    "scattered": scattered_points(20_000),
}
SECTORAL = {"e": (0.02286, *SIZES[1:]), "h": (SIZES[0], 0.01016, SIZES[2])}
_calls = itertools.count()


def solving(count: int, workers: int | None, sizes: Sequence[float] = SIZES) -> Callable[[], Any]:
    """Each call has walls that no other had, so nothing is remembered."""

    def solve() -> Any:
        walls = 0.002 + 1e-12 * (next(_calls) + np.arange(count) / count)
        horns = ff.Horn.from_flare(*sizes, "WR-90", wall=walls)
        return horns.power_density(0, 0, 1, frequency=FREQUENCY, model="walls", workers=workers)

    return solve


@contest("ours", "ngsolve", one_core=True)
def test_solve() -> Contenders:
    pytest.importorskip("ngsolve")
    from fullwave import solver

    horn = solver.Horn(*np.array([*SIZES, 0.02286, 0.01016, 0.002]) / WAVELENGTH)
    yield {"ours": solving(1, 1), "ngsolve": partial(solver.solve, horn, order=4)}


@contest("ours", "pyramidal", cases=SECTORAL)
def test_sectoral(case: str) -> Contenders:
    yield {"ours": solving(1, 1, SECTORAL[case]), "pyramidal": solving(1, 1)}


@contest("ours", "threads")
def test_many() -> Contenders:
    yield {"ours": solving(100, 1), "threads": solving(100, None)}


@contest("ours", "kirchhoff", cases=POINTS)
def test_solved(case: str) -> Contenders:
    density = partial(HORN.power_density, *POINTS[case], frequency=FREQUENCY, workers=1)
    yield {
        "ours": partial(density, model="walls"),
        "kirchhoff": partial(density, model="kirchhoff"),
    }

"""The paraxial density at scattered points, and the far field."""

from __future__ import annotations

import itertools
from functools import partial
from typing import Any

import numpy as np
import rivals
from cases import HORN, MILLION, density_calls, many_horns, scattered_points
from contest import Contender, Contenders, contest
from rivals import FREQUENCY

import fastfresnel as ff


def agreeing(ours: Any, theirs: Any) -> dict[str, Any]:
    np.testing.assert_allclose(ours(), theirs(), rtol=1e-9, atol=1e-12)
    return {"ours": ours, "numpy": theirs}


@contest("ours", "threads", "numpy")
def test_scattered_points() -> Contenders:
    yield density_calls(HORN, *scattered_points(MILLION))


@contest("ours", "threads", "numpy")
def test_many_horns() -> Contenders:
    yield density_calls(many_horns(MILLION), 0.05, 0.03, 0.5)


@contest("ours", "numpy", one_core=True)
def test_one_point() -> Contenders:
    calls = density_calls(HORN, 0.05, 0.03, 0.5)
    yield {"ours": calls["threads"], "numpy": calls["numpy"]}


@contest("ours", "numpy", one_core=True)
def test_directivity() -> Contenders:
    horns = many_horns(MILLION)
    yield agreeing(
        partial(horns.directivity, frequency=FREQUENCY),
        partial(rivals.directivity, *rivals.sizes(horns)),
    )


@contest("ours", "numpy", one_core=True)
def test_building() -> Contenders:
    """From bare sizes to dBi, as a tolerance study does it. The rival checks nothing."""
    horns = many_horns(2**14)
    a, b, length = horns.a, horns.b, horns.length

    def ours() -> Any:
        return ff.Horn.from_flare(a, b, length, "WR-90").directivity_dbi(frequency=FREQUENCY)

    def theirs() -> Any:
        apexes = length * a / (a - 0.02286), length * b / (b - 0.01016)
        return 10 * np.log10(rivals.directivity(a, b, *apexes))

    yield agreeing(ours, theirs)


@contest("ours", "numpy", one_core=True)
def test_pattern() -> Contenders:
    direction = np.random.default_rng(0).uniform(0, [[np.pi / 2], [2 * np.pi]], (2, MILLION))
    yield agreeing(
        partial(HORN.pattern, *direction, frequency=FREQUENCY),
        partial(rivals.pattern, *direction, *rivals.sizes(HORN)),
    )


@contest("ours", "numpy", one_core=True)
def test_beamwidths() -> Contenders:
    horns = many_horns(2000)

    def ours() -> Any:
        return np.transpose([horns.beamwidth(plane, frequency=FREQUENCY) for plane in "HE"])

    def theirs() -> Any:
        return [
            (rivals.beamwidth(rivals.plane_h, a, h), rivals.beamwidth(rivals.plane_e, b, e))
            for a, b, h, e in np.transpose(rivals.sizes(horns)).tolist()
        ]

    yield agreeing(ours, theirs)


@contest("ours", "numpy", one_core=True)
def test_coupling() -> Contenders:
    """The rival gets the fewest nodes that come within ten times our error."""
    first, second = many_horns(10**5), many_horns(10**5, seed=1)
    ours = partial(first.coupling, second, 1.0, frequency=FREQUENCY)
    few = [[size[:500] for size in rivals.sizes(horns)] for horns in (first, second)]
    expected = rivals.coupling(*few, 1.0, (24, 24))
    goal = 10 * abs(ours()[:500] / expected - 1).max()
    trials = sorted(
        itertools.product(range(3, 16), repeat=2), key=lambda pair: 2 * pair[0] + pair[1]
    )
    nodes = next(
        n for n in trials if abs(rivals.coupling(*few, 1.0, n) / expected - 1).max() <= goal
    )
    theirs = partial(rivals.coupling, rivals.sizes(first), rivals.sizes(second), 1.0, nodes)
    yield agreeing(ours, theirs)


@contest("ours", "grid", one_core=True)
def test_integrated_directivity() -> Contenders:
    """The rival is our own `pattern` over a quadrant, on the smallest grid that gives 1e-6 dB."""
    horns = many_horns(10**5)
    sizes = np.array(rivals.sizes(horns))

    def on_grid(sizes: Any, thetas: int, phis: int) -> Any:
        nodes, weights = np.polynomial.legendre.leggauss(thetas)
        theta = np.repeat(np.pi / 4 * (nodes + 1), phis)
        phi = np.tile((np.arange(phis) + 0.5) * np.pi / 2 / phis, thetas)
        weights = np.repeat(weights, phis) * np.sin(theta) * (np.pi / 8 / phis)
        totals = []
        for a, b, h, e in np.array_split(sizes, sizes.shape[1] // 500, axis=1):
            some = ff.Horn(a, b, apex_h=h, apex_e=e)
            field = some.pattern(theta[:, None], phi[:, None], frequency=FREQUENCY)
            totals.append(weights @ (field.real**2 + field.imag**2))
        return -10 * np.log10(np.concatenate(totals))

    ours = partial(horns.directivity_dbi, frequency=FREQUENCY, model="integrated")
    expected = on_grid(sizes[:, :1000], 40, 40)
    np.testing.assert_allclose(ours()[:1000], expected, rtol=0, atol=1e-6)
    grids = sorted(itertools.product(range(10, 24), range(6, 16)), key=np.prod)
    grid = next(g for g in grids if abs(on_grid(sizes[:, :1000], *g) - expected).max() < 1e-6)
    yield {"ours": ours, "grid": Contender(partial(on_grid, sizes, *grid), lambda: {"grid": grid})}

"""The wide-angle near field: against HCIPy, direct quadrature, and filling memory."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import rivals
from cases import HORN, SIZES, scattered_points
from contest import Contender, Contenders, contest
from machine import peak_memory
from rivals import FREQUENCY, WAVELENGTH

import fastfresnel as ff

WIDE = {"frequency": FREQUENCY, "model": "kirchhoff", "workers": 1}
field, density = partial(HORN.field, **WIDE), partial(HORN.power_density, **WIDE)
LINE = (np.arange(1024) - 511.5) * 1.2 / 1024
#: No point of an off-centre grid has its mirror image on the grid.
ASIDE = np.linspace(-0.1, 0.5, 1024)
DEPTHS = np.linspace(0.015, 1.1, 1024)
GRIDS = {
    "line": (np.linspace(-0.1, 0.5, 10**6), 0.01, 0.1),
    "plane": (LINE, LINE[:, None], 0.5),
    "wide": (10 * LINE, 10 * LINE[:, None], 0.5),
    "cut": (0.02, ASIDE[:, None], DEPTHS),
    "volume": (ASIDE[::5], ASIDE[::5, None], DEPTHS[::5, None, None]),
}


def error_of(*point: Any) -> float:
    """Against dense quadrature at 500 of the points, as a share of the peak."""
    values = field(*point)
    some = np.random.default_rng(0).integers(values.size, size=500)
    chosen = (axis.flat[some] for axis in np.broadcast_arrays(*point))
    expected = rivals.kirchhoff_field(*chosen, *rivals.sizes(HORN), nodes=96)
    return float(abs(values.flat[some] - expected).max() / abs(values).max())


def with_hcipy() -> Contender:
    """HCIPy's propagation of the aperture's field to z = 0.5 m, and its error."""
    import hcipy

    along_x, along_y = rivals.aperture_field(LINE, LINE, *rivals.sizes(HORN))
    # Pixels on the aperture's edge count by the share of them that is inside.
    inside_x, inside_y = (
        np.clip((side / 2 - abs(LINE)) * 1024 / 1.2 + 0.5, 0, 1) for side in (HORN.a, HORN.b)
    )
    grid = hcipy.make_pupil_grid(1024, 1.2)
    source = hcipy.Field(np.outer(along_y * inside_y, along_x * inside_x).ravel(), grid)
    function = partial(hcipy.FresnelPropagator(grid, 0.5), hcipy.Wavefront(source, WAVELENGTH))
    expected = rivals.paraxial_plane(LINE, 0.5, *rivals.sizes(HORN))
    error = abs(function().electric_field.shaped - expected).max() / abs(expected).max()
    return Contender(function, lambda: {"error": float(error)})


@contest("ours", "threads", "aside", "density", "meshgrid", "flattened", "hcipy")
def test_plane() -> Contenders:
    point, (x, y) = GRIDS["plane"], np.meshgrid(LINE, LINE)
    yield {
        "ours": Contender(partial(field, *point), lambda: {"error": error_of(*point)}),
        "threads": partial(field, *point, workers=None),
        "aside": partial(field, ASIDE, ASIDE[:, None], 0.5),
        "density": partial(density, *point),
        "meshgrid": partial(field, x, y, 0.5),
        "flattened": partial(field, x.ravel(), y.ravel(), 0.5),
        "hcipy": with_hcipy(),
    }


@contest("ours", "threads", "direct")
def test_cut() -> Contenders:
    y, z = (v.ravel() for v in np.meshgrid(ASIDE, DEPTHS))
    order = np.random.default_rng(0).permutation(y.size)  # so that no grid is found
    yield {
        "ours": partial(density, *GRIDS["cut"]),
        "threads": partial(density, *GRIDS["cut"], workers=None),
        "direct": partial(density, 0.02, y[order], z[order]),
    }


@contest("ours", "threads", "direct")
def test_batch() -> Contenders:
    """The model of a tolerance study, on one batch of its samples."""
    rng = np.random.default_rng(0)
    sizes = (rng.normal(size, 2e-4, (200, 1, 1)) for size in SIZES)
    batch = partial(ff.Horn.from_flare(*sizes, "WR-90").power_density, z=0.15, **WIDE)
    x, y = np.linspace(-0.1, 0.25, 64), np.linspace(-0.08, 0.2, 64)[:, None]
    order = rng.permutation(64 * 64)  # so that no grid is found
    scattered = [axis.ravel()[order] for axis in np.broadcast_arrays(x, y)]
    found, direct = batch(x, y).reshape(200, 1, -1)[..., order], batch(*scattered)
    np.testing.assert_allclose(found, direct, rtol=0, atol=1e-8 * direct.max())
    yield {
        "ours": partial(batch, x, y),
        "threads": partial(batch, x, y, workers=None),
        "direct": partial(batch, *scattered),
    }


@contest("ours", "threads", "numpy")
def test_points() -> Contenders:
    point = scattered_points(20_000)
    theirs = partial(rivals.kirchhoff_field, *point, *rivals.sizes(HORN))
    expected = theirs(nodes=32)
    goal = 10 * abs(field(*point) - expected).max()
    nodes = next(n for n in range(12, 32) if abs(theirs(nodes=n) - expected).max() <= goal)
    ours = partial(field, *point)
    yield {
        "ours": ours,
        "threads": partial(ours, workers=None),
        "numpy": partial(theirs, nodes=nodes),
    }


@contest("ours", "loop")
def test_band() -> Contenders:
    line, band = np.linspace(-0.1, 0.35, 201), np.linspace(8.2e9, 12.4e9, 101)
    plane = partial(density, line, line[:, None], 0.5)
    yield {
        "ours": partial(plane, frequency=band[:, None, None]),
        "loop": lambda: [plane(frequency=each) for each in band],
    }


@contest("ours", "fill", cases=GRIDS)
def test_grids(case: str) -> Contenders:
    point = GRIDS[case]

    def facts() -> dict[str, float]:
        memory = peak_memory(partial(density, *point, workers=None))
        return {"error": error_of(*point), "memory": memory}

    yield {
        "ours": Contender(partial(density, *point), facts),
        "fill": partial(np.full, np.broadcast(*point).shape, 1.0),
    }

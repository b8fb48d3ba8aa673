"""W(x, y, z), with the exact U and with the paper's: time, memory, and error against mpmath."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import mpmath
import numpy as np
import rivals
from cases import HORN, MILLION, scattered_points
from contest import Contender, Contenders, contest
from machine import peak_memory
from rivals import WAVELENGTH

import fastfresnel as ff

SIZES = rivals.sizes(HORN)
ERROR_SAMPLE = 300
LAYOUTS = ("scattered", "cut", "plane", "volume")
Points = tuple[np.ndarray, ...]


def points(layout: str, count: int = MILLION) -> Points:
    """About this many points, with |x| and |y| up to 0.5 m and z from 0.3 to 2 m."""
    if layout == "scattered":
        return scattered_points(count)
    side = round(count ** (1 / 3 if layout == "volume" else 1 / 2))
    across, along = np.linspace(-0.5, 0.5, side), np.linspace(0.3, 2, side)
    if layout == "cut":
        return across, np.array(0.0), along[:, None]
    if layout == "plane":
        return across, across[:, None], np.array(0.5)
    return across, across[:, None], along[:, None, None]


@cache
def exact_w(*point: float) -> complex:
    """Equation (12) on mpmath's Fresnel integrals, to 30 digits."""

    def u_sum(middle: Any, step: Any) -> Any:
        ends = middle + step, middle - step
        return sum(mpmath.mpc(mpmath.fresnelc(end), mpmath.fresnels(end)) for end in ends)

    with mpmath.workdps(30):
        x, y, z, a, b, apex_h, apex_e, wavelength = map(mpmath.mpf, (*point, *SIZES, WAVELENGTH))
        s = mpmath.sqrt(2 * wavelength * z)
        zeta_e, zeta_h = mpmath.sqrt(1 + z / apex_e), mpmath.sqrt(1 + z / apex_h)
        rho, turn = a * zeta_h / s, mpmath.expjpi(x / (a * zeta_h**2))
        sigma, tau = ((s / (2 * a) + sign * 2 * x / s) / zeta_h for sign in (-1, 1))
        w_h = turn * u_sum(rho, sigma) + u_sum(rho, tau) / turn
        w_e = u_sum(b * zeta_e / s, 2 * y / (s * zeta_e))
        return complex(w_h * w_e / (zeta_e * zeta_h))


def error_of(call: Callable[[], np.ndarray], where: Points) -> dict[str, float]:
    """The worst error at some of the points, as a share of the largest |W| among them."""
    result = call()
    chosen = np.random.default_rng(0).choice(result.size, ERROR_SAMPLE, replace=False)
    sample = (np.broadcast_to(axis, result.shape).flat[chosen].tolist() for axis in where)
    exact = np.array(list(map(exact_w, *sample)))
    error = abs(result.flat[chosen] - exact).max() / abs(exact).max()
    return {"error": float(error), "points": result.size}


@contest(
    *("exact", "approx", "exact_threads", "approx_threads", "scipy", "numpy"),
    cases=[f"{layout}_{dtype}" for dtype in ("float64", "float32") for layout in LAYOUTS],
)
def test_peers(case: str) -> Contenders:
    layout, dtype = case.split("_")
    where = tuple(axis.astype(dtype) for axis in points(layout))
    ours = partial(ff.W, *where, *SIZES, WAVELENGTH)
    calls = {
        "exact": partial(ours, workers=1),
        "approx": partial(ours, method="approx", workers=1),
        "exact_threads": ours,
        "approx_threads": partial(ours, method="approx"),
        "scipy": partial(rivals.w, rivals.u_sum, *where, *SIZES),
        "numpy": partial(rivals.w, rivals.paper_u_sum, *where, *SIZES),
    }
    tolerance = 1e-12 if dtype == "float64" else 1e-4
    for name, rival in ("exact", "scipy"), ("approx", "numpy"):
        np.testing.assert_allclose(calls[name](), calls[rival](), 0, tolerance, strict=True)
    yield {name: Contender(call, partial(error_of, call, where)) for name, call in calls.items()}


@contest("1e6", "1e7", "1e8", cases=["scattered", "volume"])
def test_scale(case: str) -> Contenders:
    """The largest takes 4 GB: its scattered points, and its result."""
    where = cache(partial(points, case))  # only those that are selected are made

    def call(count: int) -> np.ndarray:
        return ff.W(*where(count), *SIZES, WAVELENGTH, workers=1)

    def facts(count: int) -> dict[str, float]:
        return {
            "points": np.broadcast(*where(count)).size,
            "memory": peak_memory(partial(call, count)),
        }

    yield {f"1e{n}": Contender(partial(call, 10**n), partial(facts, 10**n)) for n in (6, 7, 8)}

"""The horn and the inputs that the benchmarks share."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
import rivals
import scipy.special

import fastfresnel as ff

MILLION = 10**6
SIZES = 0.10925, 0.079, 0.2325
HORN = ff.Horn.from_flare(*SIZES, "WR-90")
OPTIONS = "--a 109.25mm --b 79mm --length 232.5mm --waveguide WR-90 --frequency 10GHz"


def on_one_thread(call: Callable[[], Any]) -> Callable[[], Any]:
    """For a call that takes no `workers`."""
    return mock.patch.dict(os.environ, OMP_NUM_THREADS="1")(call)


def many_horns(count: int, seed: int = 0) -> ff.Horn:
    """Horns whose sizes spread ±20% around those of HORN."""
    spread = np.random.default_rng(seed).uniform(0.8, 1.2, (3, count))
    return ff.Horn.from_flare(*(np.array(SIZES)[:, None] * spread), "WR-90")


def scattered_points(count: int) -> tuple[np.ndarray, ...]:
    rng = np.random.default_rng(0)
    return *rng.uniform(-0.5, 0.5, (2, count)), rng.uniform(0.3, 2, count)


def uniform(low: float, high: float, count: int = MILLION) -> np.ndarray:
    return np.random.default_rng(0).uniform(low, high, count)


def fresnel_calls(x: Any) -> dict[str, Any]:
    return {
        "exact": partial(ff.U, x, workers=1),
        "approx": partial(ff.U, x, method="approx", workers=1),
        "scipy": partial(scipy.special.fresnel, x),
    }


def density_calls(horn: ff.Horn, *point: Any) -> dict[str, Any]:
    ours = partial(horn.power_density, *point, frequency=rivals.FREQUENCY)
    theirs = partial(rivals.power_density, *point, *rivals.sizes(horn))
    np.testing.assert_allclose(ours(), theirs(), rtol=1e-9)
    return {"ours": partial(ours, workers=1), "threads": ours, "numpy": theirs}

"""A principal plane of the pattern, in each model, as the search for the beam's figures sees it.

Directions are given as u = size·sin θ, where size is the source's width in wavelengths, so lobes
are one unit apart. q is the paper's δ² or γ², and the edge of the flare's shadow lies at u = q.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from .._arrays.evaluate import evaluate
from .._arrays.operands import Array
from .._propagation.source import Profile
from ..kernels.beam import AMPLITUDE, CROSSING, POWER
from .walls.spectrum import spectrum


class ApertureCut(NamedTuple):
    """Of any number of horns, each of which is its q and its size."""

    plane: str

    def amplitude(self, u: Any, q: Array) -> Array:
        """The right phase, but with no obliquity factor."""
        return evaluate(AMPLITUDE[self.plane], {"u": u, "q": q})

    def power(self, u: Any, q: Array, size: Array) -> Array:
        return evaluate(POWER[self.plane], {"u": u, "q": q, "size": size})

    def crossing(self, low: Array, high: Array, level: Array, q: Array, size: Array) -> Array:
        """The u at which the power falls through `level`. NaN where `high` is."""
        operands = {"low": low, "high": high, "level": level, "q": q, "size": size}
        return evaluate(CROSSING[self.plane], operands)


class WallsCut(NamedTuple):
    """Of one solved horn. Its q is infinite, so that all of its pattern is searched."""

    plane: str
    profile: Profile

    def amplitude(self, u: Any, q: Array) -> Array:
        return spectrum(self.profile, u / (2 * self.profile.half_width))

    def power(self, u: Any, q: Array, size: Array) -> Array:
        return abs(self.amplitude(u, q)) ** 2 * (1 - (self.plane == "H") * (u / size) ** 2)

    def crossing(self, low: Array, high: Array, level: Array, q: Array, size: Array) -> Array:
        from scipy.optimize import brentq

        def excess(u: float) -> float:
            return (self.power(u, q, size) - level).item()

        ends = low.item(), high.item()
        return np.array([math.nan if math.isnan(ends[1]) else brentq(excess, *ends)])


Cut = ApertureCut | WallsCut

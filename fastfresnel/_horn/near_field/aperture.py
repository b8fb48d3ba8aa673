"""The paper's aperture field, as a source for Kirchhoff's integral."""

from __future__ import annotations

import numpy as np

from ..._arrays.operands import Array, Real
from ..numerics.gauss import rule
from .kirchhoff.source import Profile, Source


def _cosine(count: int) -> tuple[Array, Array]:
    nodes, weights = rule(count, True).T
    return nodes, weights


def _uniform(count: int) -> tuple[Array, Array]:
    nodes, weights = rule(count, False).T
    return nodes, weights


def aperture(a: Real, b: Real, apex_h: Real, apex_e: Real) -> Source:
    """It is 1 at the centre."""
    return Source(Profile(_cosine, a / 2, apex_h), Profile(_uniform, b / 2, apex_e))


def central_density(a: Real, b: Real, power: Real) -> Real:
    return 2 * np.divide(power, np.multiply(a, b, dtype=float), dtype=float)

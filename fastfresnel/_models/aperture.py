"""The paper's aperture field, as a source for Kirchhoff's integral."""

from __future__ import annotations

from functools import partial

import numpy as np

from .._arrays.operands import Real
from .._propagation.gauss import rule
from .._propagation.source import Profile, Source

_COSINE, _UNIFORM = partial(rule, tapered=True), partial(rule, tapered=False)


def aperture(a: Real, b: Real, apex_h: Real, apex_e: Real) -> Source:
    """It is 1 at the centre."""
    return Source(Profile(_COSINE, a / 2, apex_h), Profile(_UNIFORM, b / 2, apex_e))


def central_density(a: Real, b: Real, power: Real) -> Real:
    return 2 * np.divide(power, np.multiply(a, b, dtype=float), dtype=float)


#: Of the spot size and the threshold distance, which must hold at any angle.
WIDE_MODELS = ("kirchhoff", "walls")

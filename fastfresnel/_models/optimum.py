"""The sides and length of the horn of greatest directivity. Sizes are in wavelengths."""

from __future__ import annotations

import numpy as np

from .._arrays.evaluate import evaluate
from .._arrays.operands import Array, Real
from .._geometry.sizes import side_for
from .._support.errors import refuse
from ..kernels.beam import AMPLITUDE

#: The planes that each kind of horn flares in.
FLARED = {"pyramidal": "HE", "E": "E", "H": "H"}
#: The flare lengths searched, in wavelengths. The longest makes an aperture just under WIDEST.
_LENGTHS = (1e-3, 5e4)
#: The first maximum of directivity, which is the highest, lies below this δ² or γ².
_MOST_CURVATURE = 2.0
_STEP = 1e-5
#: Aiming this much high keeps rounding from leaving the horn a hair short of the gain.
_MARGIN_DB = 1e-9


def _efficiency(plane: str, q: Real) -> Array:
    """One plane's share of the aperture efficiency, which is even in q."""
    value = evaluate(AMPLITUDE[plane], {"u": 0.0, "q": np.abs(q)})
    return abs(value) ** 2 * (2 if plane == "H" else 1)


def _best_curvature(plane: str, length: Real, throat: Real) -> Array:
    """The q at which side × efficiency peaks. The two planes do not affect each other."""
    from scipy.optimize.elementwise import find_root

    def log_slope(q: Array, length: Array, throat: Array) -> Array:
        side = side_for(2 * q * length, throat)
        loss = np.log(_efficiency(plane, q + _STEP) / _efficiency(plane, q - _STEP)) / (2 * _STEP)
        return length / (side * (side - throat / 2)) + loss

    bracket = (0.0, _MOST_CURVATURE)
    return find_root(log_slope, bracket, args=(length, throat), tolerances={"xatol": 1e-10}).x


def best_sides(kind: str, length: Real, *throat: Real) -> tuple[Array, Array, Array]:
    """The best sides for a length, and their directivity in dBi."""
    sides, directivity = [], 4 * np.pi
    for plane, guide in zip("HE", throat, strict=True):
        q = _best_curvature(plane, length, guide) if plane in FLARED[kind] else 0.0
        sides.append(side_for(2 * q * length, guide))
        directivity = directivity * sides[-1] * _efficiency(plane, q)
    return sides[0], sides[1], 10 * np.log10(directivity)


def shortest_length(kind: str, gain: Array, *throat: Real) -> Array:
    """The best directivity rises with length, so the shortest horn for a gain is an optimum one."""
    from scipy.optimize.elementwise import find_root

    least, most = (best_sides(kind, length, *throat)[2] for length in _LENGTHS)
    refuse(
        ~((gain >= least) & (gain + _MARGIN_DB <= most)),
        lambda wanted, low, high: (
            f"gain_dbi = {wanted:g} cannot be reached: on this waveguide, at this frequency, "
            f"a horn of kind {kind!r} gives from {low:.2f} dBi (the open guide) to {high:.2f} dBi "
            f"({_LENGTHS[1]:g} wavelengths long)"
        ),
        gain,
        least,
        most,
    )
    found = find_root(
        lambda log, gain, *throat: best_sides(kind, np.exp(log), *throat)[2] - gain,
        tuple(np.log(_LENGTHS)),
        args=(gain + _MARGIN_DB, *throat),
        tolerances={"fatol": _MARGIN_DB / 10},
    )
    return np.exp(found.x)

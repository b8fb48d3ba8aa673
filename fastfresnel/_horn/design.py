"""`optimum_horn`, and its search for the best sides and length, which works in wavelengths."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays.evaluate import evaluate
from .._arrays.operands import Array, Real, as_real, check_positive, common_shape
from .._compat import public
from .._geometry.sizes import guide_sizes, side_for
from .._models.choice import KIRCHHOFF
from .._models.validity import wavelength_of
from .._support.errors import check_choice, refuse
from .._support.messages import warn_of_validity
from ..kernels.beam import AMPLITUDE
from .horn import Horn, sizes_of

#: The planes that each kind of horn flares in.
_FLARED = {"pyramidal": "HE", "E": "E", "H": "H"}
#: The flare lengths searched, in wavelengths. The longest makes an aperture just under 400 wide.
_LENGTHS = (1e-3, 5e4)
#: The first maximum of directivity, which is the highest, lies below this δ² or γ².
_MOST_CURVATURE = 2.0
#: The step in q of a central difference.
_STEP = 1e-5
#: Aiming this much high keeps rounding from leaving the horn a hair short of the gain.
_MARGIN_DB = 1e-9


@public
def optimum_horn(
    *,
    frequency: ArrayLike,
    waveguide: Any,
    length: ArrayLike | None = None,
    gain_dbi: ArrayLike | None = None,
    kind: str = "pyramidal",
) -> Horn:
    """The horn of greatest directivity for a length, or the shortest horn for a gain.

    Give exactly one of `length` and `gain_dbi`. Arrays broadcast, and give an array of horns.

    Parameters
    ----------
    frequency
        In hertz.
    waveguide
        A name such as "WR-90", or the guide's inner sizes (a, b) in metres.
    length
        The flare length in metres, along the axis from throat to aperture.
    gain_dbi
        The directivity to reach; it is met within 1e-6 dB. Loss and mismatch are not counted.
    kind
        "pyramidal", or "E" or "H" for a sectoral horn that flares in that plane alone.

    Examples
    --------
    >>> best = ff.optimum_horn(frequency=11e9, waveguide="WR-90", gain_dbi=22.6)
    >>> print(f"{best.a:.5f} {best.b:.5f} {best.length:.5f}")
    0.16381 0.13016 0.27853
    """
    check_choice("kind", kind, _FLARED)
    if (length is None) == (gain_dbi is None):
        raise ValueError("give exactly one of length and gain_dbi")
    name, given = ("gain_dbi", gain_dbi) if length is None else ("length", length)
    guide = guide_sizes(waveguide)
    goal = np.asarray(as_real(name, given), float)
    hertz = np.asarray(as_real("frequency", frequency), float)
    common_shape({name: goal, "frequency": hertz, "waveguide": guide[0], "its b": guide[1]})
    wavelength = wavelength_of(hertz, guide[0])
    throat = guide[0] / wavelength, guide[1] / wavelength
    if length is None:
        goal = _shortest_length(kind, goal, *throat) * wavelength
    check_positive("length", goal)
    best_a, best_b, _ = _best_sides(kind, goal / wavelength, *throat)
    a = best_a * wavelength if "H" in _FLARED[kind] else guide[0]
    b = best_b * wavelength if "E" in _FLARED[kind] else guide[1]
    horn = Horn.from_flare(a, b, goal, guide)
    warn_of_validity(*KIRCHHOFF.warnings(sizes_of(horn), wavelength))
    return horn


def _shortest_length(kind: str, gain: Array, *throat: Real) -> Array:
    """The least length that can give a gain in dBi. The best directivity rises with the length."""
    from scipy.optimize.elementwise import find_root

    least, most = (_best_sides(kind, length, *throat)[2] for length in _LENGTHS)
    message = (
        "gain_dbi = {:g} cannot be reached: on this waveguide, at this frequency, "
        f"a horn of kind {kind!r} gives from {{:.2f}} dBi (the open guide) to {{:.2f}} dBi "
        f"({_LENGTHS[1]:g} wavelengths long)"
    )
    is_reachable = (gain >= least) & (gain + _MARGIN_DB <= most)
    refuse(~is_reachable, message.format, gain, least, most)
    found = find_root(
        lambda log, gain, *throat: _best_sides(kind, np.exp(log), *throat)[2] - gain,
        tuple(np.log(_LENGTHS)),
        args=(gain + _MARGIN_DB, *throat),
        tolerances={"fatol": _MARGIN_DB / 10},
    )
    return np.exp(found.x)


def _best_sides(kind: str, length: Real, *throat: Real) -> tuple[Real, Real, Array]:
    """The best sides for a length, and their directivity in dBi."""
    sides = []
    directivity: Real = 4 * np.pi
    for plane, guide in zip("HE", throat, strict=True):
        q = _best_curvature(plane, length, guide) if plane in _FLARED[kind] else 0.0
        sides.append(side_for(2 * q * length, guide))
        directivity = directivity * sides[-1] * _efficiency(plane, q)
    return sides[0], sides[1], 10 * np.log10(directivity)


def _best_curvature(plane: str, length: Real, throat: Real) -> Array:
    """The q at which side × efficiency peaks. The two planes do not affect each other."""
    from scipy.optimize.elementwise import find_root

    def log_slope(q: Array, length: Array, throat: Array) -> Array:
        side = side_for(2 * q * length, throat)
        loss = np.log(_efficiency(plane, q + _STEP) / _efficiency(plane, q - _STEP)) / (2 * _STEP)
        return length / (side * (side - throat / 2)) + loss

    bracket = (0.0, _MOST_CURVATURE)
    return find_root(log_slope, bracket, args=(length, throat), tolerances={"xatol": 1e-10}).x


def _efficiency(plane: str, q: Real) -> Array:
    """One plane's share of the aperture efficiency, which is even in q."""
    value = evaluate(AMPLITUDE[plane], {"u": 0.0, "q": np.abs(q)})
    return 2 * abs(value) ** 2 if plane == "H" else abs(value) ** 2

"""The far field, equations (1) to (6) of the paper: directivity and the complex pattern.

These kernels always work in float64.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from .aperture import METHODS, Integral, cosine, uniform
from .coefficients import EFFICIENCY_LIMIT, ON_AXIS_E, ON_AXIS_H
from .logarithm import decibels
from .phasor import cispi
from .simd.compiler import Kind
from .simd.lanes import Complex, Lanes, at_least, at_most, polynomial, sqrt, where_needed
from .simd.ufunc import Kernel

# As δ or γ → 0 the paper's U misses the unflared limit by 7 to 12%, where the paper itself turns to
# exact closed forms. So between these values of δ or γ the approximation fades into the exact U.
_FADE_FROM, _FADE_TO = 0.2, 0.1


def curvature(side: Any, apex: Any, wavelength: Any) -> Any:
    """The paper's δ² or γ²: the phase lag at the edge, in quarter-turns. Also takes arrays."""
    return side * side / (2 * wavelength * apex)


def far_integral(plane: Integral, q: Lanes, u: Lanes, method: str) -> Complex:
    """J, with the paper's U only where the flare is strong enough for it."""
    value = plane(q, u, method)
    if method == "exact":
        return value

    def faded() -> Complex:
        exact = plane(q, u, "exact")
        t = at_most(at_least((sqrt(q) - _FADE_TO) / (_FADE_FROM - _FADE_TO), 0), 1)
        return exact + (value - exact) * (t * t * (3 - 2 * t))

    return where_needed(q < _FADE_FROM**2, faded, value)


def _on_axis(q_h: Lanes, q_e: Lanes, method: str) -> Complex:
    # On the axis the cosine taper's two waves mirror each other, so one of them will do.
    across_a = far_integral(uniform, q_h, q_h.like(0.5), method)
    return across_a * far_integral(uniform, q_e, q_e.like(0), method)


def _efficiency(
    method: str, a: Lanes, b: Lanes, apex_h: Lanes, apex_e: Lanes, wavelength: Lanes
) -> Lanes:
    q_h, q_e = curvature(a, apex_h, wavelength), curvature(b, apex_e, wavelength)
    if method != "exact":
        return 2 * _on_axis(q_h, q_e, method).norm()
    # Up to well past the optimum flare, a polynomial in each q is as exact, and far cheaper.
    fitted = polynomial(q_h * q_h, ON_AXIS_H[64]) * polynomial(q_e * q_e, ON_AXIS_E[64])
    beyond = at_least(q_h, q_e) > EFFICIENCY_LIMIT
    return 2 * where_needed(beyond, lambda: _on_axis(q_h, q_e, method).norm(), fitted)


def _directivity(
    method: str, a: Lanes, b: Lanes, apex_h: Lanes, apex_e: Lanes, wavelength: Lanes
) -> Lanes:
    ideal = 4 * math.pi * a * b / (wavelength * wavelength)
    return ideal * _efficiency(method, a, b, apex_h, apex_e, wavelength)


def _directivity_dbi(
    method: str, a: Lanes, b: Lanes, apex_h: Lanes, apex_e: Lanes, wavelength: Lanes
) -> Lanes:
    return decibels(_directivity(method, a, b, apex_h, apex_e, wavelength))


def _pattern(
    method: str,
    theta: Lanes,
    phi: Lanes,
    a: Lanes,
    b: Lanes,
    apex_h: Lanes,
    apex_e: Lanes,
    wavelength: Lanes,
) -> Complex:
    q_h, q_e = curvature(a, apex_h, wavelength), curvature(b, apex_e, wavelength)
    tilt, turn = cispi(theta * (1 / math.pi)), cispi(phi * (1 / math.pi))
    sine = tilt.imag / wavelength
    across_a = far_integral(cosine, q_h, a * sine * turn.real, method)
    across_b = far_integral(uniform, q_e, b * sine * turn.imag, method)
    return across_a * across_b * (0.5 + 0.5 * tilt.real) / _on_axis(q_h, q_e, method)


def _by_method(
    name: str, formula: Callable[..., Any], output: str, kind: Kind = "long"
) -> dict[str, Kernel]:
    return {m: Kernel(f"{name}_{m}", partial(formula, m), output, kind=kind) for m in METHODS}


EFFICIENCY = _by_method("efficiency", _efficiency, "d")
DIRECTIVITY = _by_method("directivity", _directivity, "d")
DIRECTIVITY_DBI = _by_method("directivity_dbi", _directivity_dbi, "d")
PATTERN = _by_method("pattern", _pattern, "D", "crowded")

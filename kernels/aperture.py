"""The one integral behind the near field, the pattern and the directivity.

Across one side of the aperture, with t running from −1 to 1,

    J(q, u) = mean of  taper(t) · exp(iπ·q·(t² − 1)/2) · exp(−iπ·u·t)

where the taper is 1 in the E-plane and cos(πt/2) in the H-plane. q measures the curvature of the
phase and u its tilt, and the phase is counted from the aperture's edge.

With m = √q and n = u/m, the uniform J is [U(m + n) + U(m − n)]·exp(−iπ(m² + n²)/2)/(2m). Writing
each U through its auxiliary function A splits that into a direct wave, which exists only in the lit
region |n| ≤ m, and one wave from each edge. Nothing near (1 + i)/2 is subtracted, so J stays
accurate in the shadow and as the flare vanishes, and all the edge waves share one sine and cosine.
"""

from __future__ import annotations

import math
from collections.abc import Callable

from .fresnel import approx_auxiliary, exact_auxiliary
from .lanes import Complex, Lanes, at_least, muladd, polynomial, sqrt, where_needed
from .phasor import cispi

METHODS = ("exact", "approx")

#: J(q, u, method) for one taper.
Integral = Callable[[Lanes, Lanes, str], Complex]

# A curvature below rounding. It stands in for zero, so that no flare needs no formula of its own.
_LEAST_CURVATURE = {32: 2.0**-28, 64: 2.0**-60}
# Where both m and |u| are below this, the waves cancel and a series takes over.
_SERIES_LIMIT = 1 / 8


def uniform(q: Lanes, u: Lanes, method: str) -> Complex:
    """J for the E-plane."""
    return _waves(q, u, cispi(u), method)


def cosine(q: Lanes, u: Lanes, method: str) -> Complex:
    """J for the H-plane: the taper is two plane waves, which tilt u by ±1/2."""
    turn = cispi(u).times_i()
    return (_waves(q, u + 0.5, turn, method) + _waves(q, u - 0.5, -turn, method)) * 0.5


def _waves(q: Lanes, u: Lanes, turn: Complex, method: str) -> Complex:
    """The uniform J, given turn = exp(iπu)."""
    auxiliary = exact_auxiliary if method == "exact" else approx_auxiliary
    m = sqrt(at_least(q, _LEAST_CURVATURE[q.bits]))
    inverse = 1 / m
    n = u * inverse
    far, near = (auxiliary(abs(edge)).flipped_by(edge) for edge in (m + n, m - n))
    total, difference = far + near, far - near
    edges = -Complex(
        muladd(total.real, turn.real, -difference.imag * turn.imag),
        muladd(total.imag, turn.real, difference.real * turn.imag),
    )

    def with_direct_wave() -> Complex:
        direct = cispi(-0.5 * muladd(n, n, q))
        return edges + direct + direct.times_i()

    value = where_needed(m >= abs(n), with_direct_wave, edges) * (0.5 * inverse)
    if method != "exact":
        return value
    return where_needed(
        (m < _SERIES_LIMIT) & (abs(u) < _SERIES_LIMIT), lambda: _series(q, u), value
    )


def _series(q: Lanes, u: Lanes) -> Complex:
    """The uniform J as the sum of (−iπq)^j·(−π²u²)^k / [(2k)!·(2k + 1)(2k + 3)…(2k + 2j + 1)]."""
    rows = []
    for j in range(8):
        row = []
        for k in range(8):
            below = math.factorial(2 * k) * math.prod(range(2 * k + 1, 2 * (k + j) + 2, 2))
            size = math.pi ** (j + 2 * k) / below
            if size * _SERIES_LIMIT ** (2 * (j + k)) > _LEAST_CURVATURE[q.bits]:
                row.append((-1) ** (k + (j + 1) // 2) * size)
        rows.append(polynomial(u * u, row or [0.0]))
    return Complex(polynomial(q * q, rows[0::2]), q * polynomial(q * q, rows[1::2]))

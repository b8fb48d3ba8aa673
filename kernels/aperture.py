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

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .coefficients import BEAM_LIMIT, MAIN_BEAM_E, MAIN_BEAM_H
from .fresnel import approx_edge_wave, exact_edge_wave
from .phasor import cispi
from .simd.lanes import Complex, Lanes, Mask, at_least, muladd, polynomial, sqrt, where_needed

METHODS = ("exact", "approx")

#: J(q, u, method) for one taper.
Integral = Callable[[Lanes, Lanes, str], Complex]

# A curvature below rounding. It stands in for zero, so that no flare needs no formula of its own.
_LEAST_CURVATURE = {32: 2.0**-28, 64: 2.0**-60}
# Where both m and |u| are below this, the waves cancel and a series takes over.
_SERIES_LIMIT = 1 / 8
# The main beam's polynomial has an absolute error, so nearer to a null it would lose digits.
_LEAST_FITTED = 1 / 32


class _Wave(NamedTuple):
    """The uniform J at one tilt, times 2m/(1 + i), in two parts.

    One is `edges`. The other is the direct wave, exp(−iπ(q + n²)/2), which counts only where lit.
    """

    edges: Complex
    n: Lanes
    is_lit: Mask


def uniform(q: Lanes, u: Lanes, method: str) -> Complex:
    """J for the E-plane."""
    return _from_edge("E", q, u, method)


def cosine(q: Lanes, u: Lanes, method: str) -> Complex:
    """J for the H-plane."""
    return _from_edge("H", q, u, method)


def _from_edge(plane: str, q: Lanes, u: Lanes, method: str) -> Complex:
    waves, scale = _waves(plane, q, u, method)
    return _total(waves, scale, lambda k: cispi(-0.5 * muladd(waves[k].n, waves[k].n, q)))


def from_direct_wave(plane: str, q: Lanes, u: Lanes, method: str) -> Complex:
    """J in the plane "E" or "H", with its phase counted from the direct waves' mean, as W's is.

    The E-plane's direct wave is then 1, and the H-plane's two are conjugates. So W takes five sines
    and cosines, where turning the whole of each J would take seven.
    """
    waves, scale = _waves(plane, q, u, method)
    if plane == "H":
        tilt, first = muladd(u, u, 0.25), cispi(-0.5 * u / q)
        direct = [first, first.conjugate()]
    else:
        tilt, direct = u * u, [Complex(q.like(1), q.like(0))]
    return _total(waves, scale, lambda k: direct[k], turn=cispi(0.5 * (q + tilt / q)))


def main_beam_power(plane: str, q: Lanes, u: Lanes) -> Lanes:
    """The exact |J|² in the plane "E" or "H": quick in the main beam, and a little slow outside it.

    There it is one polynomial, with a relative error under 1e-14.
    """
    waves, table = (cosine, MAIN_BEAM_H) if plane == "H" else (uniform, MAIN_BEAM_E)
    if q.bits not in table:
        return waves(q, u, "exact").norm()

    def from_polynomial() -> Lanes:
        tilt = muladd(u + u, u, -1)
        rows = [polynomial(tilt, row) for row in table[q.bits]]
        return polynomial(muladd(q * q, 2 / BEAM_LIMIT**2, -1), rows)

    fitted = where_needed((q < BEAM_LIMIT) & (abs(u) < 1), from_polynomial, q.like(0))
    return where_needed(fitted < _LEAST_FITTED, lambda: waves(q, u, "exact").norm(), fitted)


def _total(
    waves: Sequence[_Wave],
    scale: Lanes,
    direct: Callable[[int], Complex],
    turn: Complex | None = None,
) -> Complex:
    """J from its parts. `direct` makes each direct wave, and `turn` multiplies the edge waves."""

    def plus_direct(k: int, total: Complex) -> Complex:
        return where_needed(waves[k].is_lit, lambda: total + direct(k), total)

    total = sum((wave.edges for wave in waves[1:]), waves[0].edges)
    if turn is not None:
        total = total * turn
    for k in range(len(waves)):
        total = plus_direct(k, total)
    return (total + total.times_i()) * scale


def _waves(plane: str, q: Lanes, u: Lanes, method: str) -> tuple[list[_Wave], Lanes]:
    """The parts of J, and the factor that makes (1 + i) times their sum into J."""
    turn = cispi(u)
    tilts = [(u, turn)]
    if plane == "H":  # the taper is two plane waves, which tilt u by ±1/2
        tilts = [(u + 0.5, turn.times_i()), (u - 0.5, -turn.times_i())]
    m = sqrt(at_least(q, _LEAST_CURVATURE[q.bits]))
    inverse = 1 / m
    waves = [_wave(q, m, tilt, tilt * inverse, phasor, method) for tilt, phasor in tilts]
    return waves, 0.5 / len(tilts) * inverse


def _wave(q: Lanes, m: Lanes, u: Lanes, n: Lanes, turn: Complex, method: str) -> _Wave:
    """The parts of the uniform J at the tilt u, where `turn` is exp(iπu)."""
    edge_wave = exact_edge_wave if method == "exact" else approx_edge_wave
    far, near = edge_wave(m + n), edge_wave(m - n)
    total, difference = far + near, far - near
    edges = Complex(
        muladd(-total.real, turn.real, difference.imag * turn.imag),
        muladd(-total.imag, turn.real, -difference.real * turn.imag),
    )
    is_lit = m >= abs(n)
    if method != "exact":
        return _Wave(edges, n, is_lit)

    def from_series() -> Complex:
        j = _series(q, u)
        return (j - j.times_i()) * m

    # The series is the whole of J, so it takes the direct wave's place too.
    cancel = (m < _SERIES_LIMIT) & (abs(u) < _SERIES_LIMIT)
    return _Wave(where_needed(cancel, from_series, edges), n, is_lit & ~cancel)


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

"""Kirchhoff's integral over a plane, from the low rank of its kernel. Lengths are in wavelengths.

At a fixed z the Green's function K(x − x′, y − y′) is close to a short sum of products
f(x − x′)·g(y − y′). The source is a product too, so each term is two 1-D quadratures, and
the plane is one matrix product. A second component shares the factor along x.
Nothing is sampled on the user's grid, so nothing can alias.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from .._arrays.operands import Array
from .._support.threads import blocks, checkpoint
from ..kernels.green import GREENS
from ..kernels.kirchhoff import PROPAGATOR, TO_ENVELOPE, TOLERANCE, spread
from . import points
from .source import Profile, Source

#: A factorisation must match direct quadrature this closely, as a share of the peak.
_ACCEPTED = 2e-8
_CHECKED_POINTS = 32
#: The side of the random submatrix on which a cross approximation's error is measured.
_PROBE = 64
_MOST_RANK, _MOST_OFFSETS = 500, 2**14
#: Finding a factorisation costs about as much as this many quadrature nodes.
OVERHEAD = 10**6

#: Gives the rows of one factor, (component, point, rank), for a selection of points along its axis.
Factor = Callable[[Any], Array]


class _Axis(NamedTuple):
    """The points along x or y, and the source's profile along it."""

    propagator: np.ufunc
    positions: Array
    sources: Array
    weights: Array  # the profile, times the quadrature's weights
    offsets: Array  # samples of |position − source|, among which the pivots are chosen

    def integrate(self, others: Array, z: float, selection: Any, components: int = 1) -> Array:
        """The 1-D quadrature at each selected position, for each offset along the other axis."""
        positions = self.positions[selection]
        result = np.empty((components, positions.size, others.size), complex)
        for rows, columns in blocks(result.shape[1:], max(1, 2**15 // self.sources.size)):
            checkpoint()
            along = positions[rows, None, None] - self.sources
            # The Green's function is symmetric in its two offsets.
            values = self.propagator(along, others[columns, None], z)
            for component in range(components):
                if component:
                    values *= along * np.copysign(1 / z, -positions[rows, None, None])
                sums = values.reshape(-1, self.sources.size) @ self.weights
                result[component, rows, columns] = sums.reshape(values.shape[:2])
        return result


def _axis(propagator: np.ufunc, positions: Array, count: int, z: float, profile: Profile) -> _Axis:
    taper, half, apex = profile
    nodes, weights = taper(count)
    sources = half * nodes
    low, high = max(abs(positions).min() - half, 0), abs(positions).max() + half
    # Several samples to a turn of phase, crowded at the ends, where the kernel also peaks.
    turns = (high - low) * high / math.hypot(high, z)
    samples = min(int(48 + 6 * turns + 8 * math.sqrt((high - low) / z)), _MOST_OFFSETS)
    offsets = low + (high - low) * np.sin(np.linspace(0, np.pi / 2, samples)) ** 2
    weights = half * weights * np.exp(1j * np.pi * sources**2 / apex)
    return _Axis(propagator, positions, sources, weights, offsets)


def factorise(source: Source, x: Array, y: Array, z: float) -> tuple[Factor, Factor] | None:
    """X and Y with field = X·Yᵀ·exp(ikz), or None if direct quadrature is quicker or is needed."""
    finite = np.isfinite(x).all() and np.isfinite(y).all() and math.isfinite(z)
    if not (finite and GREENS[source.green].radial):
        return None
    half_a, half_b, apex_h, apex_e = source.sizes
    nodes_a = points.most_nodes(x, abs(y).min(), z, half_a, half_b, apex_h)
    nodes_b = points.most_nodes(y, abs(x).min(), z, half_b, half_a, apex_e)
    saved = x.size * y.size * nodes_a * nodes_b - OVERHEAD
    most_rank = min(_MOST_RANK, saved // (2 * (x.size * nodes_a + y.size * nodes_b)))
    if most_rank < 8:
        return None
    propagator = PROPAGATOR[source.green].ufunc(64)
    across = _axis(propagator, x, nodes_a, z, source.along_x)
    up = _axis(propagator, y, nodes_b, z, source.along_y)
    most_rank = min(most_rank, math.isqrt(2 * saved // (across.offsets.size + up.offsets.size)))
    cross = _cross_approximation(propagator, across.offsets, up.offsets, z, most_rank)
    if cross is None:
        return None
    u, v, lower, upper = cross

    # K ≈ K(·, v)·(LU)⁻¹·K(u, ·). The product LU is ill-conditioned, but each half, applied to its
    # own side, is stable.
    def factor_x(selection: Any) -> Array:
        (raw,) = across.integrate(v, z, selection)
        return solve_triangular(upper, raw.T, trans="T", check_finite=False).T[None]

    def factor_y(selection: Any) -> Array:
        raw = up.integrate(u, z, selection, source.components)
        rows = solve_triangular(lower, raw.reshape(-1, u.size).T, lower=True, check_finite=False)
        return rows.T.reshape(raw.shape)

    # Validate at the points nearest to the axis and farthest from it, and at random others.
    random = functools.partial(np.random.default_rng(0).integers, size=_CHECKED_POINTS - 2)
    i, j = (np.r_[abs(axis).argmin(), abs(axis).argmax(), random(axis.size)] for axis in (x, y))
    direct = points.envelope(source, x[i], y[j], z)
    found = (factor_x(i) * factor_y(j)).sum(axis=2)
    error = abs(to_envelope(found, source, x[i], y[j], z) - direct).max()
    return (factor_x, factor_y) if error <= _ACCEPTED * abs(direct).max() else None


def to_envelope(product: Array, source: Source, x: Array, y: Array, z: float) -> Array:
    """The envelope, from a product of the factors. The components go from first axis to last."""
    values = np.empty((*product.shape[1:], len(product)), complex)
    more = spread(*source.half_widths)
    TO_ENVELOPE.ufunc(64)(product.real, product.imag, x, y, z, more, np.moveaxis(values, -1, 0))
    return values


def _cross_approximation(
    propagator: np.ufunc, u: Array, v: Array, z: float, most_rank: int
) -> tuple[Array, Array, Array, Array] | None:
    """Gaussian elimination with rook pivoting on K(u, v), stopped once what is left is negligible.

    Returns the pivots' u and v, and the triangular factors of K at them.
    """
    rng = np.random.default_rng(0)
    # The phase's own rounding sets a floor, on a plane that is thousands of wavelengths wide.
    floor = 1e-14 * (math.hypot(u[-1], v[-1], z) - z)
    tolerance = max(TOLERANCE, floor) * abs(propagator(u[0], v[0], z))
    left, right = np.empty((most_rank, u.size), complex), np.empty((most_rank, v.size), complex)
    rows: list[int] = []
    columns: list[int] = []
    row = 0
    for _ in range(8 * most_rank):
        checkpoint()
        rank = len(rows)
        along = propagator(u[row], v, z) - left[:rank, row] @ right[:rank]
        column = int(abs(along).argmax())
        down = propagator(u, v[column], z) - right[:rank, column] @ left[:rank]
        sizes = abs(down)
        if sizes.max() <= tolerance:  # this cross is done; look for a place that is not
            i, j = (rng.permutation(len(axis))[:_PROBE] for axis in (u, v))
            error = abs(propagator(u[i, None], v[j], z) - left[:rank, i].T @ right[:rank, j])
            if error.max() <= 2 * tolerance:
                return u[rows], v[columns], left[:rank, rows].T, right[:rank, columns]
            row = int(i[error.max(axis=1).argmax()])
            continue
        if sizes[row] >= sizes.max() / 2:
            if rank == most_rank:
                break
            left[rank], right[rank], sizes[row] = down / along[column], along, 0
            rows.append(row)
            columns.append(column)
        row = int(sizes.argmax())
    return None

"""The envelope on a dense grid, from samples that are only as dense as its detail.

One method serves lines, planes, cuts, volumes and bands. A few probing lines show how many
Chebyshev terms each stretch of each axis needs. The envelope is integrated at those nodes alone,
and matrix products fill in the rest. The field is finer near the source, so each stretch of z,
a *slab*, chooses its own nodes for the other axes. The sources of a batch share theirs.
"""

from __future__ import annotations

import math

import numpy as np

from .._arrays.operands import Array, largest
from .._support.threads import for_each, thread_count
from ..kernels.kirchhoff import spread
from .chebyshev import Axis, Piece, Variable
from .quadrature import Grid, on_grid, sampled
from .series import Series
from .target import Target

_BAND, _Z, _Y, _X = range(4)
#: A series ends where its terms fall below this share of their plane's peak.
TOLERANCE = 2e-9
#: Quadrature's own error, as a share of the field of a source that is all in phase.
_NOISE = 2e-12
#: The result must match direct quadrature, at about this many points, within so many tolerances.
_CHECKED_POINTS, _ACCEPTED = 32, 4
_PROBE_ORDER = 48
#: No series is shorter than an axis of this many points.
FEW_POINTS = 8
#: In a volume, a slab's farthest z is at most this many times its nearest.
_SLAB_RATIO = 3
#: Samples may always be this many. Past that, they must take far less memory than the result.
_FEW_SAMPLES = 2**18


def interpolate(grid: Grid, target: Target, workers: int | None) -> None:
    if not all(np.isfinite(axis).all() for axis in grid.axes):
        on_grid(grid, target.put, workers)
        return
    depths = _resolved(grid, _Z, workers)

    def fill(slab: Piece) -> None:
        z, planes = depths.points[slab.members], target._replace(slab=slab.members)
        part = grid.with_axis(_Z, z)
        axes = [
            Axis(z, depths.variable, [Piece(np.arange(z.size), slab.order)])
            if number == _Z
            else _resolved(part, number, workers)
            for number in range(4)
        ]
        series = _fitted(part, axes, max(math.prod(grid.shape) // 8, _FEW_SAMPLES), workers)
        if series is None:
            on_grid(part, planes.put, workers)
        else:
            series.fill(planes, workers)

    for_each(fill, depths.pieces, thread_count(workers))


def _variable(grid: Grid, number: int) -> Variable:
    if number == _BAND:
        return Variable(np.reciprocal, np.reciprocal)
    if number == _Z:
        return Variable(np.log, np.exp)
    # The field is even in x and y, and changes ever more slowly away from the axis.
    square = grid.axes[_Z].min() ** 2 + np.mean(spread(*grid.source.sizes[:2]))
    if number == _Y and grid.source.components > 1:  # the second is odd, and is given at |y|
        scale = math.sqrt(square)
        return Variable(lambda y: np.arcsinh(abs(y) / scale), lambda t: np.sinh(t) * scale)
    return Variable(lambda x: np.log1p(x * x / square), lambda t: np.sqrt(np.expm1(t) * square))


def _probing_lines(grid: Grid) -> Grid:
    """The few places on each axis where the others' detail is likely to be finest."""
    wavelength, z, y, x = grid.axes
    halves = grid.source.sizes[1::-1]
    across = [
        sorted({low, min(max(largest(half), low), high), high})
        for half, (low, high) in zip(
            halves, ((abs(v).min(), abs(v).max()) for v in (y, x)), strict=True
        )
    ]
    places = [wavelength, sorted({z.min(), z.max()}), *across]
    widest = sorted({np.argmax(np.ravel(half) / wavelength) for half in halves})
    return grid._replace(axes=tuple(map(np.array, places))).part(widest, ..., ..., ...)


def _allowed_error(grid: Grid, samples: Array) -> Array:
    """For each wavelength and z."""
    _, _, z, wavelength, source = grid.scene
    in_phase = np.minimum(4 * math.prod(source.sizes[:2]) / (wavelength * z), 1)
    peak = abs(samples).max((_Y, _X, -1))[..., None, None]
    return np.maximum(TOLERANCE * peak, _NOISE * in_phase)


def _terms_needed(axis: Axis, number: int, samples: Array, allowed: Array) -> list[int]:
    """For each piece with a series, the terms up to the last one that exceeds the allowed error."""
    needed = []
    for _, place, terms in axis.series(samples.view(float), number):
        least = allowed[place].min(number, keepdims=True) if number < _Y else allowed
        large = (abs(terms) > least[..., None]).any(tuple({0, 1, 2, 3, 4} - {number}))
        needed.append(int(np.flatnonzero(large).max(initial=0)) + 1)
    return needed


def _thin_slabs(z: Array) -> list[Piece]:
    """Every plane of a slab is sampled as finely as its nearest, which in a volume is costly."""
    steps = (np.log(z / z.min()) / math.log(_SLAB_RATIO)).astype(int)
    return [Piece(np.flatnonzero(steps == step), _PROBE_ORDER) for step in np.unique(steps)]


def _resolved(grid: Grid, number: int, workers: int | None) -> Axis:
    """Halve an axis until a series fits each piece, or probing it stops being worth the cost."""
    points, variable = grid.axes[number], _variable(grid, number)
    everything = np.arange(points.size)
    if points.size <= FEW_POINTS or (number == _BAND and grid.is_batch):
        return Axis(points, variable, [Piece(everything, 0)])
    done, pending = [], [Piece(everything, _PROBE_ORDER)]
    if number == _Z and min(grid.shape[_Y:]) > FEW_POINTS:
        pending = _thin_slabs(points)
    lines, budget = _probing_lines(grid), grid.cost / 3
    while pending:
        axis = Axis(points, variable, pending)
        probe = lines.with_axis(number, axis.nodes)
        budget -= math.prod(probe.shape)
        if budget < 0:
            break
        samples = sampled(probe, workers)
        # Lines that were not probed may need a little more.
        needed = _terms_needed(axis, number, samples, _allowed_error(probe, samples) / 4)
        pending = []
        for piece, terms in zip(axis.pieces, needed, strict=True):
            if terms + 2 <= min(_PROBE_ORDER, piece.members.size - 1):
                done.append(Piece(piece.members, terms + 2))
            elif piece.members.size > _PROBE_ORDER:
                pending += axis.halves(piece)
            else:
                done.append(Piece(piece.members, 0))
    done += [Piece(piece.members, 0) for piece in pending]
    nodes = sum(piece.order or piece.members.size for piece in done)
    # Slabs are apart, but other pieces share one matrix, whose width must be worth its cost.
    if nodes == points.size or (number != _Z and len(done) > 1 and nodes > points.size / 2):
        done = [Piece(everything, 0)]
    return Axis(points, variable, sorted(done, key=lambda piece: piece.members[0]))


def _fitted(grid: Grid, axes: list[Axis], most_samples: int, workers: int | None) -> Series | None:
    """A series that passes both its checks, or None if every point must be integrated."""
    for _ in range(3):
        nodes = grid._replace(axes=tuple(axis.nodes for axis in axes))
        if not any(axis.interpolates for axis in axes) or math.prod(nodes.shape) > most_samples:
            break
        samples = sampled(nodes, workers)
        allowed = _allowed_error(nodes, samples)
        longer = [_lengthened(axis, k, samples, allowed) for k, axis in enumerate(axes)]
        if longer == axes:
            series = Series(axes, samples.view(float))
            return series if _agrees(series, grid, allowed.max(), workers) else None
        axes = longer
    return None


def _lengthened(axis: Axis, number: int, samples: Array, allowed: Array) -> Axis:
    """The same axis if each series has died away, and otherwise one with more terms."""
    if not axis.interpolates:
        return axis
    needed = iter(_terms_needed(axis, number, samples, allowed))
    orders = [
        order + 4 + order // 4 if order and next(needed) > order - 2 else order
        for _, order in axis.pieces
    ]
    if orders == [piece.order for piece in axis.pieces]:
        return axis
    pieces = [Piece(piece.members, order) for piece, order in zip(axis.pieces, orders, strict=True)]
    return Axis(axis.points, axis.variable, pieces)


def _agrees(series: Series, grid: Grid, allowed: float, workers: int | None) -> bool:
    """Whether the series matches direct quadrature on a random part of the grid."""
    rng = np.random.default_rng(0)
    count = round(_CHECKED_POINTS ** (1 / sum(length > 1 for length in grid.shape)))
    chosen = [rng.integers(length, size=min(count, length)) for length in grid.shape]
    parts = series.at(chosen).transpose(1, 2, 3, 4, 0)
    error = parts[..., ::2] + 1j * parts[..., 1::2] - sampled(grid.part(*chosen), workers)
    return bool(abs(error).max() <= _ACCEPTED * allowed)

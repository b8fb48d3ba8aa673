"""The envelope on a dense grid, from samples that are only as dense as its detail.

One method serves lines, planes, cuts, volumes and bands. A few probing lines show how many
Chebyshev terms each stretch of each axis needs. The envelope is integrated at those nodes alone,
and matrix products fill in the rest. The field is finer near the source, so each stretch of z,
a *slab*, chooses its own nodes for the other axes. The sources of a batch share theirs.

The source may be turned, if it lies behind every z. The envelope is then as smooth as before, but
it is no longer even in x and y.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from .._arrays.operands import Array, largest
from .._support.threads import Block, blocks, for_each, thread_count
from ..kernels.kirchhoff import spread
from .chebyshev import Axis, Basis, Piece, Variable
from .quadrature import Grid, on_grid, sampled
from .target import Target
from .turn import CLEARANCE

_BAND, _Z, _Y, _X = range(4)
#: A series ends where its terms fall below this share of their plane's peak.
TOLERANCE = 2e-9
#: Quadrature's own error, as a share of the field of a source that is all in phase.
_NOISE = 2e-12
#: The result must match direct quadrature, at about this many points, within so many tolerances.
_CHECKED_POINTS, _ACCEPTED = 32, 4
_PROBE_ORDER = 48
#: The most depths that are probed, and how many lines of a turned grid are, each way.
_DEPTHS, _TURNED_LINES = 4, 5
#: No series is shorter than an axis of this many points.
FEW_POINTS = 8
#: In a volume, a slab's farthest z is at most this many times its nearest.
_SLAB_RATIO = 3
#: Samples may always be this many. Past that, they must take far less memory than the result.
_FEW_SAMPLES = 2**18
#: The least and the most values in a block of the result.
_SMALLEST_BLOCK, _LARGEST_BLOCK = 2**15, 2**19
#: A matrix of this many values may always be held.
_SMALL_MATRIX = 2**17


def interpolate(grid: Grid, target: Target, workers: int | None) -> None:
    """Fill the target slab by slab: from a series where one fits, and otherwise by quadrature."""
    if not all(np.isfinite(axis).all() for axis in grid.axes):
        on_grid(grid, target.put, workers)
        return
    depths = _choose_nodes(grid, _Z, workers)

    def fill(slab: Piece) -> None:
        z = depths.points[slab.members]
        planes = target._replace(slab=slab.members)
        part = grid.with_axis(_Z, z)
        band, y, x = (_choose_nodes(part, number, workers) for number in (_BAND, _Y, _X))
        axes = [band, Axis(z, depths.variable, [Piece(np.arange(z.size), slab.order)]), y, x]
        series = _fit_series(part, axes, max(math.prod(grid.shape) // 8, _FEW_SAMPLES), workers)
        if series is None:
            on_grid(part, planes.put, workers)
        else:
            series.fill(planes, workers)

    for_each(fill, depths.pieces, thread_count(workers))


def _variable(grid: Grid, number: int) -> Variable:
    if number == _BAND:
        return Variable(np.reciprocal, np.reciprocal)
    front = grid.front
    if number == _Z:
        return Variable(lambda z: np.log(z - front), lambda t: np.exp(t) + front)
    # The field changes ever more slowly away from the z axis.
    square = (grid.axes[_Z].min() - front) ** 2 + np.mean(spread(*grid.source.half_widths))
    scale = math.sqrt(square)
    if grid.source.turn is not None:
        return Variable(lambda x: np.arcsinh(x / scale), lambda t: np.sinh(t) * scale)
    # Along the source's own axes, it is even too.
    if number == _Y and grid.source.components > 1:  # the second is odd, and is given at |y|
        return Variable(lambda y: np.arcsinh(abs(y) / scale), lambda t: np.sinh(t) * scale)
    return Variable(lambda x: np.log1p(x * x / square), lambda t: np.sqrt(np.expm1(t) * square))


def _probing_lines(grid: Grid) -> Grid:
    """The few places on each axis where the others' detail is likely to be finest."""
    wavelength, z, y, x = grid.axes
    halves = grid.source.half_widths[::-1]
    # A cut's depths span far more than a volume's slab, and the finest detail may lie between.
    front = grid.front
    near, ratio = z.min() - front, (z.max() - front) / (z.min() - front)
    count = min(1 + math.ceil(math.log(ratio, _SLAB_RATIO)), z.size, _DEPTHS)
    places = [wavelength, front + near * ratio ** np.linspace(0, 1, count)]
    cases = {np.argmax(np.ravel(half) / wavelength) for half in halves}  # the widest
    if grid.source.turn is None:
        for half, distances in zip(halves, (abs(y), abs(x)), strict=True):
            low, high = distances.min(), distances.max()
            places.append(sorted({low, min(max(largest(half), low), high), high}))
    else:  # the beam may cross anywhere, so the places are spread evenly
        for number in (_Y, _X):
            forward, inverse = _variable(grid, number)
            low, high = forward(np.array([grid.axes[number].min(), grid.axes[number].max()]))
            places.append(inverse(np.unique(np.linspace(low, high, _TURNED_LINES))))
    return grid._replace(axes=tuple(map(np.array, places))).part(sorted(cases), ..., ..., ...)


def _allowed_error(grid: Grid, samples: Array) -> Array:
    """The absolute error that a series may have, for each wavelength and z."""
    x, y, z, wavelength, source = grid.scene
    in_phase = np.minimum(4 * math.prod(source.half_widths) / (wavelength * z), 1)
    sizes = abs(samples)
    if source.turn is not None:  # what lies behind the source is no part of the result
        sizes *= np.expand_dims(source.turn.depth(x, y, z) >= CLEARANCE * wavelength, -1)
    peak = sizes.max((_Y, _X, -1))[..., None, None]
    return np.maximum(TOLERANCE * peak, _NOISE * in_phase)


def _terms_needed(axis: Axis, number: int, samples: Array, allowed: Array) -> list[int]:
    """For each piece with a series, the terms up to the last one that exceeds the allowed error."""
    needed = []
    for place, terms in axis.series(samples.view(float), number):
        least = allowed[place].min(number, keepdims=True) if number < _Y else allowed
        large = (np.abs(terms, out=terms) > least[..., None]).any(tuple({0, 1, 2, 3, 4} - {number}))
        needed.append(int(np.flatnonzero(large).max(initial=0)) + 1)
    return needed


def _thin_slabs(z: Array) -> list[Piece]:
    """Cut z into thin slabs, since every plane of a slab is sampled as finely as its nearest."""
    steps = (np.log(z / z.min()) / math.log(_SLAB_RATIO)).astype(int)
    return [Piece(np.flatnonzero(steps == step), _PROBE_ORDER) for step in np.unique(steps)]


def _choose_nodes(grid: Grid, number: int, workers: int | None) -> Axis:
    """Halve an axis until a series fits each piece, or probing it stops being worth the cost."""
    points = grid.axes[number]
    variable = _variable(grid, number)
    everything = np.arange(points.size)
    if points.size <= FEW_POINTS or (number == _BAND and grid.is_batch):
        return Axis(points, variable, [Piece(everything, 0)])
    done = []
    order = _PROBE_ORDER
    if number > _Z and grid.source.turn is not None:  # the series has odd terms too
        order = min(2 * order, points.size)
    pending = [Piece(everything, order)]
    if number == _Z and min(grid.shape[_Y:]) > FEW_POINTS:
        pending = _thin_slabs(points - grid.front)
    lines = _probing_lines(grid)
    budget = grid.cost / 3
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
            if terms + 2 <= min(order, piece.members.size - 1):
                done.append(Piece(piece.members, terms + 2))
            elif piece.members.size > order:
                pending += axis.halves(piece)
            else:
                done.append(Piece(piece.members, 0))
    done += [Piece(piece.members, 0) for piece in pending]
    nodes = sum(piece.order or piece.members.size for piece in done)
    # Slabs are apart, but other pieces share one matrix, whose width must be worth its cost.
    if nodes == points.size or (number != _Z and len(done) > 1 and nodes > points.size / 2):
        done = [Piece(everything, 0)]
    return Axis(points, variable, sorted(done, key=lambda piece: piece.members[0]))


def _fit_series(
    grid: Grid, axes: list[Axis], most_samples: int, workers: int | None
) -> Series | None:
    """A series that passes both its checks, or None if every point must be integrated."""
    for _ in range(3):
        nodes = grid._replace(axes=tuple(axis.nodes for axis in axes))
        if not any(axis.interpolates for axis in axes) or math.prod(nodes.shape) > most_samples:
            break
        samples = sampled(nodes, workers)
        allowed = _allowed_error(nodes, samples)
        longer = [_add_terms(axis, k, samples, allowed) for k, axis in enumerate(axes)]
        if longer == axes:
            series = Series(axes, samples.view(float))
            return series if _agrees(series, grid, allowed.max(), workers) else None
        axes = longer
    return None


def _add_terms(axis: Axis, number: int, samples: Array, allowed: Array) -> Axis:
    """The same axis if each series has died away, and otherwise one with more terms."""
    if not axis.interpolates:
        return axis
    needed = iter(_terms_needed(axis, number, samples, allowed))
    pieces = list(axis.pieces)
    too_short = False
    for k, (members, order) in enumerate(axis.pieces):
        if order and next(needed) > order - 2:
            pieces[k] = Piece(members, order + 4 + order // 4)
            too_short = True
    return Axis(axis.points, axis.variable, pieces) if too_short else axis


def _agrees(series: Series, grid: Grid, allowed: float, workers: int | None) -> bool:
    """Whether the series matches direct quadrature on a random part of the grid."""
    rng = np.random.default_rng(0)
    count = round(_CHECKED_POINTS ** (1 / sum(length > 1 for length in grid.shape)))
    chosen = [rng.integers(length, size=min(count, length)) for length in grid.shape]
    parts = series.at(chosen).transpose(1, 2, 3, 4, 0)
    error = parts[..., ::2] + 1j * parts[..., 1::2] - sampled(grid.part(*chosen), workers)
    return bool(abs(error).max() <= _ACCEPTED * allowed)


class Series:
    """A piecewise Chebyshev series in a grid's four variables. It overwrites the samples."""

    def __init__(self, axes: list[Axis], samples: Array) -> None:
        for number, axis in enumerate(axes):
            for place, terms in axis.series(samples, number):
                samples[place] = terms
        self.axes = axes
        self.terms = samples.transpose(4, 0, 1, 2, 3)

    def at(self, chosen: Sequence[Array]) -> Array:
        """The real and imaginary parts on the outer product of these indices."""
        values = self.terms
        for number, (axis, indices) in enumerate(zip(self.axes, chosen, strict=True)):
            values = axis.basis(indices).summed(values, number + 1)
        return values

    def fill(self, target: Target, workers: int | None) -> None:
        """Go through the result in its memory's order, so the innermost axis is summed last."""
        layout = target.layout
        axes = [self.axes[number] for number in layout]
        shape = [axis.points.size for axis in axes]
        order = [0, *(number + 1 for number in layout)]
        terms = np.ascontiguousarray(self.terms.transpose(order))
        self.terms = terms.transpose(np.argsort(order))  # the same, and the first copy is freed
        bases: list[Callable[[slice], Basis]] = [axis.basis for axis in axes]
        limit = min(max(target.array.size // 2, _SMALLEST_BLOCK), _LARGEST_BLOCK)
        for place, axis in enumerate(axes):
            if axis.points.size * axis.nodes.size <= max(_SMALL_MATRIX, math.prod(shape) // 4):
                bases[place] = axis.basis(slice(None)).rows
            elif axis.interpolates:
                limit = min(limit, max(64, _SMALL_MATRIX // (2 * axis.nodes.size)))
        # A density's parts, or a row's many terms, take more room than the result itself.
        if target.density or 4 * terms.shape[4] > shape[3]:
            limit = min(limit, 4 * _SMALLEST_BLOCK // len(terms))

        def work(cuts: Block) -> None:
            rows = terms
            inner = bases[3](cuts[3])
            for place in range(3):
                rows = bases[place](cuts[place]).summed(rows, place + 1)
            block = tuple(cuts[layout.index(number)] for number in range(4))
            target.put_series(block, rows[..., inner.terms], inner.matrix)

        for_each(work, blocks(shape, limit), thread_count(workers))

"""Integrates for the envelope at every given point, a plane at a time if that is quicker."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._arrays.operands import Array, largest, least
from .._support.threads import Block, blocks, for_each, shifted, take, thread_count
from . import low_rank, points
from .source import Scene, Source
from .turn import CLEARANCE, reach

#: Quadrature nodes, over all points, in a block of work. A smaller plane is not worth factorising.
_BLOCK_NODES = 2**21
#: A grid has few samples, often less than a block. In this many parts, threads can share them.
_PARTS = 4

#: Receives the envelope on one block. A last axis holds each component's real and imaginary parts.
Sink = Callable[[tuple[Any, ...], Array], None]


class Grid(NamedTuple):
    """A source, and the outer product of four 1-D axes.

    The first axis is a band, or else a *batch*: the source's parameters then vary along it too.
    """

    axes: tuple[Array, ...]  # wavelength, z, y, x
    source: Source

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(axis.size for axis in self.axes)

    @property
    def scene(self) -> Scene:
        wavelength, z, y, x = self.axes
        return Scene(x, y[:, None], z[:, None, None], wavelength[:, None, None, None], self.source)

    @property
    def is_batch(self) -> bool:
        return any(np.size(size) > 1 for size in self.source.parameters)

    @property
    def front(self) -> float:
        """The greatest z that the source reaches."""
        turn = self.source.turn
        return 0.0 if turn is None else largest(reach(turn.z, *self.source.half_widths))

    @property
    def cost(self) -> float:
        """About how many scattered points take as long as `on_grid` does."""
        if self.source.turn is not None:
            return math.prod(self.shape)
        bands, depths, height, width = self.shape
        factorised = height + width + low_rank.OVERHEAD / _typical_nodes(self.scene)
        return bands * depths * min(height * width, factorised)

    def with_axis(self, number: int, values: Array) -> Grid:
        return self._replace(axes=(*self.axes[:number], values, *self.axes[number + 1 :]))

    def part(self, *chosen: Any) -> Grid:
        """The grid of these indices along each axis."""
        axes = tuple(axis[k] for axis, k in zip(self.axes, chosen, strict=True))
        return Grid(axes, self.source.with_each(lambda v: v[chosen[0]] if np.size(v) > 1 else v))


def grid_of(scene: Scene) -> Grid:
    """The grid of a scene whose arrays each vary along their own one of four axes."""
    wavelength, *others = (np.ravel(array).astype(float) for array in scene.coordinates)
    cases = np.broadcast(scene.wavelength, *scene.source.parameters).size
    source = scene.source.with_each(lambda v: v.item() if v.size == 1 else v.astype(float))
    return Grid((np.broadcast_to(wavelength, cases), *others), source)


def _typical_nodes(scene: Scene) -> float:
    shortest = least(scene.wavelength)
    return math.prod(10 + 6 * largest(half) / shortest for half in scene.source.half_widths)


def block_size(scene: Scene) -> int:
    """The number of points in a block. They share rules, so it must not depend on the threads."""
    return int(min(max(_BLOCK_NODES / _typical_nodes(scene), 16), 2**13))


def _in_wavelengths(scene: Scene, block: Block) -> Scene:
    scale = np.divide(1, take(scene.wavelength, block), dtype=float)
    return scene.with_each(lambda length: take(length, block) * scale)


def envelope_on(scene: Scene, block: Block, also_behind: bool = False) -> Array:
    """The envelope on a block. Behind a turned source it is NaN, unless it is wanted there too."""
    turn = scene.source.turn
    unturned = scene._replace(source=scene.source._replace(turn=None))
    x, y, z, _, source = _in_wavelengths(unturned, block)
    if turn is None:
        return points.envelope(source, x, y, z)
    x, y, z = turn.with_each(lambda entry: take(entry, block)).own(x, y, z)
    values = points.envelope(source, x, y, z if also_behind else np.where(z < CLEARANCE, np.nan, z))
    if source.components > 1:  # the second comes at |y|, which is not smooth along turned axes
        values[..., 1] *= np.copysign(1, y)
    return values


def at_points(
    scene: Scene,
    where: Block,
    sink: Sink,
    workers: int | None,
    parts: int = 1,
    also_behind: bool = False,
) -> None:
    """Integrate at each point, in the part `where` of the scene's broadcast shape.

    The work is cut into at least so many `parts`, if each is then worth a thread's while.
    """

    def integrate(offsets: Block) -> None:
        block = shifted(offsets, where)
        sink(block, envelope_on(scene, block, also_behind).view(float))

    shape = [cut.stop - cut.start for cut in where]
    size = block_size(scene)
    size = min(size, max(math.ceil(math.prod(shape) / parts), size // 8))
    for_each(integrate, blocks(shape, size), thread_count(workers))


def on_grid(grid: Grid, sink: Sink, workers: int | None, also_behind: bool = False) -> None:
    """Integrate at each point of a grid: plane by plane, unless the planes are small or turned."""
    scene = grid.scene
    area = math.prod(grid.shape[2:])
    if area < block_size(scene) / 3 or grid.source.turn is not None:
        everything = tuple(slice(0, length) for length in grid.shape)
        at_points(scene, everything, sink, workers, _PARTS, also_behind)
        return
    planes = blocks(grid.shape, area)
    for_each(lambda plane: _on_plane(scene, plane, sink, workers), planes, thread_count(workers))


def sampled(grid: Grid, workers: int | None) -> Array:
    """The envelope on a grid, with its components along a last axis."""
    values = np.empty((*grid.shape, grid.source.components), complex)
    on_grid(grid, values.view(float).__setitem__, workers, also_behind=True)
    return values


def _on_plane(scene: Scene, plane: Block, sink: Sink, workers: int | None) -> None:
    part = _in_wavelengths(scene, plane)
    source = part.source.with_each(np.ndarray.item)
    x, y, z = np.ravel(part.x), np.ravel(part.y), np.asarray(part.z).item()
    factors = low_rank.factorise(source, x, y, z)
    if factors is None:
        at_points(scene, plane, sink, workers)
        return
    tall = y.size >= x.size  # only the shorter side's factor is held whole
    held, streamed = factors if tall else factors[::-1]
    whole = held(slice(None))

    def fill(block: Block) -> None:
        rows, columns = (block[0], plane[3]) if tall else (plane[2], block[0])
        product = streamed(rows) @ whole.mT if tall else whole @ streamed(columns).mT
        values = low_rank.to_envelope(product, source, x[columns], y[rows, None], z)
        sink((*plane[:2], rows, columns), values.view(float)[None, None])

    height = int(np.clip(2**15 // whole.shape[1], 16, 1024))
    for_each(fill, blocks([max(x.size, y.size)], height), thread_count(workers))

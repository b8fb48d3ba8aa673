"""Fills a result with a source's field: finds the grids among its points, and shares them out."""

import math
from functools import partial

import numpy as np

from .._arrays.operands import Array, Real
from .._support.blas import one_blas_thread
from .._support.threads import Block, for_each, take, thread_count, tiles
from .band import over_band, terms_for_band
from .boxes import boxes
from .interpolation import FEW_POINTS, interpolate
from .quadrature import at_points, block_size, grid_of, on_grid
from .source import Scene
from .target import Target

#: A longer axis is cut up, to keep its tables small.
_LONGEST_AXIS = 2**15
#: Sources of different sizes share one choice of nodes, in batches of about this many points.
_BATCH_POINTS = 2**18


def propagate(scene: Scene, level: Real, density: bool, out: Array, workers: int | None) -> None:
    """Write the density or the field. `level` is the density where the source is 1.

    If the source is turned, the points within `CLEARANCE` of its plane, or behind it, have no
    field. What `out` then holds there has no meaning, and the caller must overwrite it.
    """

    def padded(value: Real) -> Array:
        """Add four spare axes in front, so that even a single point has the shape of a grid."""
        return np.asarray(value)[(None,) * (4 + out.ndim - np.ndim(value))]

    whole = Target(out, density, scene, level).with_each(padded)
    axes = _grid_axes(whole.scene)
    if math.prod(whole.array.shape[axis] for axis in axes) < block_size(whole.scene) / 2:
        _at_scattered_points(whole, axes[0], workers)
        return
    whole = whole.with_each(partial(np.moveaxis, source=axes, destination=range(-4, 0)))

    def fill(block: Block) -> None:
        target = whole.with_each(lambda array: take(array, block)[(0,) * out.ndim])
        for box, is_clear in [(target, True)] if scene.source.turn is None else boxes(target):
            if is_clear:
                interpolate(grid_of(box.scene), box, workers)
            else:
                on_grid(grid_of(box.scene), box.put, workers)

    sizes = [*[1] * out.ndim, *[_LONGEST_AXIS] * 4]
    if any(np.shape(size)[-4] > 1 for size in whole.scene.source.parameters):
        sizes[-4] = math.ceil(_BATCH_POINTS / math.prod(whole.array.shape[-3:]))
    grids = tiles(whole.array.shape, sizes)
    with one_blas_thread():
        for_each(fill, grids, thread_count(workers))


def _at_scattered_points(whole: Target, band_axis: int, workers: int | None) -> None:
    scene = whole.scene
    is_band = FEW_POINTS < np.size(scene.wavelength) == np.shape(scene.wavelength)[band_axis]
    if is_band and scene.source.turn is None and (terms := terms_for_band(scene)):
        band_first = whole.with_each(partial(np.moveaxis, source=band_axis, destination=0))
        with one_blas_thread():
            over_band(band_first, terms, workers)
    else:
        everything = tuple(slice(0, length) for length in whole.array.shape)
        at_points(scene, everything, whole.put, workers)


def _grid_axes(scene: Scene) -> list[int]:
    """For each coordinate, the longest axis along which it alone varies, or else a spare axis."""
    arrays = *scene.coordinates, *scene.source.parameters
    shapes = np.array([np.shape(array) for array in arrays])
    lengths = np.where((shapes != 1).sum(axis=0) == 1, shapes[:4], 1)
    # A band that is too short for a series gives way to a longer run of sources on the same points.
    band, *others = lengths.max(axis=1)
    if band <= FEW_POINTS and math.prod(others) >= FEW_POINTS**2:
        lengths[0] = np.where((shapes[1:4] == 1).all(axis=0), shapes.max(axis=0), 1)
    return [int(n.argmax()) if n.max() > 1 else spare for spare, n in enumerate(lengths)]

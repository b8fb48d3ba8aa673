"""The trial run: a small run of the model before a study, on cases from all over its inputs.

It shows what the outputs are, and whether the model mixes cases. A store keeps what it gave, and so
can tell later whether the model is still the same. A slow model gets a smaller one.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .._arrays.operands import Array
from .._support.messages import muted
from .grid import Grid
from .inputs import Draws, subset
from .mixing import PointMonitor, SampleMonitor, check_points, check_samples
from .model import Outputs
from .sampled_model import SampledModel
from .surrogate.model import check_release, check_spread

#: A slow model is tested for mixing, and against its store, on this many of the trial samples.
_SLOW_CHECKS = 8
#: About how many points, spread over the whole grid, a sweep's trial takes. A slow model's takes a
#: chunk's worth, if that is fewer.
_POINTS, _FEWEST_POINTS = 512, 8


class SampleTrial(NamedTuple):
    """The trial run of a Monte Carlo study."""

    #: All the trial samples, which a store keeps; and those that place the histogram's bins.
    draws: Draws
    tried: Draws
    #: What the model gave for the tried samples. A slow model has so far had only the first few.
    rows: Array
    #: The model, with a watch for mixing added.
    monitor: SampleMonitor


def try_samples(
    model: SampledModel, draws: Draws, count: int, samples: int, is_slow: bool
) -> SampleTrial:
    """Run the model on `count` of the draws, for a study of so many `samples`."""
    tried = subset(draws, slice(count))
    checked = subset(tried, slice(_SLOW_CHECKS)) if is_slow else tried
    rows = model.evaluate(checked)
    monitor = check_samples(model, checked, rows, samples)
    check_release(model.model, model.inputs, draws)
    check_spread(model.model, model.inputs, rows)
    return SampleTrial(draws, tried, rows, monitor)


class PointTrial(NamedTuple):
    """The trial run of a sweep."""

    #: What the model gave on a coarse grid.
    outputs: Outputs
    #: The model, with a watch for mixing added.
    monitor: PointMonitor


def try_points(grid: Grid, chunk: tuple[int, ...], is_slow: bool) -> PointTrial:
    """Run the model on a coarse grid, for a sweep in chunks of this shape."""
    tried = coarse_grid(grid.shape, chunk if is_slow else None)
    # A model may warn about a call as a whole, but not about a chunk. The call whose warnings are
    # shown must include the sweep's centre too, which the coarse grid may miss.
    spanning = tuple(map(_with_zero, tried, grid.axes.values()))
    if all(map(np.array_equal, tried, spanning)):
        outputs = grid.evaluate(tried)
    else:
        with muted():
            outputs = grid.evaluate(tried)
        grid.evaluate(spanning)
    is_cut = [part < length for part, length in zip(chunk, grid.shape, strict=True)]
    return PointTrial(outputs, check_points(grid.evaluate, tried, outputs, is_cut))


def coarse_grid(shape: tuple[int, ...], slow_chunk: tuple[int, ...] | None) -> tuple[Array, ...]:
    """Return the indices, on each axis, of the trial's points. They span the whole grid."""
    points = _POINTS
    if slow_chunk is not None:
        points = int(np.clip(math.prod(slow_chunk), _FEWEST_POINTS, _POINTS))
    count = max(2, int(points ** (1 / max(1, len(shape)))))
    return tuple(np.unique(np.linspace(0, length - 1, count).astype(int)) for length in shape)


def _with_zero(indices: Array, axis: Any) -> Array:
    """Add to these indices that of the axis's value that is nearest to zero."""
    values = np.asarray(getattr(axis, "magnitude", axis))
    return np.union1d(indices, abs(values).argmin()) if values.dtype.kind in "if" else indices

"""Computes several metrics of the same horns, so that a slow model solves no horn twice."""

import math
from collections.abc import Mapping

import numpy as np

from .._arrays.operands import Real
from .._models.model import Model
from .._models.validity import wavelength_of
from .._support.errors import ElementError
from .._support.progress import for_each_counted
from .._support.threads import Block, take, tiles
from .horn import Horn, part_of, sizes_of
from .metrics import Conditions, Metric

#: The horns and frequencies in a batch: far fewer than the walls model caches.
_BATCH = 128
#: No array has more axes than this.
_MOST_AXES = 64


def measure(
    metrics: Mapping[str, Metric], horn: Horn, model: Model, conditions: Conditions
) -> dict[str, Real]:
    """Each metric's values, by name."""
    slow = {name: m for name, m in metrics.items() if m.model_used(model).seconds_per_horn}
    found = _in_batches(slow, horn, model, conditions) if slow else {}
    return {
        name: found[name] if name in found else metric.of(horn, model, conditions)
        for name, metric in metrics.items()
    }


def _in_batches(
    metrics: Mapping[str, Metric], horn: Horn, model: Model, conditions: Conditions
) -> dict[str, Real]:
    """Find every metric for one batch of horns before the next, while its solutions are cached.

    If there is only one batch, there is nothing to gain, and the result is empty.
    """
    sizes, frequency = sizes_of(horn), conditions["frequency"]
    shape = np.broadcast(*sizes, frequency).shape
    if math.prod(shape) <= _BATCH:
        return {}
    model.check(sizes, wavelength_of(frequency, sizes.guide_a, sizes.a))  # before any is solved
    axis = int(np.argmax(shape))
    batch_shape = list(shape)
    batch_shape[axis] = math.ceil(_BATCH * shape[axis] / math.prod(shape))
    parts: dict[str, list[Real]] = {name: [] for name in metrics}

    def work(tile: Block) -> None:
        # The conditions may have more axes than the horns, and longer ones, so only `axis` is cut.
        cuts = [slice(None)] * _MOST_AXES
        cuts[axis - len(shape)] = tile[axis]
        block = tuple(cuts)
        horns = part_of(horn, block)
        own = {name: take(value, block) for name, value in conditions.items()}
        try:
            for name, metric in metrics.items():
                parts[name].append(metric.of(horns, model, own))
        except ElementError as error:
            raise _in_the_whole(error, tile[axis], shape[axis:]) from None

    for_each_counted(work, list(tiles(shape, batch_shape)), 1, math.prod(shape))
    return {name: np.concatenate(values, axis - len(shape)) for name, values in parts.items()}


def _in_the_whole(error: ElementError, cut: slice, shape: tuple[int, ...]) -> ElementError:
    """A batch's error, pointing at the same elements among all. `cut` is along `shape[0]`."""
    where = error.where & np.ones((cut.stop - cut.start, *shape[1:]), bool)
    margins = [(0, 0)] * where.ndim
    margins[-len(shape)] = cut.start, shape[0] - cut.stop
    return ElementError(error.cause, np.pad(where, margins), error.cause)

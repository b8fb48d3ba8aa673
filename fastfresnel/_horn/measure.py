"""Several metrics of the same horns, with no horn solved twice."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._models.walls.scope import doubts_at
from .._support.errors import ElementError
from .._support.progress import for_each_counted
from .._support.threads import Block, take, tiles
from .horn import Horn, part_of, sizes_of
from .metrics import Metric

#: The horns and frequencies in a batch: far fewer than the walls model remembers.
_BATCH = 128


def measure(
    metrics: Mapping[str, Metric], horn: Horn, conditions: Mapping[str, Any]
) -> dict[str, Any]:
    """Each metric's values, by name. Under the walls model, a batch of horns is done at a time."""
    walls = conditions.get("model") == "walls"
    shape = np.broadcast(*sizes_of(horn), conditions.get("frequency", 0)).shape if walls else ()
    if math.prod(shape) <= _BATCH:
        return {name: metric.of(horn, conditions) for name, metric in metrics.items()}
    if any(metric.has_walls for metric in metrics.values()):
        doubts_at(sizes_of(horn), conditions["frequency"], "walls")  # refuse before any is solved
    axis = int(np.argmax(shape))
    sizes = [*shape[:axis], math.ceil(_BATCH * shape[axis] / math.prod(shape)), *shape[axis + 1 :]]
    parts: dict[str, list[Any]] = {name: [] for name, m in metrics.items() if m.has_walls}

    def work(tile: Block) -> None:
        # The conditions may have more axes than the horns, and longer ones.
        block = (*[slice(None)] * 32, tile[axis], *[slice(None)] * (len(shape) - axis - 1))
        horns, own = part_of(horn, block), {k: take(v, block) for k, v in conditions.items()}
        try:
            for name, values in parts.items():
                values.append(metrics[name].of(horns, own))
        except ElementError as error:
            raise _in_the_whole(error, tile[axis], shape[axis:]) from None

    for_each_counted(work, list(tiles(shape, sizes)), 1, math.prod(shape))
    return {
        name: np.concatenate(parts[name], axis - len(shape))
        if name in parts
        else metric.of(horn, conditions)
        for name, metric in metrics.items()
    }


def _in_the_whole(error: ElementError, cut: slice, shape: tuple[int, ...]) -> ElementError:
    """A batch's error, pointing at the same elements among all. `cut` is along `shape[0]`."""
    where = error.where & np.ones((cut.stop - cut.start, *shape[1:]), bool)
    margins = [(0, 0)] * where.ndim
    margins[-len(shape)] = cut.start, shape[0] - cut.stop
    return ElementError(error.cause, np.pad(where, margins), error.cause)

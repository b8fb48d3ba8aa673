"""Moves sampled maxima onto the true ones."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._arrays.operands import Array

#: These find a maximum's value to about 1e-13 of itself, from eight samples to a lobe.
_PARABOLAS = 5


def refine_maxima(
    function: Callable[[Array], Array], place: Array, step: Array
) -> tuple[Array, Array]:
    """The place and value of the maximum within a `step` of each place, by parabolas."""
    for _ in range(_PARABOLAS):
        left, middle, right = function(place + np.outer([-1, 0, 1], step))
        bend = np.maximum(2 * middle - left - right, 1e-300)
        place, step = place + step * np.clip((right - left) / (2 * bend), -1, 1), step / 4
    return place, function(place)

"""Whether any point of a call lies in a cone round the axis, without a pass over a whole map."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._arrays.operands import Array, Real
from .._support.threads import blocks, take

_BLOCK = 2**13


def all_outside(x: Real, y: Real, z: Real, half_angle: float) -> bool:
    """Whether there are points, and every one is outside the cone. NaN is no point."""
    slope = math.tan(half_angle)
    if math.hypot(_middle(x), _middle(y)) <= slope * _middle(z):  # the usual answer, at once
        return False
    shapes = np.shape(x), np.shape(y), np.shape(z)
    x, y, z = _best(x, shapes, np.fmin), _best(y, shapes, np.fmin), _best(z, shapes, np.fmax)
    found = False
    for block in blocks(np.broadcast(x, y, z).shape, _BLOCK):
        offset, radius = np.hypot(take(x, block), take(y, block)), slope * take(z, block)
        if (offset <= radius).any():
            return False
        found |= bool((offset > radius).any())
    return found


def _middle(value: Real) -> float:
    if type(value) is float:
        return value
    return value.item(*[length // 2 for length in value.shape]) if value.size else math.nan


def _best(value: Real, shapes: tuple[tuple[int, ...], ...], choose: Any) -> Array:
    """Along an axis on which no other coordinate varies, only the best value counts."""
    value = np.asarray(value)
    alone = tuple(
        axis
        for axis in range(-value.ndim, 0)
        if value.shape[axis] > 1 and sum(s[axis] > 1 for s in shapes if len(s) >= -axis) == 1
    )
    return choose.reduce(abs(value), alone, keepdims=True) if alone else value

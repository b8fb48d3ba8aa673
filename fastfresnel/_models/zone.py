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
    for share in (0.5, 0, 1):  # the middle or an end gives the usual answer at once
        if math.hypot(_along(x, share), _along(y, share)) <= slope * _along(z, share):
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


def _along(value: Real, share: float) -> float:
    if type(value) is float:
        return value
    return value.item(*[int((n - 1) * share) for n in value.shape]) if value.size else math.nan


def _best(value: Real, shapes: tuple[tuple[int, ...], ...], choose: Any) -> Array:
    """Along an axis on which no other coordinate varies, only the best value counts."""
    value = np.asarray(value)
    alone = tuple(
        axis
        for axis in range(-value.ndim, 0)
        if value.shape[axis] > 1 and sum(s[axis] > 1 for s in shapes if len(s) >= -axis) == 1
    )
    return choose.reduce(abs(value), alone, keepdims=True) if alone else value

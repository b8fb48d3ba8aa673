"""Whether any of a call's points, or all of them, are past an angle from the axis.

A pass over every point of a map would cost as much as computing it, so both searches try to avoid
one. NaN is not a point.
"""

import math
from collections.abc import Iterator

import numpy as np

from .._arrays.operands import Array, Real, largest_size, least
from .._support.threads import blocks, take

#: The points whose angles are tested at once.
_BLOCK_POINTS = 2**14


def any_past(angle: float, x: Real, y: Real, z: Real) -> bool:
    slope = math.tan(angle)
    if type(x) is type(y) is type(z) is float:
        return math.hypot(x, y) > slope * z
    if any(_excess_at(end, slope, x, y, z) > 0 for end in (0, 1)):  # such as a map's corner
        return True
    are_axes = max(np.size(x), np.size(y), np.size(z)) <= _BLOCK_POINTS
    if are_axes and math.hypot(largest_size(x), largest_size(y)) <= slope * least(z):
        return False
    squares = _squares(slope, x, y, z, np.fmax, np.fmin)
    return any((offset > radius).any() for offset, radius in squares)


def all_past(angle: float, x: Real, y: Real, z: Real) -> bool:
    """This is False if there are no points."""
    slope = math.tan(angle)
    for share in (0.5, 0, 1):  # the middle or an end usually gives the answer at once
        if _excess_at(share, slope, x, y, z) <= 0:
            return False
    has_points = False
    for offset, radius in _squares(slope, x, y, z, np.fmin, np.fmax):
        if (offset <= radius).any():
            return False
        has_points |= bool((offset > radius).any())
    return has_points


def _excess_at(share: float, slope: float, x: Real, y: Real, z: Real) -> float:
    """How far one of the points lies outside the cone."""
    return math.hypot(_value_at(x, share), _value_at(y, share)) - slope * _value_at(z, share)


def _value_at(value: Real, share: float) -> float:
    """The element that lies this share of the way along every axis."""
    if isinstance(value, float):
        return value
    return value.item(*[int((n - 1) * share) for n in value.shape]) if value.size else math.nan


def _squares(
    slope: float, x: Real, y: Real, z: Real, across: np.ufunc, along: np.ufunc
) -> Iterator[tuple[Array, Array]]:
    """Yield, by blocks, the squares of each point's offset from the axis and of the cone's radius.

    Of an axis that only x or y varies along, `across` keeps one value. `along` does that for z.
    """
    shapes = np.shape(x), np.shape(y), np.shape(z)
    x, y = _reduce_own_axes(x, shapes, across), _reduce_own_axes(y, shapes, across)
    z = _reduce_own_axes(z, shapes, along)
    for block in blocks(np.broadcast(x, y, z).shape, _BLOCK_POINTS):
        with np.errstate(over="ignore"):
            offset = np.square(take(x, block)) + np.square(take(y, block))
            radius = np.square(slope * take(z, block))
        yield offset, radius


def _reduce_own_axes(value: Real, shapes: tuple[tuple[int, ...], ...], best: np.ufunc) -> Array:
    """Keep only the `best` magnitude along each axis on which no other coordinate varies."""
    value = np.asarray(value)
    own = tuple(
        axis
        for axis in range(-value.ndim, 0)
        if value.shape[axis] > 1 and sum(s[axis] > 1 for s in shapes if len(s) >= -axis) == 1
    )
    return best.reduce(abs(value), own, keepdims=True) if own else value

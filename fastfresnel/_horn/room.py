"""Which of a room's points a model covers, and which model suits them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._arrays.operands import Real
from .._geometry.placement import Placement, to_horn
from .._models.fields import choose_model

#: Says where the points are that a placed horn gives no value at.
UNCOVERED = "behind the aperture, or within λ/2 of its plane"


def model_over(a: float, b: float, x: Any, y: Any, z: Any, place: Placement | None) -> str:
    """The model for an a × b aperture, over the outer product of x, y and z.

    The paraxial zone is convex, so corners decide. Arrays in `place` leave the last 3 axes free.
    """
    x, y, z = to_horn(place, *np.ix_(*([np.min(axis), np.max(axis)] for axis in (x, y, z))))
    return "kirchhoff" if np.min(z) <= 0 else choose_model(x, y, z, a, b)


def where_covered(
    method: Callable[..., Any], covered: Any, x: Real, y: Real, z: Real, **others: Any
) -> Any:
    """`method` at the `covered` points, and NaN at the rest. `covered` broadcasts with z."""
    if covered.all():
        return method(x, y, z, **others)
    if not covered.any():
        raise ValueError(f"every point is {UNCOVERED}, where no model holds; check the placement")
    axis = int(np.argmax(covered.shape)) - covered.ndim
    is_line = covered.shape[axis] == covered.size and covered.shape == np.shape(z)
    if not (is_line and _alone(axis, x, y, *others.values())):
        return method(x, y, np.where(covered, z, np.nan), **others)
    # z is an axis of a grid, and a NaN in it would cost the grid its speed.
    known = method(x, y, z.compress(covered.ravel(), axis), **others)
    shape = list(known.shape)
    shape[axis] = covered.size
    values = np.full(shape, np.nan, known.dtype)
    np.moveaxis(values, axis, 0)[covered.ravel()] = np.moveaxis(known, axis, 0)
    return values


def _alone(axis: int, *others: Any) -> bool:
    """Whether none of the others varies along this axis, which is counted from the last."""
    return all(np.ndim(value) < -axis or np.shape(value)[axis] == 1 for value in others)

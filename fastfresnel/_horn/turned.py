"""The near field along a room's axes, of horns that are panned, tilted or rolled in it.

In such a horn's own coordinates, a grid in the room is only scattered points. So the model is
given the room's axes as they are, and is told how they lie.
"""

from functools import partial

import numpy as np

from .._arrays.operands import Array, Real, check_positive, largest
from .._geometry.placement import Placement, corners_of, placed, to_horn
from .._geometry.sizes import Geometry
from .._models.model import Model, Request
from .._models.validity import too_close
from .._propagation.turn import Turn
from .._support.threads import blocks, take
from ..kernels.near_field import IMPEDANCE
from .dispatch import dispatch

#: The points whose distance from the aperture's plane is held at once.
_BLOCK = 2**15


def turned_near_field(
    quantity: str,
    sizes: Geometry,
    place: Placement,
    x: Real,
    y: Real,
    z: Real,
    *,
    frequency: Real,
    power: Real,
    model: Model,
    longest: Real = 0.0,
) -> Array:
    """What the method of `Horn` that `quantity` names would give at these points of a room.

    It is NaN behind the aperture, and within half a wavelength of its plane, or half of `longest`.
    """
    at = {"x": x - place.x, "y": y - place.y, "z": z - place.z}
    at |= {"frequency": frequency, "power": power}
    at |= {"pan": place.pan, "tilt": place.tilt, "roll": place.roll}
    return dispatch(quantity, partial(_near_field, quantity, longest), sizes, model, at)


def _near_field(
    quantity: str,
    longest: Real,
    request: Request,
    x: Real,
    y: Real,
    z: Real,
    power: Real,
    **angles: Real,
) -> Array:
    check_positive("power", power, zero=True)
    if quantity == "field_strength":
        power = power * IMPEDANCE
    operands = {"x": x, "y": y, "z": z, **request.operands(), "power": power}
    turn = _room_axes(placed(**angles))
    shape = np.broadcast(*operands.values(), *angles.values()).shape
    result = np.empty(shape, complex if quantity == "field" else float)
    request = request._replace(turn=turn, out=result)
    request.model.near_field(request, operands, quantity != "field", "exact")
    wavelength = np.maximum(request.wavelength, longest)
    _blank_uncovered(np.atleast_1d(result), turn, (x, y, z), wavelength)
    return np.sqrt(result, out=result) if quantity == "field_strength" else result


def _room_axes(place: Placement) -> Turn:
    """How the room's axes lie to a horn at the origin."""
    rank = max(map(np.ndim, vars(place).values()))
    z, y, x = np.eye(3).reshape(3, 3, *[1] * rank)  # the three unit vectors, along a first axis
    return Turn(*zip(*to_horn(place, x, y, z), strict=True))


def _blank_uncovered(result: Array, turn: Turn, point: tuple[Real, ...], wavelength: Real) -> None:
    """Write NaN at the points that no model covers."""
    corners = (np.ravel(axis) for axis in np.broadcast_arrays(*corners_of(*point)))
    depths = turn.with_each(partial(np.expand_dims, axis=-1)).depth(*corners)
    if np.min(depths) > largest(wavelength):  # as for most maps
        return
    blank = complex(np.nan, np.nan) if result.dtype.kind == "c" else np.nan
    for block in blocks(result.shape, _BLOCK):
        part = partial(take, block=block)
        depth = turn.with_each(part).depth(*map(part, point))
        np.copyto(result[block], blank, where=too_close(depth, part(wavelength)))

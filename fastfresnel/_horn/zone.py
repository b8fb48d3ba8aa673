"""The *zone* of a mapped volume: the part of it in which the field is at or over a level."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._arrays.operands import Array
from .._geometry.placement import Placement, depth_of
from .._models.validity import nearest_distance

if TYPE_CHECKING:
    import xarray

#: A multiple of the least distance that the models cover.
_NEAR_THE_START = 2


class Zone(NamedTuple):
    volume: float  # in m³
    #: For x, y and z, the least and the greatest value in the zone. NaN if it is empty.
    extents: dict[str, tuple[float, float]]
    #: The faces of the window that cut it off, each as a coordinate's name and its value.
    cuts: list[tuple[str, float]]
    #: For x, y and z, how many of the grid's planes pass through it.
    planes: dict[str, int]


def find_zone(
    chart: xarray.DataArray, density: Array, level: float, place: Placement | None
) -> Zone:
    """The zone of one frequency's map, whose axes are z, y and x, each of them rising."""
    axes = {name: chart[name].values for name in "zyx"}
    along_z, along_y, along_x = map(_cell_widths, axes.values())
    areas = [along_y @ (plane >= level) @ along_x for plane in density]
    zone = Zone(float(along_z @ areas), {}, [], {})
    # A window may start about where the models do, and that cuts nothing off.
    reach_of_models = _NEAR_THE_START * nearest_distance(chart.frequency.item())
    for number, (name, axis) in reversed(list(enumerate(axes.items()))):
        greatest = np.fmax.reduce(density, tuple({0, 1, 2} - {number}))
        zone.extents[name] = _extent(axis, greatest, level)
        zone.planes[name] = int(np.count_nonzero(greatest >= level))
        for end in (0, -1):
            z, y, x = np.ix_(*(axes | {name: axis[[end]]}).values())
            is_well_in_front = depth_of(place or Placement(), x, y, z) > reach_of_models
            if (is_well_in_front & (density.take([end], number) >= level)).any():
                zone.cuts.append((name, float(axis[end])))
    return zone


def _cell_widths(axis: Array) -> Array:
    """The length that each point stands for: half of the step to each of its neighbours."""
    return np.diff(np.r_[axis[0], (axis[1:] + axis[:-1]) / 2, axis[-1]])


def _extent(axis: Array, greatest: Array, level: float) -> tuple[float, float]:
    """The first and the last place where the `greatest` density in a plane crosses the level."""
    inside = np.flatnonzero(greatest >= level)
    if not inside.size:
        return math.nan, math.nan

    def crossing(last_in: int, first_out: int) -> float:
        if not 0 <= first_out < axis.size:
            return float(axis[last_in])
        if not greatest[first_out] > 0:  # no model covers that plane, so it may be in the zone
            return float(axis[first_out])
        logarithms = np.log(greatest[[first_out, last_in]])
        return float(np.interp(math.log(level), logarithms, axis[[first_out, last_in]]))

    return crossing(inside[0], inside[0] - 1), crossing(inside[-1], inside[-1] + 1)

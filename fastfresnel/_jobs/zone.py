"""Adds a volume's zone to the figures of its map, and warns if the window does not show it well."""

import numpy as np
import xarray as xr

from .._arrays.operands import Array
from .._geometry.placement import Placement, corners_of, depth_of
from .._horn.zone import Zone, find_zone
from .._support.messages import warn
from .._support.notation import format_quantity

#: With fewer planes through it than this, a zone's volume can be over a tenth out.
_FEWEST_PLANES = 8


def add_zone(
    figures: xr.Dataset, chart: xr.DataArray, density: Array, level: float, place: Placement | None
) -> None:
    """Add the zone at each frequency. Over a band, the worst is then the one with the largest."""
    is_band = "frequency" in chart.dims
    parts = zip(chart, density, strict=True) if is_band else [(chart, density)]
    zones = [find_zone(part, values, level, place) for part, values in parts]
    dims, shape = chart.frequency.dims, chart.frequency.shape
    volumes = [zone.volume for zone in zones]
    figures["zone_volume_m3"] = dims, np.reshape(volumes, shape)
    for name in "xyz":
        extents = np.reshape([zone.extents[name] for zone in zones], (*shape, 2))
        figures[f"zone_{name}_m"] = (*dims, "end"), extents
    if is_band and any(volumes):
        figures.attrs["worst_frequency_hz"] = chart.frequency.values[np.argmax(volumes)].item()

    # The threshold distance shows what the grid cannot: a part past the window, or between points.
    corners = corners_of(chart.x.values, chart.y.values, chart.z.values)
    depths = depth_of(place or Placement(), *corners)
    reach = np.ravel(figures.threshold_distance_m)
    _warn_of_cuts(zones, bool((reach > np.max(depths)).any()))
    if ((reach > np.min(depths)) & (np.array(volumes) == 0)).any():
        warn(
            "no point of the grid is over the level, but the field is over it nearer than the "
            "threshold distance. The zone may lie between the points; narrow the window to the "
            "beam, or raise --size"
        )
    _warn_if_coarse(zones)


def _warn_of_cuts(zones: list[Zone], reaches_farther: bool) -> None:
    if cuts := sorted({cut for zone in zones for cut in zone.cuts}):
        faces = ", ".join(f"{name} = {format_quantity(value, 'm')}" for name, value in cuts)
        options = " and ".join(dict.fromkeys(f"--{name}" for name, _ in cuts))
        warn(
            f"the window cuts off the zone at {faces}, so the whole zone is larger than these "
            f"figures say; widen {options}"
        )
    elif reaches_farther:
        warn(
            "the window cuts off the zone: the field is also over the level farther out, up to "
            "the threshold distance"
        )


def _warn_if_coarse(zones: list[Zone]) -> None:
    spans = [(count, name) for zone in zones for name, count in zone.planes.items() if count]
    if spans and min(spans)[0] < _FEWEST_PLANES:
        count, name = min(spans)
        warn(
            f"the zone spans only {count} of the points along {name}, so its figures are rough; "
            "narrow the window, or raise --size"
        )

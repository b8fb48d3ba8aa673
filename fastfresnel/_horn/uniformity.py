"""How strongly and how evenly a map's window is lit, at each frequency."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .._arrays.operands import Array, as_real, check_positive
from .._compat import public
from .labelled_map import QUANTITIES, density_of, strength_of

if TYPE_CHECKING:
    import xarray

#: Immunity tests allow the field over an area to vary by this many decibels.
UNIFORM_DB = 6


@public
def uniformity(chart: xarray.DataArray, *, level: float | None = None) -> xarray.Dataset:
    """How strongly and how evenly a map is lit, at each of its frequencies.

    Points with no value are left out.

    Parameters
    ----------
    chart
        What `Horn.map` gave, or a part of it. It must not have been turned into decibels.
    level
        A density in W/m², or a pint or astropy quantity in rms V/m.

    Returns
    -------
    An xarray `Dataset`. It holds `peak_w_m2`, `peak_v_m_rms` and `peak_x_m` to `peak_z_m`, and the
    same for `least`; `spread_db`; and `share_within_6_db`, the share of the points that are that
    near the peak. With a level, `power_for_level_w` is the radiated power that brings every point
    up to it.

    The attribute `worst_frequency_hz` is where the spread is widest; or with a level, or for a
    single point, where the least field is lowest.

    Examples
    --------
    >>> side = np.linspace(-0.2, 0.2, 41)
    >>> found = ff.uniformity(horn.map(side, side, 1, frequency=[9e9, 10e9]), level=10)
    >>> found.spread_db.values.round(2), found.power_for_level_w.values.round(2)
    (array([6.79, 8.28]), array([8.46, 9.9 ]))
    """
    import xarray

    if getattr(chart, "name", None) not in QUANTITIES or "power_w" not in chart.attrs:
        raise TypeError("chart must be a result of Horn.map, with its name and attributes")
    is_band = "frequency" in chart.dims
    parts = chart.transpose("frequency", ...) if is_band else [chart]
    rows = [_at_one_frequency(part) for part in parts]
    figures = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    least = figures["least_w_m2"]
    if level is not None:
        wanted = as_real("level", level)
        if np.ndim(wanted):
            raise ValueError("level must be a single number, not an array")
        check_positive("level", wanted)
        figures["power_for_level_w"] = chart.power_w * wanted / np.where(least, least, np.nan)
    by_spread = level is None and chart.size > len(rows)
    worst = figures["spread_db"].argmax() if by_spread else least.argmin()
    found = xarray.Dataset(
        {name: ("frequency", values) for name, values in figures.items()},
        {"frequency": ("frequency", np.ravel(chart.frequency), {"units": "Hz"})},
        {"worst_frequency_hz": np.ravel(chart.frequency)[worst].item()},
    )
    return found if is_band else found.squeeze("frequency")


def _at_one_frequency(chart: xarray.DataArray) -> dict[str, float]:
    density: Array = np.asarray(density_of(chart))
    count = int(np.count_nonzero(~np.isnan(density)))
    if not count:
        raise ValueError("chart has no point with a value")
    if chart.name != "field" and np.nanmin(chart.values) < 0:
        raise ValueError("chart has negative values; it must not be in decibels")
    found: dict[str, float] = {}
    for end, index in (("peak", np.nanargmax(density)), ("least", np.nanargmin(density))):
        point = chart[np.unravel_index(index, density.shape)]
        value = float(density.flat[index])
        found |= {f"{end}_w_m2": value, f"{end}_v_m_rms": strength_of(value)}
        found |= {f"{end}_{name}_m": point[name].item() for name in "xyz"}
    peak, least = found["peak_w_m2"], found["least_w_m2"]
    found["spread_db"] = 10 * math.log10(peak / least) if least else math.nan
    found["share_within_6_db"] = np.count_nonzero(density >= peak / 10 ** (UNIFORM_DB / 10)) / count
    return found

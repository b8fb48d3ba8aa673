"""How strongly and how evenly a map is lit."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays.operands import Array, as_real, check_positive, is_quantity
from .._compat import public
from .._support.messages import warn
from .charts import as_chart, at_indices, checked_density, extremes
from .maps import format_level, strength_of

if TYPE_CHECKING:
    import xarray

#: Immunity tests allow the field over an area to vary by this many decibels.
UNIFORM_DB = 6


@public
def uniformity(
    chart: xarray.DataArray | xarray.Dataset, *, level: float | str | None = None
) -> xarray.Dataset:
    """How strongly and how evenly a map is lit, at each of its frequencies.

    Points with no value are left out. The figures are those of the whole field, even if the map
    holds only its phase or one component.

    Parameters
    ----------
    chart
        What `Horn.map` gave, or a part of it; or a file from the command `map`, opened with
        `xarray.open_dataset` or `numpy.load`. Some of its values are computed again, to check them.
        A map in decibels is refused, and one that was scaled or changed gives a warning.
    level
        Text such as "10 V/m", a pint or astropy quantity, or a number of W/m². A field strength is
        rms. By default it is the level that the file was saved with, if there was one.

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
    >>> found = ff.uniformity(horn.map(side, side, 1, frequency=[9e9, 10e9]), level="10 W/m2")
    >>> found.spread_db.values.round(2), found.power_for_level_w.values.round(2)
    (array([6.79, 8.28]), array([8.46, 9.9 ]))
    """
    chart = as_chart(chart)
    wanted = level_for(str(chart.name), level, chart.attrs.get("level_w_m2"))
    return figures_of(chart, *checked_density(chart), wanted)


def level_for(quantity: str, level: Any, default: float | None = None) -> float | None:
    """A user's level as a power density. Beside a field, a bare number may be meant as V/m."""
    if level is None:
        return default
    wanted = as_real("level", level)
    if np.ndim(wanted):
        raise ValueError("level must be a single number, not an array")
    check_positive("level", wanted)
    wanted = float(wanted)
    if quantity != "power_density" and not (isinstance(level, str) or is_quantity(level)):
        warn(
            f"level = {wanted:g} has no unit, so it is {format_level(wanted, False)}, which is "
            f"{format_level(wanted, True)}. To say which you mean, write "
            f'level="{wanted:g} V/m" or level="{wanted:g} W/m2"'
        )
    return wanted


def figures_of(
    chart: xarray.DataArray, density: Array, power: Array | float, level: float | None
) -> xarray.Dataset:
    """Do the work of `uniformity`. The frequency must be the first axis, if it is one."""
    import xarray

    band = np.ravel(chart.frequency)
    density = np.reshape(density, (band.size, -1))
    indices = extremes(density)
    peak, least = ends = np.take_along_axis(density, indices, 1).T.astype(float)
    places = {name: at_indices(chart, name, indices).T for name in "xyz"}
    figures: dict[str, Array] = {}
    for k, end in enumerate(("peak", "least")):
        figures |= {f"{end}_w_m2": ends[k], f"{end}_v_m_rms": strength_of(ends[k])}
        figures |= {f"{end}_{name}_m": places[name][k] for name in "xyz"}
    above_zero = np.where(least, least, np.nan)
    figures["spread_db"] = 10 * np.log10(peak / above_zero)
    near_the_peak = (density >= peak[:, None] / 10 ** (UNIFORM_DB / 10)).sum(axis=1)
    figures["share_within_6_db"] = near_the_peak / (density >= 0).sum(axis=1)
    worst = figures["spread_db"].argmax()
    if level is not None:
        figures["power_for_level_w"] = power * level / above_zero
    if level is not None or density.shape[1] == 1:
        worst = (least / np.where(power, power, 1)).argmin()
    found = xarray.Dataset(
        {name: ("frequency", values) for name, values in figures.items()},
        {"frequency": ("frequency", band, {"units": "Hz"})},
        {"worst_frequency_hz": band[worst].item()},
    )
    return found if "frequency" in chart.dims else found.squeeze("frequency")

"""How strongly and how evenly a map is lit."""

from __future__ import annotations

import numbers
from typing import TYPE_CHECKING, Any

import numpy as np

from .._arrays.operands import Array, as_real, check_positive, is_quantity
from .._compat import public
from .._support.messages import warn
from .._support.threads import blocks
from .._support.units import parse_share
from .charts import as_chart, at_indices, checked_density, extremes
from .groups import UNIFORM_DB, Verdict, judge
from .maps import format_level, strength_of

if TYPE_CHECKING:
    import xarray

#: The values that are sorted at once, unless one frequency has more.
_BLOCK = 2**18


@public
def uniformity(
    chart: xarray.DataArray | xarray.Dataset,
    *,
    level: float | str | None = None,
    share: float | str = 1.0,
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
    share
        The share of the points that must lie within 6 dB, such as 0.75 or "75%". A group is that
        many of them, rounded up, that are next to each other in strength.

    Returns
    -------
    An xarray `Dataset`. It holds `peak_w_m2`, `peak_v_m_rms` and `peak_x_m` to `peak_z_m`, and the
    same for `least`; `spread_db`; and `share_within_6_db`, the share of the points that are that
    near the peak. `share_spread_db` is the least spread of any group. The area passes if that is at
    most 6 dB, which is an estimate, and shows compliance with no standard.

    With a level, `power_for_level_w` is the radiated power that brings the reference point up to
    it. That is the weakest point that begins a group within 6 dB, or if there is none, the weakest
    of the tightest group. With the default share, it is the weakest point of all.

    The attribute `worst_frequency_hz` is where `share_spread_db` is widest; or with a level, or for
    a single point, where the reference is weakest.

    Examples
    --------
    >>> side = np.linspace(-0.2, 0.2, 41)
    >>> found = ff.uniformity(horn.map(side, side, 1, frequency=[9e9, 10e9]), level="10 W/m2")
    >>> found.spread_db.values.round(2), found.power_for_level_w.values.round(2)
    (array([6.79, 8.28]), array([8.46, 9.9 ]))
    >>> grid = np.linspace(-0.75, 0.75, 4)
    >>> found = ff.uniformity(horn.map(grid, grid, 3, frequency=9e9), share=0.75)
    >>> print(f"{found.spread_db:.2f} {found.share_spread_db:.2f}")
    9.44 4.47
    """
    chart = as_chart(chart)
    wanted = level_for(str(chart.name), level, chart.attrs.get("level_w_m2"))
    checked, saved = _checked_share(share), chart.attrs.get("share", 1)
    if share == 1 != saved:
        warn(
            f"chart was saved with a share of {saved:g}, but these figures are for all its points; "
            f'pass share={saved:g} for the saved ones, or share="100%" if all are meant'
        )
    return figures_of(chart, *checked_density(chart), wanted, checked)


def _checked_share(share: object) -> float:
    if isinstance(share, bool) or not isinstance(share, str | numbers.Real):
        raise TypeError(f"share must be one number, such as 0.75, got {type(share).__name__}")
    return parse_share(str(share), "share")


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
    chart: xarray.DataArray, density: Array, power: Array | float, level: float | None, share: float
) -> xarray.Dataset:
    """Do the work of `uniformity`. The frequency must be the first axis, if it is one."""
    import xarray

    band = np.ravel(chart.frequency)
    density = np.reshape(density, (band.size, -1))
    indices = extremes(density)
    ends = np.take_along_axis(density, indices, 1).T.astype(float)
    places = {name: at_indices(chart, name, indices).T for name in "xyz"}
    figures: dict[str, Array] = {}
    for k, end in enumerate(("peak", "least")):
        figures |= {f"{end}_w_m2": ends[k], f"{end}_v_m_rms": strength_of(ends[k])}
        figures |= {f"{end}_{name}_m": places[name][k] for name in "xyz"}
    # If no point may be left out, the two extremes decide.
    whole = judge(ends.T, 1)
    verdict = whole if share == 1 else _judge_rows(density, share)
    figures["spread_db"] = whole.spread_db
    near_the_peak = (density >= ends[0, :, None] / 10 ** (UNIFORM_DB / 10)).sum(axis=1)
    figures["share_within_6_db"] = near_the_peak / (density >= 0).sum(axis=1)
    figures["share_spread_db"] = verdict.spread_db.copy()
    worst = verdict.spread_db.argmax()
    if level is not None:
        figures["power_for_level_w"] = power * level / verdict.reference
    if level is not None or density.shape[1] == 1:
        worst = (np.nan_to_num(verdict.reference) / np.where(power, power, 1)).argmin()
    found = xarray.Dataset(
        {name: ("frequency", values) for name, values in figures.items()},
        {"frequency": ("frequency", band, {"units": "Hz"})},
        {"worst_frequency_hz": band[worst].item()},
    )
    return found if "frequency" in chart.dims else found.squeeze("frequency")


def _judge_rows(density: Array, share: float) -> Verdict:
    cuts = blocks(density.shape[:1], _BLOCK // density.shape[1])
    parts = [judge(density[cut], share) for cut in cuts]
    return Verdict(*np.concatenate(parts, axis=1))

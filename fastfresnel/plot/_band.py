"""The picture of how a map's spread, and the power that it needs, change over a band."""

from typing import Any

import xarray as xr
from matplotlib.axes import Axes

from .._horn.groups import UNIFORM_DB
from . import _figure


def draw_band(figures: xr.Dataset, level: str | None, share: float | None, *, ax: Axes) -> Axes:
    """Draw the figures of `uniformity`. With the `level` in words, draw the power for it too.

    Otherwise, any zone's volume is the second curve.
    """
    band = _figure.positions(figures.frequency)
    style: dict[str, Any] = {"marker": "o" if band.size < 50 else None, "markersize": 4}
    ax.plot(band, figures.spread_db, color="C0", label="spread", **style)
    if share is not None:
        label = f"spread of {100 * share:g}% of the points"
        ax.plot(band, figures.share_spread_db, color="C2", label=label, **style)
    if share is not None or figures.spread_db.min() < UNIFORM_DB < figures.spread_db.max():
        ax.axhline(UNIFORM_DB, color="C0", linestyle=":", label=f"{UNIFORM_DB} dB")
    ax.set(xlabel="Frequency (GHz)", ylabel="Spread (dB)")
    ax.set_title("Over the band", fontsize="medium")

    def second_curve(name: str, label: str, quantity: str, unit: str) -> None:
        twin = ax.twinx()
        twin.plot(band, figures[name], color="C1", linestyle="--", **style)
        _figure.label_axis(twin.yaxis, quantity, unit, figures[name].max().item(), 2)
        ax.plot([], [], color="C1", linestyle="--", label=label, **style)

    if level is not None:
        second_curve("power_for_level_w", f"power for {level}", "Radiated power", "W")
    elif "zone_volume_m3" in figures:
        second_curve("zone_volume_m3", "zone", "Volume of the zone", "m³")
    ax.axvline(
        figures.worst_frequency_hz / 1e9, color="0.4", linewidth=0.8, label="worst frequency"
    )
    ax.grid(alpha=0.4)
    _figure.legend(ax)
    return ax

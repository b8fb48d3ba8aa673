"""The picture of the coupling between two horns."""

import xarray as xr
from matplotlib.axes import Axes

from .._studies.labels import selection_label
from ._figure import label_axis, legend

_MOST_CURVES = 7


def draw_coupling(table: xr.Dataset, title: str, correction: bool, ax: Axes) -> Axes:
    """Draw S21 and Friis's formula, or their difference, along the longer of z and frequency."""
    across, other = sorted(table.sizes, key=lambda dim: -table.sizes[dim])
    curves = table.thin({other: -(-table.sizes[other] // _MOST_CURVES)})
    for index in range(curves.sizes[other]):
        curve = curves.isel({other: index})
        name = "correction" if correction else "s21"
        (line,) = ax.plot(curve[across], curve[name], label=selection_label(curve[name]))
        if not correction:
            ax.plot(curve[across], curve.friis, "--", color=line.get_color(), linewidth=0.9)
    if not correction:
        ax.plot([], [], "--", color="0.4", linewidth=0.9, label="Friis's formula")
    label_axis(ax.xaxis, str(across), table[across].units, table[across].max().item())
    ax.set(ylabel="Correction to Friis's formula (dB)" if correction else "|S21| (dB)")
    ax.set_title(title, fontsize="medium")
    ax.grid(alpha=0.4)
    legend(ax)
    return ax

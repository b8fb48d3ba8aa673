"""Draws labelled arrays: their positions, their axes' labels, and heat maps."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from .._studies.labels import name_of
from ._figure import label_axis, plain

if TYPE_CHECKING:
    import xarray as xr


def positions(variable: xr.DataArray) -> Any:
    """A variable's values, as they are plotted. Frequencies are in gigahertz."""
    if variable.dtype.kind in "UO":
        return np.vectorize(plain)(variable.values)
    return variable.values * 1e-9 if variable.attrs.get("units") == "Hz" else variable.values


def label_with(axis: Any, variable: xr.DataArray) -> None:
    name, unit = name_of(variable), variable.attrs.get("units", "")
    if variable.dtype.kind in "fiu" and unit not in ("", "Hz"):
        known = abs(variable.values[np.isfinite(variable.values)])
        label_axis(axis, name, unit, known.max(initial=0), 2)
    else:
        axis.set_label_text(plain(f"{name} ({unit.replace('Hz', 'GHz')})" if unit else name))


def heat_map(values: xr.DataArray, ax: Axes, palette: str = "viridis", **scale: Any) -> None:
    across, up = (values[dim] for dim in values.dims)
    mesh = ax.pcolormesh(
        positions(across), positions(up), values.T, cmap=palette, rasterized=True, **scale
    )
    label_with(ax.figure.colorbar(mesh, ax=ax).ax.yaxis, values)
    label_with(ax.xaxis, across)
    label_with(ax.yaxis, up)

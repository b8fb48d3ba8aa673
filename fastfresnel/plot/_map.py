"""`near_field`, which turns a horn and its points, or a user's map, into a map to draw."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .._arrays.grids import collapse_constant_axes
from .._arrays.operands import Array, as_real, check_positive
from .._geometry.placement import (
    Placement,
    placement_in,
)
from .._horn.charts import as_chart, checked_density, horn_of
from .._horn.horn import Horn, sizes_of
from .._horn.maps import QUANTITIES, check_single
from .._horn.uniformity import level_for
from .._models.choice import NearFieldModel
from . import _figure
from ._chart import Style, draw_map


def near_field(
    horn: Horn | xr.DataArray | xr.Dataset,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    z: ArrayLike | None = None,
    *,
    frequency: float | None = None,
    power: float = 1.0,
    model: NearFieldModel | None = None,
    db: bool = False,
    level: float | str | None = None,
    ax: Axes | None = None,
    quantity: str = "power_density",
    db_range: float | None = None,
    placement: Placement | None = None,
) -> Axes:
    """Map a plane, with the aperture's outline; or draw a line's curve.

    Parameters
    ----------
    horn
        A single horn. Or else a map of one line or plane, in any form that `uniformity` takes,
        which brings its own points, conditions and quantity.
    x, y, z
        In metres. One or two vary, and the others are numbers. A plane may be given as two 1-D
        arrays, as `x, y[:, None]`, or as a meshgrid.
    frequency, power, model, placement
        As for `Horn.map`.
    db
        Show decibels below the peak, with the −6 dB contour. Without it, a cut along the beam has
        a logarithmic scale.
    level
        Where to draw a contour: text such as "10 V/m", a quantity, or a number of W/m².
    quantity
        "power_density", "field_strength", or "field", of which the phase is drawn.
    db_range
        How many decibels the scale spans; by default as many as the data do, up to 40. It makes any
        scale logarithmic.

    Examples
    --------
    >>> side = np.linspace(-0.2, 0.2, 101)
    >>> ff.plot.near_field(horn, side, side, 0.5, frequency=10e9).get_xlabel()
    'x (m)'
    """
    if db_range is not None:
        db_range = float(as_real("db_range", db_range, "dB"))
        check_positive("db_range", db_range)
    conditions: dict[str, Any] = {"x": x, "y": y, "z": z, "frequency": frequency}
    if isinstance(horn, Horn):
        if missing := [name for name, value in conditions.items() if value is None]:
            raise TypeError(f"{missing[0]} is missing, and a horn needs it")
        (frequency,) = check_single(sizes_of(horn), frequency=frequency)
        lines = _coordinate_lines(x=x, y=y, z=z)
        options: dict[str, Any] = {"quantity": quantity, "model": model, "placement": placement}
        chart = horn.map(*lines, frequency=frequency, power=power, **options)
    else:
        chart = _one_plane(as_chart(horn))
        conditions |= {"model": model, "placement": placement}
        unused = [name for name, value in conditions.items() if value is not None]
        if unused or power != 1 or quantity not in ("power_density", chart.name):
            name = unused[0] if unused else "power" if power != 1 else "quantity"
            raise TypeError(f"{name} cannot be given with a map, which has its own")
        horn, placement = horn_of(chart), placement_in(chart.attrs)
    wanted = level_for(str(chart.name), level, chart.attrs.get("level_w_m2"))
    was_strength = level is None and chart.attrs.get("level_unit") == "V/m"
    as_strength = was_strength or chart.name == "field_strength"
    style = Style(db, db_range, wanted, as_strength, chart.attrs.get("share"))
    return draw_map(horn, placement, chart, style, _figure.axes(ax))


def _one_plane(chart: xr.DataArray) -> xr.DataArray:
    """A user's map, checked, and with its axes as `draw_map` needs them."""
    chart = chart.squeeze()
    if chart.ndim not in (1, 2) or not set(chart.dims) <= set("xyz"):
        raise ValueError(
            f"the map has the dimensions {chart.dims}; select one line or plane of one frequency, "
            "from the map itself or its .nc file"
        )
    _, power = checked_density(chart)
    attributes = QUANTITIES.get(str(chart.name), {}) | chart.attrs | {"power_w": power.item()}
    order = [name for name in "yxz" if name in chart.dims]
    return chart.sortby(order).transpose(*order).assign_attrs(attributes)


def _coordinate_lines(**given: Any) -> list[Array]:
    """Return each coordinate as a number or a rising 1-D array."""
    arrays = {name: np.asarray(as_real(name, value), float) for name, value in given.items()}
    thin = {name: collapse_constant_axes(a) if a.size else a for name, a in arrays.items()}
    lines = [np.unique(v) if v.size > 1 else v.squeeze() for v in thin.values()]
    flat = all(array.ndim < 2 for array in arrays.values())
    for name, array in thin.items():
        if array.squeeze().ndim > 1:
            raise ValueError(f"{name} must vary along one axis only, as in a meshgrid")
    varied = [array for array in thin.values() if array.size > 1]
    places = {array.shape[::-1].index(array.size) for array in varied}
    if len(varied) not in (1, 2) or not (flat or len(places) == len(varied)):
        raise ValueError("one or two of x, y and z must vary, each along an axis of its own")
    return lines

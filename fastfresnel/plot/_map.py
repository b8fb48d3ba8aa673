"""The picture of a near-field map."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib import colors, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from numpy.typing import ArrayLike

from .._arrays.grids import collapse_constant_axes
from .._arrays.operands import Array, as_real, check_positive
from .._geometry.placement import Placement
from .._horn.horn import Horn, sizes_of
from .._horn.labelled_map import check_single, density_of, strength_of
from .._models.model import Model
from .._support.notation import format_quantity
from . import _outlines
from ._figure import (
    METRES_FROM,
    MOST_PIXELS,
    axes,
    cell_edges,
    fitted_span,
    horn_label,
    keep_shape,
    label_axis,
    legend,
    length,
    placement_label,
    title_of,
    uniform_contour,
    uniform_line,
)


class Style(NamedTuple):
    db: bool = False
    db_range: float | None = None
    level: float | None = None  # in W/m²
    level_as_strength: bool = False


def near_field(
    horn: Horn,
    x: ArrayLike,
    y: ArrayLike,
    z: ArrayLike,
    *,
    frequency: float,
    power: float = 1.0,
    model: str | Model | None = None,
    db: bool = False,
    level: float | None = None,
    ax: Axes | None = None,
    quantity: str = "power_density",
    db_range: float | None = None,
    placement: Placement | None = None,
) -> Axes:
    """Map a plane, with the aperture's outline; or draw a line's curve.

    Parameters
    ----------
    horn
        A single horn.
    x, y, z
        In metres. One or two vary, and the others are numbers. A plane may be given as two 1-D
        arrays, as `x, y[:, None]`, or as a meshgrid.
    frequency, power, model, placement
        As for `Horn.map`.
    db
        Show decibels below the peak, with the −6 dB contour. Without it, a cut along the beam has
        a logarithmic scale.
    level
        Where to draw a contour: a density in W/m², or a pint or astropy quantity in rms V/m.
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
    if level is not None:
        (level,) = check_single(sizes_of(horn), level=level)
        check_positive("level", level)
    if db_range is not None:
        db_range = float(as_real("db_range", db_range, "dB"))
        check_positive("db_range", db_range)
    (frequency,) = check_single(sizes_of(horn), frequency=frequency)
    chart = horn.map(
        *_coordinate_lines(x=x, y=y, z=z),
        frequency=frequency,
        power=power,
        quantity=quantity,
        model=model,
        placement=placement,
    )
    style = Style(db, db_range, level, quantity == "field_strength")
    return draw_map(horn, placement, chart, style, axes(ax))


def _coordinate_lines(**given: ArrayLike) -> list[Array]:
    """Return each coordinate as a number or a rising 1-D array."""
    arrays = {name: np.asarray(as_real(name, value), float) for name, value in given.items()}
    thin = {
        name: collapse_constant_axes(array) if array.size else array
        for name, array in arrays.items()
    }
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


def draw_map(
    horn: Horn, place: Placement | None, chart: xr.DataArray, style: Style, ax: Axes, note: str = ""
) -> Axes:
    """Draw a line or a plane that `Horn.map` made. The `note` follows the frequency."""
    picks = (np.linspace(0, n - 1, min(n, MOST_PIXELS)).round().astype(int) for n in chart.shape)
    chart = chart[tuple(picks)]
    density = density_of(chart)
    size = max(abs(chart[dim].values).max() for dim in chart.dims)
    near, far = chart[chart.dims[-1]].values[[0, -1]]
    # A cut that starts near the aperture is drawn from it.
    ax.set_xlim(0 if place is None and chart.dims[-1] == "z" and near < far / 4 else near, far)
    label_axis(ax.xaxis, str(chart.dims[-1]), "m", size, METRES_FROM)
    view = _outlines.View(ax, chart, place)
    if chart.ndim == 1:
        _draw_line(view, density, style)
    else:
        _draw_plane(horn, view, density, style)
        label_axis(ax.yaxis, str(chart.dims[0]), "m", size, METRES_FROM)
    _outlines.hatch_uncovered(view)
    fixed = (f"{n} = {length(chart[n].item())}" for n in "xyz" if n not in chart.dims)
    source = (
        f"{horn_label(horn, chart.frequency.item())}{note}, {format_quantity(chart.power_w, 'W')}"
    )
    plane = f"{', '.join(fixed)}, {chart.model} model"
    ax.set_title(title_of(source, placement_label(place), plane), fontsize="medium")
    legend(ax, facecolor="0.85")
    return ax


class _Scale(NamedTuple):
    """The values that are drawn, with their label and their range."""

    values: Array
    name: str
    unit: str
    low: float
    high: float
    log: bool = False

    def label(self, axis: Axis) -> None:
        if self.log:
            multiples = (1,) if self.high > 99 * self.low else (1, 2, 5)
            axis.set_major_locator(ticker.LogLocator(subs=multiples))
            axis.set_minor_formatter(ticker.NullFormatter())
        label_axis(axis, self.name, self.unit, self.high, 10 if self.log else 2)


def _scale(chart: xr.DataArray, density: Array, style: Style, is_cut: bool) -> _Scale:
    if chart.name == "field":
        phase = np.angle(chart.values, deg=True)
        return _Scale(phase, "Phase, for exp(−iωt)", "degrees", -180, 180)
    peak = np.nanmax(chart.values)
    if not peak > 0:
        return _Scale(chart.values, chart.long_name, chart.units, 0, 1)
    decibels = 10 * np.log10(np.maximum(density / np.nanmax(density), 1e-30))
    span = fitted_span(decibels, style.db_range)
    if style.db:
        unit = f"dB relative to {format_quantity(peak, chart.units)}"
        return _Scale(decibels, chart.long_name, unit, -span, 0)
    # The field falls so fast along the beam that an even scale would show only the aperture.
    if style.db_range or (is_cut and span > 10):
        low = peak * 10 ** (-span / (10 if chart.name == "power_density" else 20))
        return _Scale(chart.values, chart.long_name, chart.units, low, peak, log=True)
    return _Scale(chart.values, chart.long_name, chart.units, 0, peak)


def _level_label(density: Array, level: float, style: Style) -> str:
    if style.level_as_strength:
        text = f"{format_quantity(strength_of(level), 'V/m')} rms"
    else:
        text = format_quantity(level, "W/m²")
    if level >= np.nanmax(density):
        return f"{text} (not reached)"
    return text if level > np.nanmin(density) else f"{text} (exceeded everywhere)"


def _draw_line(view: _outlines.View, density: Array, style: Style) -> None:
    ax, chart = view.ax, view.chart
    scale = _scale(chart, density, style, view.is_cut)
    ax.plot(chart[chart.dims[0]].values, scale.values, scalex=False)
    if scale.unit.startswith("dB"):
        uniform_line(ax, scale.values, scale.low)
    if style.level is not None and chart.name != "field":
        level = strength_of(style.level) if chart.name == "field_strength" else style.level
        if style.db:
            level = 10 * np.log10(style.level / np.nanmax(density))
        label = _level_label(density, style.level, style)
        ax.axhline(level, color="green", linestyle="--", label=label)
    if scale.log:
        ax.set_yscale("log")
    if style.db_range or not scale.log:
        ax.set_ylim(bottom=scale.low)
    low, high = ax.get_ylim()
    scale._replace(low=low, high=high).label(ax.yaxis)
    ax.grid(alpha=0.4)


def _draw_plane(horn: Horn, view: _outlines.View, density: Array, style: Style) -> None:
    ax, chart = view.ax, view.chart
    scale = _scale(chart, density, style, view.is_cut)
    limits = ax.get_xlim()
    vertical, horizontal = (chart[dim].values for dim in chart.dims)
    norm = (colors.LogNorm if scale.log else colors.Normalize)(scale.low, scale.high)
    palette = "twilight" if chart.name == "field" else "inferno"
    values = np.maximum(scale.values, scale.low)
    x_edges, y_edges = cell_edges(horizontal), cell_edges(vertical)
    image = ax.pcolorfast(x_edges, y_edges, values, cmap=palette, norm=norm)
    scale.label(ax.figure.colorbar(image, ax=ax).ax.yaxis)
    ax.set(xlim=limits, ylim=(vertical[0], vertical[-1]), facecolor="0.9")
    if not view.is_cut:
        keep_shape(ax, horizontal, vertical)
    _outlines.draw_aperture(view, horn)
    if view.model.is_paraxial:
        _outlines.draw_zone_edge(view, horn)
    if scale.unit.startswith("dB"):
        uniform_contour(ax, horizontal, vertical, scale.values)
    if style.level is not None:
        crossed = np.nanmin(density) < style.level < np.nanmax(density)
        if crossed:
            ax.contour(horizontal, vertical, density, [style.level], colors="lime", linewidths=1.3)
        label = _level_label(density, style.level, style)
        ax.plot([], [], color="lime", linestyle="-" if crossed else "none", label=label)

"""The picture of a near-field map."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib import colors, ticker
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .._arrays.grids import thinned
from .._arrays.operands import Array, as_real, check_positive
from .._horn.validity import nearest_distance
from .._horn_api.horn import Horn, sizes_of
from .._horn_api.labelled_map import check_single, density_of, strength_of
from .._support.notation import written
from . import _outlines
from ._figure import MOST_PIXELS, axes, caption, label_axis, legend

if TYPE_CHECKING:
    import xarray as xr

_DB_RANGE = 40
#: A map that reaches this many metres is labelled in metres.
_METRES_FROM = 0.2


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
    model: str | None = None,
    db: bool = False,
    level: float | None = None,
    ax: Axes | None = None,
    quantity: str = "power_density",
    db_range: float | None = None,
) -> Axes:
    """Map a plane, with the aperture and the edge of the paraxial zone; or draw a line's curve.

    Parameters
    ----------
    horn
        A single horn.
    x, y, z
        In metres. One or two vary, and the others are numbers. A plane may be given as two 1-D
        arrays, as `x, y[:, None]`, or as a meshgrid.
    frequency, power, model
        As for `Horn.map`.
    db
        Show decibels below the peak. Without it, a cut along the beam has a logarithmic scale.
    level
        Where to draw a contour: a density in W/m², or a pint or astropy quantity in rms V/m.
    quantity
        "power_density", "field_strength", or "field", of which the phase is drawn.
    db_range
        How many decibels the scale spans; by default 40. It makes any scale logarithmic.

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
        check_positive("db_range", db_range := float(as_real("db_range", db_range, "dB")))
    (frequency,) = check_single(sizes_of(horn), frequency=frequency)
    chart = horn.map(
        *_lines(x=x, y=y, z=z), frequency=frequency, power=power, quantity=quantity, model=model
    )
    return draw_map(horn, chart, Style(db, db_range, level, quantity == "field_strength"), axes(ax))


def _lines(**given: Any) -> list[Array]:
    """Each coordinate as a number or a rising 1-D array."""
    arrays = {name: np.asarray(as_real(name, value), float) for name, value in given.items()}
    thin = {name: thinned(array) if array.size else array for name, array in arrays.items()}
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


def draw_map(horn: Horn, chart: xr.DataArray, style: Style, ax: Axes) -> Axes:
    """Draw a line or a plane that `Horn.map` made."""
    picks = (np.linspace(0, n - 1, min(n, MOST_PIXELS)).round().astype(int) for n in chart.shape)
    chart = chart[tuple(picks)]
    density, size = density_of(chart), max(abs(chart[dim].values).max() for dim in chart.dims)
    horizontal = chart[chart.dims[-1]].values
    along_z, far = chart.dims[-1] == "z", horizontal[-1]
    # A cut that starts near the aperture is drawn from it.
    ax.set_xlim(0 if along_z and horizontal[0] < far / 4 else horizontal[0], far)
    label_axis(ax.xaxis, str(chart.dims[-1]), "m", size, _METRES_FROM)
    if chart.ndim == 1:
        _draw_line(chart, density, style, ax)
    else:
        _draw_plane(horn, chart, density, style, ax)
        label_axis(ax.yaxis, str(chart.dims[0]), "m", size, _METRES_FROM)
    if along_z and chart.model != "paraxial":
        known = horizontal[~np.isnan(density).reshape(-1, horizontal.size)[0]]
        nearest = nearest_distance(chart.frequency_hz)
        _outlines.strip(
            ax,
            known[0] if known.size < horizontal.size else nearest,
            "closer than λ/2: no model holds",
        )
    fixed = (
        f"{n} = {written(chart[n].item(), 'm', 5, _METRES_FROM) if chart[n] else 0}"
        for n in "xyz"
        if n not in chart.dims
    )
    ax.set_title(
        f"{caption(horn, chart.frequency_hz)}, {written(chart.power_w, 'W')}\n"
        f"{', '.join(fixed)}, {chart.model} model"
    )
    legend(ax, loc="upper left" if chart.ndim == 2 else "best", facecolor="0.85", framealpha=0.9)
    return ax


class _Scale(NamedTuple):
    """What is drawn, and over what range."""

    values: Array
    name: str
    unit: str
    low: float
    high: float
    log: bool = False

    def label(self, axis: Any) -> None:
        if self.log:
            axis.set_major_locator(
                ticker.LogLocator(subs=(1,) if self.high > 99 * self.low else (1, 2, 5))
            )
            axis.set_minor_formatter(ticker.NullFormatter())
        label_axis(axis, self.name, self.unit, self.high, 2 if not self.log else 10)


def _scale(chart: xr.DataArray, density: Array, style: Style) -> _Scale:
    if chart.name == "field":
        return _Scale(
            np.angle(chart.values, deg=True), "Phase, for exp(−iωt)", "degrees", -180, 180
        )
    peak, span = np.nanmax(chart.values), style.db_range or _DB_RANGE
    if style.db and peak > 0:
        decibels = 10 * np.log10(np.maximum(density / np.nanmax(density), 1e-30))
        return _Scale(
            decibels, chart.long_name, f"dB relative to {written(peak, chart.units)}", -span, 0
        )
    # The field falls so fast along the beam that an even scale would show only the aperture.
    if peak > 0 and (style.db_range or "z" in chart.dims):
        low = peak * 10 ** (-span / (10 if chart.name == "power_density" else 20))
        return _Scale(chart.values, chart.long_name, chart.units, low, peak, log=True)
    return _Scale(chart.values, chart.long_name, chart.units, 0, peak or 1)


def _level_label(density: Array, level: float, style: Style) -> str:
    text = (
        f"{written(strength_of(level), 'V/m')} rms"
        if style.level_as_strength
        else written(level, "W/m²")
    )
    if level >= np.nanmax(density):
        return f"{text} (not reached)"
    return text if level > np.nanmin(density) else f"{text} (exceeded everywhere)"


def _draw_line(chart: xr.DataArray, density: Array, style: Style, ax: Axes) -> None:
    scale = _scale(chart, density, style)
    if scale.log and not style.db_range and np.nanmin(scale.values) > scale.high / 10:
        scale = scale._replace(log=False, low=0)
    ax.plot(chart[chart.dims[0]].values, scale.values, scalex=False)
    if style.level is not None and chart.name != "field":
        level = strength_of(style.level) if chart.name == "field_strength" else style.level
        level = 10 * np.log10(style.level / np.nanmax(density)) if style.db else level
        ax.axhline(
            level, color="green", linestyle="--", label=_level_label(density, style.level, style)
        )
    if scale.log:
        ax.set_yscale("log")
    if style.db_range or not scale.log:
        ax.set_ylim(bottom=scale.low)
    low, high = ax.get_ylim()
    scale._replace(low=low, high=high).label(ax.yaxis)
    ax.grid(alpha=0.4)


def _edges(centres: Array) -> Array:
    return np.concatenate([centres[:1], (centres[1:] + centres[:-1]) / 2, centres[-1:]])


def _draw_plane(horn: Horn, chart: xr.DataArray, density: Array, style: Style, ax: Axes) -> None:
    scale, limits = _scale(chart, density, style), ax.get_xlim()
    vertical, horizontal = (chart[dim].values for dim in chart.dims)
    norm = (colors.LogNorm if scale.log else colors.Normalize)(scale.low, scale.high)
    palette = "twilight" if chart.name == "field" else "inferno"
    values = np.maximum(scale.values, scale.low)
    image = ax.pcolorfast(_edges(horizontal), _edges(vertical), values, cmap=palette, norm=norm)
    scale.label(ax.figure.colorbar(image, ax=ax).ax.yaxis)
    ax.set(xlim=limits, ylim=(vertical[0], vertical[-1]), facecolor="0.9")
    (fixed,) = set("xyz") - set(chart.dims)
    if fixed == "z":
        _outlines.across_the_beam(ax, horn, chart.z.item())
        spans = np.ptp(horizontal), np.ptp(vertical)
        ax.set_aspect("equal" if max(spans) < 4 * min(spans) else "auto")
    else:
        _outlines.along_the_beam(ax, horn, str(chart.dims[0]), chart[fixed].item())
    if style.level is not None:
        crossed = np.nanmin(density) < style.level < np.nanmax(density)
        if crossed:
            ax.contour(horizontal, vertical, density, [style.level], colors="lime", linewidths=1.3)
        label = _level_label(density, style.level, style)
        ax.plot([], [], color="lime", linestyle="-" if crossed else "none", label=label)

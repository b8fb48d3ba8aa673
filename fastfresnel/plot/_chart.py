"""The picture of a near-field map: a curve along a line, or colours over a plane."""

import math
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib import colors, patheffects, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.patches import Polygon

from .._arrays.operands import Array
from .._geometry.placement import (
    Placement,
    Point,
    runs_along_the_beam,
    to_horn,
    to_room,
)
from .._horn.charts import density_of
from .._horn.groups import left_out
from .._horn.horn import Horn
from .._horn.maps import format_level, strength_of
from .._models.choice import find_model
from .._models.model import Model
from .._models.validity import PARAXIAL_ANGLE, nearest_distance
from .._support.notation import format_quantity
from . import _figure

#: The maps whose phase is drawn: a complex field, and the degrees that a file has in its place.
_PHASES = ("field", "phase")
#: In a map of more points than this, those left out are shown as regions, and not one by one.
_MOST_MARKS = 1024
_CROSS: dict[str, Any] = {"color": "white", "mec": "black", "ms": 10, "clip_on": False, "zorder": 4}
_OUTLINED: dict[str, Any] = {
    "linewidth": 1.3,
    "path_effects": [patheffects.withStroke(linewidth=2.6, foreground="black")],
}


class Style(NamedTuple):
    db: bool = False
    db_range: float | None = None
    level: float | None = None  # in W/m²
    level_as_strength: bool = False
    share: float | None = None  # of the points that must lie within 6 dB


class _View(NamedTuple):
    """A map's line or plane, and the axes that show it."""

    ax: Axes
    chart: xr.DataArray
    place: Placement | None

    @property
    def model(self) -> Model:
        return find_model(self.chart.model)

    @property
    def is_cut(self) -> bool:
        return runs_along_the_beam(self.place, self.chart.dims)

    @property
    def lines(self) -> dict[str, Array]:
        """The coordinates that vary, the horizontal one first."""
        return {str(dim): self.chart[dim].values for dim in self.chart.dims[::-1]}

    def to_horn(self, *positions: Array) -> Point:
        """Convert the picture's coordinates, the horizontal one first, to the horn's own."""
        room = {name: self.chart[name].values for name in "xyz"}
        room |= dict(zip(self.lines, positions, strict=True))
        return to_horn(self.place, **room)


def draw_map(
    horn: Horn, place: Placement | None, chart: xr.DataArray, style: Style, ax: Axes, note: str = ""
) -> Axes:
    """Draw a line or a plane that `Horn.map` made. The `note` follows the frequency."""
    most = _figure.MOST_PIXELS
    picks = [np.linspace(0, n - 1, min(n, most)).round().astype(int) for n in chart.shape]
    whole, chart = chart, chart[tuple(picks)]
    density = density_of(chart)
    near, far = chart[chart.dims[-1]].values[[0, -1]]
    # A cut that starts near the aperture is drawn from it.
    ax.set_xlim(0 if place is None and chart.dims[-1] == "z" and near < far / 4 else near, far)
    view = _View(ax, chart, place)
    scale = scale_of(chart, density, style, view.is_cut)
    if chart.ndim == 1:
        _draw_line(view, scale, density, style)
    else:
        _draw_plane(horn, view, scale, density, style)
    if style.share is not None:
        is_out = left_out(density_of(whole).ravel(), style.share).reshape(whole.shape)
        _mark_left_out(view, scale, is_out[np.ix_(*picks)])
    _figure.label_lengths(ax, view.lines)
    _hatch_uncovered(view)
    fixed = (f"{n} = {_figure.length(chart[n].item())}" for n in "xyz" if n not in chart.dims)
    ax.set_title(title_of_map(horn, place, chart, ", ".join(fixed), note), fontsize="medium")
    _figure.legend(ax, facecolor="0.85")
    return ax


def title_of_map(
    horn: Horn, place: Placement | None, chart: xr.DataArray, shown: str, note: str
) -> str:
    """The horn and its conditions, any placement, and then what is `shown` of the room."""
    power = format_quantity(chart.power_w, "W")
    source = f"{_figure.horn_label(horn, chart.frequency.item())}{note}, {power}"
    return _figure.title_of(source, _figure.placement_label(place), f"{shown}, {chart.model} model")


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
        _figure.label_axis(axis, self.name, self.unit, self.high, 10 if self.log else 2)


def scale_of(chart: xr.DataArray, density: Array, style: Style, is_cut: bool) -> _Scale:
    if chart.name in _PHASES:
        phase = np.angle(chart.values, deg=True) if chart.name == "field" else chart.values
        return _Scale(phase, "Phase, for exp(−iωt)", "degrees", -180, 180)
    peak = np.nanmax(chart.values)
    if not peak > 0:
        return _Scale(chart.values, chart.long_name, chart.units, 0, 1)
    decibels = 10 * np.log10(np.maximum(density / np.nanmax(density), 1e-30))
    span = _figure.fitted_span(decibels, style.db_range)
    if style.db:
        unit = f"dB relative to {format_quantity(peak, chart.units)}"
        return _Scale(decibels, chart.long_name, unit, -span, 0)
    # The field falls so fast along the beam that an even scale would show only the aperture.
    if style.db_range or (is_cut and span > 10):
        low = peak * 10 ** (-span / (10 if chart.name == "power_density" else 20))
        return _Scale(chart.values, chart.long_name, chart.units, low, peak, log=True)
    return _Scale(chart.values, chart.long_name, chart.units, 0, peak)


def _level_label(density: Array, level: float, style: Style) -> str:
    text = format_level(level, style.level_as_strength)
    if level >= np.nanmax(density):
        return f"{text} (not reached)"
    return text if level > np.nanmin(density) else f"{text} (exceeded everywhere)"


def _draw_line(view: _View, scale: _Scale, density: Array, style: Style) -> None:
    ax, chart = view.ax, view.chart
    ax.plot(chart[chart.dims[0]].values, scale.values, scalex=False)
    if scale.unit.startswith("dB"):
        _figure.uniform_line(ax, scale.values, scale.low)
    if style.level is not None and chart.name not in _PHASES:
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


def _draw_plane(horn: Horn, view: _View, scale: _Scale, density: Array, style: Style) -> None:
    ax, chart = view.ax, view.chart
    horizontal, vertical = view.lines.values()
    paint(ax, chart, scale)
    if not view.is_cut:
        _figure.keep_shape(ax, horizontal, vertical)
    _draw_aperture(view, horn)
    if view.model.is_paraxial:
        _draw_zone_edge(view, horn)
    if scale.unit.startswith("dB"):
        _figure.uniform_contour(ax, horizontal, vertical, scale.values)
    draw_level(ax, chart, density, style)


def paint(ax: Axes, chart: xr.DataArray, scale: _Scale, with_bar: bool = True) -> None:
    """Colour a plane. The horizontal limits must be set already."""
    limits = ax.get_xlim()
    vertical, horizontal = (chart[dim].values for dim in chart.dims)
    norm = (colors.LogNorm if scale.log else colors.Normalize)(scale.low, scale.high)
    palette = "twilight" if chart.name in _PHASES else "inferno"
    values = np.maximum(scale.values, scale.low)
    x_edges, y_edges = _figure.cell_edges(horizontal), _figure.cell_edges(vertical)
    image = ax.pcolorfast(x_edges, y_edges, values, cmap=palette, norm=norm)
    if with_bar:
        scale.label(ax.figure.colorbar(image, ax=ax).ax.yaxis)
    ax.set(xlim=limits, ylim=(vertical[0], vertical[-1]), facecolor="0.9")


def draw_level(ax: Axes, chart: xr.DataArray, density: Array, style: Style) -> None:
    """Draw the contour of the style's level on a plane, if it has one."""
    if style.level is None:
        return
    vertical, horizontal = (chart[dim].values for dim in chart.dims)
    crossed = np.nanmin(density) < style.level < np.nanmax(density)
    if crossed:
        ax.contour(horizontal, vertical, density, [style.level], colors="lime", linewidths=1.3)
    label = _level_label(density, style.level, style)
    ax.plot([], [], color="lime", linestyle="-" if crossed else "none", label=label)


def _mark_left_out(view: _View, scale: _Scale, is_out: Array) -> None:
    """Mark the points that a test's share leaves out."""
    if not is_out.any():
        return
    ax, label = view.ax, "left out"
    if is_out.ndim == 1:
        (line,) = view.lines.values()
        ax.plot(line[is_out], scale.values[is_out], "x", color="red", label=label, scalex=False)
    elif is_out.size <= _MOST_MARKS:
        points = (each[is_out] for each in np.meshgrid(*view.lines.values()))
        ax.plot(*points, "X", label=label, scalex=False, scaley=False, **_CROSS)
    else:
        ax.contourf(*view.lines.values(), is_out, [0.5, 1.5], colors="white", alpha=0.5)
        ax.fill([], [], facecolor="white", edgecolor="0.4", alpha=0.7, label=f"{label} (paler)")


# ---- The aperture, the paraxial zone's edge, and the part that no model covers ----


def _line_if_visible(
    ax: Axes, horizontal: Array, vertical: Array, label: str, **style: Any
) -> None:
    steps = np.linspace(0, max(len(horizontal) - 1, 0), 50 * len(horizontal))
    visible = np.ones(steps.size, bool)
    for values, (low, high) in ((horizontal, ax.get_xlim()), (vertical, ax.get_ylim())):
        along = np.interp(steps, range(len(values)), values) if steps.size else steps
        visible &= (low <= along) & (along <= high)
    if visible.any():
        ax.plot(horizontal, vertical, label=label, scalex=False, scaley=False, **style)


def _rim(horn: Horn, place: Placement | None) -> dict[str, Array]:
    x, y = np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]]) * [[horn.a / 2], [horn.b / 2]]
    return dict(zip("xyz", to_room(place, x, y, np.zeros(5)), strict=True))


def draw_rim(ax: Axes, horn: Horn, place: Placement | None, names: list[str], **style: Any) -> None:
    """Draw the aperture's rim, projected on these two coordinates, the horizontal one first."""
    rim = _rim(horn, place)
    horizontal, vertical = (rim[name] for name in names)
    _line_if_visible(ax, horizontal, vertical, "aperture", color="cyan", **style)


def _draw_aperture(view: _View, horn: Horn) -> None:
    """Draw the rim, unless the plane is a cut which passes it by."""
    (normal,) = set("xyz") - set(view.chart.dims)
    gap = abs(_rim(horn, view.place)[normal] - view.chart[normal].item()).min()
    if not view.is_cut:
        draw_rim(view.ax, horn, view.place, list(view.lines), **_OUTLINED)
    elif gap <= max(horn.a, horn.b):
        draw_rim(view.ax, horn, view.place, list(view.lines), linewidth=5, zorder=3)


def _draw_zone_edge(view: _View, horn: Horn) -> None:
    ax = view.ax
    positions = np.meshgrid(np.linspace(*ax.get_xlim(), 401), np.linspace(*ax.get_ylim(), 401))
    x, y, z = view.to_horn(*positions)
    inside = np.minimum(z - horn.paraxial_distance, z * math.tan(PARAXIAL_ANGLE) - np.hypot(x, y))
    if inside.min() < 0 < inside.max():
        contour = ax.contour(*positions, inside, [0])
        gap = np.full((1, 2), np.nan)
        edge = np.concatenate([part for piece in contour.allsegs[0] for part in (gap, piece)][1:])
        contour.remove()
        style = {"linestyle": "--", "color": "white", **_OUTLINED}
        _line_if_visible(ax, edge[:, 0], edge[:, 1], "edge of the paraxial zone", **style)


def _hatch_uncovered(view: _View) -> None:
    """Hatch what is behind the aperture or next to it, if that is wide enough to see."""
    ax, chart = view.ax, view.chart
    if view.place is None and view.model.is_paraxial:
        return
    depths = view.to_horn(*np.meshgrid(*view.lines.values(), sparse=True))[2]
    # Over a band, it reaches as far as at the lowest frequency.
    blank = np.broadcast_to(depths, chart.shape)[np.isnan(chart.values)]
    edge = blank.max(initial=nearest_distance(chart.frequency.item()))
    corners = np.array([[0, 1, 1, 0], [0, 0, 1, 1]], float)
    limits = ax.get_xlim(), ax.get_ylim()
    positions = [np.interp(corners[k], (0, 1), limits[k]) for k in range(chart.ndim)]
    excess = np.broadcast_to(view.to_horn(*positions)[2] - edge, 4)
    if excess.min() < -0.002 * np.ptp(excess):
        label = "closer than λ/2: no model holds"
        if view.place is not None:
            label = f"behind the horn, or {label}"
        outline = _where_negative(corners.T, excess)
        ax.add_artist(Polygon(outline, transform=ax.transAxes, label=label, **_figure.HATCHED))


def _where_negative(corners: Array, values: Array) -> list[Array]:
    """Return the part of a polygon where a linear function with these corner values is below 0."""
    outline = []
    for k, (corner, value) in enumerate(zip(corners, values, strict=True)):
        if (value < 0) != (values[k - 1] < 0):
            outline.append(corner + (corners[k - 1] - corner) * value / (value - values[k - 1]))
        if value < 0:
            outline.append(corner)
    return outline

"""The picture of a near-field map: a curve along a line, or colours over a plane."""

import math
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib import colors, patheffects, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.patches import Polygon
from numpy.typing import ArrayLike

from .._arrays.grids import collapse_constant_axes
from .._arrays.operands import Array, as_real, check_positive
from .._geometry.placement import (
    Placement,
    Point,
    placement_in,
    runs_along_the_beam,
    to_horn,
    to_room,
)
from .._horn.charts import as_chart, checked_density, density_of, horn_of
from .._horn.horn import Horn, sizes_of
from .._horn.maps import QUANTITIES, check_single, format_level, strength_of
from .._horn.uniformity import level_for
from .._models.choice import find_model
from .._models.model import Model
from .._models.validity import PARAXIAL_ANGLE, nearest_distance
from .._support.notation import format_quantity
from . import _figure

#: The maps whose phase is drawn: a complex field, and the degrees that a file has in its place.
_PHASES = ("field", "phase")
_OUTLINED: dict[str, Any] = {
    "linewidth": 1.3,
    "path_effects": [patheffects.withStroke(linewidth=2.6, foreground="black")],
}


class Style(NamedTuple):
    db: bool = False
    db_range: float | None = None
    level: float | None = None  # in W/m²
    level_as_strength: bool = False


def near_field(
    horn: Horn | xr.DataArray | xr.Dataset,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    z: ArrayLike | None = None,
    *,
    frequency: float | None = None,
    power: float = 1.0,
    model: str | Model | None = None,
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
    style = Style(db, db_range, wanted, was_strength or chart.name == "field_strength")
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
    picks = (np.linspace(0, n - 1, min(n, most)).round().astype(int) for n in chart.shape)
    chart = chart[tuple(picks)]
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

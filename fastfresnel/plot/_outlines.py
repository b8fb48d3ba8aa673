"""Marks a map with the aperture, the paraxial zone's edge, and the part that no model covers."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.patches import Polygon

from .._arrays.operands import Array
from .._geometry.placement import Placement, Point, runs_along_the_beam, to_horn, to_room
from .._horn.horn import Horn
from .._models.choice import find_model
from .._models.model import Model
from .._models.validity import PARAXIAL_ANGLE, nearest_distance
from ._figure import HATCHED

_OUTLINED: dict[str, Any] = {
    "linewidth": 1.3,
    "path_effects": [patheffects.withStroke(linewidth=2.6, foreground="black")],
}


class View(NamedTuple):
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

    def to_horn(self, *positions: Array) -> Point:
        """Convert the picture's coordinates, the horizontal one first, to the horn's own."""
        room = {name: self.chart[name].values for name in "xyz"}
        room |= dict(zip(map(str, self.chart.dims[::-1]), positions, strict=True))
        return to_horn(self.place, **room)


def _line(ax: Axes, horizontal: Array, vertical: Array, label: str, **style: Any) -> None:
    """Draw a line, if any of it is in view."""
    steps = np.linspace(0, max(len(horizontal) - 1, 0), 50 * len(horizontal))
    visible = np.ones(steps.size, bool)
    for values, (low, high) in ((horizontal, ax.get_xlim()), (vertical, ax.get_ylim())):
        along = np.interp(steps, range(len(values)), values) if steps.size else steps
        visible &= (low <= along) & (along <= high)
    if visible.any():
        ax.plot(horizontal, vertical, label=label, scalex=False, scaley=False, **style)


def draw_aperture(view: View, horn: Horn) -> None:
    """Draw the rim as projected on the plane, unless that is a cut which passes it by."""
    x, y = np.array([[-1, 1, 1, -1, -1], [-1, -1, 1, 1, -1]]) * [[horn.a / 2], [horn.b / 2]]
    rim = dict(zip("xyz", to_room(view.place, x, y, np.zeros(5)), strict=True))
    (normal,) = rim.keys() - set(view.chart.dims)
    if view.is_cut and abs(rim[normal] - view.chart[normal].item()).min() > max(horn.a, horn.b):
        return
    vertical, horizontal = (rim[str(dim)] for dim in view.chart.dims)
    style = {"linewidth": 5, "zorder": 3} if view.is_cut else _OUTLINED
    _line(view.ax, horizontal, vertical, "aperture", color="cyan", **style)


def draw_zone_edge(view: View, horn: Horn) -> None:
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
        _line(ax, edge[:, 0], edge[:, 1], "edge of the paraxial zone", **style)


def hatch_uncovered(view: View) -> None:
    """Hatch what is behind the aperture or next to it, if that is wide enough to see."""
    ax, chart = view.ax, view.chart
    if view.place is None and view.model.is_paraxial:
        return
    lines = (chart[dim].values for dim in chart.dims[::-1])
    depths = view.to_horn(*np.meshgrid(*lines, sparse=True))[2]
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
        ax.add_artist(Polygon(outline, transform=ax.transAxes, label=label, **HATCHED))


def _where_negative(corners: Array, values: Array) -> list[Array]:
    """Return the part of a polygon where a linear function with these corner values is below 0."""
    outline = []
    for k, (corner, value) in enumerate(zip(corners, values, strict=True)):
        if (value < 0) != (values[k - 1] < 0):
            outline.append(corner + (corners[k - 1] - corner) * value / (value - values[k - 1]))
        if value < 0:
            outline.append(corner)
    return outline

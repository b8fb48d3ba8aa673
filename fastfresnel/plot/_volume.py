"""The picture of a mapped volume: three views, each of the greatest field on a line of sight."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from .._geometry.placement import Placement
from .._horn.charts import density_of
from .._horn.horn import Horn
from . import _figure
from ._chart import Style, draw_level, draw_rim, paint, scale_of, title_of_map

#: For each view, the coordinate that it looks along, and those up and across the picture.
_VIEWS = {
    "From the side": ("x", "y", "z"),
    "From above": ("y", "x", "z"),
    "From the front": ("z", "y", "x"),
}
#: The colours reach at least this many decibels below the level, so that its contour shows.
_BELOW_THE_LEVEL = 10


def volume_panels(
    horn: Horn, place: Placement | None, chart: xr.DataArray, style: Style, note: str = ""
) -> list[Callable[..., object]]:
    """The three views of one frequency's map, on one scale. The `note` follows the frequency."""
    views = {}
    for title, (sight, up, across) in _VIEWS.items():
        greatest = chart.reduce(np.fmax.reduce, sight, keep_attrs=True)
        views[title] = greatest.transpose(up, across)
    densities = np.concatenate([density_of(view).ravel() for view in views.values()])
    peak = np.nanmax(densities)
    if peak > 0:
        widest = 40.0
        if style.level is not None:
            widest = max(widest, math.ceil(10 * math.log10(peak / style.level) + _BELOW_THE_LEVEL))
        decibels = 10 * np.log10(np.maximum(densities / peak, 1e-30))
        style = style._replace(db_range=_figure.fitted_span(decibels, style.db_range, widest))
    heading = title_of_map(horn, place, chart, "the greatest value on each line of sight", note)

    def draw(title: str, ax: Axes) -> None:
        _draw_view(ax, horn, place, views[title], style)
        _, up, across = _VIEWS[title]
        # All three coordinates choose the unit, so that every view has the same one.
        _figure.label_lengths(ax, {name: chart[name].values for name in (across, up, *"xyz")})
        ax.set_title(title, fontsize="medium")
        ax.figure.suptitle(heading.replace("\n", "; "), fontsize="medium")

    return [partial(draw, title) for title in views]


def _draw_view(
    ax: Axes, horn: Horn, place: Placement | None, view: xr.DataArray, style: Style
) -> None:
    density = density_of(view)
    lines = {str(dim): view[dim].values for dim in view.dims[::-1]}
    horizontal, vertical = lines.values()
    ax.set_xlim(horizontal[0], horizontal[-1])
    paint(ax, view, scale_of(view, density, style, is_cut=True), with_bar="z" not in lines)
    _figure.keep_shape(ax, horizontal, vertical)
    draw_level(ax, view, density, style)
    draw_rim(ax, horn, place, list(lines), linewidth=2, zorder=3)
    if np.isnan(density).mean() > 0.01:
        ax.fill([], [], facecolor=ax.get_facecolor(), edgecolor="0.4", label="no model holds")
    _figure.legend(ax, facecolor="0.85")

"""Helpers for every picture: figures, titles, axis labels, legends, scales and heat maps."""

import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from .._arrays.operands import Array
from .._geometry.placement import Placement
from .._horn.groups import UNIFORM_DB
from .._horn.horn import Horn
from .._models.model import Model
from .._studies.labels import name_of
from .._support.atomic import atomic_write
from .._support.notation import choose_prefix, format_decimal, format_quantity

SIZE = (7.0, 5.6)  # inches
#: A larger grid is thinned to this many points a side before it is drawn.
MOST_PIXELS = 1500
#: A map that reaches this many metres is labelled in metres.
_METRES_FROM = 0.2
#: Marks where there are no values.
HATCHED: dict[str, Any] = {"facecolor": "0.75", "edgecolor": "0.4", "hatch": "////", "linewidth": 0}
_UNDER_THE_LABEL = 32  # points
_UNIFORM = f"−{UNIFORM_DB} dB"


def axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=SIZE, layout="constrained")[1]


def plain(text: object) -> str:
    """Escape a user's text, in which Matplotlib would take dollar signs for mathematics."""
    return str(text).replace("$", r"\$")


def title_of(*lines: str) -> str:
    return "\n".join(plain(line) for line in lines if line)


def aperture_label(horn: Horn) -> str:
    size, unit = choose_prefix(min(horn.a, horn.b), "m")
    return f"{' × '.join(format_decimal(side / size, 5) for side in (horn.a, horn.b))} {unit}"


def horn_label(horn: Horn, frequency: float) -> str:
    return f"{aperture_label(horn)} horn, {format_quantity(frequency, 'Hz', 6)}"


def naming_model(title: str, model: Model) -> str:
    """The title, with the model's name after it unless that is the usual aperture theory."""
    return title if model.is_aperture_theory else f"{title}, {model.name} model"


def length(metres: float) -> str:
    return format_quantity(metres, "m", 5, _METRES_FROM) if metres else "0"


def placement_label(place: Placement | None) -> str:
    """Describe the horn's placement in a line for a title, which is empty if it has none."""
    if place is None:
        return ""
    centre = ", ".join(map(length, (place.x, place.y, place.z)))
    angles = {name: math.degrees(getattr(place, name)) for name in ("pan", "tilt", "roll")}
    turns = [f"{name} {degrees:.4g}°" for name, degrees in angles.items() if degrees]
    return ", ".join([f"aperture at ({centre})", *turns])


def label_axis(axis: Axis, name: str, unit: str, size: float, least: float = 1) -> None:
    """Label an axis in the unit that suits values up to `size`. Its data stay as they are."""
    scale, shown = choose_prefix(size, unit, least)
    axis.set_major_formatter(
        lambda value, _: format_decimal(round(value / scale, 12), 10).replace("-", "−")
    )
    axis.set_label_text(plain(f"{name} ({shown})" if shown else name))


def label_lengths(ax: Axes, coordinates: Mapping[str, Array]) -> None:
    """Label one or both axes, the horizontal one first, in the same unit of length."""
    size = max(abs(values).max() for values in coordinates.values())
    for axis, name in zip((ax.xaxis, ax.yaxis), coordinates, strict=False):
        label_axis(axis, name, "m", size, _METRES_FROM)


def positions(variable: xr.DataArray) -> Array:
    """Return a variable's values as they are plotted. Frequencies are in gigahertz."""
    if variable.dtype.kind in "UO":
        return np.vectorize(plain)(variable.values)
    return variable.values * 1e-9 if variable.attrs.get("units") == "Hz" else variable.values


def label_with(axis: Axis, variable: xr.DataArray) -> None:
    name, unit = name_of(variable), variable.attrs.get("units", "")
    if variable.dtype.kind in "fiu" and unit not in ("", "Hz"):
        known = abs(variable.values[np.isfinite(variable.values)])
        label_axis(axis, name, unit, known.max(initial=0), 2)
    else:
        axis.set_label_text(plain(f"{name} ({unit.replace('Hz', 'GHz')})" if unit else name))


def legend(ax: Axes, **style: Any) -> None:
    """Put the legend under the axes and their label, where it can cover no data."""
    if not (labels := ax.get_legend_handles_labels()[1]):
        return
    figure = ax.figure
    points = 72 / figure.dpi
    below = offset_copy(ax.transAxes, figure.figure, y=-_UNDER_THE_LABEL, units="points")
    style |= {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "bbox_transform": below}
    style |= {"fontsize": "small", "columnspacing": 1.2, "handlelength": 1.7}
    width = 1.15 * ax.get_position(original=True).width * figure.bbox.width  # with the margins
    for columns in range(len(labels), 0, -1):
        box = ax.legend(ncols=columns, **style).get_window_extent()
        if box.width <= width:
            break
    if figure.figure.get_layout_engine() is None:  # then nothing else will make room for it
        left, bottom, across, up = ax.get_position(original=True).bounds
        room = min((box.height + 6 / points) / figure.bbox.height, up / 2)
        ax.set_position((left, bottom + room, across, up - room))
        ax.set_in_layout(True)


def cell_edges(centres: Array) -> Array:
    return np.concatenate([centres[:1], (centres[1:] + centres[:-1]) / 2, centres[-1:]])


def keep_shape(ax: Axes, across: Array, up: Array) -> None:
    """Draw a plane to scale, unless that would make it a sliver."""
    spans = np.ptp(across), np.ptp(up)
    ax.set_aspect("equal" if max(spans) < 4 * min(spans) else "auto")


def fitted_span(decibels: Array, given: float | None = None, widest: float = 40) -> float:
    """Return how many dB a scale spans: as `given`, or else about as many as the data do."""
    spread = np.nanmax(decibels) - np.nanmin(decibels)
    if given:
        return given
    if not 0 < spread < widest:
        return widest if spread else 1
    step = min(10 ** math.floor(math.log10(spread)), 1)
    return step * math.ceil(spread / step)


def heat_map(values: xr.DataArray, ax: Axes, palette: str = "viridis", **scale: Any) -> None:
    across, up = (values[dim] for dim in values.dims)
    x, y = positions(across), positions(up)
    mesh = ax.pcolormesh(x, y, values.T, cmap=palette, rasterized=True, **scale)
    label_with(ax.figure.colorbar(mesh, ax=ax).ax.yaxis, values)
    label_with(ax.xaxis, across)
    label_with(ax.yaxis, up)


def uniform_contour(ax: Axes, across: Array, up: Array, decibels: Array) -> None:
    """Draw the contour that bounds the uniform area, `UNIFORM_DB` below the peak."""
    level = -UNIFORM_DB
    if np.nanmin(decibels) < level < np.nanmax(decibels):
        ax.contour(across, up, decibels, [level], colors="blue", linewidths=1.3, linestyles="-")
        ax.plot([], [], color="blue", linewidth=1.3, label=_UNIFORM)


def uniform_line(ax: Axes, decibels: Array, bottom: float) -> None:
    """Mark the level `UNIFORM_DB` below the peak of a curve, whose scale ends at `bottom`."""
    if max(bottom, np.nanmin(decibels)) < -UNIFORM_DB:
        ax.axhline(-UNIFORM_DB, color="0.3", linestyle=":", label=_UNIFORM)


def save(path: Path, *panels: Callable[..., Any], record: dict[str, Any]) -> None:
    """Draw panels in rows, with no screen. `record` goes into the file's metadata."""
    columns = 3 if len(panels) in (3, 5, 6, 9) else min(len(panels), 2)
    rows = math.ceil(len(panels) / columns)
    panel_width = 5.6 if columns == 2 else 4.8
    size = SIZE if len(panels) == 1 else (panel_width * columns, 4.4 * rows)
    figure = Figure(figsize=size, layout="constrained")
    for number, draw in enumerate(panels, start=1):
        draw(ax=figure.add_subplot(rows, columns, number))
    description = ", ".join(f"{key}={value}" for key, value in record.items())
    with atomic_write(path) as draft:
        # The layout alone can cut off a tall title over axes of a fixed shape.
        figure.savefig(draft, dpi=130, bbox_inches="tight", metadata={"Description": description})

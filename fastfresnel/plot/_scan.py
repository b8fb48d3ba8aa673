"""The picture of a scan: its readings, the prediction, and their difference."""

import textwrap
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._arrays.operands import Array
from .._horn.comparison import DEPTHS_DB, Comparison
from . import _figure

Points = Mapping[str, Array]
#: The ends of a scale, in dB.
Range = tuple[float, float]
#: A scanner's positions are inexact, so a scan is flat wherever it is this much thinner.
_THIN = 0.02
#: Positions that are this near, as a share of the widest step, may be on one line of a grid.
_JITTER = 0.2
_WIDEST_TITLE = 42  # characters
_LEVEL = "dB relative to the predicted peak"


def scan_panels(
    point: Points,
    density: Array,
    found: Comparison,
    source: str,
    title: str,
    db_range: float | None,
) -> list[Callable[..., Any]]:
    """Return two panels for a line, or three for a plane. `density` is the prediction.

    `source` names the readings, and `title` the prediction.
    """
    shown = _spanning(point)
    extent = max(map(np.ptp, point.values()))
    for name, values in point.items():
        if np.ptp(values) < _THIN * extent:
            source += f", {name} = {_figure.length(float(np.median(values)))}"
    predicted = 10 * np.log10(np.where(density > 0, density, np.nan) / np.nanmax(density))
    measured = predicted + found.residual_db
    levels = np.array([measured, predicted])
    top = np.nanmax(levels)
    scale = top - _figure.fitted_span(levels, db_range), top
    depth = DEPTHS_DB[-1]
    # Near a null the residual is large and means little, so it does not set the scale.
    reach = max(1.1 * abs(found.worst_db[depth]), 0.01)
    read = f"Readings, less the offset of {found.offset_db:+z.2f} dB".replace("-", "−")
    read = _figure.plain(_wrapped(f"{read}\nfrom {source}"))
    title = _wrapped(title)
    rms = f"{found.rms_db[depth]:.2f} dB rms within {depth} dB of the peak"
    summary = f"Readings less the prediction\n{rms}"
    if len(shown) == 1:
        return [
            partial(_levels_along, shown, measured, predicted, read, title, scale),
            partial(_residuals_along, shown, found.residual_db, summary, reach),
        ]
    return [
        partial(_plane, shown, measured, read, _LEVEL, "inferno", scale),
        partial(_plane, shown, predicted, title, _LEVEL, "inferno", scale),
        partial(_plane, shown, found.residual_db, summary, "dB", "RdBu_r", (-reach, reach)),
    ]


def _spanning(point: Points) -> Points:
    """Return the one or two coordinates that best show these points, the horizontal one first."""
    table = np.column_stack([point[name] for name in "zxy"])
    centred = table - table.mean(axis=0)
    squares, directions = np.linalg.eigh(centred.T @ centred)
    count = np.count_nonzero(squares > _THIN**2 * squares[-1]) if np.ptp(table, axis=0).any() else 0
    if count not in (1, 2):
        what = "fill a volume" if count else "are all in one place"
        raise ValueError(f"a picture needs points on a line or a plane, but these {what}")
    if count == 1:
        names = "zxy"[abs(directions[:, -1]).argmax()]
    else:
        names = "zxy".replace("zxy"[abs(directions[:, 0]).argmax()], "")
    return {name: point[name] for name in names}


def _wrapped(text: str) -> str:
    return "\n".join(textwrap.fill(line, _WIDEST_TITLE) for line in text.splitlines())


def _finish(ax: Axes, shown: Points, title: str) -> None:
    """Give a panel its title, its labels for the coordinates, and its legend."""
    ax.set_title(title, fontsize="medium")
    _figure.label_lengths(ax, shown)
    _figure.legend(ax)


def _levels_along(
    shown: Points, measured: Array, predicted: Array, read: str, title: str, scale: Range, ax: Axes
) -> None:
    (position,) = shown.values()
    order = position.argsort()
    low, high = scale
    margin = (high - low) / 25
    ax.plot(position[order], predicted[order], label="Predicted")
    ax.plot(position, measured, "k.", label=read)
    _figure.uniform_line(ax, predicted, low)
    ax.set(ylim=(low - margin, high + margin), ylabel=_LEVEL)
    ax.grid(alpha=0.4)
    _finish(ax, shown, title)


def _residuals_along(shown: Points, residual: Array, title: str, reach: float, ax: Axes) -> None:
    (position,) = shown.values()
    ax.axhline(0)
    ax.plot(position, np.where(abs(residual) <= reach, residual, np.nan), "k.")
    if (beyond := abs(residual) > reach).any():
        edge = np.sign(residual[beyond]) * reach
        ax.plot(position[beyond], edge, "rx", clip_on=False, label="off the scale, in a weak field")
    ax.set(ylim=(-reach, reach), ylabel="dB")
    ax.grid(alpha=0.4)
    _finish(ax, shown, title)


def _grid(across: Array, up: Array, jitter: float) -> list[tuple[Array, Array]]:
    """Return each axis's grid lines and the line that each point is on; or nothing, if no grid."""
    found = []
    for values in (across, up):
        places, which = np.unique(values, return_inverse=True)
        steps = np.diff(places, prepend=places[0])
        line = np.cumsum(steps > jitter * steps.max())[which]
        found.append((np.bincount(line, values) / np.bincount(line), line))
    (columns, column), (rows, row) = found
    filled = np.unique(row * columns.size + column).size
    merges_points = jitter > 0 and filled < 0.9 * across.size
    return found if rows.size * columns.size <= 2 * filled and not merges_points else []


def _plane(
    shown: Points, values: Array, title: str, unit: str, palette: str, scale: Range, ax: Axes
) -> None:
    """Draw cells if the points fill most of a grid, and otherwise a dot for each."""
    across, up = shown.values()
    low, high = scale
    style: dict[str, Any] = {"cmap": palette, "vmin": low, "vmax": high, "rasterized": True}
    if grid := _grid(across, up, 0) or _grid(across, up, _JITTER):
        (columns, column), (rows, row) = grid
        sums, counts = np.zeros((2, rows.size, columns.size))  # a point may be read again
        np.add.at(sums, (row, column), np.nan_to_num(values))
        np.add.at(counts, (row, column), ~np.isnan(values))
        cells = sums / np.where(counts, counts, np.nan)
        edges = _figure.cell_edges(columns), _figure.cell_edges(rows)
        image: Any = ax.pcolormesh(*edges, cells, **style)
        if unit == _LEVEL:
            _figure.uniform_contour(ax, columns, rows, cells)
        if np.isnan(cells).any():
            ax.patch.set(**_figure.HATCHED)
            ax.fill([], [], label="no value", **_figure.HATCHED)
    else:
        size = min(4e4 / values.size, 80)
        image = ax.scatter(across, up, size, values, linewidths=0, **style)
        ax.set_facecolor("0.75")
        if (missing := np.isnan(values)).any():
            ax.plot(across[missing], up[missing], "kx", markersize=size**0.5, label="no value")
    if np.nanmin(values) < low:
        extend = "both" if np.nanmax(values) > high else "min"
    else:
        extend = "max" if np.nanmax(values) > high else "neither"
    ax.figure.colorbar(image, ax=ax, label=unit, extend=extend)
    _figure.keep_shape(ax, across, up)
    _finish(ax, shown, title)

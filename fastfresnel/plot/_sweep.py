"""The picture of a sweep."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from .._arrays.operands import Array
from .._studies.labels import name_of, selection_label
from .._studies.limits import extremes, split_passes
from .._support.notation import choose_prefix, format_decimal, format_quantity
from ._figure import MOST_PIXELS, axes, heat_map, label_with, legend, plain, positions, title_of

_MOST_CURVES = 8
_FAILS = "misses the limits"
#: As shares of the axes: how far a label keeps from other labels, and from other levels' lines.
_CLEARANCE, _GAP = 0.12, 0.025
_LABEL_BOX = {"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.85, "linewidth": 0}
_STAR: dict[str, Any] = {"marker": "*", "s": 160, "color": "crimson", "edgecolor": "white"}
_VEIL: dict[str, Any] = {"facecolor": (1, 1, 1, 0.45), "edgecolor": "0.3", "hatch": "///"}


def sweep(values: xr.DataArray, *, ax: Axes | None = None) -> Axes:
    """Draw one output of a sweep: a curve for one axis, and for two, curves or a map with contours.

    The greatest value is marked; or the least, if the attribute "best" is "least". If the sweep had
    limits, that is among the points that pass, and the others are hatched, or dotted on a curve.

    Examples
    --------
    >>> result = ff.sweep(lambda x, n: {"y": x**n}, {"x": [0, 1, 2], "n": [1, 2]})
    >>> len(ff.plot.sweep(result.y).lines)
    2
    """
    if isinstance(values, xr.Dataset):
        outputs = ", ".join(map(str, values.data_vars))
        raise TypeError(f"values must be one output of a sweep, and not all; choose from {outputs}")
    if values.ndim > 1:
        values = values.squeeze()
    if values.ndim not in (1, 2):
        raise ValueError(f"values has {values.ndim} axes; select down to one or two")
    end = values.attrs.get("best", "greatest")
    best = None
    if values.dtype.kind != "c":
        best = extremes(values).get("min" if end == "least" else "max")
    values = values.thin({dim: -(-n // MOST_PIXELS) for dim, n in values.sizes.items()})
    values, passes = split_passes(values.compute().sortby(list(values.dims)))
    fails = xr.zeros_like(values, bool) if passes is None else ~passes
    dims = sorted(values.dims, key=values.sizes.__getitem__)
    is_map = values.ndim == 2 and min(values.shape) > _MOST_CURVES
    ax = axes(ax)
    if is_map:
        star = [] if best is None else [positions(best[dim]) for dim in values.dims]
        heat_map(values, ax)
        _labelled_contours(ax, values, star)
        _hatch(ax, fails)
    else:
        star = [] if best is None else [positions(best[dims[-1]]), np.array(float(best))]
        _curves(ax, values.transpose(*dims), fails.transpose(*dims))
        label_with(ax.xaxis, values[dims[-1]])
        label_with(ax.yaxis, values)
        ax.grid(alpha=0.4)
    if best is not None:
        if passes is not None:
            end += " that passes"
        value = format_quantity(float(best), values.attrs.get("units", ""), 5)
        swept = best.drop_vars(set(best.coords) - set(dims))
        label = plain(f"{end}: {value}\n{selection_label(swept)}")
        ax.scatter(*star, label=label, clip_on=False, zorder=4, **_STAR)
    against = f"{name_of(values)} against {' and '.join(map(str, values.dims))}"
    ax.set_title(title_of(against, selection_label(values)))
    legend(ax)
    return ax


def _labelled_contours(ax: Axes, values: xr.DataArray, star: list[Array]) -> None:
    """Draw any contours, and label each level once, where it is furthest from everything else.

    That is the other labels, any `star`, and the frame. A level with no room has no label.
    """
    across, up = (positions(values[dim]) for dim in values.dims)
    is_numeric = across.dtype.kind in "fiu" and up.dtype.kind in "fiu"
    if not (is_numeric and values.dtype.kind == "f" and values.min() < values.max()):
        return
    from scipy.spatial import KDTree  # late, to keep start-up quick

    unit, _ = choose_prefix(float(abs(values).max()), values.attrs.get("units", ""), 2)
    heights = values.T.values
    lines = ax.contour(across, up, heights, 8, colors="white", linewidths=0.6, linestyles="-")
    corner, size = np.array([across[0], up[0]]), np.array([np.ptp(across), np.ptp(up)])
    taken = [(np.array(star) - corner) / size] if star else []
    curves = [(np.asarray(path.vertices) - corner) / size for path in lines.get_paths()]
    for level, points in zip(lines.levels, curves, strict=True):
        if not len(points) or np.ptp(points, axis=0).max() < _CLEARANCE:
            continue
        # Where the output jumps, many levels run together, and a label could mean any of them.
        others = np.concatenate([np.empty((0, 2)), *(c for c in curves if c is not points)])
        is_apart = KDTree(others).query(points)[0] > _GAP
        to_frame = 2 * np.minimum(points, 1 - points).min(axis=1)
        to_labels = [np.hypot(*(points - label).T) for label in taken]
        room = np.where(is_apart, np.min([to_frame, *to_labels], axis=0), 0)
        if room.max() >= _CLEARANCE:
            taken.append(points[room.argmax()])
            x, y = corner + size * taken[-1]
            text = format_decimal(level / unit, 6).replace("-", "−")
            ax.text(x, y, text, fontsize="x-small", ha="center", va="center", bbox=_LABEL_BOX)


def _hatch(ax: Axes, fails: xr.DataArray) -> None:
    """Hatch the cells that fail: of a map, or along a curve's axis."""
    if not fails.any():
        return
    pairs = zip((ax.xaxis, ax.yaxis), fails.dims, strict=False)
    across, *others = (
        _mesh_edges(axis.convert_units(positions(fails[dim]))) for axis, dim in pairs
    )
    up = others[0] if others else (0, 1)
    runs = []
    for row, line in enumerate(np.atleast_2d(fails.values.T)):
        ends = across[np.flatnonzero(np.diff(line, prepend=False, append=False))]
        for left, right in ends.reshape(-1, 2):
            low, high = up[row], up[row + 1]
            runs.append([(left, low), (right, low), (right, high), (left, high)])
    outline = Path.make_compound_path_from_polys(np.array(runs))
    where = ax.transData if others else ax.get_xaxis_transform()
    ax.add_artist(PathPatch(outline, transform=where, label=_FAILS, linewidth=0, **_VEIL))


def _mesh_edges(centres: Array) -> Array:
    """Return the edges of the cells round these centres, as `pcolormesh` draws them."""
    padded = np.pad(np.asarray(centres, float), 1, "reflect", reflect_type="odd")
    return (padded[1:] + padded[:-1]) / 2


def _curves(ax: Axes, values: xr.DataArray, fails: xr.DataArray) -> None:
    """Draw one curve, or one for each row if there are two axes. Hatch where all curves fail."""
    across = positions(values[values.dims[-1]])
    if values.ndim == 1:
        ax.plot(across, values, label="")
    else:
        for curve, failing in zip(values, fails, strict=True):
            label = plain(selection_label(curve))
            if failing.any():
                (line,) = ax.plot(across, curve.where(~failing), ".-", markersize=3, label=label)
                ax.plot(across, curve, ":", color=line.get_color(), alpha=0.6)
            else:
                ax.plot(across, curve, label=label)
    everywhere = fails.all(values.dims[:-1])
    if (fails & ~everywhere).any():
        ax.plot([], [], ":", color="0.3", label=f"one curve {_FAILS}")
    _hatch(ax, everywhere)

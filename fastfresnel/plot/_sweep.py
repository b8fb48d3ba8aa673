"""The picture of a sweep."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from .._studies.labels import name_of, place
from .._studies.limits import extremes, split_passes
from .._support.notation import choose_prefix, format_quantity
from ._contours import labelled_contours
from ._figure import MOST_PIXELS, axes, legend, plain
from ._labelled import heat_map, label_with, positions

_MOST_CURVES = 8
_FAILS = "misses the limits"
_VEIL: dict[str, Any] = {
    "facecolor": (1, 1, 1, 0.45),
    "edgecolor": "0.3",
    "hatch": "///",
    "linewidth": 0,
}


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
    if values.ndim > 1:
        values = values.squeeze()
    if values.ndim not in (1, 2):
        raise ValueError(f"values has {values.ndim} axes; select down to one or two")
    end = values.attrs.get("best", "greatest")
    best = (
        extremes(values).get("min" if end == "least" else "max")
        if values.dtype.kind != "c"
        else None
    )
    values = values.thin({dim: -(-n // MOST_PIXELS) for dim, n in values.sizes.items()})
    (values, passes), ax = split_passes(values.sortby(list(values.dims))), axes(ax)
    fails = xr.zeros_like(values, bool) if passes is None else ~passes
    unit, dims = values.attrs.get("units", ""), sorted(values.dims, key=values.sizes.__getitem__)
    if is_map := values.ndim == 2 and min(values.shape) > _MOST_CURVES:
        heat_map(values, ax)
        places = [positions(values[dim]) for dim in values.dims]
        if (
            values.dtype.kind == "f"
            and values.min() < values.max()
            and all(p.dtype.kind in "fiu" for p in places)
        ):
            size = choose_prefix(float(abs(values).max()), unit, 2)[0]
            star = [] if best is None else [[positions(best[dim]) for dim in values.dims]]
            labelled_contours(ax, places[0], places[1], values.T.values, size, star)
        _hatch(ax, fails)
    else:
        _curves(ax, values.transpose(*dims), fails.transpose(*dims))
        label_with(ax.xaxis, values[dims[-1]])
        label_with(ax.yaxis, values)
        ax.grid(alpha=0.4)
    if best is not None:
        point = [positions(best[dim]) for dim in (values.dims if is_map else dims[-1:])]
        swept = best.drop_vars(set(best.coords) - set(dims))
        end += " that passes" * (passes is not None)
        label = f"{end}: {format_quantity(float(best), unit, 5)}\n{place(swept)}"
        style: dict[str, Any] = {
            "marker": "*",
            "s": 160,
            "color": "crimson",
            "edgecolor": "white",
            "zorder": 4,
        }
        ax.scatter(
            *point, *[float(best)] * (not is_map), label=plain(label), clip_on=False, **style
        )
    against = f"{name_of(values)} against {' and '.join(map(str, values.dims))}"
    ax.set_title(plain("\n".join(filter(None, (against, place(values))))))
    legend(ax)
    return ax


def _hatch(ax: Axes, fails: xr.DataArray) -> None:
    """Hatch the cells that fail: of a map, or along a curve's axis."""
    if not fails.any():
        return
    pairs = zip((ax.xaxis, ax.yaxis), fails.dims, strict=False)
    across, *others = (_bounds(axis.convert_units(positions(fails[dim]))) for axis, dim in pairs)
    up, runs = others[0] if others else (0, 1), []
    for row, line in enumerate(np.atleast_2d(fails.values.T)):
        ends = across[np.flatnonzero(np.diff(line, prepend=False, append=False))]
        for left, right in ends.reshape(-1, 2):
            low, high = up[row], up[row + 1]
            runs.append([(left, low), (right, low), (right, high), (left, high)])
    outline = Path.make_compound_path_from_polys(np.array(runs))
    where = ax.transData if others else ax.get_xaxis_transform()
    ax.add_artist(PathPatch(outline, transform=where, label=_FAILS, **_VEIL))


def _bounds(centres: Any) -> Any:
    """Of the cells round these, as `pcolormesh` draws them."""
    padded = np.pad(np.asarray(centres, float), 1, "reflect", reflect_type="odd")
    return (padded[1:] + padded[:-1]) / 2


def _curves(ax: Axes, values: xr.DataArray, fails: xr.DataArray) -> None:
    """A curve along the last axis for each place on any first. Hatch where all of them fail."""
    across, several = positions(values[values.dims[-1]]), values.ndim == 2
    for curve, failing in zip(values, fails, strict=True) if several else [(values, fails)]:
        label = plain(place(curve)) * several
        if several and failing.any():
            (line,) = ax.plot(across, curve.where(~failing), ".-", markersize=3, label=label)
            ax.plot(across, curve, ":", color=line.get_color(), alpha=0.6)
        else:
            ax.plot(across, curve, label=label)
    everywhere = fails.all(values.dims[:-1])
    if (fails & ~everywhere).any():
        ax.plot([], [], ":", color="0.3", label=f"one curve {_FAILS}")
    _hatch(ax, everywhere)

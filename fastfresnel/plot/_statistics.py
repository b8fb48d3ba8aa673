"""Pictures of Monte Carlo studies and sensitivities."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from .._arrays.operands import Array
from .._studies.labels import selection_label
from .._studies.result import MonteCarloResult, as_dataset
from .._support.errors import suggestion
from .._support.notation import format_quantity
from ._figure import axes, heat_map, label_with, legend, plain, positions, title_of

#: The title and the colours of each map of a tolerance study.
_STATISTICS = {
    "mean": ("Mean", "viridis"),
    "std": ("Spread (standard deviation)", "magma"),
    "failing": ("Where samples miss the limits", "Reds"),
}
#: The first bin of a histogram is about one part in this many of its width, or more.
_MOST_BINS = 50
_LIMIT = {"color": "crimson", "linestyle": "--"}
#: The lines on a histogram: how each one's variable ends, and its label and style.
_MARKS: dict[str, tuple[str, dict[str, Any]]] = {
    "lower_limit": ("min", _LIMIT),
    "upper_limit": ("max", _LIMIT),
    "nominal": ("nominal", {"color": "black", "linewidth": 1}),
}
_WHERE_IT_IS = 'a study file\'s .nc has that, and so has the group "result" of its store'


def _positions(values: xr.DataArray, at: Mapping[str, Any]) -> dict[Hashable, Any]:
    """Turn `at` into positions along the axes. A float, or text, picks by a coordinate's value."""
    found: dict[Hashable, Any] = {}
    for name, wanted in at.items():
        known = [*values.dims, *(key for key, each in values.coords.items() if each.ndim == 1)]
        if name not in known:
            hint = suggestion(name, list(dict.fromkeys(map(str, known))))
            raise ValueError(f"at names {name!r}, which is no axis of {values.name}; {hint}")
        (axis,), labels = values[name].dims, values[name].values
        if axis in found:
            raise ValueError(f"at picks along {axis!r} twice")
        if wanted is None or isinstance(wanted, bool):
            raise TypeError(f"at[{name!r}] must be a value or a position, got {wanted}")
        if np.asarray(wanted).dtype.kind in "fU" and not np.ndim(wanted):
            wanted = _position_of(name, labels, np.asarray(wanted).item())
        elif isinstance(wanted, int | np.integer) and not -len(labels) <= wanted < len(labels):
            raise IndexError(
                f"at[{name!r}] = {wanted} is a position, and there are {len(labels)}; "
                "to pick by value, give a float"
            )
        found[axis] = wanted
    return found


def _position_of(name: str, labels: Array, wanted: float | str) -> int:
    if isinstance(wanted, str) or labels.dtype.kind not in "iuf":
        if wanted not in labels.tolist():
            hint = suggestion(str(wanted), list(map(str, labels)))
            raise ValueError(f"at[{name!r}] = {wanted!r} is not on that axis; {hint}")
        return labels.tolist().index(wanted)
    gaps = abs(labels - wanted)
    nearest = int(np.nan_to_num(gaps, nan=np.inf).argmin())
    # A range's points are rounded, and one that should be 0 may be only very small.
    if not gaps[nearest] <= 1e-6 * abs(labels[nearest]) + 1e-14 * np.nanmax(abs(labels)):
        hint = f"the nearest is {labels[nearest]:.9g}"
        raise ValueError(f"at[{name!r}] = {wanted:.9g} is not on that axis; {hint}")
    return nearest


def _element(ds: xr.Dataset, output: str, at: Mapping[str, Any] | None, ndim: int) -> xr.DataArray:
    """Select one element of an output, which must then have `ndim` dimensions left."""
    if not ds.data_vars:
        raise ValueError('there are no outputs here; open a store with group="result"')
    if output not in ds.data_vars:
        raise ValueError(f"no output {output!r}; {suggestion(output, list(map(str, ds)))}")
    values = ds[output].isel(_positions(ds[output], at or {})).compute()
    if values.ndim != ndim:
        example = f"at={{{values.dims[-1]!r}: 0}}"
        raise ValueError(f"{output} is an array: pick one element, as in {example}")
    return values


def statistic_map(values: xr.DataArray, statistic: str, *, ax: Axes) -> Axes:
    """Map the "mean", "std" or "failing" share of an output that has two axes."""
    title, palette = _STATISTICS[statistic]
    scale = {"vmin": 0, "vmax": values.max().item() or 100} if statistic == "failing" else {}
    heat_map(values.sortby(list(values.dims)), ax, palette, **scale)
    ax.set_title(title_of(title, selection_label(values)))
    return ax


def histogram(
    result: MonteCarloResult | xr.Dataset,
    output: str,
    *,
    at: Mapping[str, int | float | str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw an output's distribution, with its limits.

    `at` picks one element of an array output. A float picks by value, as in `{"frequency": 10e9}`,
    and an integer by position.

    `result` may also be a tolerance study's opened `.nc` file, or the group "result" of its store.

    Examples
    --------
    >>> r = ff.monte_carlo(lambda x: {"y": x}, {"x": scipy.stats.norm()}, samples=1000, seed=1)
    >>> ff.plot.histogram(r, "y").get_xlabel()
    'y'
    """
    saved = result if isinstance(result, xr.Dataset) else as_dataset(result, only=output)
    summary = _element(saved, output, at, 1)
    if f"{output}_counts" not in saved:
        raise ValueError(f"result has no histogram of {output}; {_WHERE_IT_IS}")
    counts, edges = (
        _element(saved, f"{output}_{end}", at, 1).values for end in ("counts", "edges")
    )
    ax = axes(ax)
    _draw_density(ax, counts, edges, saved.attrs["samples"])
    unit = summary.attrs.get("units", "")
    for ending, (name, style) in _MARKS.items():
        if f"{output}_{ending}" in saved:
            value = _element(saved, f"{output}_{ending}", at, 0).item()
            if np.isfinite(value):
                ax.axvline(value, label=plain(f"{name} {format_quantity(value, unit, 6)}"), **style)
    rate = ""
    if "passed" in saved.attrs:
        rate = f"{saved.attrs['passed'] / saved.attrs['samples']:.2%} pass all limits"
    ax.set(ylabel="Probability density", title=title_of(selection_label(summary), rate))
    ax.set_yticks([])
    ax.ticklabel_format(axis="x", useOffset=False)
    label_with(ax.xaxis, summary.sel(statistic=["min", "max"]))
    legend(ax)
    ax.locator_params(axis="x", nbins=6)
    return ax


def _draw_density(ax: Axes, counts: Array, edges: Array, samples: int) -> None:
    # A positive output may have far finer bins toward zero than a picture can show.
    first = np.searchsorted(edges, edges[0] + (edges[-1] - edges[0]) / _MOST_BINS) - 1
    if edges[0] > 0 and first > 1:
        counts, edges = np.r_[counts[:first].sum(), counts[first:]], np.r_[edges[0], edges[first:]]
    # An end bin stops at the extreme sample. A sliver would show as a spike, so it joins the next.
    for _ in range(2):  # one end, and then the other
        if len(counts) > 2 and abs(edges[1] - edges[0]) < abs(edges[2] - edges[1]) / 2:
            counts, edges = np.r_[counts[:2].sum(), counts[2:]], np.delete(edges, 1)
        counts, edges = counts[::-1], edges[::-1]
    widths = np.diff(edges)
    if (widths > 0).any():
        ax.stairs(counts / samples / np.where(widths > 0, widths, np.inf), edges, fill=True)
    elif counts.any():
        ax.axvline(edges[0], linewidth=4)
    else:
        ax.text(0.5, 0.8, "No sample has a value", ha="center", transform=ax.transAxes)


def _saved_indices(saved: xr.Dataset, output: str) -> xr.Dataset:
    """A saved study's indices as `ff.sensitivity` lays them out. Their attributes say where."""
    values = saved[f"{output}_sensitivity"].rename(bound="statistic")
    point = {axis: ((), value, saved[axis].attrs) for axis, value in values.attrs.items()}
    return values.assign_coords(point).assign_attrs(saved[output].attrs).to_dataset(name=output)


def sensitivity(
    indices: xr.Dataset,
    output: str,
    *,
    at: Mapping[str, int | float | str] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw an output's Sobol' indices and their intervals. `at` is as for `histogram`.

    `indices` may also be a study file's opened `.nc` file, or the group "result" of its store.

    Examples
    --------
    >>> inputs = {"u": scipy.stats.norm(), "v": scipy.stats.norm()}
    >>> indices = ff.sensitivity(lambda u, v: {"y": u * v}, inputs, samples=256, seed=1)
    >>> len(ff.plot.sensitivity(indices, "y").patches)
    4
    """
    if f"{output}_sensitivity" in indices:
        indices = _saved_indices(indices, output)
        if at:
            where = selection_label(indices[output])
            raise ValueError(f"at cannot be given: the shares were saved only for {where}")
    if output in indices and "input" not in indices[output].dims:
        raise ValueError(f"indices has no shares of the variance of {output}; {_WHERE_IT_IS}")
    values = _element(indices, output, at, 3)
    ax = axes(ax)
    rows = np.arange(values.sizes["input"])
    for order, shift, label in (("first", -0.2, "alone"), ("total", 0.2, "with interactions")):
        # With few samples, an estimate may stray outside the range that a true share has.
        estimate, low, high = values.sel(order=order).transpose("statistic", ...).values.clip(0, 1)
        # Given an array for a single bar, older Matplotlib sets off a warning in NumPy.
        spread = [(estimate - low).tolist(), (high - estimate).tolist()]
        ax.barh(rows + shift, estimate, 0.38, xerr=spread, label=label)
    ax.set_yticks(rows, positions(values["input"]))
    name = plain(values.attrs.get("long_name", output))
    ax.set(xlabel=f"Share of the variance: {name}", title=title_of(selection_label(values)))
    ax.set_ylim(len(rows) - 0.4, -0.6)
    ax.set_xlim(0, min(ax.get_xlim()[1], 1))
    legend(ax)
    return ax

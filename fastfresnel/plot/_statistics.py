"""Pictures of Monte Carlo studies and sensitivities."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from .._arrays.operands import Array
from .._studies.labels import selection_label
from .._support.errors import suggestion
from .._support.notation import format_quantity
from ._figure import axes, heat_map, label_with, legend, plain, positions, title_of

if TYPE_CHECKING:
    from .._studies.result import MonteCarloResult

#: The title and the colours of each map of a tolerance study.
_STATISTICS = {
    "mean": ("Mean", "viridis"),
    "std": ("Spread (standard deviation)", "magma"),
    "failing": ("Where samples miss the limits", "Reds"),
}


def _element(ds: xr.Dataset, output: str, at: Mapping[str, int] | None, ndim: int) -> xr.DataArray:
    """Select one element of an output, which must then have `ndim` dimensions left."""
    if output not in ds.data_vars:
        raise ValueError(f"no output {output!r}; {suggestion(output, list(map(str, ds)))}")
    values = ds[output].isel(at or {})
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
    result: MonteCarloResult,
    output: str,
    *,
    at: Mapping[str, int] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw an output's distribution, with its limits. `at` indexes one element of an array output.

    Examples
    --------
    >>> r = ff.monte_carlo(lambda x: {"y": x}, {"x": scipy.stats.norm()}, samples=1000, seed=1)
    >>> ff.plot.histogram(r, "y").get_xlabel()
    'y'
    """
    summary = _element(result.summary, output, at, 1)
    counts = _element(result.histogram, output, at, 1).values
    edges = _element(result.histogram, f"{output}_edges", at, 1).values
    ax = axes(ax)
    _draw_density(ax, counts, edges, result.samples)
    whole = result.summary[output].isel(statistic=0)
    unit = summary.attrs.get("units", "")
    for name, bound in zip(("min", "max"), result.limits.get(output, ()), strict=False):
        if bound is not None:
            value = whole.copy(data=np.broadcast_to(bound, whole.shape)).isel(at or {}).item()
            label = plain(f"{name} {format_quantity(value, unit, 6)}")
            ax.axvline(value, color="crimson", linestyle="--", label=label)
    nominal = np.nan if result.nominal is None else result.nominal[output].isel(at or {}).item()
    if np.isfinite(nominal):
        label = plain(f"nominal {format_quantity(nominal, unit, 6)}")
        ax.axvline(nominal, color="black", linewidth=1, label=label)
    rate = "" if result.pass_rate is None else f"{result.pass_rate:.2%} pass all limits"
    ax.set(ylabel="Probability density", title=title_of(selection_label(summary), rate))
    ax.set_yticks([])
    ax.ticklabel_format(axis="x", useOffset=False)
    label_with(ax.xaxis, summary.sel(statistic=["min", "max"]))
    legend(ax)
    ax.locator_params(axis="x", nbins=6)
    return ax


def _draw_density(ax: Axes, counts: Array, edges: Array, samples: int) -> None:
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


def sensitivity(
    indices: xr.Dataset, output: str, *, at: Mapping[str, int] | None = None, ax: Axes | None = None
) -> Axes:
    """Draw an output's Sobol' indices and their intervals. `at` is as for `histogram`.

    Examples
    --------
    >>> inputs = {"u": scipy.stats.norm(), "v": scipy.stats.norm()}
    >>> indices = ff.sensitivity(lambda u, v: {"y": u * v}, inputs, samples=256, seed=1)
    >>> len(ff.plot.sensitivity(indices, "y").patches)
    4
    """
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

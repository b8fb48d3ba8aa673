"""Pictures of sweeps, Monte Carlo studies and sensitivities."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from .._support.errors import suggestion
from .._support.notation import decimal, suited, written
from ..studies.extremes import extremes
from ..studies.labels import name_of, place
from ._figure import MOST_PIXELS, axes, label_axis, legend, plain

if TYPE_CHECKING:
    import xarray as xr

    from ..studies.result import MonteCarloResult

_MOST_CURVES = 8


def _element(dataset: xr.Dataset, output: str, at: Mapping[str, int] | None, own: int) -> Any:
    """One element of an output, which must then have `own` dimensions left."""
    if output not in dataset.data_vars:
        raise ValueError(f"no output {output!r}; {suggestion(output, list(map(str, dataset)))}")
    values = dataset[output].isel(at or {})
    if values.ndim != own:
        raise ValueError(
            f"{output} is an array: pick one element, as in at={{{values.dims[-1]!r}: 0}}"
        )
    return values


def _positions(variable: xr.DataArray) -> Any:
    """A variable's values, as they are plotted. Frequencies are in gigahertz."""
    if variable.dtype.kind in "UO":
        return np.vectorize(plain)(variable.values)
    return variable.values * 1e-9 if variable.attrs.get("units") == "Hz" else variable.values


def _label(axis: Any, variable: xr.DataArray) -> None:
    name, unit = name_of(variable), variable.attrs.get("units", "")
    if variable.dtype.kind in "fiu" and unit not in ("", "Hz"):
        known = abs(variable.values[np.isfinite(variable.values)])
        label_axis(axis, name, unit, known.max(initial=0), 2)
    else:
        axis.set_label_text(plain(f"{name} ({unit.replace('Hz', 'GHz')})" if unit else name))


def _heat_map(values: xr.DataArray, ax: Axes, palette: str = "viridis") -> None:
    across, up = (values[dim] for dim in values.dims)
    mesh = ax.pcolormesh(
        _positions(across), _positions(up), values.T, cmap=palette, rasterized=True
    )
    _label(ax.figure.colorbar(mesh, ax=ax).ax.yaxis, values)
    _label(ax.xaxis, across)
    _label(ax.yaxis, up)


def sweep(values: xr.DataArray, *, ax: Axes | None = None) -> Axes:
    """Draw one output of a sweep: a curve for one axis, and for two, curves or a map with contours.

    The greatest value is marked; or the least, if the attribute "best" is "least".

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
    values, ax = values.sortby(list(values.dims)), axes(ax)
    unit, dims = values.attrs.get("units", ""), sorted(values.dims, key=values.sizes.__getitem__)
    if is_map := values.ndim == 2 and min(values.shape) > _MOST_CURVES:
        _heat_map(values, ax)
        places = [_positions(values[dim]) for dim in values.dims]
        if (
            values.dtype.kind == "f"
            and values.min() < values.max()
            and all(p.dtype.kind in "fiu" for p in places)
        ):
            lines = ax.contour(*places, values.T, 8, colors="white", linewidths=0.6, linestyles="-")
            size = suited(float(abs(values).max()), unit, 2)[0]
            ax.clabel(lines, fontsize="x-small", fmt=lambda level: decimal(level / size, 6))
    else:
        for curve in values.transpose(*dims) if values.ndim == 2 else [values]:
            ax.plot(
                _positions(values[dims[-1]]), curve, label=plain(place(curve)) * (values.ndim == 2)
            )
        _label(ax.xaxis, values[dims[-1]])
        _label(ax.yaxis, values)
        ax.grid(alpha=0.4)
    if best is not None:
        point = [_positions(best[dim]) for dim in (values.dims if is_map else dims[-1:])]
        swept = best.drop_vars(set(best.coords) - set(dims))
        label = f"{end}: {written(float(best), unit, 5)}\n{place(swept)}"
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
    legend(ax, **({"loc": "lower right"} if is_map else {}))
    return ax


def statistic_map(summary: xr.DataArray, statistic: str, *, ax: Axes) -> Axes:
    """Map the "mean" or "std" of an output that has two axes."""
    values = summary.sel(statistic=statistic, drop=True).sortby(list(summary.dims[1:]))
    _heat_map(values, ax, "viridis" if statistic == "mean" else "magma")
    name = "Mean" if statistic == "mean" else "Spread (standard deviation)"
    ax.set_title(plain("; ".join(filter(None, (name, place(values))))))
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
    counts, edges = (
        _element(result.histogram, output + end, at, 1).values for end in ("", "_edges")
    )
    ax = axes(ax)
    # An end bin stops at the extreme sample. A sliver would show as a spike, so it joins the next.
    for _ in range(2):
        if len(counts) > 2 and abs(edges[1] - edges[0]) < abs(edges[2] - edges[1]) / 2:
            counts, edges = np.r_[counts[:2].sum(), counts[2:]], np.delete(edges, 1)
        counts, edges = counts[::-1], edges[::-1]
    widths = np.diff(edges)
    if (widths > 0).any():
        ax.stairs(counts / result.samples / np.where(widths > 0, widths, np.inf), edges, fill=True)
    elif counts.any():
        ax.axvline(edges[0], linewidth=4)
    else:
        ax.text(0.5, 0.8, "No sample has a value", ha="center", transform=ax.transAxes)
    whole, unit = result.summary[output].isel(statistic=0), summary.attrs.get("units", "")
    for name, bound in zip(("min", "max"), result.limits.get(output, ()), strict=False):
        if bound is not None:
            value = whole.copy(data=np.broadcast_to(bound, whole.shape)).isel(at or {}).item()
            ax.axvline(
                value,
                color="crimson",
                linestyle="--",
                label=plain(f"{name} {written(value, unit, 6)}"),
            )
    if result.nominal is not None and np.isfinite(
        nominal := result.nominal[output].isel(at or {}).item()
    ):
        ax.axvline(
            nominal, color="black", linewidth=1, label=plain(f"nominal {written(nominal, unit, 6)}")
        )
    rate = "" if result.pass_rate is None else f"{result.pass_rate:.2%} pass all limits"
    ax.set(
        ylabel="Probability density", title="\n".join(filter(None, (plain(place(summary)), rate)))
    )
    ax.set_yticks([])
    ax.ticklabel_format(axis="x", useOffset=False)
    _label(ax.xaxis, summary.sel(statistic=["min", "max"]))
    legend(ax)
    ax.locator_params(axis="x", nbins=6)
    return ax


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
    values, ax = _element(indices, output, at, 3), axes(ax)
    rows = np.arange(values.sizes["input"])
    for order, shift, label in (("first", -0.2, "alone"), ("total", 0.2, "with interactions")):
        estimate, low, high = values.sel(order=order).transpose("statistic", ...).values
        # Given an array for a single bar, older Matplotlib sets off a warning in NumPy.
        spread = [(estimate - low).tolist(), (high - estimate).tolist()]
        ax.barh(rows + shift, estimate, 0.38, xerr=spread, label=label)
    ax.set_yticks(rows, _positions(values["input"]))
    name = plain(values.attrs.get("long_name", output))
    ax.set(
        xlabel=f"Share of the variance: {name}",
        title=plain(place(values)),
        ylim=(len(rows) - 0.4, -0.6),
    )
    ax.set_xlim(left=0)
    ax.legend(fontsize="small")
    return ax

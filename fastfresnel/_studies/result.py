"""Defines a Monte Carlo study's result, and builds its parts from the final tally."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .._compat import public
from .._support.messages import warn
from .._support.netcdf import write_netcdf
from .limits import bounds_of
from .sampled_model import SampledModel
from .tally import SHOWN_BINS, Tally

#: The most outputs that a result's repr describes.
_OUTPUTS_SHOWN = 6


@public
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MonteCarloResult:
    """The statistics of a Monte Carlo study. `summary.attrs` records its inputs and the version.

    Attributes
    ----------
    samples, seed
        The number of samples, and the seed that gives them again.
    invalid
        The samples that the model rejected, or for which any output was NaN or +∞. An output
        of −∞ says that there is none, such as no sidelobe: it is valid, and below every limit.
    pass_rate, pass_interval
        The share of all samples inside every limit, and a 95% interval for the true share. That
        covers sampling, and the error of a surrogate. A sample with no value to check fails. None
        without limits.
    worst
        The random inputs of the sample furthest outside its limits, or nearest to them if all pass,
        measured in each output's spread. Without limits, of the sample furthest from the median.
    limits
        As given, but with any text as the pair (low, high) that it means.
    summary
        For each output, along "statistic": "count" of finite values, "mean", "std" (with n − 1),
        "min", "max", quantiles such as "5%", and "quantile_error", the most by which any of them
        can differ from `numpy.quantile` of the samples.
    histogram
        For each output, its counts, and "<output>_edges". The bins widen toward the tails.
    kept
        Every random input and output along "sample", if `keep_samples` was set.
    nominal
        The outputs with each random input at its median. None in a result from release 0.1.0.
    sensitivity
        From `run_study`, each tolerance's share of each output's variance, laid out as
        `ff.sensitivity` gives it. None from `monte_carlo`.
    """

    samples: int
    seed: int
    invalid: int
    pass_rate: float | None
    pass_interval: tuple[float, float] | None
    worst: dict[str, float]
    limits: Mapping[str, Any]
    summary: xr.Dataset
    histogram: xr.Dataset
    kept: xr.Dataset | None
    nominal: xr.Dataset | None = None
    sensitivity: xr.Dataset | None = None

    def __repr__(self) -> str:
        lines = [f"Monte Carlo study: {describe_samples(self)}"]
        if self.pass_interval is not None:
            lines.append(describe_pass_rate(self))
        if runs := self.summary.attrs.get("surrogate_runs"):
            error = f"{self.summary.attrs['surrogate_error']:.2%} of the spread"
            lines.append(f"From a surrogate of {runs:,} runs, with an rms error of {error}")
        outputs = [_describe_output(values) for values in self.summary.values()]
        if len(outputs) > _OUTPUTS_SHOWN + 1:
            outputs[_OUTPUTS_SHOWN:] = [f"And {len(outputs) - _OUTPUTS_SHOWN} more, in the summary"]
        return "\n  ".join(lines + outputs)

    def to_netcdf(self, path: str | os.PathLike[str]) -> None:
        """Write the file that `fastfresnel tolerance -o` does, but not any kept samples.

        Once `xarray.open_dataset` has opened it, the functions in `ff.plot` take it for a result.
        """
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"path must be the name of a file, got {type(path).__name__}")
        write_netcdf(as_saved(self), Path(path).expanduser())


def describe_samples(result: MonteCarloResult) -> str:
    return f"{result.samples:,} samples, seed {result.seed}, {result.invalid:,} invalid"


def describe_pass_rate(result: MonteCarloResult) -> str:
    assert result.pass_interval is not None
    low, high = result.pass_interval
    # A long study's rare failures, or rare passes, must not be rounded away.
    form = f".{max(3, -math.floor(math.log10(high - low)) - 1)}%"
    return f"Pass rate {result.pass_rate:{form}} (95% interval {low:{form}} to {high:{form}})"


def _describe_output(summary: xr.DataArray) -> str:
    """Return one line on an output. For an array, it gives the range over the elements."""

    def span(statistic: str, digits: int) -> str:
        values = summary.sel(statistic=statistic).values.ravel()
        ends = (f"{end:.{digits}g}" for end in (np.fmin.reduce(values), np.fmax.reduce(values)))
        return " to ".join(dict.fromkeys(ends))

    axes = " × ".join(f"{size} {dim}" for dim, size in summary.sizes.items() if dim != "statistic")
    name = f"{summary.name} ({axes})" if axes else summary.name
    with np.errstate(all="ignore"):  # the mean has digits enough to show its spread
        ratios = abs(summary.sel(statistic="mean") / summary.sel(statistic="std")).values
    digits = 2 + int(np.log10(np.max(ratios, where=np.isfinite(ratios), initial=1e4)))
    return f"{name}: mean {span('mean', min(digits, 15))}, std {span('std', 3)}"


def limits_of(result: MonteCarloResult, output: str) -> dict[str, xr.DataArray]:
    """Return an output's "lower" and "upper" limits at every element, as far as it has them."""
    like = result.summary[output].isel(statistic=0, drop=True)
    ends = zip(("lower", "upper"), result.limits.get(output, ()), strict=False)
    return {
        side: like.copy(data=np.full(like.shape, end, float))
        for side, end in ends
        if end is not None
    }


def as_dataset(
    result: MonteCarloResult, with_histograms: bool = True, only: str | None = None
) -> xr.Dataset:
    """Return the summary, and beside each output its nominal value, limits and histogram.

    With `only`, the other outputs are left out, so that their names cannot clash with these.
    """
    outputs = result.summary[[only]] if only in result.summary else result.summary
    more: dict[str, Any] = {}
    for name, summary in outputs.items():
        like = summary.isel(statistic=0, drop=True)
        if result.nominal is not None:
            more[f"{name}_nominal"] = like.copy(data=result.nominal[name].values)
        for side, values in limits_of(result, str(name)).items():
            more[f"{name}_{side}_limit"] = values
        if with_histograms:
            more[f"{name}_counts"] = result.histogram[name].variable
            more[f"{name}_edges"] = result.histogram[f"{name}_edges"].variable
    return outputs.assign({name: value for name, value in more.items() if name not in outputs})


def describe_share(result: MonteCarloResult, output: str, source: str) -> str:
    """Return in words an input's share of an output's variance, with its interactions."""
    assert result.sensitivity is not None
    shares = result.sensitivity[output].sel(order="total", input=source).values
    estimate, low, high = np.clip(shares, 0, 1)
    return "none" if math.isnan(estimate) else f"{estimate:.1%} ({low:.1%} to {high:.1%})"


def record_of(result: MonteCarloResult) -> dict[str, Any]:
    """Return what a file says of the study: the summary's attributes, and any shares."""
    shares = {
        f"{name}_share_{source}": describe_share(result, str(name), source)
        for name, indices in (result.sensitivity or {}).items()
        for source in indices["input"].values.tolist()
    }
    return result.summary.attrs | shares


def as_saved(result: MonteCarloResult) -> xr.Dataset:
    """Return all that a result's file holds. The attributes of any shares say where they are."""
    dataset = as_dataset(result).assign_attrs(record_of(result))
    for name, indices in (result.sensitivity or {}).items():
        point = {axis: value for axis, value in indices.attrs.items() if axis in dataset.dims}
        saved = indices.drop_attrs().assign_attrs(point)
        dataset[f"{name}_sensitivity"] = saved.rename(statistic="bound")
    return dataset


def summarise(tally: Tally, model: SampledModel, shares: Sequence[float]) -> xr.Dataset:
    values, bounds = tally.quantiles(shares)
    labels = [f"{100 * share:.10g}%" for share in shares]
    rough = bounds > np.maximum(0.01 * abs(values - tally.bins.centre), tally.bins.scale / 4)
    lowest = np.minimum(tally.bins.edge(np.array(1)), 1e-6 * tally.bins.centre)
    rough |= tally.bins.by_ratio & (values < lowest) & (bounds > 0.01 * abs(values))
    for name, part in model.split(rough).items():
        if listed := [label for label, row in zip(labels, part, strict=True) if row.any()]:
            warn(
                f"the {', '.join(listed)} quantile of {name!r} is so far out that it may be "
                "over 1% off; see quantile_error, keep the samples, or return the logarithm"
            )
    for name, part in model.split((tally.count > 0) & ~np.isfinite(tally.squares)).items():
        if part.any():
            warn(f"the values of {name!r} are too large for their statistics; scale them down")
    rows = {
        "count": tally.count,
        "mean": np.where(tally.count > 0, tally.mean, np.nan),
        "std": np.sqrt(tally.squares / np.where(tally.count > 1, tally.count - 1, np.nan)),
        "min": tally.least,
        "max": tally.most,
        **dict(zip(labels, values, strict=True)),
        "quantile_error": bounds.max(axis=0, initial=0),
    }
    return model.dataset(np.array(list(rows.values())), statistic=list(rows))


def shown_histogram(tally: Tally, model: SampledModel) -> xr.Dataset:
    starts = tally.bins.shown_edges()
    counts = np.add.reduceat(tally.counts, starts[:-1], axis=1).T
    edges = model.split(np.clip(tally.bins.edge(starts[:, None]), tally.least, tally.most))
    variables = {}
    for name, part in model.split(counts).items():
        dims = model.outputs[name].dims
        used = np.flatnonzero(part.reshape(SHOWN_BINS, -1).any(axis=1))
        first, last = (used[0], used[-1] + 1) if used.size else (0, 1)
        variables[name] = (f"{name}_bin", *dims), part[first:last]
        variables[f"{name}_edges"] = (f"{name}_edge", *dims), edges[name][first : last + 1]
    return xr.Dataset(variables, model.coordinates)


def invalid_message(tally: Tally, model: SampledModel) -> str:
    """Say how many samples were invalid, and for each cause, how many and why."""
    rejected = tally.rejections
    without_value = tally.samples - rejected.count - tally.count - tally.absent
    causes = []
    for name, lost in model.split(without_value).items():
        if lost.any():
            causes.append(f"the output {name!r} was NaN or +inf in {int(lost.max()):,}")
    if causes:
        advice = "return -inf where there is none, such as no sidelobe, to meet an upper limit"
        causes.append(advice)
    if rejected.count:
        causes.insert(0, f"the model rejected {rejected.count:,}, for example: {rejected.reason}")
    return f"{tally.invalid:,} of {tally.samples:,} samples were invalid: {'; '.join(causes)}"


def failing_share(result: MonteCarloResult, output: str) -> xr.DataArray:
    """Return the share of the samples that miss the limits, for each element of an output.

    It is read from the histogram, with the samples spread evenly over each bin. A sample with no
    value fails.
    """
    counts, edges = (result.histogram[output + end].values for end in ("", "_edges"))
    like = result.summary[output].isel(statistic=0, drop=True)
    low, high = bounds_of({output: result.limits[output]}, {output: like.shape})[output]
    starts, ends = edges[:-1], edges[1:]
    overlap = np.maximum(np.minimum(ends, high) - np.maximum(starts, low), 0)
    whole = (low <= starts) & (ends <= high)  # a bin may have no width
    inside = np.divide(overlap, ends - starts, out=whole.astype(float), where=ends > starts)
    return like.copy(data=1 - (counts * inside).sum(axis=0) / result.samples)

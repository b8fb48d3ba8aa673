"""Defines a Monte Carlo study's result, and builds its parts from the final tally."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from .._compat import public
from .._support.messages import warn
from .inputs import Draws
from .limits import bounds_of
from .sampled_model import SampledModel
from .tally import SHOWN_BINS, Tally


@public
@dataclass(frozen=True, eq=False, kw_only=True)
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
        The share of all samples inside every limit, and its exact binomial 95% interval. A sample
        with no value to check fails. None without limits.
    worst
        The random inputs of the sample furthest outside its limits, or nearest to them if all pass,
        measured in each output's spread. Without limits, of the sample furthest from the median.
    limits
        As given.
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
    histogram: xr.Dataset = field(repr=False)
    kept: xr.Dataset | None = field(repr=False)
    nominal: xr.Dataset | None = field(default=None, repr=False)
    sensitivity: xr.Dataset | None = field(default=None, repr=False)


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


def pass_interval(passed: int, samples: int) -> tuple[float, float]:
    """Return Clopper and Pearson's 95% interval, which holds even if none or all pass."""
    from scipy import stats  # late, since a map needs this module and not that slow import

    low = stats.beta.ppf(0.025, passed, samples - passed + 1) if passed else 0
    high = stats.beta.ppf(0.975, passed + 1, samples - passed) if passed < samples else 1
    return float(low), float(high)


def summarise(tally: Tally, model: SampledModel, shares: Sequence[float]) -> xr.Dataset:
    values, bounds = tally.quantiles(shares)
    labels = [f"{100 * share:.10g}%" for share in shares]
    rough = bounds > np.maximum(0.01 * abs(values - tally.bins.centre), tally.bins.scale / 4)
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


def nominal_outputs(model: SampledModel, draws: Draws) -> xr.Dataset:
    """Return the outputs for one sample. They are NaN if the model rejects it."""
    with np.errstate(all="ignore"):
        (row,) = model.each_alone(draws)
    return model.dataset(row)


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

"""What a Monte Carlo study returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr
from scipy import stats

from . import histogram
from .sampled_model import SampledModel
from .tally import Tally


@dataclass(frozen=True, eq=False, kw_only=True)
class MonteCarloResult:
    """The statistics of a Monte Carlo study. `summary.attrs` records its inputs and the version.

    Attributes
    ----------
    samples, seed
        The number of samples, and the seed that gives them again.
    invalid
        The samples that the model rejected, or for which any output was not finite.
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


def pass_interval(passed: int, samples: int) -> tuple[float, float]:
    """Clopper and Pearson's 95% interval, which holds even when nothing or everything passes."""
    low = stats.beta.ppf(0.025, passed, samples - passed + 1) if passed else 0
    high = stats.beta.ppf(0.975, passed + 1, samples - passed) if passed < samples else 1
    return float(low), float(high)


def summarise(
    tally: Tally, bins: histogram.Bins, model: SampledModel, shares: Sequence[float]
) -> xr.Dataset:
    values, bound = histogram.quantiles(bins, tally.counts, tally.least, tally.most, shares)
    rows = {
        "count": tally.count,
        "mean": np.where(tally.count > 0, tally.mean, np.nan),
        "std": np.sqrt(tally.squares / np.where(tally.count > 1, tally.count - 1, np.nan)),
        "min": tally.least,
        "max": tally.most,
        **{f"{100 * share:.10g}%": row for share, row in zip(shares, values, strict=True)},
        "quantile_error": bound,
    }
    table = model.split(np.array(list(rows.values())))
    return xr.Dataset(
        {name: (("statistic", *dims), part) for name, dims, part in table},
        {"statistic": list(rows), **model.coordinates},
    )


def shown_histogram(tally: Tally, bins: histogram.Bins, model: SampledModel) -> xr.Dataset:
    shown = histogram.SHOWN_BINS
    counts = tally.counts.reshape(model.width, shown, -1).sum(axis=2).T
    edges = bins.edge(np.arange(shown + 1)[:, None] * (bins.number // shown))
    edges = np.clip(edges, tally.least, tally.most)
    variables = {}
    for (name, dims, part), (_, _, bounds) in zip(
        model.split(counts), model.split(edges), strict=True
    ):
        used = np.flatnonzero(part.reshape(shown, -1).any(axis=1))
        first, last = (used[0], used[-1] + 1) if used.size else (0, 1)
        variables[name] = (f"{name}_bin", *dims), part[first:last]
        variables[f"{name}_edges"] = (f"{name}_edge", *dims), bounds[first : last + 1]
    return xr.Dataset(variables, model.coordinates)

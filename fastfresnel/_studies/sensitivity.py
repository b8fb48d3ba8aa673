"""Estimates Sobol' indices, which say how much of an output's variance each input causes."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from scipy import stats

from .._arrays.operands import Array
from .._compat import public
from .._support.interrupts import interruptible
from .._support.messages import warn
from .._support.resources import require_memory
from . import sampling
from .inputs import Inputs, subset
from .mixing import SampleMonitor, check_samples
from .model import Model, label, record, whole_number
from .runner import run_chunks
from .sampled_model import SampledModel
from .surrogate.model import check_inputs, check_spread

#: Independent scramblings, whose differences give the intervals. A bootstrap would treat Sobol'
#: points as random, and so overstate the error.
_REPLICATES = 16
_LEAST_SAMPLES = 256


@public
@interruptible
def sensitivity(
    model: Model, inputs: Mapping[Any, Any], *, samples: int, seed: int | None = None
) -> xr.Dataset:
    """Sobol' indices: each random input's share of each output's variance.

    Parameters
    ----------
    model, inputs, seed
        As for `monte_carlo`. A correlated group gets one index, as a whole.
    samples
        Rounded up to a power of two, and to at least 256. With d random inputs or groups, the model
        is evaluated on (d + 2)·samples points.

    Returns
    -------
    An xarray `Dataset`, with a variable for each output. That runs along "order" ("first": the
    input alone; "total": with all its interactions), "input", and "statistic" ("estimate", and
    "low" and "high" for its 95% interval).

    Invalid samples bias the indices: they are left out, counted in the attribute "invalid",
    and reported in a warning.

    Examples
    --------
    >>> inputs = {"u": scipy.stats.norm(0, 1), "v": scipy.stats.norm(0, 2)}
    >>> indices = ff.sensitivity(lambda u, v: {"y": u + v}, inputs, samples=2**14, seed=1)
    >>> indices.y.sel(order="total", statistic="estimate").values.round(2)
    array([0.2, 0.8])
    """
    return sobol_indices(model, inputs, samples, seed, None, None)


def sobol_indices(
    model: Model,
    inputs: Mapping[Any, Any],
    samples: int,
    seed: int | None,
    client: Any,
    workers: int | None,
) -> xr.Dataset:
    """`sensitivity`, on a cluster or on at most so many threads."""
    samples = 1 << (max(whole_number("samples", samples, 1), _LEAST_SAMPLES) - 1).bit_length()
    seed = sampling.resolve_seed(seed)
    sources = Inputs(inputs)
    check_inputs(model, sources)
    trial = sampling.Streams(sources, "random", seed, samples).trial()
    sources.check_quantiles(trial)
    sampled = SampledModel(model, sources, trial)
    tried = subset(trial, slice(16))
    rows = sampled.evaluate(tried)
    monitor = check_samples(sampled, tried, rows, samples)
    check_spread(model, sources, rows)
    needed = 32 * samples * (len(sources.factors) + 2) * sampled.width
    require_memory(needed, f"a sensitivity study of {samples:,} samples", "take fewer")

    tables: list[Array] = []
    task = functools.partial(_replicate, monitor, seed, samples // _REPLICATES)
    run_chunks(task, range(_REPLICATES), lambda _, table: tables.append(table), client, workers)
    table = np.stack(tables, axis=2)
    bad: Any = ~(table < np.inf).all(axis=0)
    if invalid := int(bad.any(axis=0).sum()):
        bad_outputs = sampled.split(bad.any(axis=(1, 2)))
        names = ", ".join(repr(name) for name, part in bad_outputs.items() if part.any())
        message = f"{invalid:,} of {samples:,} samples were rejected, or gave no value for {names}"
        warn(f"{message}, which biases the Sobol' indices")

    # The jackknife leaves out one scrambling at a time. An index is a ratio, so the spread of each
    # one's own index would understate the error when a few samples hold most of the variance.
    sums = _sums(table)
    whole = sums.sum(axis=-1, keepdims=True)
    estimate = _indices(whole)[..., 0]
    error = _indices(whole - sums).std(axis=-1) * (_REPLICATES - 1) ** 0.5
    margin = stats.t.ppf(0.975, _REPLICATES - 1) * error
    values = np.stack([estimate, estimate - margin, estimate + margin], axis=2)
    indices = sampled.dataset(
        values,
        order=["first", "total"],
        input=[label(factor.names) for factor in sources.factors],
        statistic=["estimate", "low", "high"],
    )
    attributes = record(inputs, study="sensitivity", samples=samples, seed=str(seed))
    return indices.assign_attrs(attributes, invalid=invalid)


def _replicate(monitor: SampleMonitor, seed: int, count: int, number: int) -> Array:
    """Evaluate samples A, B, and A with each factor from B, as (design, column, sample)."""
    model = monitor.model
    inputs = model.inputs
    rng = sampling.generator(seed, sampling.SENSITIVITY, number)
    bits = sampling.SobolSequence(2 * len(inputs.names), count, rng).bits(0, count)
    a, b = map(inputs.from_bits, np.split(bits, 2))
    crossed = (a | {name: b[name] for name in factor.names} for factor in inputs.factors)
    table = np.array([model.evaluate(draws).T for draws in (a, b, *crossed)])
    monitor.check(table[0].T[: model.batch], subset(a, slice(model.batch)))
    return table


def _sums(table: Array) -> Array:
    """Return the sums for Saltelli's and Jansen's estimators: (sum, factor, column, scrambling)."""
    good = np.isfinite(table).all(axis=0)
    values = np.where(good, table, 0)
    centre = values[0].sum(axis=(1, 2)) / np.maximum(good.sum(axis=(1, 2)), 1)
    values = (values - centre[:, None, None]) * good
    a, b, change = values[0], values[1], values[2:] - values[0]
    terms = good, (a + b) / 2, (a * a + b * b) / 2, change, b * change, change * change / 2
    return np.array(np.broadcast_arrays(*(term.sum(axis=-1) for term in terms)))


def _indices(sums: Array) -> Array:
    """Return first-order and total indices along a new first axis. A constant output's are 0."""
    with np.errstate(all="ignore"):
        mean, square, change, product, half_square = sums[1:] / sums[0]
        variance = square - mean * mean
        shares = np.array([product - mean * change, half_square]) / variance
    return np.where(variance <= 0, 0, shares)

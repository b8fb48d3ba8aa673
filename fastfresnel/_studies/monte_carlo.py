"""Runs a Monte Carlo study.

The samples are cut into chunks, which run in parallel and are the unit of saved progress. A chunk
is cut into batches, and each batch is one call of the model. A slow model's chunks would take too
long, so they are run and saved in smaller pieces, which give the same result.
"""

import itertools
import math
import os
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from decimal import Decimal
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from .._compat import public
from .._support.errors import check_choice
from .._support.messages import warn
from .._support.progress import Progress
from .._support.resources import require_memory
from . import result, sampling
from .arrays import Layout, Variable, in_memory, write
from .chunks import Chunks, Kept, Pieces, piece_size
from .inputs import Inputs, subset
from .limits import bounds_of
from .mixing import check_samples
from .model import Model, as_json, record, whole_number
from .runner import check_runner, run_chunks
from .sampled_model import SampledModel
from .store import FORMAT_VERSION, RESULT, SUMMARY
from .stored_samples import StoredSamples
from .surrogate.model import check_inputs, check_limits, check_spread
from .tally import Bins, Limits, Tally, bin_count

#: The most output values in the trial run that places the histogram's bins, by store format.
_TRIAL_VALUES = {1: 2**22, 2: 2**20, 3: 2**20, 4: 2**20}
#: A study is cut into about this many chunks, until they reach their largest size; or if it is
#: short, into as few as this.
_CHUNKS, _FEWEST_CHUNKS = 64, 6
#: Counts are stored as float64, which holds no larger whole number. This many would take years.
_MOST_SAMPLES = 2**53
#: A slow model is tested for mixing, and against its store, on this many of the trial samples.
_SLOW_CHECKS = 8


@public
def monte_carlo(
    model: Model,
    inputs: Mapping[Any, Any],
    *,
    samples: int,
    seed: int | None = None,
    sampler: str = "random",
    limits: Mapping[str, tuple[Any, Any]] | None = None,
    client: Any = None,
    store: str | os.PathLike[str] | None = None,
    quantiles: Sequence[float] = (0.01, 0.05, 0.5, 0.95, 0.99),
    keep_samples: bool = False,
    workers: int | None = None,
    progress: Progress | None = None,
) -> result.MonteCarloResult:
    """Stream random inputs through a model, in memory that does not grow with `samples`.

    A sample for which the model raises ValueError or ArithmeticError, or gives NaN or +∞, is
    counted in `invalid` and reported in a warning.

    Parameters
    ----------
    model
        A vectorised function of keyword arguments that returns a dict of real arrays. An output may
        hold an array for each sample, and then has statistics for each element. It sees a batch at
        a time, so reduce over a band with `axis=-1`, never over all the samples.
    inputs
        For each argument, a constant or a frozen `scipy.stats` distribution. A correlated group is
        a tuple of names, with a multivariate distribution. Samples arrive along a first axis of
        their own, and so broadcast against constant arrays, such as a band of frequencies.
    seed
        The same seed gives the same bits on any threads or cluster. With None, one is drawn and
        recorded, or that of `store` is used.
    sampler
        "random", or "sobol" for scrambled Sobol' points, which usually converge faster.
    limits
        For any outputs, inclusive bounds (low, high). None is no bound; arrays broadcast.
    quantiles
        The quantiles for the summary, from 0 to 1.
    keep_samples
        Also return every sample, as `kept`: in `store` if there is one, otherwise in memory.
    client, store, workers, progress
        As for `sweep`.

    Returns
    -------
    A `MonteCarloResult`, with the statistics, the pass rate and the worst sample.

    Examples
    --------
    >>> inputs, limits = {"x": scipy.stats.uniform(0, 1)}, {"y": (None, 0.25)}
    >>> r = ff.monte_carlo(lambda x: {"y": x * x}, inputs, samples=10**6, seed=1, limits=limits)
    >>> print(f"{r.summary.y.sel(statistic='mean'):.2f} {r.pass_rate:.2f}")
    0.33 0.50
    """
    samples = check_settings(samples, seed, sampler)
    limits = dict(limits or {})
    check_runner(client, workers)
    if not all(0 <= share <= 1 for share in quantiles):
        raise ValueError(f"quantiles must lie from 0 to 1, got {quantiles!r}")

    # A store that exists already decides the seed and the format.
    saved = None if store is None else StoredSamples(store)
    seed = sampling.resolve_seed(saved.seed if seed is None and saved else seed)
    version = saved.version if saved else FORMAT_VERSION
    sources = Inputs(inputs)
    check_inputs(model, sources)
    attributes = record(
        inputs,
        study="monte_carlo",
        samples=samples,
        seed=str(seed),  # NetCDF has no integer wide enough for every seed
        sampler=sampler,
        limits=as_json(limits),
    )
    streams_type = sampling.Format1Streams if version == 1 else sampling.Streams
    streams = streams_type(sources, sampler, seed, samples)

    # The trial run finds the outputs' shapes, tests for mixing, and places the histogram's bins.
    stored_trial = saved.trial_inputs(attributes, streams) if saved else None
    trial = stored_trial or streams.trial()
    sampled = SampledModel(model, sources, trial)
    width = sampled.width
    if version == 1:
        sampled.batch = min(sampled.batch, sampling.Format1Streams.BATCH_SAMPLES)
    needed = 64 * width * bin_count(width)  # a few tallies are under way at once
    require_memory(needed, f"statistics of {width:,} elements", "make the outputs smaller")
    tried = subset(trial, slice(trial_size(samples, width, version)))
    chunk = _chunk_size(samples, sampled, version)
    piece = saved.piece_size if saved and saved.record else piece_size(sampled, streams, chunk)
    checked = tried if piece is None else subset(tried, slice(_SLOW_CHECKS))
    rows = sampled.evaluate(checked)
    monitor = check_samples(sampled, checked, rows, samples)
    check_spread(model, sources, rows)
    total = Tally(Bins.around(rows, tails=version > 1), len(sources.names))

    bounds = _column_limits(limits, sampled)
    check_limits(model, bounds, rows)
    layout = _kept_layout(sampled, samples, chunk) if keep_samples else {}
    if saved is None:
        kept = in_memory(layout, f"keeping {samples:,} samples")
    else:
        saved.resume(attributes, sampled, trial, rows, bounds, total, layout, piece)
        kept = saved.arrays()

    def report(done: int) -> None:
        if progress is not None and done >= total.samples:
            progress(done, samples)

    def consume(start: int, outcome: tuple[Tally, Kept]) -> None:
        tally, columns = outcome
        for name, values in columns.items():
            write(kept[name], slice(start, start + len(values)), values)
        if start < total.samples:  # it was counted before, and only its kept samples were lost
            return
        total.merge(tally)
        if saved is not None:
            saved.save(total.to_vector(version))
        report(total.samples)

    lost = []
    if saved is not None and keep_samples:
        lost = [start for start in range(0, total.samples, chunk) if not saved.has_chunk(start)]
    starts = itertools.chain(lost, range(total.samples, samples, chunk))
    chunks = Chunks(monitor, streams, chunk, bounds, keep_samples)
    pieces = None if piece is None else Pieces(chunks, tried, piece, saved)
    done = total.samples if pieces is None else pieces.saved_up_to(total.samples)
    with saved.writing(done, samples, "samples", len(lost)) if saved else nullcontext():
        if pieces is None:
            run_chunks(partial(chunks.tally, total.bins), starts, consume, client, workers)
        else:
            total.bins = pieces.run(starts, consume, report, client, workers)

    if total.invalid:
        message = result.invalid_message(total, sampled)
        if version == 1:
            message += "; release 0.1.0 began this store, and may have counted valid horns"
        warn(message)
    if isinstance(streams, sampling.Format1Streams):
        streams.warn_of_lost_variances()
    worst = dict(zip(sources.names, total.worst_inputs.tolist(), strict=True))
    summary = result.summarise(total, sampled, quantiles)
    summary.attrs = {**attributes, "invalid": total.invalid}
    if bounds:
        summary.attrs["passed"] = total.passed
    summary.attrs |= {f"worst_{name}": value for name, value in worst.items()}
    if saved is not None:
        saved.add_group(SUMMARY, summary)
    dataset = None
    if keep_samples and saved is not None:
        dataset = saved.dataset()
    elif keep_samples:
        variables = {name: (layout[name].dims, values) for name, values in kept.items()}
        dataset = xr.Dataset(variables, sampled.coordinates)
    found = result.MonteCarloResult(
        samples=samples,
        seed=seed,
        invalid=total.invalid,
        pass_rate=total.passed / samples if bounds else None,
        pass_interval=result.pass_interval(total.passed, samples) if bounds else None,
        worst=worst,
        limits=limits,
        summary=summary,
        histogram=result.shown_histogram(total, sampled),
        kept=dataset,
        nominal=result.nominal_outputs(sampled, sources.nominal(trial)),
    )
    if saved is not None:
        saved.add_group(RESULT, result.as_dataset(found))
    return found


def check_settings(samples: Any, seed: Any = None, sampler: Any = "random") -> int:
    """Refuse any bad setting, and return the samples as an integer."""
    samples = whole_number("samples", samples, 1)
    if samples > _MOST_SAMPLES:
        given = f"{Decimal(samples):.3g}"
        raise ValueError(f"samples = {given} is over the limit of {_MOST_SAMPLES:.0e}")
    if seed is not None:
        whole_number("seed", seed, 0)
    check_choice("sampler", sampler, sampling.SAMPLERS)
    return samples


def trial_size(samples: int, width: int, version: int = FORMAT_VERSION) -> int:
    """Return the number of samples in the trial run, for rows of this width."""
    return min(max(16, min(samples, _TRIAL_VALUES[version] // width)), sampling.TRIAL_SAMPLES)


def _chunk_size(samples: int, model: SampledModel, version: int) -> int:
    """Return a power of two that depends on the study alone. Stores and seeds rely on it."""
    least = 4 * bin_count(model.width)  # to be worth sending its tally back
    most = max(least, sampling.SOBOL_RUN // model.width)
    wanted = samples / _CHUNKS
    if version > 1:  # a chunk shorter than a batch spends much of its time in Python
        wanted = max(wanted, min(samples / _FEWEST_CHUNKS, model.batch))
    return 2 ** int(math.log2(np.clip(wanted, least, most)))


def _column_limits(limits: Mapping[str, Any], model: SampledModel) -> Limits | None:
    table = np.repeat([[-np.inf], [np.inf]], model.width, axis=1)
    shapes = {name: output.shape for name, output in model.outputs.items()}
    for name, ends in bounds_of(limits, shapes).items():
        table[:, model.outputs[name].columns] = np.reshape(ends, (2, -1))
    return Limits(*table) if limits else None


def _kept_layout(model: SampledModel, samples: int, chunk: int) -> Layout:
    """Return a variable along "sample" for each random input and each output."""

    def variable(dims: tuple[str, ...], shape: tuple[int, ...]) -> Variable:
        return Variable(("sample", *dims), (samples, *shape), (chunk, *shape), np.dtype(float))

    layout = {name: variable((), ()) for name in model.inputs.names}
    for name, output in model.outputs.items():
        if name in layout:
            raise ValueError(f"model output {name!r} has the name of a random input")
        layout[name] = variable(output.dims, output.shape)
    return layout

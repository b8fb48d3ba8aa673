"""Runs a Monte Carlo study: check, plan, run, summarise."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import partial
from typing import Any

import xarray as xr

from .._compat import public
from .._support.errors import check_choice
from .._support.interrupts import interruptible
from .._support.messages import warn
from .._support.progress import Progress, progress_of, reporter
from . import result, sampling
from .chunks import Chunks
from .ledger import Ledger, open_ledger
from .model import Model, whole_number
from .pass_rate import Passes, corrected
from .pieces import PieceRun
from .plan import SamplePlan, SampleSettings, plan_samples
from .runner import check_runner, run_chunks
from .sample_account import SampleAccount
from .store import open_store
from .surrogate.checks import check_doubts, report_doubts
from .surrogate.fit import plainly_fitted
from .surrogate.ruled import fit_in
from .tally import Tally

#: Counts are stored as float64, which holds no larger whole number. This many would take years.
_MOST_SAMPLES = 2**53


@public
@interruptible
def monte_carlo(
    model: Model,
    inputs: Mapping[Any, Any],
    *,
    samples: int,
    seed: int | None = None,
    sampler: str = "random",
    limits: Mapping[str, tuple[Any, Any] | str] | None = None,
    client: Any = None,
    store: str | os.PathLike[str] | None = None,
    quantiles: Sequence[float] = (0.01, 0.05, 0.5, 0.95, 0.99),
    keep_samples: bool = False,
    workers: int | None = None,
    progress: Progress | bool | None = None,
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
        For any outputs, inclusive bounds (low, high). None is no bound; arrays broadcast. Or text,
        such as "within 0.02 dB" or "±2%", which is relative to the nominal value. The end of the
        output's name must then give any unit, as "gain_dbi" does.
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
    settings = SampleSettings(
        samples=check_settings(samples, seed, sampler),
        seed=seed,
        sampler=sampler,
        limits=dict(limits or {}),
        keep_samples=keep_samples,
    )
    check_runner(client, workers)
    if not all(0 <= share <= 1 for share in quantiles):
        raise ValueError(f"quantiles must lie from 0 to 1, got {quantiles!r}")

    saved = open_store(store)
    if saved is not None and not saved.format.fits_logarithms:
        model = plainly_fitted(model, inputs, client, workers)
    plan = plan_samples(model, inputs, settings, saved)
    with progress_of(progress, plan.unit) as report:
        ledger = open_ledger(SampleAccount(plan), saved, report)
        if plan.task_shape is None:
            _run_whole_chunks(plan, ledger, client, workers)
        else:
            PieceRun(plan, ledger, *plan.task_shape).run(client, workers)

    with progress_of(progress is True or reporter("runs"), "runs") as report:
        passes = _count_passes(plan, ledger, client, workers, report)
    kept = ledger.dataset() if keep_samples else None
    found = _summarise(plan, ledger.total, passes, quantiles, kept)
    ledger.finish(found)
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


def _run_whole_chunks(
    plan: SamplePlan, ledger: Ledger[Tally, Any], client: Any, workers: int | None
) -> None:
    chunks = Chunks.of(plan)
    task = partial(chunks.tally, chunks.gauge(ledger.total.bins))
    with ledger.writing():
        run_chunks(ledger.guarded(task), ledger.remaining(), ledger.commit, client, workers)


def _count_passes(
    plan: SamplePlan,
    ledger: Ledger[Tally, Any],
    client: Any,
    workers: int | None,
    progress: Progress | None,
) -> Passes:
    """Return the count, once the real model has checked any samples that a surrogate left open."""
    passed, doubts = ledger.total.passed, ledger.total.doubts
    if plan.bands is None or doubts is None or not doubts.counts.any():
        return Passes(passed, passed, passed)
    check = partial(check_doubts, plan.model, plan.bands, doubts, client, workers, progress)
    checks = ledger.once("checks", check)
    passes = corrected(passed, doubts, checks["verdicts"])
    report_doubts(passes, plan.size, doubts, checks["strays"])
    return passes


def _summarise(
    plan: SamplePlan,
    total: Tally,
    passes: Passes,
    quantiles: Sequence[float],
    kept: xr.Dataset | None,
) -> result.MonteCarloResult:
    model, samples = plan.model, plan.size
    if total.invalid:
        warn(result.invalid_message(total, model) + plan.format.invalid_caveat)
    plan.streams.warn_of_faults()
    worst = dict(zip(model.inputs.names, total.worst_inputs.tolist(), strict=True))
    interval = passes.interval(samples)
    summary = result.summarise(total, model, quantiles)
    summary.attrs = {**plan.record, "invalid": total.invalid}
    if plan.limits:
        summary.attrs["passed"] = passes.estimate
    if quick := fit_in(model.model):
        summary.attrs["surrogate_runs"] = quick.runs
        summary.attrs["surrogate_error"] = max(quick.error.values())
    if total.doubts is not None:
        summary.attrs["surrogate_doubtful"] = int(total.doubts.counts.sum())
        summary.attrs["surrogate_checked"] = len(total.doubts.first)
        summary.attrs["pass_interval_low"], summary.attrs["pass_interval_high"] = interval
    summary.attrs |= {f"worst_{name}": value for name, value in worst.items()}
    return result.MonteCarloResult(
        samples=samples,
        seed=plan.streams.seed,
        invalid=total.invalid,
        pass_rate=passes.estimate / samples if plan.limits else None,
        pass_interval=interval if plan.limits else None,
        worst=worst,
        limits=plan.limits,
        summary=summary,
        histogram=result.shown_histogram(total, model),
        kept=kept,
        nominal=model.dataset(plan.nominal),
    )

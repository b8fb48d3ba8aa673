"""Fits a surrogate: runs the real model, and raises the degree until the polynomial is good enough.

The runs are of three kinds, and the polynomial is fitted only to the last:

- *typical* runs are drawn as a study draws them, and give the rms error;
- *edge* runs lie on the region's boundary, and find a jump or a NaN that few samples would meet;
- *fitted* runs are spread over the region, and more are added for each degree.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._arrays.operands import Array
from ..._compat import public
from ..._support.interrupts import interruptible
from ..._support.progress import Progress
from ..._support.resources import require_memory
from ...kernels.variates import UNIFORM
from .. import sampling
from ..inputs import Draws, Inputs, count_of, joined, subset
from ..mixing import check_samples
from ..model import FitError, Model, whole_number
from ..runner import check_runner, run_chunks
from ..sampled_model import Rejections, SampledModel
from .constants import copy_of
from .model import Surrogate
from .polynomial import Polynomial, term_count
from .region import Region

_TYPICAL_RUNS = 32
#: There are twice as many fitted runs as terms, and this many more.
_SPARE_RUNS = 8
#: The samples in one call of the model. It is fixed, so that the fit is the same on any threads.
_RUNS_IN_A_CALL = 4
_HIGHEST_DEGREE = 30
#: No single run may be off by more than this many times the tolerance, as a share of the spread or,
#: if it is greater, of the run's own distance from the mean.
_WORST_OVER_RMS = 10
#: So few runs give the error only roughly, so the fit aims for this share of the tolerance.
_MARGIN = 0.7
#: A fit does not give up before this share of `max_runs`: the first degrees may gain little.
_PATIENCE = 1 / 8
#: An error under this share of a value is only rounding.
_ROUNDING = 1e-13
#: About how many runs it takes to test a model for mixing its samples.
_MIXING_RUNS = 64


@public
@interruptible
def surrogate(
    model: Model,
    inputs: Mapping[Any, Any],
    *,
    tolerance: float = 0.01,
    max_runs: int = 2000,
    client: Any = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Surrogate:
    """Fit a polynomial to a few runs of a slow, smooth model, to stand in for it in a study.

    The degree is raised until the polynomial agrees with runs that it was not fitted to. The same
    call gives the same fit on any threads or cluster. docs/studies.md has the method and its
    limits.

    Parameters
    ----------
    model, inputs
        As for `monte_carlo`. Each random input must be continuous, and a group must be normal.
    tolerance
        The most rms error to allow in any element of an output, over its standard deviation.
    max_runs
        The most samples to give the real model. An output that cannot be fitted with so many, as
        one that jumps or is sometimes NaN, raises a ValueError that names it.
    client, workers
        As for `sweep`.
    progress
        Called with the runs done, and those planned so far. The plan grows with the degree.

    Returns
    -------
    A model for `monte_carlo` and `sensitivity`. It refuses other constants, and gives any sample
    outside the fitted region to the real model. It can be pickled if the real model can.
    Its `runs` is the number of samples that the real model was given. Its `error` holds, for each
    output, the rms error over the standard deviation, at the worst element, on runs that were not
    fitted.

    Examples
    --------
    >>> def gain(a):
    ...     horn = ff.Horn.from_flare(a, 0.079, 0.2325, "WR-90")
    ...     return {"gain": horn.directivity_dbi(frequency=10e9, model="walls")}
    >>> inputs = {"a": scipy.stats.norm(0.10925, 1e-4)}
    >>> quick = ff.surrogate(gain, inputs)
    >>> quick.runs < 100, quick.error["gain"] < 0.01
    (True, True)
    >>> r = ff.monte_carlo(quick, inputs, samples=10**6, seed=1)
    >>> print(f"{r.summary.gain.sel(statistic='std'):.4f}")
    0.0033
    """
    if not (isinstance(tolerance, numbers.Real) and 0 < float(tolerance) < 1):
        raise ValueError(f"tolerance must be a number between 0 and 1, got {tolerance!r}")
    max_runs = whole_number("max_runs", max_runs, _TYPICAL_RUNS)
    check_runner(client, workers)
    sources = Inputs(inputs)
    region = Region.of(sources)
    typical = sources.from_bits(_sobol_bits(len(sources.names), _TYPICAL_RUNS, 0))
    sampled = SampledModel(model, sources, typical)
    runs = _Runs(sampled, client, workers, progress)

    history: list[_Attempt] = []
    for fit in _fits_by_degree(runs, region, typical, max_runs):
        history.append(_Attempt(fit.runs, fit.overall.max()))
        if fit.error.max() <= _MARGIN * tolerance and fit.overall.max() <= tolerance:
            break
        if fit.runs >= _PATIENCE * max_runs and _has_stalled(history):
            break
    if fit.overall.max() > tolerance:
        if runs.count + _MIXING_RUNS <= max_runs:  # mixing looks like noise, so rule it out
            few = subset(typical, slice(8))
            check_samples(sampled, few, sampled.evaluate(few), _TYPICAL_RUNS)
        raise FitError(_why_not(sampled, fit, tolerance, history))
    return Surrogate(
        runs=runs.count,
        error={name: float(part.max()) for name, part in sampled.split(fit.error).items()},
        _model=model,
        _constants=copy_of(sources.constants),
        _region=region,
        _polynomial=fit.polynomial,
        _outputs=sampled.outputs,
        _shapes={name: values.shape for name, values in sampled.example.items()},
        _tolerance=tolerance,
        _rms=fit.error * fit.spread,
        _distributions=sources.described(),
    )


class _Runs:
    """Runs the real model, counts the runs, and refuses results that no polynomial could give."""

    def __init__(
        self, model: SampledModel, client: Any, workers: int | None, progress: Progress | None
    ) -> None:
        self.model = model
        self.count = model.probe_runs
        self._client, self._workers, self._progress = client, workers, progress
        for name, values in model.example.items():
            if values.dtype == bool and model.outputs[name].sample_axis is not None:
                advice = "return the number that it tests, and give the study limits"
                raise FitError(f"output {name!r} is true or false, and so jumps; {advice}")

    def add(self, draws: Draws, earlier: Array) -> Array:
        """Return the `earlier` rows, followed by a row for each of these samples."""
        planned = self.count + count_of(draws)
        needed = 32 * planned * self.model.width  # the rows, and a few arrays like them
        require_memory(needed, f"a surrogate from {planned:,} runs", "make the outputs smaller")
        parts = [earlier]

        def consume(start: int, outcome: tuple[Array, Rejections]) -> None:
            rows, rejections = outcome
            self.count += len(rows)
            if rejections.count:
                names = ", ".join(map(repr, self.model.outputs))
                problem = f"the model gives no {names} for some of its inputs"
                raise FitError(f"{problem}, which it rejects: {rejections.reason}")
            parts.append(rows)
            first = next(part for part in parts if len(part))[0]
            self._check_finite(rows, first, subset(draws, slice(start, None)))
            if self._progress is not None:
                self._progress(self.count, planned)

        starts = range(0, count_of(draws), _RUNS_IN_A_CALL)
        task = partial(_run_some, self.model, draws)
        run_chunks(task, starts, consume, self._client, self._workers)
        return np.concatenate(parts)

    def _check_finite(self, rows: Array, first: Array, draws: Draws) -> None:
        """Refuse NaN or ∞, unless an element has that same value in every run."""
        is_same = (rows == first) | (np.isnan(rows) & np.isnan(first))
        bad = ~is_same & ~(np.isfinite(rows) & np.isfinite(first))
        for name, output in self.model.outputs.items():
            if bad[:, output.columns].any():
                run, column = np.argwhere(bad[:, output.columns])[0]
                found, other = (r[output.columns][column] for r in (rows[run], first))
                place = ", ".join(f"{k} = {values[run]:.6g}" for k, values in draws.items())
                raise FitError(
                    f"output {name!r} is not always a finite number: it is {found:.6g} at "
                    f"{place}, and {other:.6g} elsewhere"
                )


def _run_some(model: SampledModel, draws: Draws, start: int) -> tuple[Array, Rejections]:
    rejections = Rejections()
    rows = model.evaluate(subset(draws, slice(start, start + _RUNS_IN_A_CALL)), rejections)
    return rows, rejections


class _Fit(NamedTuple):
    """A polynomial of one degree. Each array has a value for each column."""

    polynomial: Polynomial
    runs: int  # that it was fitted to
    spread: Array  # the standard deviation of the typical runs
    error: Array  # their rms error, over the spread
    worst: Array  # the largest error of any run, over the spread or its distance from the mean

    @property
    def overall(self) -> Array:
        """The least tolerance that each column meets."""
        return np.maximum(self.error, self.worst / _WORST_OVER_RMS)


class _Attempt(NamedTuple):
    """What is kept of an earlier fit."""

    runs: int
    overall: float  # of its worst column


def _fits_by_degree(runs: _Runs, region: Region, typical: Draws, max_runs: int) -> Iterator[_Fit]:
    """Yield a fit of each degree in turn, for as long as `max_runs` allows."""
    unfitted = joined([typical, region.edges()])
    budget = max_runs - runs.count - count_of(unfitted)
    terms = [term_count(region.dimensions, n) for n in range(_HIGHEST_DEGREE + 1)]
    counts = [2 * count + _SPARE_RUNS for count in terms]
    degrees = [n for n in range(1, _HIGHEST_DEGREE + 1) if counts[n] <= budget]
    if not degrees:
        names = ", ".join(map(repr, runs.model.outputs))
        least = max_runs - budget + counts[1]
        raise FitError(f"max_runs is {max_runs}, and fitting {names} takes at least {least}")
    bits = _sobol_bits(max(region.dimensions, 1), counts[degrees[-1]], 1)[: region.dimensions]
    shares = UNIFORM.ufunc(64)(bits.view(float), 0.0, 1.0)
    draws = joined([unfitted, region.spread_out(shares)])
    points, _ = region.locate(draws)
    rows = np.empty((0, runs.model.width))
    for degree in degrees:
        fitted = slice(count_of(unfitted), count_of(unfitted) + counts[degree])
        rows = runs.add(subset(draws, slice(len(rows), fitted.stop)), rows)
        polynomial = Polynomial.fitted(points[:, fitted], rows[fitted], degree)
        yield _judged(polynomial, counts[degree], points[:, : len(rows)], rows)


def _sobol_bits(dimensions: int, count: int, scrambling: int) -> Array:
    rng = sampling.generator(0, sampling.SURROGATE, scrambling)
    return sampling.SobolSequence(dimensions, count, rng).bits(0, count)


def _judged(polynomial: Polynomial, fitted_runs: int, points: Array, rows: Array) -> _Fit:
    """Compare a polynomial with all the runs. The typical ones come first."""
    # A column that is not finite is the same in every run, and so has no error and no spread.
    values, predicted = (np.where(np.isfinite(rows), v, 0) for v in (rows, polynomial(points)))
    errors = abs(predicted - values)
    typical = values[:_TYPICAL_RUNS]
    errors[errors <= _ROUNDING * abs(typical).max(axis=0)] = 0
    spread = typical.std(axis=0, ddof=1)
    rms = np.sqrt(np.mean(errors[:_TYPICAL_RUNS] ** 2, axis=0))
    scales = np.maximum(spread, abs(values - typical.mean(axis=0)))
    worst = _over(errors, scales).max(axis=0)
    return _Fit(polynomial, fitted_runs, spread, _over(rms, spread), worst)


def _over(error: Array, scale: Array) -> Array:
    """Return the ratio, which is 0 where there is no error, even on a scale of 0."""
    with np.errstate(divide="ignore"):
        return np.divide(error, scale, out=np.zeros_like(error), where=error != 0)


def _has_stalled(history: list[_Attempt]) -> bool:
    """Return whether the error has failed to halve while the runs were tripled."""
    # An even or odd function gains nothing from one more degree, so look back at least two.
    earlier = [each.overall for each in history[:-2] if 3 * each.runs <= history[-1].runs]
    return bool(earlier) and min(each.overall for each in history) >= min(earlier) / 2


def _why_not(model: SampledModel, fit: _Fit, tolerance: float, history: list[_Attempt]) -> str:
    """Name each output that is over the tolerance, with its error, and say what might help."""
    problems = []
    for name, output in model.outputs.items():
        error = fit.error[output.columns].max()
        if tolerance < error < math.inf:
            problems.append(f"output {name!r} has an rms error of {error:.2g} of its spread")
        elif fit.overall[output.columns].max() > tolerance:
            problems.append(f"output {name!r} is far from the polynomial in some runs")
    if _has_stalled(history) or len(history) == _HIGHEST_DEGREE:
        cause = "The error has stopped falling: it may jump, be noisy, or bend too sharply"
    else:
        cause = "If it is smooth, more runs or narrower inputs may serve"
    return f"{', and '.join(problems)}, with a tolerance of {tolerance:g}. {cause}"

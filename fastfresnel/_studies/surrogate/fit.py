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
from typing import Any

import numpy as np

from ..._arrays.operands import Array
from ..._compat import public
from ..._support.interrupts import interruptible
from ..._support.messages import warn
from ..._support.progress import Progress, progress_of
from ...kernels.variates import UNIFORM
from .. import sampling
from ..inputs import Inputs, count_of, joined, subset
from ..mixing import check_samples
from ..model import FitError, Model, whole_number
from ..runner import check_runner
from ..sampled_model import SampledModel
from .accuracy import TYPICAL_RUNS, Fit, fit_of_degree
from .constants import copy_of
from .model import MAX_RUNS, Design, Surrogate, check_inputs
from .origins import choose_origins
from .polynomial import term_count
from .region import Region
from .runs import Runs

#: The usual tolerance.
TOLERANCE = 0.01
#: There are twice as many fitted runs as terms, and this many more.
_SPARE_RUNS = 8
_HIGHEST_DEGREE = 30
#: A fit does not give up before this share of `max_runs`: the first degrees may gain little.
_PATIENCE = 1 / 8
#: A fit that is good but for a low tail goes on, until it has this many times the runs.
_FOR_A_TAIL = 3
#: About how many runs it takes to test a model for mixing its samples.
_MIXING_RUNS = 64


@public
@interruptible
def surrogate(
    model: Model,
    inputs: Mapping[Any, Any],
    *,
    tolerance: float = TOLERANCE,
    max_runs: int = MAX_RUNS,
    client: Any = None,
    workers: int | None = None,
    progress: Progress | bool | None = None,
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
        Called with the runs done, and those planned so far. The plan grows with the degree. True
        shows a bar.

    Returns
    -------
    A model for `monte_carlo` and `sensitivity`. It refuses other constants, and gives any sample
    outside the fitted region to the real model, as a study does with some that are too near a
    limit. It can be pickled if the real model can.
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
    max_runs = whole_number("max_runs", max_runs, TYPICAL_RUNS)
    check_runner(client, workers)
    sources = Inputs(inputs)
    design = design_for(sources, float(tolerance), max_runs)
    with progress_of(progress, "runs") as report:
        return fit_surrogate(model, sources, design, client, workers, report, is_plain=False)


def design_for(inputs: Inputs, tolerance: float, max_runs: int = MAX_RUNS) -> Design:
    region = Region.of(inputs, {})
    typical = inputs.from_bits(_sobol_bits(len(inputs.names), TYPICAL_RUNS, 0))
    return Design(region, typical, tolerance, max_runs)


def fit_surrogate(
    model: Model,
    inputs: Inputs,
    design: Design,
    client: Any,
    workers: int | None,
    progress: Progress | None,
    *,
    is_plain: bool,
) -> Surrogate:
    """Fit a surrogate. A *plain* one takes the logarithm of nothing, as older stores need."""
    region, typical, tolerance, max_runs = design
    sampled = SampledModel(model, inputs, typical)
    runs = Runs(sampled, client, workers, progress)
    if not is_plain and (origins := choose_origins(runs, typical, max_runs)):
        region = Region.of(inputs, origins)

    history: list[Fit] = []
    for fit in _fits_by_degree(runs, region, design, is_plain):
        history.append(fit)
        if _is_time_to_stop(history, design):
            break
    fit = next((each for each in reversed(history) if each.is_good), fit)
    if fit.overall > tolerance:
        if runs.count + _MIXING_RUNS <= max_runs:  # mixing looks like noise, so rule it out
            few = subset(typical, slice(8))
            check_samples(sampled, few, sampled.evaluate(few), TYPICAL_RUNS)
        raise FitError(_why_not(sampled, tolerance, history))
    warn(*(caveats := _poor_tails(sampled, fit, tolerance)))
    return Surrogate(
        runs=runs.count,
        error={name: float(part.max()) for name, part in sampled.split(fit.errors.rms).items()},
        _model=model,
        _constants=copy_of(inputs.constants),
        _region=region,
        _curves=fit.curves,
        _outputs=sampled.outputs,
        _shapes={name: values.shape for name, values in sampled.example.items()},
        _design=design,
        _is_plain=is_plain or not (region.origins or any(each.has_wide for each in history)),
        _is_older=False,
        _caveats=caveats,
        _rms=fit.errors.rms * fit.errors.spread,
        _distributions=inputs.described(),
    )


def plainly_fitted(
    model: Model, inputs: Mapping[Any, Any], client: Any, workers: int | None
) -> Model:
    """If a study's model is a surrogate, return the plain one that the same call used to give."""
    if not isinstance(model, Surrogate) or model._is_plain:
        return model
    sources = Inputs(inputs)
    check_inputs(model, sources)
    try:
        return fit_surrogate(
            model._model, sources, model._design, client, workers, None, is_plain=True
        )
    except FitError:  # then no store began with it, and the store will say so
        return model


def _fits_by_degree(runs: Runs, region: Region, design: Design, is_plain: bool) -> Iterator[Fit]:
    """Yield a fit of each degree in turn, for as long as `max_runs` allows."""
    unfitted, max_runs = joined([design.typical, region.edges()]), design.max_runs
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
    rows, done = None, 0
    for degree in degrees:
        fitted = slice(count_of(unfitted), count_of(unfitted) + counts[degree])
        rows, done = runs.add(subset(draws, slice(done, fitted.stop)), rows), fitted.stop
        yield fit_of_degree(degree, points[:, :done], rows, fitted, design.tolerance, is_plain)


def _sobol_bits(dimensions: int, count: int, scrambling: int) -> Array:
    rng = sampling.generator(0, sampling.SURROGATE, scrambling)
    return sampling.SobolSequence(dimensions, count, rng).bits(0, count)


def _is_time_to_stop(history: list[Fit], design: Design) -> bool:
    fit = history[-1]
    if fit.is_good and fit.errors.tail.max() <= design.tolerance:
        return True
    if good := [each for each in history if each.is_good]:
        return fit.runs >= _FOR_A_TAIL * good[0].runs
    return fit.runs >= _PATIENCE * design.max_runs and _has_stalled(history)


def _has_stalled(history: list[Fit]) -> bool:
    """Return whether the runs were tripled, and yet no way of fitting has halved its error."""
    # An even or odd function gains nothing from one more degree, so look back at least two.
    earlier = sum(3 * each.runs <= history[-1].runs for each in history[:-2])
    ways = [each.overall for each in history], [each.plain_overall for each in history]
    return earlier > 0 and all(min(errors) >= min(errors[:earlier]) / 2 for errors in ways)


def _poor_tails(model: SampledModel, fit: Fit, tolerance: float) -> list[str]:
    """Return a warning for each output that meets the tolerance only beside its spread."""
    errors = model.split(np.where(fit.errors.tail > tolerance, fit.errors.largest, 0))
    return [
        f"{name!r} comes so near zero that its surrogate is not right in its low tail, where it "
        f"may be out by {error.max():.2g}; fit more closely, or use no surrogate"
        for name, error in errors.items()
        if error.any()
    ]


def _why_not(model: SampledModel, tolerance: float, history: list[Fit]) -> str:
    """Name each output that is over the tolerance, with its error, and say what might help."""
    fit, problems = history[-1], []
    for name, output in model.outputs.items():
        error = fit.errors.rms[output.columns].max()
        if tolerance < error < math.inf:
            problems.append(f"output {name!r} has an rms error of {error:.2g} of its spread")
        elif fit.errors.overall[output.columns].max() > tolerance:
            problems.append(f"output {name!r} is far from the polynomial in some runs")
    if _has_stalled(history) or len(history) == _HIGHEST_DEGREE:
        cause = "The error has stopped falling: it may jump, be noisy, or bend too sharply"
    else:
        cause = "If it is smooth, more runs or narrower inputs may serve"
    return f"{', and '.join(problems)}, with a tolerance of {tolerance:g}. {cause}"

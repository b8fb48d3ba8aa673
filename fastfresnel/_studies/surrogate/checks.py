"""Gives the real model some of the samples that are too near a limit for a surrogate to decide."""

import copy
from functools import partial
from typing import Any

import numpy as np

from ..._arrays.operands import Array
from ..._support.messages import note, warn
from ..._support.progress import Progress
from ..doubts import Bands, Doubts
from ..pass_rate import Passes, binomial_interval
from ..sampled_model import Rejections, SampledModel
from ..tally import Limits
from .model import Surrogate
from .ruled import RuledSurrogate, fit_in
from .runs import run_in_calls

#: The checks may take as many runs as the fit did, or else this many. A long study may have one for
#: each thousand samples, up to a few times that.
_FEWEST_CHECKS, _SAMPLES_FOR_A_CHECK, _MOST_OVER_FEWEST = 200, 1000, 4
#: A study says so if the fit makes its interval this many times as wide; and if that adds this much
#: to the width, it warns.
_NOTABLY_WIDER, _FAR_WIDER = 2, 0.01


def bands_of(model: SampledModel, limits: Limits, samples: int) -> Bands:
    """Return the bands in which a study of so many samples has doubtful ones."""
    quick = fit_in(model.model)
    assert quick is not None
    fewest = max(quick.runs, _FEWEST_CHECKS)
    room = np.clip(samples // _SAMPLES_FOR_A_CHECK, fewest, _MOST_OVER_FEWEST * fewest)
    is_limited = (limits.low > -np.inf) | (limits.high < np.inf)
    error: Any
    if isinstance(model.model, RuledSurrogate):
        error = partial(model.model.bounds, model.outputs)
    else:
        (below_low, above_low), (below_high, above_high) = map(quick._curves.around, limits)
        inner, outer = np.array([[above_low, below_high], [below_low, above_high]])[..., is_limited]
        error = inner, outer
    return Bands(
        columns=slice(None) if is_limited.all() else np.flatnonzero(is_limited),
        limits=np.array(limits)[:, is_limited],
        error=error,
        room=int(min(room, quick._design.max_runs)),
    )


def with_the_real_model(model: SampledModel) -> SampledModel:
    """Return a study's model, with the real one in the place of any surrogate."""
    real = copy.copy(model)
    if isinstance(model.model, Surrogate):
        real.model = model.model._real_model()
    elif isinstance(model.model, RuledSurrogate):
        real.model = model.model.real
    return real


def check_doubts(
    model: SampledModel,
    bands: Bands,
    doubts: Doubts,
    client: Any,
    workers: int | None,
    progress: Progress | None,
) -> dict[str, Any]:
    """Return the real model's "verdicts" on the first doubtful samples, as plain data.

    "strays" is how many of them were further from the surrogate than it was thought it could be.
    """
    quick, count = model.model, len(doubts.first)
    draws = model.inputs.from_table(doubts.first[:, 1:].T)
    rows = np.empty((count, model.width))

    def consume(start: int, outcome: tuple[Array, Rejections]) -> None:
        stop = start + len(outcome[0])
        rows[start:stop] = outcome[0]
        if progress is not None:
            progress(stop, count)

    run_in_calls(with_the_real_model(model), draws, consume, client, workers)
    fitted = model.evaluate(draws)
    if isinstance(quick, Surrogate):
        low, high = quick._curves.around(fitted)
    else:
        assert isinstance(quick, RuledSurrogate)
        low, high = quick.bounds(model.outputs, draws)
    has_strayed = ~((low <= rows) & (rows <= high) | np.isclose(rows, fitted, 1e-12, 0))
    strays = has_strayed[:, bands.columns].any(axis=1).sum()
    return {"verdicts": bands.passes(rows), "strays": int(strays)}


def report_doubts(passes: Passes, samples: int, doubts: Doubts, strays: int) -> None:
    """Say if the surrogate has cost the pass rate much of its precision, and what to do."""
    remedy = "fit more closely, with a smaller tolerance for the surrogate, or use none"
    if strays:
        warn(
            f"in {strays:,} of the {len(doubts.first):,} samples that were checked, the real model "
            f"is further from the surrogate than in any run of the fit, so the pass rate's "
            f"interval may be too narrow; {remedy}"
        )
    low, high = passes.interval(samples)
    least, most = binomial_interval(passes.estimate, samples)
    if high - low < _NOTABLY_WIDER * (most - least):
        return
    problem = (
        f"{doubts.counts.sum() / samples:.2%} of the samples are within the surrogate's error of a "
        f"limit, and the real model was given {len(doubts.first):,} of those. That makes the pass "
        f"rate's interval {(high - low) / (most - least):.1f} times as wide. To narrow it, {remedy}"
    )
    if (high - low) - (most - least) >= _FAR_WIDER:
        warn(problem)
    else:
        note(f"{problem}.")

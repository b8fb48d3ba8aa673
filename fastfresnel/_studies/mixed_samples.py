"""Tries a Monte Carlo model, before the study, for a result that depends on other samples."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from .._arrays.operands import Array
from .independence import SLIGHT, differences, is_repeatable, mixing_message, probing, warn_of_doubt
from .inputs import Draws, Inputs
from .sampled_model import SampledModel, count_of, subset

#: How many trial samples are tried again on their own, from the least result to the greatest.
_LONE_SAMPLES = 8
#: How much closer together the samples are drawn, to tell mixing from a solver's last step.
_CLOSER = 64


class _Try(NamedTuple):
    """Some `cases` among the `draws`, and the model's rows for all together and for each alone."""

    draws: Draws
    cases: Array
    together: Array
    alone: Array


def check_independence(
    model: SampledModel, inputs: Inputs, trial: Draws, rows: Array, samples: int
) -> None:
    """Refuse a model that mixes samples. `rows` are its results for the `trial`."""
    finite = np.isfinite(rows)
    valid = np.flatnonzero(finite.any(axis=1))
    if not valid.size:
        return
    ranked = valid[rows.sum(axis=1, where=finite)[valid].argsort(kind="stable")]
    chosen = ranked[np.unique(np.linspace(0, ranked.size - 1, _LONE_SAMPLES).astype(int))]
    ordinary = subset(trial, chosen)
    with probing():
        tries = [_Try(trial, chosen, rows, _alone(model, ordinary))]
        # A verdict that few samples fail shows its mixing only beside one that does. The study may
        # never draw these extremes, so no error that they cause is the model's fault.
        with contextlib.suppress(Exception):
            extremes = inputs.extremes(trial, 1 / (samples + 1))
            tries.append(_tried(model, {k: np.r_[ordinary[k], extremes[k]] for k in trial}))
        # These are made once, for all the outputs, and only if one of them needs them.
        singly = cache(partial(_one_input_at_a_time, model, inputs, ordinary))
        doubtful = [name for name in model.outputs if _judge(model, name, tries, singly)]
    for name in doubtful:
        warn_of_doubt(name, "sample")
    model.watch(rows)


def _judge(
    model: SampledModel, name: str, tries: list[_Try], singly: Callable[[], list[_Try]]
) -> bool:
    """Refuse an output that surely mixes samples, and say whether it is in doubt."""
    cut, (_, chosen, rows, alone) = model.outputs[name].columns, tries[0]
    judged = [(each, rows[:, cut], 0.0) for each in tries]
    # One input may hide the mixing of another, by spreading the output far more.
    if differences(rows[chosen, cut], alone[:, cut], rows[:, cut]).unequal:
        least = SLIGHT * np.ma.masked_invalid(rows[:, cut]).std(axis=0).max()
        judged += [(each, each.together[:, cut], least) for each in singly()]
    doubtful = False
    for (draws, cases, together, alone), context, least in judged:
        found = differences(together[cases, cut], alone[:, cut], context, least)
        if (
            found.noticeable
            and model.repeats(draws, together, cut)
            and is_repeatable(alone[:, cut], partial(_alone, model, subset(draws, cases), cut))
        ):
            # One case alone may be a verdict on a value that is at its very threshold.
            if found.gross > 1 or (found.telling > 1 and _mixes_up_close(model, draws, cases, cut)):
                raise ValueError(mixing_message(name, "sample"))
            doubtful = True
    return doubtful


def _tried(model: SampledModel, draws: Draws) -> _Try:
    return _Try(draws, np.arange(count_of(draws)), model.evaluate(draws)[0], _alone(model, draws))


def _one_input_at_a_time(model: SampledModel, inputs: Inputs, draws: Draws) -> list[_Try]:
    if len(inputs.factors) == 1:
        return []
    held = subset(draws, [count_of(draws) // 2] * count_of(draws))
    return [_tried(model, held | {name: draws[name] for name in f.names}) for f in inputs.factors]


def _alone(model: SampledModel, draws: Draws, cut: slice = slice(None)) -> Array:
    return np.array([model.alone(draws, index)[cut] for index in range(count_of(draws))])


def _mixes_up_close(model: SampledModel, draws: Draws, cases: Array, cut: slice) -> bool:
    """Mixing is the same at any scale, but samples that are close together settle together."""
    close = {
        name: values[0] + (values - values[0]) / _CLOSER if values.dtype.kind == "f" else values
        for name, values in draws.items()
    }
    with contextlib.suppress(Exception):  # an input may have no values between those drawn
        together, alone = (
            model.evaluate(close)[0][:, cut],
            _alone(model, subset(close, cases), cut),
        )
        return differences(together[cases], alone, together, rounding=1e-12).noticeable > 1
    return True

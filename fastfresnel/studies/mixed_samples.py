"""Tries a Monte Carlo model, before the study, for a result that depends on other samples."""

from __future__ import annotations

import contextlib

import numpy as np

from .._arrays.operands import Array
from .independence import differences, is_repeatable, mixing_message, probing, warn_of_doubt
from .inputs import Draws, Inputs
from .sampled_model import SampledModel, count_of, subset

#: How many trial samples are tried again on their own, from the least result to the greatest.
_LONE_SAMPLES = 8
#: How much closer together the samples are drawn, to tell mixing from a solver's last step.
_CLOSER = 64


def check_independence(
    model: SampledModel, inputs: Inputs, trial: Draws, rows: Array, samples: int
) -> None:
    """Refuse a model that mixes samples. `rows` are its results for the `trial`."""
    valid = np.flatnonzero(np.isfinite(rows).any(axis=1))
    if not valid.size:
        return
    ranked = valid[
        np.nan_to_num(rows[valid], posinf=0, neginf=0).sum(axis=1).argsort(kind="stable")
    ]
    chosen = ranked[np.unique(np.linspace(0, ranked.size - 1, _LONE_SAMPLES).astype(int))]
    ordinary = subset(trial, chosen)
    with probing():
        alone = _alone(model, ordinary)
        tries = [(trial, chosen, rows, alone)]
        # A verdict that few samples fail shows its mixing only beside one that does. The study may
        # never draw these extremes, so no error that they cause is the model's fault.
        with contextlib.suppress(Exception):
            extremes = inputs.extremes(trial, 1 / (samples + 1))
            company = {name: np.r_[ordinary[name], extremes[name]] for name in trial}
            together = model.evaluate(company)[0]
            tries.append(
                (company, np.arange(len(together)), together, np.r_[alone, _alone(model, extremes)])
            )

    doubtful = {}
    for name, output in model.outputs.items():
        cut = output.columns
        for draws, cases, together, alone in tries:
            found = differences(together[cases, cut], alone[:, cut], rows[:, cut])
            with probing():
                if not found.telling or not is_repeatable(
                    together[:, cut], model.evaluate(draws)[0][:, cut]
                ):
                    continue
                # One case alone may be a verdict on a value that is at its very threshold.
                if found.gross > 1 or (
                    found.telling > 1 and _mixes_up_close(model, draws, cases, cut)
                ):
                    raise ValueError(mixing_message(name, "sample"))
            doubtful[name] = None
    for name in doubtful:
        warn_of_doubt(name, "sample")
    model.watch(rows)


def _alone(model: SampledModel, draws: Draws) -> Array:
    return np.array([model.alone(draws, index) for index in range(count_of(draws))])


def _mixes_up_close(model: SampledModel, draws: Draws, cases: Array, cut: slice) -> bool:
    """Mixing is the same at any scale, but samples that are close together settle together."""
    close = {
        name: values[0] + (values - values[0]) / _CLOSER if values.dtype.kind == "f" else values
        for name, values in draws.items()
    }
    with contextlib.suppress(Exception):  # an input may have no values between those drawn
        together, alone = (
            model.evaluate(close)[0][:, cut],
            _alone(model, subset(close, cases))[:, cut],
        )
        return differences(together[cases], alone, together, rounding=1e-12).telling > 1
    return True

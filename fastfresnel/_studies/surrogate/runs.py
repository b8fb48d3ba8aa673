"""Runs the real model for a surrogate, a few samples at a time, on threads or on a cluster."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..._arrays.operands import Array
from ..._support.progress import Progress
from ..._support.resources import require_memory
from ..inputs import Draws, count_of, subset
from ..model import FitError
from ..runner import run_chunks
from ..sampled_model import Rejections, SampledModel

#: The samples in one call of the model. It is fixed, so that the fit is the same on any threads.
_RUNS_IN_A_CALL = 4


def run_in_calls(
    model: SampledModel,
    draws: Draws,
    consume: Callable[[int, tuple[Array, Rejections]], None],
    client: Any,
    workers: int | None,
) -> None:
    """Give `consume` each call's first sample, and its rows and rejections, in order."""
    starts = range(0, count_of(draws), _RUNS_IN_A_CALL)
    run_chunks(partial(_run_some, model, draws), starts, consume, client, workers)


class Runs:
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

    def add(self, draws: Draws, earlier: Array | None = None) -> Array:
        """Return any `earlier` rows, followed by a row for each of these samples."""
        planned = self.count + count_of(draws)
        needed = 32 * planned * self.model.width  # the rows, and a few arrays like them
        require_memory(needed, f"a surrogate from {planned:,} runs", "make the outputs smaller")
        parts = [] if earlier is None else [earlier]

        def consume(start: int, outcome: tuple[Array, Rejections]) -> None:
            rows, rejections = outcome
            self.count += len(rows)
            if rejections.count:
                names = ", ".join(map(repr, self.model.outputs))
                problem = f"the model gives no {names} for some of its inputs"
                raise FitError(f"{problem}, which it rejects: {rejections.reason}")
            parts.append(rows)
            self._check_finite(rows, parts[0][0], subset(draws, slice(start, None)))
            if self._progress is not None:
                self._progress(self.count, planned)

        run_in_calls(self.model, draws, consume, self._client, self._workers)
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

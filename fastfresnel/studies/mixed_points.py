"""Tries a sweep's model, before and during the sweep, for results that depend on other points."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arrays.operands import Array
from .._support.errors import warn
from .._support.threads import Block
from .independence import differences, is_repeatable, mixing_message, probing, warn_of_doubt

Outputs = dict[str, Array]
#: Evaluates the model at a slice, or a list of indices, on each axis.
Task = Callable[[tuple[Any, ...]], Outputs]
#: How many points of the trial run are tried again on their own, besides its first and last.
_LONE_POINTS = 6


def check_independence(
    task: Task, tried: tuple[Array, ...], trial: Outputs, cut: list[bool]
) -> None:
    """`trial` is the result at the indices `tried`. No axis that chunks `cut` may be mixed."""
    with probing():
        anywhere = _mixed(task, tried, trial, [True] * len(cut))
        names = [name for name in anywhere if is_repeatable(trial[name], task(tried)[name])]
        across_chunks = _mixed(task, tried, trial, cut) if names and any(cut) else {}
    for name in names:
        if across_chunks.get(name, 0) > 1:
            raise ValueError(mixing_message(name, "point"))
        if name in across_chunks:  # one point may be a verdict at its very threshold
            warn_of_doubt(name, "point")
        else:
            luck = "this sweep is right only because no chunk cuts the axes that are mixed"
            warn(f"{mixing_message(name, 'point')}; {luck}", category=UserWarning)


def _mixed(
    task: Task, tried: tuple[Array, ...], trial: Outputs, apart: list[bool]
) -> dict[str, int]:
    """The outputs that change when points are taken `apart` along these axes, and at how many."""
    lengths = [len(indices) if alone else 1 for indices, alone in zip(tried, apart, strict=True)]
    total = int(np.prod(lengths))
    cases = {0, total - 1, *np.random.default_rng(0).integers(total, size=_LONE_POINTS).tolist()}
    results = {}
    for case in cases:
        places = zip(tried, np.unravel_index(case, lengths), apart, strict=True)
        try:
            results[case] = task(tuple(t[[k, k]] if alone else t for t, k, alone in places))
        except (ValueError, ArithmeticError):
            continue
    found = {}
    for name, values in trial.items():
        if lone := {
            k: _rows(outputs[name], apart)[0] for k, outputs in results.items() if name in outputs
        }:
            rows = _rows(values, apart)
            found[name] = differences(rows[list(lone)], np.array([*lone.values()]), rows).telling
    return {name: count for name, count in found.items() if count}


def _rows(values: Array, apart: Sequence[bool]) -> Array:
    """A row for each place on the axes that are taken apart."""
    axes = np.flatnonzero(apart).tolist()
    count = int(np.prod([values.shape[axis] for axis in axes]))
    return np.moveaxis(values, axes, range(len(axes))).reshape(count, -1)


@dataclass(frozen=True)
class Watched:
    """Runs a chunk, and looks again at any output that had one value throughout the trial run.

    A verdict with no `axis` is such an output, until a chunk holds a point that fails.
    """

    task: Task
    steady: dict[str, Any]
    cut: list[bool]

    @classmethod
    def after(cls, task: Task, trial: Outputs, cut: list[bool]) -> Watched:
        steady = {
            name: v.flat[0] for name, v in trial.items() if any(cut) and (v == v.flat[0]).all()
        }
        return cls(task, steady, cut)

    def __call__(self, block: Block) -> Outputs:
        outputs = self.task(block)
        for name in self.steady.keys() & outputs.keys():
            if (outputs[name] != self.steady[name]).all():
                first = [
                    [part.start] * 2 if cut else part
                    for part, cut in zip(block, self.cut, strict=True)
                ]
                with probing():
                    together, alone = (
                        _rows(v[name], self.cut)[:1] for v in (outputs, self.task(tuple(first)))
                    )
                if differences(together, alone, together).gross:
                    raise ValueError(mixing_message(name, "point"))
        return outputs

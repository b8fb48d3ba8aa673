"""Tries a sweep's model, before and during the sweep, for results that depend on other points."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .._arrays.operands import Array
from .._support.messages import warn
from .._support.threads import Block
from .independence import (
    SLIGHT,
    Differences,
    differences,
    is_repeatable,
    mixing_message,
    probing,
    warn_of_doubt,
)
from .model import REJECTIONS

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
        # One axis may hide the mixing of another, by spreading the output far more.
        unequal = _mixed(task, tried, trial, [True] * len(cut))
        tries = [([True] * len(cut), unequal)]
        if unequal and len(cut) > 1:
            ways = [*np.eye(len(cut), dtype=bool).tolist(), *[cut] * any(cut)]
            tries += [(apart, _mixed(task, tried, trial, apart)) for apart in ways]
    for name in unequal:
        seen = [(apart, found[name]) for apart, found in tries if name in found]
        seen = [(apart, found) for apart, found in seen if found.noticeable]
        with probing():
            if not seen or not is_repeatable(trial[name], partial(_output, task, tried, name)):
                continue
            if any(_mixed(task, tried, trial, apart).get(name) != found for apart, found in seen):
                continue  # it is the lone points that do not repeat
        across_chunks = [found for apart, found in seen if all(map(operator.le, apart, cut))]
        if any(found.telling > 1 for found in across_chunks):
            raise ValueError(mixing_message(name, "point"))
        if across_chunks or not any(found.telling for _, found in seen):
            warn_of_doubt(name, "point")  # one point may be a verdict at its very threshold
        else:
            luck = "this sweep is right only because no chunk cuts the axes that are mixed"
            warn(f"{mixing_message(name, 'point')}; {luck}")


def _output(task: Task, where: tuple[Any, ...], name: str) -> Array:
    return task(where)[name]


def _mixed(
    task: Task, tried: tuple[Array, ...], trial: Outputs, apart: list[bool]
) -> dict[str, Differences]:
    """The outputs that change when points are taken `apart` along these axes."""
    lengths = [len(indices) if alone else 1 for indices, alone in zip(tried, apart, strict=True)]
    total = int(np.prod(lengths))
    cases = {0, total - 1, *np.random.default_rng(0).integers(total, size=_LONE_POINTS).tolist()}
    results = {}
    for case in cases:
        places = zip(tried, np.unravel_index(case, lengths), apart, strict=True)
        try:
            results[case] = task(tuple(t[[k, k]] if alone else t for t, k, alone in places))
        except REJECTIONS:
            continue
    found = {}
    for name, values in trial.items():
        if lone := {
            k: _rows(outputs[name], apart)[0] for k, outputs in results.items() if name in outputs
        }:
            rows = _rows(values, apart)
            least = 0 if all(apart) else SLIGHT * np.ma.masked_invalid(abs(values) * 1.0).std()
            found[name] = differences(rows[list(lone)], np.array([*lone.values()]), rows, least)
    return {name: counts for name, counts in found.items() if counts.unequal}


def _rows(values: Array, apart: Sequence[bool]) -> Array:
    """A row for each place on the axes that are taken apart."""
    axes = np.flatnonzero(apart).tolist()
    count = int(np.prod([values.shape[axis] for axis in axes]))
    return np.moveaxis(values, axes, range(len(axes))).reshape(count, -1)


@dataclass(frozen=True)
class Watched:
    """Runs a chunk, and looks again if an output takes one new value throughout it.

    A verdict with no `axis` does that, as soon as a chunk holds one point that fails.
    """

    task: Task
    steady: dict[str, Any]
    cut: list[bool]

    @classmethod
    def after(cls, task: Task, trial: Outputs, cut: list[bool]) -> Watched:
        steady = {name: v.flat[0] for name, v in trial.items() if (v == v.flat[0]).all()}
        return cls(task, steady, cut)

    def __call__(self, block: Block) -> Outputs:
        outputs = self.task(block)
        for name, values in outputs.items() if any(self.cut) else ():
            first = values.flat[0]
            if values.flat[-1] == first != self.steady.get(name) and (values == first).all():
                with probing():
                    self._look_again(block, name, values)
        return outputs

    def _look_again(self, block: Block, name: str, together: Array) -> None:
        for ends in ([part.start for part in block], [part.stop - 1 for part in block]):
            places = zip(ends, block, self.cut, strict=True)
            corner = tuple([end, end] if cut else part for end, part, cut in places)
            try:
                alone = self.task(corner)[name]
            except REJECTIONS:  # it may refuse a point that is given twice
                return
            first, second = (_rows(values, self.cut)[:1] for values in (together, alone))
            if differences(first, second, first).gross and all(
                is_repeatable(values, partial(_output, self.task, where, name))
                for values, where in ((alone, corner), (together, block))
            ):
                raise ValueError(mixing_message(name, "point"))

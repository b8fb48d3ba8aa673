"""Detects a model that mixes cases: its result for one depends on the others in the same call.

A case is a sample of a Monte Carlo study, or a point of a sweep. Mixing usually comes from a
reduction with no `axis`, and makes the result depend on how the study is cut into chunks. To find
it, a case is computed together with others, and then alone. An iterative solver, which runs until
all its cases have converged, also makes the two differ, but by much less.

`check_samples` and `check_points` test the trial run, which is a small run before the study. Each
returns a monitor for the study itself, because a pass-or-fail output with no `axis` shows nothing
until some case fails. It then takes one new value throughout that chunk.
"""

from __future__ import annotations

import contextlib
import operator
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from .._arrays.operands import Array
from .._support.messages import warn
from .._support.threads import Block
from .inputs import Draws, count_of, subset
from .model import REJECTIONS, MixingError, Outputs, mixing_message, probing
from .sampled_model import SampledModel

# ---- Comparing two results ----

#: As shares of an output's size: what float32 can round away, and more than a solver gets wrong.
_ROUNDING, _BEYOND_A_SOLVER = 2e-6, 0.03
#: Mixing moves an output about as far as the inputs do. SciPy's ODE solvers, at their default
#: tolerance, move it by up to a quarter of that.
_SHARE_OF_THE_SPREAD = 1 / 3
#: With one input varied alone, a difference under this share of the whole spread is only a warning.
_SLIGHT = 0.02
#: An output this small, such as a residual, may be all a solver's error.
_TINY = 1e-3
_REPEATS = 8


class _Differences(NamedTuple):
    """The number of cases that differ, by four tests of rising strictness."""

    unequal: int  # beyond rounding
    noticeable: int  # by a good part of the spread
    significant: int  # and by enough to matter
    gross: int  # by more than a solver would


def _compare(
    first: Array, second: Array, context: Array, least: float = 0, rounding: float = _ROUNDING
) -> _Differences:
    """Compare two results. They and `context`, which sets the scale, have a row for each case."""
    if np.array_equal(first, second, equal_nan=True):  # as is usual, and then no scale is needed
        return _Differences(0, 0, 0, 0)
    first, second, context = (np.ma.masked_invalid(v * 1.0) for v in (first, second, context))
    gap = abs(first - second).max(axis=1)
    if not gap.count():  # no value is finite in both
        count = int((first.mask != second.mask).any(axis=1).sum())
        return _Differences(count, count, count, count)
    size = np.ma.maximum(abs(context).max(), abs(second).max(axis=1))
    offset = abs(second - context.mean(axis=0)).max(axis=1)
    spread = np.ma.maximum(context.std(axis=0).max(), offset)
    unequal = gap > rounding * size
    gross = gap > _BEYOND_A_SOLVER * size
    noticeable = gross | (unequal & (gap > _SHARE_OF_THE_SPREAD * spread))
    # A reduction over the cases leaves them all alike, either together or alone.
    reduced = any(bool((values == values[0]).all()) for values in (first, second))
    matters = (gap > least) & ((size > _TINY) | reduced)
    counted = unequal, noticeable, noticeable & matters, gross & matters
    return _Differences(*(int(found.filled(False).sum()) for found in counted))


def _is_repeatable(first: Array, again: Callable[[], Array]) -> bool:
    """Return whether `again` keeps giving `first`. If not, the model is random and is let pass."""
    repeats = (again() * 1.0 for _ in range(_REPEATS))
    return all(np.allclose(first * 1.0, each, _ROUNDING, 0, equal_nan=True) for each in repeats)


def _warn_of_possible_mixing(output: str, unit: str) -> None:
    warn(
        f"model output {output!r} changes noticeably with the other {unit}s in a call. If the "
        "model iterates, tighten its tolerance; if not, look for a reduction with no axis"
    )


# ---- The samples of a Monte Carlo or sensitivity study ----

#: How many trial samples are tried again on their own, from the least result to the greatest.
_LONE_SAMPLES = 8
#: How much closer together the samples are drawn, to tell mixing from a solver's last step.
_CLOSER = 64
#: The shortest batch that is monitored, and the most of its samples that are tried again.
_MONITORED_BATCH, _TRIED_AGAIN = 8, 16


class _Probe(NamedTuple):
    """The model's rows for all the `draws` together, and for each of some `cases` alone."""

    draws: Draws
    cases: Array
    together: Array
    alone: Array


def check_samples(model: SampledModel, trial: Draws, rows: Array, samples: int) -> SampleMonitor:
    """Refuse a model that mixes samples. `rows` are its results for the `trial`."""
    finite = np.isfinite(rows)
    valid = np.flatnonzero(finite.any(axis=1))
    if not valid.size:
        return SampleMonitor(model, np.full(model.width, np.nan))
    ranked = valid[rows.sum(axis=1, where=finite)[valid].argsort(kind="stable")]
    chosen = ranked[np.unique(np.linspace(0, ranked.size - 1, _LONE_SAMPLES).astype(int))]
    ordinary = subset(trial, chosen)
    with probing():
        probes = [_Probe(trial, chosen, rows, model.each_alone(ordinary))]
        # A test that few samples fail shows its mixing only beside one that does. The study may
        # never draw these extremes, so no error that they cause is the model's fault.
        with contextlib.suppress(Exception):
            extremes = model.inputs.extremes(trial, 1 / (samples + 1))
            probes.append(_probe(model, {k: np.r_[ordinary[k], extremes[k]] for k in trial}))
        # These are made once, for all the outputs, and only if one of them needs them.
        by_input = cache(partial(_probe_each_input, model, ordinary))
        suspects = [name for name in model.outputs if _check_output(model, name, probes, by_input)]
    for name in suspects:
        _warn_of_possible_mixing(name, "sample")
    least, most = np.fmin.reduce(rows), np.fmax.reduce(rows)
    return SampleMonitor(model, np.where(least == most, least, np.nan))


def _check_output(
    model: SampledModel, name: str, probes: list[_Probe], by_input: Callable[[], list[_Probe]]
) -> bool:
    """Refuse an output that surely mixes samples, and return whether it needs a warning."""
    columns = model.outputs[name].columns
    trial = probes[0]
    rows = trial.together[:, columns]
    comparisons = [(probe, rows, 0.0) for probe in probes]
    # One input may hide the mixing of another, by spreading the output far more.
    if _compare(rows[trial.cases], trial.alone[:, columns], rows).unequal:
        least = _SLIGHT * np.ma.masked_invalid(rows).std(axis=0).max()
        comparisons += [(probe, probe.together[:, columns], least) for probe in by_input()]
    suspect = False
    for probe, context, least in comparisons:
        draws, cases, together, alone = probe
        found = _compare(together[cases, columns], alone[:, columns], context, least)
        if not found.noticeable or not _rows_repeat(model.evaluate, draws, together, columns):
            continue
        if not _rows_repeat(model.each_alone, subset(draws, cases), alone, columns):
            continue
        # A single case that differs may be a test of a value that is at its very threshold.
        if found.gross > 1 or (found.significant > 1 and _mixes_up_close(model, probe, columns)):
            raise MixingError(mixing_message(name, "sample"))
        suspect = True
    return suspect


def _probe(model: SampledModel, draws: Draws) -> _Probe:
    together = model.evaluate(draws)
    return _Probe(draws, np.arange(count_of(draws)), together, model.each_alone(draws))


def _probe_each_input(model: SampledModel, draws: Draws) -> list[_Probe]:
    """Vary one input at a time, with the others held at the middle sample."""
    factors = model.inputs.factors
    if len(factors) == 1:
        return []
    held = subset(draws, [count_of(draws) // 2] * count_of(draws))
    return [_probe(model, held | {name: draws[name] for name in f.names}) for f in factors]


def _rows_repeat(run: Callable[[Draws], Array], draws: Draws, rows: Array, columns: slice) -> bool:
    return _is_repeatable(rows[:, columns], lambda: run(draws)[:, columns])


def _mixes_up_close(model: SampledModel, probe: _Probe, columns: slice) -> bool:
    """Try samples that are close together: a solver treats them alike, but mixing still shows."""
    close = {
        name: values[0] + (values - values[0]) / _CLOSER if values.dtype.kind == "f" else values
        for name, values in probe.draws.items()
    }
    with contextlib.suppress(Exception):  # an input may have no values between those drawn
        together = model.evaluate(close)[:, columns]
        alone = model.each_alone(subset(close, probe.cases))[:, columns]
        return _compare(together[probe.cases], alone, together, rounding=1e-12).noticeable > 1
    return True


@dataclass(frozen=True)
class SampleMonitor:
    """Tests a batch for mixing if an output takes one new value throughout it."""

    model: SampledModel
    #: Each column's value, if it had only one throughout the trial run; and otherwise NaN.
    steady: Array

    def check(self, rows: Array, draws: Draws) -> None:
        suspects = (rows[0] == rows[-1]) & (rows[0] != self.steady)
        if len(rows) < _MONITORED_BATCH or not suspects.any():
            return
        suspects[suspects] = (rows[:, suspects] == rows[0, suspects]).all(axis=0)
        if suspects.any():
            # The rows may be an array of the model's own, which its next call would overwrite.
            self._check_suspects(rows.copy(), draws, suspects)

    @probing()
    def _check_suspects(self, rows: Array, draws: Draws, suspects: Array) -> None:
        few = subset(draws, slice(min(len(rows) // 4, _TRIED_AGAIN)))
        apart = self.model.evaluate(few)
        for name, output in self.model.outputs.items():
            columns = output.columns
            if (
                suspects[columns].any()
                and _compare(rows[: len(apart), columns], apart[:, columns], rows[:, columns]).gross
                and _rows_repeat(self.model.evaluate, few, apart, columns)
                and _rows_repeat(self.model.evaluate, draws, rows, columns)
            ):
                raise MixingError(mixing_message(name, "sample"))


# ---- The points of a sweep ----

#: Part of a sweep's grid: a slice, or some indices, on each axis.
Selection = tuple[slice | list[int] | Array, ...]
#: Evaluates the model on part of the grid.
Task = Callable[[Selection], Outputs]
#: How many points of the trial run are tried again on their own, besides its first and last.
_LONE_POINTS = 6


def check_points(
    task: Task, tried: tuple[Array, ...], trial: Outputs, cut: list[bool]
) -> PointMonitor:
    """Refuse a model that mixes points along an axis that is `cut` into chunks.

    `trial` holds its results at the indices `tried`.
    """
    compare_apart = partial(_compare_points, task, tried, trial)
    every_axis = [True] * len(cut)
    with probing():
        unequal = compare_apart(every_axis)
        probes = [(every_axis, unequal)]
        # One axis may hide the mixing of another, by spreading the output far more.
        if unequal and len(cut) > 1:
            each_axis = np.eye(len(cut), dtype=bool).tolist()
            probes += [(apart, compare_apart(apart)) for apart in each_axis]
            if any(cut):
                probes.append((cut, compare_apart(cut)))
    for name in unequal:
        seen = [(apart, found[name]) for apart, found in probes if name in found]
        seen = [(apart, found) for apart, found in seen if found.noticeable]
        with probing():
            if not seen or not _points_repeat(task, tried, name, trial[name]):
                continue
            if any(compare_apart(apart).get(name) != found for apart, found in seen):
                continue  # it is the lone points that do not repeat
        across_chunks = [found for apart, found in seen if all(map(operator.le, apart, cut))]
        # A single point that differs may be a test of a value that is at its very threshold.
        if any(found.significant > 1 for found in across_chunks):
            raise MixingError(mixing_message(name, "point"))
        if across_chunks or not any(found.significant for _, found in seen):
            _warn_of_possible_mixing(name, "point")
        else:
            luck = "this sweep is right only because no chunk cuts the axes that are mixed"
            warn(f"{mixing_message(name, 'point')}; {luck}")
    steady = {name: v.flat[0] for name, v in trial.items() if (v == v.flat[0]).all()}
    return PointMonitor(task, steady, cut)


def changes_if_halved(task: Task, selection: tuple[Array, ...], apart: list[bool]) -> bool:
    """Return whether cutting these points in two, on the axes `apart`, changes any result.

    Anything over rounding counts, unless the model is random or refuses the points.
    """
    with probing(), contextlib.suppress(*REJECTIONS):
        whole = task(selection)
        for side in (0, 1):
            places = [np.arange(len(indices)) for indices in selection]
            places = [
                np.array_split(each, 2)[side] if is_cut and len(each) > 1 else each
                for each, is_cut in zip(places, apart, strict=True)
            ]
            half = task(tuple(s[place] for s, place in zip(selection, places, strict=True)))
            for name in whole.keys() & half.keys():
                expected = whole[name][np.ix_(*places)].reshape(1, -1)
                if _compare(expected, half[name].reshape(1, -1), expected).unequal:
                    return _points_repeat(task, selection, name, whole[name])
    return False


def _points_repeat(task: Task, where: Selection, name: str, values: Array) -> bool:
    return _is_repeatable(values, lambda: task(where)[name])


def _compare_points(
    task: Task, tried: tuple[Array, ...], trial: Outputs, apart: list[bool]
) -> dict[str, _Differences]:
    """Return the outputs that change when points are computed alone along the axes `apart`."""
    lengths = [len(indices) if alone else 1 for indices, alone in zip(tried, apart, strict=True)]
    total = int(np.prod(lengths))
    cases = {0, total - 1, *np.random.default_rng(0).integers(total, size=_LONE_POINTS).tolist()}
    results = {}
    for case in cases:
        places = zip(tried, np.unravel_index(case, lengths), apart, strict=True)
        with contextlib.suppress(*REJECTIONS):
            results[case] = task(tuple(t[[k, k]] if alone else t for t, k, alone in places))
    found = {}
    for name, values in trial.items():
        if computed := [case for case in results if name in results[case]]:
            lone = np.array([_as_rows(results[case][name], apart)[0] for case in computed])
            rows = _as_rows(values, apart)
            least = 0 if all(apart) else _SLIGHT * np.ma.masked_invalid(abs(values) * 1.0).std()
            found[name] = _compare(rows[computed], lone, rows, least)
    return {name: counts for name, counts in found.items() if counts.unequal}


def _as_rows(values: Array, apart: list[bool]) -> Array:
    """Reshape an output to have a row for each place on the axes `apart`."""
    axes = np.flatnonzero(apart).tolist()
    count = int(np.prod([values.shape[axis] for axis in axes]))
    return np.moveaxis(values, axes, range(len(axes))).reshape(count, -1)


@dataclass(frozen=True)
class PointMonitor:
    """Runs a chunk, and tests it for mixing if an output takes one new value throughout it."""

    task: Task
    #: The value of each output that had only one throughout the trial run.
    steady: dict[str, np.generic]
    cut: list[bool]

    def __call__(self, block: Block) -> Outputs:
        outputs = self.task(block)
        if any(self.cut):
            for name, values in outputs.items():
                first = values.flat[0]
                is_new = first != self.steady.get(name)
                if is_new and values.flat[-1] == first and (values == first).all():
                    self._check_corners(block, name, values)
        return outputs

    @probing()
    def _check_corners(self, block: Block, name: str, together: Array) -> None:
        for ends in ([part.start for part in block], [part.stop - 1 for part in block]):
            places = zip(ends, block, self.cut, strict=True)
            corner = tuple([end, end] if cut else part for end, part, cut in places)
            try:
                alone = self.task(corner)[name]
            except REJECTIONS:  # it may refuse a point that is given twice
                return
            first, second = (_as_rows(values, self.cut)[:1] for values in (together, alone))
            if (
                _compare(first, second, first).gross
                and _points_repeat(self.task, corner, name, alone)
                and _points_repeat(self.task, block, name, together)
            ):
                raise MixingError(mixing_message(name, "point"))

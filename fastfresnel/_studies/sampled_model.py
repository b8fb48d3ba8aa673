"""A model as a map from samples to rows of numbers, which survives the samples it rejects."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._arrays.operands import Array
from .._support.errors import ElementError
from .._support.threads import checkpoint
from .independence import differences, is_repeatable, mixing_message, probing
from .inputs import Draws, Inputs
from .model import REJECTIONS, Model, call_model, coordinate

_AXIS_NAMES = ("statistic", "sample", "order", "input")
#: The shortest batch that is watched, and the most of its samples that are tried again.
_WATCHED_BATCH, _TRIED_AGAIN = 8, 16
#: The most samples, and the most output values, in one call of the model. Seeds rely on them.
_BATCH_SAMPLES, _BATCH_VALUES = 2**17, 2**18


class Output(NamedTuple):
    """Where one of the model's outputs sits in a row."""

    columns: slice
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    sample_axis: int | None  # in the array that the model returns


@dataclass
class Rejections:
    count: int = 0
    reason: str = ""  # the first one's message

    def add(self, count: int, reason: str) -> None:
        self.count, self.reason = self.count + count, self.reason or reason


def subset(draws: Draws, index: Any) -> Draws:
    return {name: values[index] for name, values in draws.items()}


def count_of(draws: Draws) -> int:
    return len(next(iter(draws.values())))


class SampledModel:
    """Learns the model's outputs from `trial` draws, and then evaluates any others."""

    def __init__(self, model: Model, inputs: Inputs, trial: Draws) -> None:
        self.model, self.constants = model, inputs.constants
        arrays = {
            name: value for name, value in self.constants.items() if getattr(value, "ndim", 0)
        }
        self.rank = max((array.ndim for array in arrays.values()), default=0)
        self.outputs: dict[str, Output] = {}
        self.coordinates: dict[str, Any] = {}
        self.width = 0
        with probing():  # only the shapes matter
            good = self._first_good(trial)
            two, three = (self._call(subset(trial, [good] * count)) for count in (2, 3))
        for name in two:
            if two[name].dtype.kind == "c":
                raise TypeError(
                    f"model output {name!r} is complex; return a real part or magnitude"
                )
            if two[name].ndim != three[name].ndim:
                raise ValueError(mixing_message(name, "sample"))
            self._add_output(name, two[name].shape, three[name].shape, arrays)
        if clash := sorted(self.outputs.keys() & {*_AXIS_NAMES, *self.coordinates}):
            raise ValueError(f"model output {clash[0]!r} has the name of one of the result's axes")
        self.batch = min(_BATCH_SAMPLES, 2 ** int(math.log2(max(1, _BATCH_VALUES / self.width))))
        #: Each column's value, if it had only one throughout the trial run; and otherwise NaN.
        self._steady = np.full(self.width, np.nan)

    def _call(self, draws: Draws) -> dict[str, Array]:
        # Samples get an axis of their own, in front of the constants' axes. They are copied,
        # because a model may work in place.
        shape = (-1, *[1] * self.rank)
        samples = {name: values.reshape(shape).copy() for name, values in draws.items()}
        return call_model(self.model, {**self.constants, **samples})

    def _first_good(self, trial: Draws) -> int:
        for index in range(count_of(trial)):
            try:
                self._call(subset(trial, [index] * 2))
            except REJECTIONS as error:
                last = error
            else:
                return index
        raise ValueError(f"the model rejects all {index + 1} trial samples: {last}") from last

    def _add_output(
        self, name: str, two: tuple[int, ...], three: tuple[int, ...], arrays: dict[str, Any]
    ) -> None:
        """The axis that grows from a call with two samples to one with three is the sample axis."""
        grown = [
            axis for axis, pair in enumerate(zip(two, three, strict=True)) if len(set(pair)) > 1
        ]
        if len(grown) > 1 or (grown and two[grown[0]] != 2) or 0 in two:
            raise ValueError(f"model output {name!r} must hold one value or array for each sample")
        sample_axis = grown[0] if grown else None
        sizes: dict[str, int] = {}
        for axis, length in enumerate(two):
            if axis == sample_axis or length == 1:
                continue
            # An axis takes the name of the first constant that varies along it alone.
            ending = (length, *[1] * (len(two) - axis - 1))
            owners = (
                k
                for k, v in arrays.items()
                if v.size == length and v.shape[-len(ending) :] == ending
            )
            owner = next(owners, None)
            if owner is not None:
                self.coordinates[owner] = coordinate(owner, arrays[owner])
            sizes[owner or f"{name}_dim_{len(sizes)}"] = length
        columns = slice(self.width, self.width + math.prod(sizes.values()))
        self.outputs[name] = Output(columns, tuple(sizes), tuple(sizes.values()), sample_axis)
        self.width = columns.stop

    def watch(self, trial_rows: Array) -> None:
        least, most = np.fmin.reduce(trial_rows), np.fmax.reduce(trial_rows)
        self._steady = np.where(least == most, least, np.nan)

    @probing()
    def look_again(self, rows: Array, draws: Draws) -> None:
        """Refuse a batch in which an output takes one new value throughout, if it mixes samples.

        A verdict with no `axis` does that, as soon as a batch holds one sample that fails.
        """
        suspects = (rows[0] == rows[-1]) & (rows[0] != self._steady)
        suspects[suspects] = (rows[:, suspects] == rows[0, suspects]).all(axis=0)
        if len(rows) < _WATCHED_BATCH or not suspects.any():
            return
        few = subset(draws, slice(min(len(rows) // 4, _TRIED_AGAIN)))
        apart = self.evaluate(few)[0]
        for name, (cut, *_) in self.outputs.items():
            if (
                suspects[cut].any()
                and differences(rows[: len(apart), cut], apart[:, cut], rows[:, cut]).gross
                and self.repeats(few, apart, cut)
                and self.repeats(draws, rows, cut)
            ):
                raise ValueError(mixing_message(name, "sample"))

    def repeats(self, draws: Draws, rows: Array, cut: slice) -> bool:
        return is_repeatable(rows[:, cut], lambda: self.evaluate(draws)[0][:, cut])

    def alone(self, draws: Draws, index: int) -> Array:
        """One sample's row, in no company but its own: a model may treat a lone sample apart."""
        return self.evaluate(subset(draws, [index, index]))[0][0]

    def evaluate(self, draws: Draws, rows: Array | None = None) -> tuple[Array, Rejections]:
        """One row for each sample, NaN if it was rejected. `rows` may give room for them."""
        count, rejections = count_of(draws), Rejections()
        rows = np.empty((count, self.width)) if rows is None else rows
        for start in range(0, count, self.batch):
            part = slice(start, start + self.batch)
            self._fill(rows[part], subset(draws, part), rejections)
        return rows, rejections

    def _fill(self, rows: Array, draws: Draws, rejections: Rejections) -> None:
        checkpoint()
        try:
            outputs = self._call(draws)
        except REJECTIONS as error:
            rows[:] = np.nan
            self._recover(rows, draws, error, rejections)
            return
        for name, output in self.outputs.items():
            values, axis = outputs[name], output.sample_axis
            values = values[None] if axis is None else np.moveaxis(values, axis, 0)
            rows[:, output.columns] = values.reshape(len(values), -1)

    def _recover(self, rows: Array, draws: Draws, error: Exception, rejections: Rejections) -> None:
        """Fill in the good samples of a batch that was rejected."""
        count = len(rows)
        if count == 1:
            rejections.add(1, str(error))
            return
        # An error that points at its elements saves halving the batch down to each one.
        where = error.where if isinstance(error, ElementError) else ()
        if np.shape(where)[:1] == (count,):
            bad = np.reshape(where, (count, -1)).any(axis=1)
            _, alone = self.evaluate(subset(draws, [int(bad.argmax())]))
            if alone.count:
                rejections.add(int(bad.sum()), alone.reason)
                if len(good := rows[~bad]):
                    self._fill(good, subset(draws, ~bad), rejections)
                    rows[~bad] = good
                return
        for half in (slice(count // 2), slice(count // 2, None)):
            self._fill(rows[half], subset(draws, half), rejections)

    def split(self, rows: Array) -> Iterator[tuple[str, tuple[str, ...], Array]]:
        """Each output's name, dimensions and values, from an array whose last axis is a row."""
        for name, output in self.outputs.items():
            yield (
                name,
                output.dims,
                rows[..., output.columns].reshape(rows.shape[:-1] + output.shape),
            )

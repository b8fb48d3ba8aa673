"""Wraps a model so that it turns each sample into one row of numbers.

A row holds every element of every output, end to end. A sample that the model rejects gives NaN.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from .._arrays.operands import Array
from .._support.errors import ElementError
from .._support.threads import checkpoint
from .inputs import Draws, Inputs, count_of, subset
from .model import (
    REJECTIONS,
    MixingError,
    Model,
    Outputs,
    call_model,
    coordinate,
    mixing_message,
    probing,
)

_AXIS_NAMES = ("statistic", "sample", "order", "input")
#: The most samples, and the most output values, in one call of the model. Seeds rely on them.
BATCH_SAMPLES, BATCH_VALUES = 2**17, 2**18
#: The bytes that a store keeps of the reason for a rejection.
_REASON_BYTES = 256
REJECTIONS_LENGTH = 1 + _REASON_BYTES
#: A batch's results in parts, each with the columns of a row that it fills.
Columns = list[tuple[slice, Array]]


class Output(NamedTuple):
    """Where one of the model's outputs sits in a row."""

    columns: slice
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    sample_axis: int | None  # in the array that the model returns


@dataclass
class Rejections:
    """The samples that the model has rejected."""

    count: int = 0
    reason: str = ""  # the first one's message

    def add(self, count: int, reason: str) -> None:
        self.count += count
        self.reason = self.reason or reason

    def to_vector(self) -> Array:
        """Return the count, and then the reason's bytes, as `REJECTIONS_LENGTH` floats."""
        reason = self.reason.encode()[:_REASON_BYTES].ljust(_REASON_BYTES)
        return np.array([self.count, *reason], float)

    @classmethod
    def ending(cls, vector: Array) -> "Rejections":
        """Read what `to_vector` gave, from the end of a longer vector."""
        count, reason = vector[-REJECTIONS_LENGTH], vector[-_REASON_BYTES:].astype(np.uint8)
        return cls(int(count), bytes(reason).decode(errors="ignore").strip())


def batch_for(width: int) -> int:
    """Return the most samples for one call, if each has so many values. It is a power of two."""
    return 2 ** int(math.log2(max(1, BATCH_VALUES / width)))


def sample_rank(constants: Mapping[str, Any]) -> int:
    """Return the number of axes that the constants have. The samples' own axis goes in front."""
    return max((getattr(value, "ndim", 0) for value in constants.values()), default=0)


def arguments(
    constants: Mapping[str, Any], draws: Draws, copies: Draws | None = None
) -> dict[str, Any]:
    """Return a model's arguments. It may work in place, so it gets `copies`, or else new ones."""
    shape, given = (-1, *[1] * sample_rank(constants)), dict(constants)
    for name, values in draws.items():
        given[name] = (copies[name] if copies and name in copies else values.copy()).reshape(shape)
    return given


def columns_of(values: Outputs, outputs: Mapping[str, Output]) -> Columns:
    """Return what a model returned, with a row for each sample, or one row that serves them all."""
    columns = []
    for name, output in outputs.items():
        axis = output.sample_axis
        by_sample = values[name][None] if axis is None else values[name]
        if axis:
            by_sample = np.moveaxis(by_sample, axis, 0)
        columns.append((output.columns, by_sample.reshape(len(by_sample), -1)))
    return columns


def write_rows(rows: Array, columns: Columns) -> None:
    for place, values in columns:
        rows[:, place] = values


class SampledModel:
    """Learns the model's outputs from `trial` draws, and then evaluates any others."""

    def __init__(
        self, model: Model, inputs: Inputs, trial: Draws, largest_batch: int = BATCH_SAMPLES
    ) -> None:
        self.model = model
        self.inputs = inputs
        arrays = {name: v for name, v in inputs.constants.items() if getattr(v, "ndim", 0)}
        self.outputs: dict[str, Output] = {}
        self.coordinates: dict[str, Any] = {}
        self.width = 0
        with probing():  # only the shapes matter
            good, two = self._first_good(trial)
            three = self._call(subset(trial, [good] * 3))
        #: What the model gave for two samples, and how many samples it has been given here.
        self.example, self.probe_runs = two, 2 * (good + 1) + 3
        for name in two:
            if two[name].dtype.kind == "c":
                advice = "return a real part or magnitude"
                raise TypeError(f"model output {name!r} is complex; {advice}")
            if two[name].ndim != three[name].ndim:
                raise MixingError(mixing_message(name, "sample"))
            self._add_output(name, two[name].shape, three[name].shape, arrays)
        self.coordinates = {
            name: (dim, values, units)
            for name, (dim, values, units) in self.coordinates.items()
            # A paired one gives way to an output of its name, and must be fit to be saved.
            if name == dim or (name not in {*self.outputs, *_AXIS_NAMES} and values.dtype != object)
        }
        if clash := sorted(self.outputs.keys() & {*_AXIS_NAMES, *self.coordinates}):
            raise ValueError(f"model output {clash[0]!r} has the name of one of the result's axes")
        self.batch = min(largest_batch, batch_for(self.width))

    def _call(self, draws: Draws, copies: Draws | None = None) -> Outputs:
        return call_model(self.model, arguments(self.inputs.constants, draws, copies))

    def _first_good(self, trial: Draws) -> tuple[int, Outputs]:
        """Return the first sample that the model accepts, and its outputs when given it twice."""
        for index in range(count_of(trial)):
            try:
                return index, self._call(subset(trial, [index] * 2))
            except REJECTIONS as error:
                last = error
        raise ValueError(f"the model rejects all {index + 1} trial samples: {last}") from last

    def _add_output(
        self, name: str, two: tuple[int, ...], three: tuple[int, ...], arrays: dict[str, Any]
    ) -> None:
        """Give an output its columns, from its shapes in calls with two and with three samples."""
        grown = [axis for axis in range(len(two)) if two[axis] != three[axis]]
        if len(grown) > 1 or (grown and two[grown[0]] != 2) or 0 in two:
            raise ValueError(f"model output {name!r} must hold one value or array for each sample")
        sample_axis = grown[0] if grown else None
        sizes: dict[str, int] = {}
        for axis, length in enumerate(two):
            if axis == sample_axis or length == 1:
                continue
            # An axis takes the name of the first constant that varies along it alone. Any others
            # are paired with that one, and are coordinates of the same axis.
            ending = (length, *[1] * (len(two) - axis - 1))
            alike = (k for k, v in arrays.items() if v.shape[-len(ending) :] == ending)
            owners = [k for k in alike if arrays[k].size == length]
            for owner in owners:
                self.coordinates[owner] = coordinate(owners[0], arrays[owner])
            sizes[owners[0] if owners else f"{name}_dim_{len(sizes)}"] = length
        columns = slice(self.width, self.width + math.prod(sizes.values()))
        self.outputs[name] = Output(columns, tuple(sizes), tuple(sizes.values()), sample_axis)
        self.width = columns.stop

    def each_alone(self, draws: Draws) -> Array:
        """Evaluate each sample on its own, but twice, as a model may treat length 1 specially."""
        return np.array([self.evaluate(subset(draws, [k, k]))[0] for k in range(count_of(draws))])

    def evaluate(self, draws: Draws, rejections: Rejections | None = None) -> Array:
        """Return a row for each sample, NaN if it was rejected, and add to any `rejections`."""
        rows = np.empty((count_of(draws), self.width))
        for start in range(0, len(rows), self.batch):
            part = slice(start, start + self.batch)
            self.fill(rows[part], subset(draws, part), rejections or Rejections())
        return rows

    def run(self, draws: Draws, rejections: Rejections, copies: Draws | None = None) -> Columns:
        """Return one batch's results, and add to `rejections`. The model may overwrite `copies`."""
        checkpoint()
        try:
            outputs = self._call(draws, copies)
        except REJECTIONS as error:
            rows = np.full((count_of(draws), self.width), np.nan)
            self._recover(rows, draws, error, rejections)
            return [(slice(self.width), rows)]
        return columns_of(outputs, self.outputs)

    def fill(self, rows: Array, draws: Draws, rejections: Rejections) -> None:
        """Write one batch's results into `rows`, and add to `rejections`."""
        write_rows(rows, self.run(draws, rejections))

    def _recover(self, rows: Array, draws: Draws, error: Exception, rejections: Rejections) -> None:
        """Fill in the good samples of a batch that was rejected."""
        count = len(rows)
        if count == 1:
            rejections.add(1, str(error))
            return
        # An error that points at its elements saves halving the batch down to each one.
        where = error.where if isinstance(error, ElementError) else ()
        if np.shape(where)[:1] == (count,):
            bad: Any = np.reshape(where, (count, -1)).any(axis=1)
            alone = Rejections()
            self.fill(np.empty((1, self.width)), subset(draws, [int(bad.argmax())]), alone)
            if alone.count:
                rejections.add(int(bad.sum()), alone.reason)
                if len(good := rows[~bad]):
                    self.fill(good, subset(draws, ~bad), rejections)
                    rows[~bad] = good
                return
        for half in (slice(count // 2), slice(count // 2, None)):
            self.fill(rows[half], subset(draws, half), rejections)

    def split(self, rows: Array) -> Outputs:
        """Return each output's values, in its own shape. The last axis of `rows` is a row."""
        return {
            name: rows[..., output.columns].reshape(rows.shape[:-1] + output.shape)
            for name, output in self.outputs.items()
        }

    def dataset(self, rows: Array, **labels: list[str]) -> xr.Dataset:
        """Split `rows` into variables. `labels` are the coordinates of its leading axes."""
        parts = self.split(rows).items()
        variables = {name: ((*labels, *self.outputs[name].dims), part) for name, part in parts}
        return xr.Dataset(variables, {**labels, **self.coordinates})

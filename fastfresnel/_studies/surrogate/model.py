"""A fitted surrogate, which is called just as the model that it stands in for."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._arrays.operands import Array, is_quantity
from ..._compat import public
from ..._support.corrections import warning_of_corrections
from ..._support.messages import warn
from ..inputs import Draws, Inputs, subset
from ..model import REJECTIONS, Model, Outputs, as_input, call_model
from ..sampled_model import Output, arguments, columns_of, sample_rank, write_rows
from .constants import copy_of, is_same
from .polynomial import Curves, Polynomial
from .region import Region

MAX_RUNS = 2000
_PICKLE_FORMAT = 2
#: The first format kept only the rms error. A margin is this many times that.
_FIRST_MARGIN = 20
#: With other distributions, a study warns if the error is this many times the tolerance.
_FAR_OVER = 3
_UNCORRECTED = (
    "an earlier release fitted this surrogate, to a walls model that has since been corrected for "
    "a narrow side. It keeps the old values, and the real model has the new ones; fit another"
)


class Design(NamedTuple):
    """What a fit starts from, besides the model."""

    #: The region, before any input is given an origin.
    region: Region
    typical: Draws
    tolerance: float
    max_runs: int


@public
@dataclass(eq=False, repr=False, kw_only=True)
class Surrogate:
    """What `surrogate` returns. Only `runs`, `error` and the call itself are public."""

    runs: int
    error: dict[str, float]
    _model: Model
    _constants: dict[str, Any]
    _region: Region
    _curves: Curves
    _outputs: dict[str, Output]
    #: Each output's shape as the real model gives it, for a call with two samples.
    _shapes: dict[str, tuple[int, ...]]
    _design: Design
    #: Whether it is just what a fit that takes no logarithms would give.
    _is_plain: bool
    #: Whether a release made it whose models have since been corrected.
    _is_older: bool
    #: What the fit warned of.
    _caveats: list[str]
    #: Each column's rms error, in its own unit.
    _rms: Array
    #: The random inputs' distributions, as `Inputs.described` gives them.
    _distributions: str

    def __repr__(self) -> str:
        errors = ", ".join(f"{name} {error:.1e}" for name, error in self.error.items())
        return f"<surrogate from {self.runs:,} runs; error over the spread: {errors}>"

    def __call__(self, /, **given: Any) -> Outputs:
        self._check_arguments(given)
        names = self._region.names
        for name in names:
            if is_quantity(given[name]):
                raise TypeError(f"{name} must be plain numbers, as its distribution draws them")
        arrays = np.broadcast_arrays(*(as_input(name, given[name]) for name in names))
        samples_shape = self._without_constants_axes(arrays[0].shape)
        rows = self._rows({name: a.ravel() for name, a in zip(names, arrays, strict=True)})
        return {name: self._as_returned(name, rows, samples_shape) for name in self._outputs}

    def _real_model(self) -> Model:
        if self._is_older:
            return partial(warning_of_corrections, self._model, _UNCORRECTED)
        return self._model

    def _check_arguments(self, given: Mapping[str, Any]) -> None:
        known = {*self._region.names, *self._constants}
        if missing := sorted(known - given.keys()):
            raise ValueError(f"the surrogate was fitted with {missing[0]!r}, which is missing")
        if unknown := sorted(given.keys() - known):
            raise ValueError(f"the surrogate was fitted without {unknown[0]!r}; fit another")
        for name, value in self._constants.items():
            if not is_same(value, given[name]):
                raise ValueError(
                    f"the surrogate holds only for the constant {name!r} that it was fitted with; "
                    "for another value, fit another"
                )

    def _without_constants_axes(self, shape: tuple[int, ...]) -> tuple[int, ...]:
        rank = sample_rank(self._constants)
        own = shape[: max(len(shape) - rank, 0)]
        if any(length != 1 for length in shape[len(own) :]):
            raise ValueError(
                f"the random inputs have shape {shape}, but a surrogate's samples must lie along "
                f"axes in front of its constants' axes, as with shape {(*shape, *[1] * rank)}"
            )
        return own

    def _rows(self, draws: Draws, columns: slice = slice(None)) -> Array:
        """Return these columns for each sample: from the polynomial, or else the real model."""
        points, inside = self._region.locate(draws)
        outside = np.flatnonzero(~inside)
        points[:, outside] = 0
        rows = self._curves.only(columns)(points)
        if outside.size:
            constants = copy_of(self._constants)  # the model may change them
            outputs = call_model(self._real_model(), arguments(constants, subset(draws, outside)))
            real_rows = np.empty((outside.size, len(self._rms)))
            write_rows(real_rows, columns_of(outputs, self._outputs))
            rows[outside] = real_rows[:, columns]
        return rows

    def _as_returned(self, name: str, rows: Array, samples_shape: tuple[int, ...]) -> Array:
        """Give an output the shape that the real model would."""
        output, shape = self._outputs[name], self._shapes[name]
        axis = output.sample_axis
        if axis is None:  # it is the same for every sample
            return self._curves.polynomial.coefficients[0, output.columns].reshape(shape).copy()
        values = rows[:, output.columns].reshape(len(rows), *shape[:axis], *shape[axis + 1 :])
        values = np.moveaxis(values, 0, axis)
        return values.reshape((*shape[:axis], *samples_shape, *shape[axis + 1 :]))[()]

    def __getstate__(self) -> dict[str, Any]:
        """Return plain data, so that a pickle names none of the private classes."""
        return fit_as_data(self) | {"_model": self._model, "_constants": self._constants}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if (version := state["format_version"]) > _PICKLE_FORMAT:
            raise ValueError(f"this surrogate has format {version}, from a later release")
        if version < _PICKLE_FORMAT:
            state = _from_the_first_format(state)
        vars(self).update({field.name: state[field.name] for field in fields(self)})
        curves, design = state["_curves"], state["_design"]
        self._region = Region.from_data(state["_region"])
        self._curves = Curves(**curves | {"polynomial": Polynomial(**curves["polynomial"])})
        self._design = Design(**design | {"region": Region.from_data(design["region"])})
        self._shapes = {name: tuple(shape) for name, shape in state["_shapes"].items()}
        self._outputs = {
            name: Output(slice(start, stop), tuple(dims), tuple(shape), axis)
            for name, (start, stop, dims, shape, axis) in state["_outputs"].items()
        }


def fit_as_data(quick: Surrogate) -> dict[str, Any]:
    """Return all but the real model and its constants, as plain data and arrays."""
    curves, design = quick._curves, quick._design
    return {
        "format_version": _PICKLE_FORMAT,
        "runs": quick.runs,
        "error": quick.error,
        "_region": quick._region.as_data(),
        "_curves": curves._asdict() | {"polynomial": curves.polynomial._asdict()},
        "_outputs": {name: _output_as_data(each) for name, each in quick._outputs.items()},
        "_shapes": quick._shapes,
        "_design": design._asdict() | {"region": design.region.as_data()},
        "_is_plain": quick._is_plain,
        "_is_older": quick._is_older,
        "_caveats": quick._caveats,
        "_rms": quick._rms,
        "_distributions": quick._distributions,
    }


def fit_from_data(data: dict[str, Any], model: Model, inputs: Inputs) -> Surrogate:
    """Return the surrogate that `fit_as_data` described, with the warnings that its fit gave."""
    quick = Surrogate.__new__(Surrogate)
    quick.__setstate__(data | {"_model": model, "_constants": copy_of(inputs.constants)})
    warn(*quick._caveats)
    return quick


def _output_as_data(output: Output) -> tuple[Any, ...]:
    columns, *others = output
    return columns.start, columns.stop, *others


def _from_the_first_format(state: dict[str, Any]) -> dict[str, Any]:
    """Its fit was always plain, so it is never made again, and needs no typical runs."""
    rms = state["_rms"]
    curves = Curves(state["_polynomial"], np.zeros(len(rms), bool), _FIRST_MARGIN * rms, 0 * rms)
    outputs = state["_outputs"].items()
    return state | {
        "_curves": curves._asdict(),
        "_outputs": {name: _output_as_data(Output(**each)) for name, each in outputs},
        "_design": Design(state["_region"], {}, state["_tolerance"], MAX_RUNS)._asdict(),
        "_is_plain": True,
        "_is_older": True,
        "_caveats": [],
    }


def one_element(quick: Surrogate, name: str, index: tuple[int, ...]) -> Callable[..., Outputs]:
    """Return a model of one element of an output. It takes the random inputs alone."""
    output = quick._outputs[name]
    column = output.columns.start + int(np.ravel_multi_index(index, output.shape) if index else 0)
    return partial(_one_column, quick, name, column)


def _one_column(quick: Surrogate, name: str, column: int, /, **draws: Array) -> Outputs:
    return {name: quick._rows(draws, slice(column, column + 1))[:, 0]}


def check_inputs(model: Model, inputs: Inputs) -> None:
    """If a study's model is a surrogate, refuse inputs that it was not fitted for."""
    if isinstance(model, Surrogate):
        model._check_arguments(inputs.constants | dict.fromkeys(inputs.names))


def check_release(model: Model, inputs: Inputs, trial: Draws) -> None:
    """If a study's model is an older surrogate, run the real one once, which warns of a change."""
    if isinstance(model, Surrogate) and model._is_older:
        with contextlib.suppress(*REJECTIONS):
            model._real_model()(**arguments(copy_of(inputs.constants), subset(trial, [0, 0])))


def check_spread(model: Model, inputs: Inputs, rows: Array) -> None:
    """If a study's model is a surrogate, warn if the study spreads too little beside its error.

    That happens when the study's tolerances are much tighter than those that it was fitted with.
    """
    if not isinstance(model, Surrogate) or inputs.described() == model._distributions:
        return
    spread = np.ma.masked_invalid(rows).std(axis=0).filled(np.inf)
    for name, output in model._outputs.items():
        if (model._rms > _FAR_OVER * model._design.tolerance * spread)[output.columns].any():
            warn(
                f"{name!r} spreads far less than when the surrogate was fitted, so the "
                "surrogate's error is over its tolerance; fit another to these inputs"
            )

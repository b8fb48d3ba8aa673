"""Calls a user's model, and records what it was given."""

import contextlib
import json
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from .._arrays.operands import Array, is_column, is_quantity
from .._support.messages import muted
from .._version import VERSION

Model = Callable[..., Mapping[str, Any]]
Outputs = dict[str, Array]
#: An xarray coordinate: its dimension, its values and its attributes.
Coordinate = tuple[str, Array, dict[str, str]]
#: What a model raises for an impossible case. Anything else is a fault, and ends the study.
REJECTIONS = (ValueError, ArithmeticError)
_MIXING_ADVICE = {
    "sample": "Reduce over a band or a map with an axis, as in .min(axis=-1) or .all(axis=-1), and "
    "never over the first axis, which holds the samples",
    "point": "Return the plain values, and normalise or reduce the finished result, as in "
    "result.p / result.p.max()",
}


class MixingError(ValueError):
    """The model's result for one sample or point depends on the others in the call."""


class FitError(ValueError):
    """No surrogate can stand in for the model."""

    def __str__(self) -> str:
        return f"no surrogate fits: {self.args[0]}"


def call_model(model: Model, inputs: Mapping[str, Any]) -> Outputs:
    outputs = model(**inputs)
    if not isinstance(outputs, Mapping) or not outputs:
        raise TypeError(f"model must return a dict of arrays, got {type(outputs).__name__}")
    arrays = {}
    for name, value in outputs.items():
        if is_quantity(value):
            raise TypeError(f"model output {name!r} is a quantity; return its magnitude")
        masked = np.ma.is_masked(value)
        arrays[name] = np.ma.filled(value * 1.0, np.nan) if masked else np.asarray(value)
        if not isinstance(name, str) or arrays[name].dtype.kind not in "biufc":
            raise TypeError(f"model output {name!r} must be numbers, under a string as its name")
    return arrays


@contextlib.contextmanager
def probing() -> Iterator[None]:
    """Silence warnings, which would mislead in calls that the user did not ask for."""
    with np.errstate(all="ignore"), muted():
        yield


def mixing_message(output: str, unit: str) -> str:
    return (
        f"model output {output!r} mixes {unit}s: its value for one {unit} depends on the others in "
        f"the call, and the model sees only a chunk at a time. {_MIXING_ADVICE[unit]}. "
        "If the model iterates instead, tighten its tolerance"
    )


def whole_number(name: str, value: Any, least: int) -> int:
    """Validate and return an integer of at least `least`. A float such as 1e6 is accepted."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, got {value!r}")
    return operator.index(value)


def as_input(name: str, value: Any) -> Any:
    """Turn a sequence into an array, or one quantity if it has units. Leave other values alone."""
    if np.ma.is_masked(value):
        raise ValueError(f"input {name!r} has masked values")
    if is_column(value):
        return value.quantity
    if isinstance(value, list | tuple) and any(map(is_quantity, value)):
        return np.stack(value)
    if hasattr(value, "dims") and is_quantity(value.data):
        return value.data
    is_array = isinstance(value, list | tuple | range) or hasattr(value, "to_numpy")
    return np.asarray(value) if is_array else value


def coordinate(name: str, values: Any) -> Coordinate:
    """Return a 1-D input as an xarray coordinate. A quantity's unit becomes its attribute."""
    if not is_quantity(values):
        flat = np.ravel(values)
        is_text = flat.dtype == object and all(isinstance(item, str) for item in flat)
        return name, flat.astype(str) if is_text else flat, {}
    if hasattr(values, "units"):  # pint's name for it; astropy's is `unit`
        return name, np.ravel(values.magnitude), {"units": str(values.units)}
    return name, np.ravel(values.value), {"units": str(values.unit)}


def describe(value: Any) -> Any:
    """Return an input as data for JSON that is the same in every process."""
    if isinstance(value, Mapping):
        return {label(key): describe(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [describe(item) for item in value]
    if is_quantity(value):
        _, values, attributes = coordinate("", value)
        return {"values": values.tolist(), **attributes}
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufU":
        return value.tolist()
    if hasattr(value, "dist") and hasattr(value, "kwds"):
        return describe({"distribution": value.dist.name, "args": value.args, **value.kwds})
    if hasattr(value, "cov_object"):
        moments = {"mean": value.mean, "cov": value.cov}
        return describe({"distribution": "multivariate_normal", **moments})
    if value is None or isinstance(value, int | float | str):
        return value
    return re.sub(r" at 0x\w+", "", repr(value))


def label(key: str | tuple[str, ...]) -> str:
    """Return the name of an input, or of a correlated group of them."""
    return key if isinstance(key, str) else ",".join(key)


def as_json(value: Any) -> str:
    return json.dumps(describe(value), sort_keys=True)


def record(inputs: Mapping[Any, Any], **settings: Any) -> dict[str, Any]:
    """Return a result's attributes, in types that NetCDF and Zarr can both hold."""
    return {"software": "fastfresnel", "version": VERSION, "inputs": as_json(inputs), **settings}

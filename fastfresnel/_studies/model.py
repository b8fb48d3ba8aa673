"""Calls a user's model, and records what it was given."""

from __future__ import annotations

import json
import operator
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._arrays.operands import Array, is_column, is_quantity
from .._version import VERSION

Model = Callable[..., Mapping[str, Any]]
#: What a model raises for an impossible case. Anything else is a fault, and ends the study.
REJECTIONS = (ValueError, ArithmeticError)


def call_model(model: Model, inputs: Mapping[str, Any]) -> dict[str, Array]:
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


def whole_number(name: str, value: Any, least: int) -> int:
    """An integer of at least `least`. A float such as 1e6 will do."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, got {value!r}")
    return operator.index(value)


def as_input(name: str, value: Any) -> Any:
    """A sequence as a plain array, or as one quantity if it has units. The rest is left alone."""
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


def coordinate(name: str, values: Any) -> tuple[str, Array, dict[str, str]]:
    """A 1-D input as an xarray coordinate. A quantity's unit becomes its attribute."""
    if not is_quantity(values):
        flat = np.ravel(values)
        is_text = flat.dtype == object and all(isinstance(item, str) for item in flat)
        return name, flat.astype(str) if is_text else flat, {}
    unit = values.units if hasattr(values, "units") else values.unit
    return (
        name,
        np.ravel(values.magnitude if hasattr(values, "units") else values.value),
        {"units": str(unit)},
    )


def describe(value: Any) -> Any:
    """An input, as JSON that is the same in every process."""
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
        return describe(
            {"distribution": "multivariate_normal", "mean": value.mean, "cov": value.cov}
        )
    if value is None or isinstance(value, int | float | str):
        return value
    return re.sub(r" at 0x\w+", "", repr(value))


def label(key: str | tuple[str, ...]) -> str:
    """The name of an input, or of a correlated group of them."""
    return key if isinstance(key, str) else ",".join(key)


def record(inputs: Mapping[Any, Any], **settings: Any) -> dict[str, Any]:
    """A result's attributes, in types that NetCDF and Zarr can both hold."""
    described = json.dumps(describe(inputs), sort_keys=True)
    return {"software": "fastfresnel", "version": VERSION, "inputs": described, **settings}

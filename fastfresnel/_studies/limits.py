"""Validates the limits on a study's outputs, and finds the points that meet them."""

import json
import math
import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import xarray as xr

from .._arrays.operands import Array, is_quantity
from .._support import units
from .._support.deviations import parse_deviations
from .._support.errors import suggestion
from .._support.resources import require_memory
from .._support.threads import blocks
from .model import as_json

#: For each output that has limits, its lower and upper ones in its own shape. None is infinite.
Bounds = Mapping[str, tuple[Array, Array]]
#: The coordinate that says which points of a sweep meet every limit.
PASSES = "passes"
#: Limits that differ by less than this share of themselves are the same.
_ROUNDING = 1e-9
#: A sweep may be in a store, which is read this many points at a time.
_POINTS_AT_ONCE = 2**22
#: What an output is, by the end of its name. The first that fits counts.
_KINDS = {
    "_db": units.GAIN,
    "_dbi": units.GAIN,
    "_w_m2": units.LEVEL,
    "_v_m": units.STRENGTH,
    "_w": units.POWER,
    "_m": units.LENGTH,
    "_deg": units.ANGLE,
}


def with_text_resolved(limits: Mapping[str, Any], nominal: Mapping[str, Array]) -> dict[str, Any]:
    """Return the limits, with any such as "within 0.02 dB" as a pair round the nominal value."""
    pairs = dict(limits)
    for name, text in limits.items():
        if isinstance(text, str) and name in nominal:
            try:
                pairs[name] = _around(name, text, nominal[name])
            except ValueError as error:
                raise ValueError(f"limits[{name!r}]: {error}") from None
    return pairs


def _around(name: str, text: str, nominal: Array) -> tuple[Array, ...]:
    deviations, lowered = parse_deviations(text.strip()), name.lower()
    kind = next((kind for end, kind in _KINDS.items() if lowered.endswith(end)), None)
    written = {unit for _, unit in deviations.parts}
    # A name such as "level_dbm" hints at decibels, and then even a percentage has two meanings.
    is_unclear = kind is not units.GAIN and re.search(r"(^|_)db", lowered)
    if written == {""}:
        kind = units.RATIO  # a bare number is in the output's own unit
    elif is_unclear or (kind is None and not written <= {"", "%"}):
        raise ValueError(
            f"{text!r} has no single meaning, since the name does not say what the output is. End "
            f"the name in one of {', '.join(_KINDS)}; or give a bare number, in the output's unit"
        )
    if not np.isfinite(nominal).all():
        raise ValueError("there is no nominal value to be within; give (low, high)")
    return deviations.around(nominal[()], kind or units.RATIO)


def bounds_of(limits: Mapping[str, Any], shapes: Mapping[str, tuple[int, ...]]) -> Bounds:
    """Check a user's limits against the outputs, which have these shapes."""
    bounds = {}
    for name, pair in limits.items():
        if name not in shapes:
            raise ValueError(f"limits name {name!r}, not an output; {suggestion(name, shapes)}")
        if isinstance(pair, str):
            raise ValueError(f"limits[{name!r}]: a sweep has no nominal value; give (low, high)")
        problem = f"limits[{name!r}] must be (low, high): plain numbers or None, with low ≤ high"
        try:
            if any(map(is_quantity, pair)):
                raise TypeError
            ends = zip(pair, (-np.inf, np.inf), strict=True)
            low, high = (np.asarray(none if end is None else end, float) for end, none in ends)
            bounds[name] = np.broadcast_to(low, shapes[name]), np.broadcast_to(high, shapes[name])
        except (TypeError, ValueError):
            raise ValueError(f"{problem}, or arrays of shape {shapes[name]}") from None
        if not (low <= high).all():
            raise ValueError(problem)
    return bounds


def with_passes(
    result: xr.Dataset, limits: Mapping[str, Any], absent: Collection[str] = ()
) -> xr.Dataset:
    """Return a sweep's result with the coordinate "passes".

    NaN fails, except in an `absent` output. There it means none, which is below every limit.
    """
    bounds = bounds_of(limits, {str(name): values.shape for name, values in result.items()})
    like = result[next(iter(bounds))]
    require_memory(like.size, f"marking {like.size:,} points", "sweep without limits")
    passes = np.ones(like.shape, bool)
    for name, (low, high) in bounds.items():
        for block in blocks(like.shape, _POINTS_AT_ONCE):
            values = result[name][block].values
            if name in absent:
                values = np.where(np.isnan(values), -np.inf, values)
            passes[block] &= (low[block] <= values) & (values <= high[block])
    return result.assign_coords({PASSES: (like.dims, passes)}).assign_attrs(limits=as_json(limits))


def split_passes(values: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray | None]:
    """Separate a sweep's output from its mask of passes, which is None if it had no limits."""
    passes = values.coords.get(PASSES)
    if passes is None or PASSES in values.dims:
        return values, None
    if passes.dims != values.dims or passes.dtype != bool:
        return values, None
    return values.drop_vars(PASSES), passes.drop_vars(PASSES)


def extremes(values: xr.DataArray) -> dict[str, xr.DataArray]:
    """Return the "min" and "max" points, among those that are numbers and meet any limits."""
    found: dict[str, xr.DataArray] = {}
    values, passes = split_passes(values)
    for block in blocks(values.shape, _POINTS_AT_ONCE):
        part = values[block].compute()
        if passes is not None:
            part = part.where(passes[block].values)
        if part.isnull().all():
            continue
        for end, index, sign in (("min", part.argmin(...), -1), ("max", part.argmax(...), 1)):
            point = part[index].copy()
            if end not in found or sign * point.item() > sign * found[end].item():
                found[end] = point
    return found


def are_same_limits(stored: str | None, given: str) -> bool:
    """Return whether two records of limits, in JSON, differ only by rounding.

    A relative limit holds a nominal value, whose last digits vary between CPUs and releases.
    """

    def close(first: Any, second: Any) -> bool:
        if isinstance(first, dict) and isinstance(second, dict):
            return first.keys() == second.keys() and all(close(first[k], second[k]) for k in first)
        if isinstance(first, list) and isinstance(second, list):
            return len(first) == len(second) and all(map(close, first, second))
        if isinstance(first, float) and isinstance(second, float):
            return math.isclose(first, second, rel_tol=_ROUNDING)
        return first == second

    return stored is not None and close(json.loads(stored), json.loads(given))

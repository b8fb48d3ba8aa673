"""Keeps a copy of the constants that a surrogate was fitted with, and compares others with it."""

import contextlib
import copy
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..._arrays.operands import is_quantity
from ..model import as_input, describe


def copy_of(constants: Mapping[str, Any]) -> dict[str, Any]:
    """Copy each constant, so that a later change to it is noticed. An open file, say, is kept."""
    copies = dict(constants)
    for name, value in constants.items():
        with contextlib.suppress(Exception):  # a user's object may refuse in any way
            copies[name] = copy.deepcopy(value)
    return copies


def is_same(fitted: Any, given: Any) -> bool:
    """Return whether a constant has the value that the surrogate was fitted with."""
    if isinstance(fitted, np.ndarray) or is_quantity(fitted):
        given = as_input("", given)  # as a study would pass it on
    return _same_contents(fitted, given, {})


def _same_contents(first: Any, second: Any, met: dict[tuple[int, int], object]) -> bool:
    """Compare two values by what they hold. `met` has the pairs seen, in case of a cycle."""
    if first is second or (id(first), id(second)) in met:
        return True
    met[id(first), id(second)] = first, second  # which keeps their ids from being reused
    if is_quantity(first) or is_quantity(second):
        return np.shape(first) == np.shape(second) and describe(first) == describe(second)
    if _is_plain(first) and _is_plain(second):
        are_floats = all(np.asarray(value).dtype.kind in "fc" for value in (first, second))
        return np.array_equal(first, second, equal_nan=are_floats)
    if isinstance(first, Mapping) and isinstance(second, Mapping):
        if first.keys() != second.keys():
            return False
        return all(_same_contents(first[key], second[key], met) for key in first)
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        if len(first) != len(second):
            return False
        return all(_same_contents(*pair, met) for pair in zip(first, second, strict=True))
    if type(first) is not type(second):
        return False
    # Many objects have no test of equality, or one that fails on the arrays that they hold.
    with contextlib.suppress(Exception):
        if (first == second) is True:
            return True
    with contextlib.suppress(Exception):
        return _same_contents(_pickled_parts(first), _pickled_parts(second), met)
    return False


def _is_plain(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype != object
    return isinstance(value, int | float | complex | str | bytes | np.generic)


def _pickled_parts(value: Any) -> list[Any]:
    """Return what a pickle of an object would be made from: its class, its state and its items."""
    return [list(part) if isinstance(part, Iterator) else part for part in value.__reduce_ex__(4)]

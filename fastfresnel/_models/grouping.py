"""Splits a call on arrays into groups of elements that have the same horn and frequency."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from .._arrays.operands import Array, Real
from .._support.blas import one_blas_thread
from .._support.progress import for_each_counted
from .._support.threads import take

Index = tuple[Array | slice, ...]


def for_each_group(
    work: Callable[[list[float], list[Real], Array], object],
    keys: Sequence[Array],
    operands: Sequence[Real],
    result: Array,
    threads: int,
) -> None:
    """Call `work(keys, operands, result)` once for each distinct set of values of the `keys`.

    It gets those values, and the parts of the operands and of the result that go with them.
    Everything broadcasts against the result, which `work` fills in.
    """
    whole = result[None]  # so that even a single value has an axis
    shape = _padded(np.broadcast_shapes(*(key.shape for key in keys)), whole.ndim)
    table = np.array([np.broadcast_to(key, shape).ravel() for key in keys])
    groups = _equal_columns(table)

    def run(members: Array) -> None:
        values = table[:, members[0]].tolist()
        places = zip(np.unravel_index(members, shape), shape, strict=True)
        if members.size in (1, math.prod(shape)):  # then the parts can be views
            block = tuple(slice(k[0], k[-1] + 1) if n > 1 else slice(None) for k, n in places)
            work(values, [take(value, block) for value in operands], whole[block])
        else:
            index = tuple(k if n > 1 else slice(None) for k, n in places)
            part = whole[index]
            work(values, [_gather(value, index) for value in operands], part)
            whole[index] = part

    with one_blas_thread():
        for_each_counted(run, groups, threads, len(groups))


def _padded(shape: tuple[int, ...], ndim: int) -> tuple[int, ...]:
    return (1,) * (ndim - len(shape)) + shape


def _equal_columns(table: Array) -> list[Array]:
    """The indices of each set of equal columns, in order."""
    varied = table[(table != table[:, :1]).any(axis=1)]
    order = np.lexsort(varied) if varied.size else np.arange(table.shape[1])
    return np.split(order, np.flatnonzero(np.diff(varied[:, order]).any(axis=0)) + 1)


def _gather(value: Real, index: Index) -> Array:
    """The part of a broadcast operand that `result[index]` needs, still unexpanded."""
    array = np.reshape(value, _padded(np.shape(value), len(index)))
    pairs = zip(index, array.shape, strict=True)
    return array[tuple(k if n > 1 or isinstance(k, slice) else [0] for k, n in pairs)]

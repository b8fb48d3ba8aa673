"""Runs a computation on each distinct horn and frequency of a call, once it is solved."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..._arrays.operands import Array, Real, largest, result_type
from ..._geometry.sizes import Geometry
from ..._support.blas import one_blas_thread
from ..._support.progress import for_each_counted
from ..._support.threads import take, thread_count
from ..request import Request
from .scope import MOST_MEMORY, memory_needed, solver_sizes, walls_doubts
from .solution import solution

#: All the threads' solves together may take this many times the memory that one may.
_LARGEST_AT_ONCE = 2


def fill_each(
    work: Callable[..., object],
    request: Request,
    operands: Sequence[Real],
    result: Array,
    *others: Geometry,
) -> None:
    """Call `work(*sources, *operands, result)` on the parts of these that belong to each horn.

    There is one source for the request's horn, and one for each of the `others`.
    """
    horns, wavelength = (request.horn, *others), request.wavelength
    sizes = [solver_sizes(horn, wavelength) for horn in horns]
    reasons = (reason for horn in horns for reason in walls_doubts(horn, wavelength))
    request.reasons[:] = dict.fromkeys(reasons)
    if not result.size:
        return
    whole = result[None]  # so that even a single value has an axis
    shape = _padded(np.broadcast_shapes(*(size.shape for own in sizes for size in own)), whole)
    table = np.array([[np.broadcast_to(size, shape).ravel() for size in own] for own in sizes])
    groups = _alike(table.reshape(-1, math.prod(shape)))

    def run(members: Array) -> None:
        sources = [solution(*own) for own in table[..., members[0]].tolist()]
        places = zip(np.unravel_index(members, shape), shape, strict=True)
        if members.size in (1, math.prod(shape)):  # then the parts are views
            block = tuple(slice(k[0], k[-1] + 1) if n > 1 else slice(None) for k, n in places)
            work(*sources, *(take(value, block) for value in operands), whole[block])
        else:
            index = tuple(k if n > 1 else slice(None) for k, n in places)
            part = whole[index]
            work(*sources, *(_gathered(value, index, whole) for value in operands), part)
            whole[index] = part

    most = max(largest(memory_needed(*own)) for own in sizes)
    threads = min(thread_count(request.workers), int(_LARGEST_AT_ONCE * MOST_MEMORY / most))
    with one_blas_thread():
        for_each_counted(run, groups, threads, len(groups))


def computed(
    function: Callable[..., Any],
    request: Request,
    *operands: Real,
    is_complex: bool = False,
    others: Sequence[Geometry] = (),
) -> Any:
    """`function(*sources, *operands)` over all the horns."""
    values = [*operands, request.wavelength]
    for horn in (request.horn, *others):
        values += horn[:4]
    result = np.empty(np.broadcast(*values).shape, result_type(*values, is_complex=is_complex))

    def work(*arguments: Any) -> None:
        arguments[-1][...] = function(*arguments[:-1])

    doubles = [np.asarray(value, float) for value in operands]
    fill_each(work, request, doubles, result, *others)
    return result[()]


def _padded(shape: tuple[int, ...], like: Array) -> tuple[int, ...]:
    return (1,) * (like.ndim - len(shape)) + shape


def _alike(table: Array) -> list[Array]:
    """The indices of each set of equal columns, in order."""
    varied = table[(table != table[:, :1]).any(axis=1)]
    order = np.lexsort(varied) if varied.size else np.arange(table.shape[1])
    return np.split(order, np.flatnonzero(np.diff(varied[:, order]).any(axis=0)) + 1)


def _gathered(value: Real, index: tuple[Any, ...], like: Array) -> Array:
    """The part of a broadcast operand that `like[index]` needs, still unexpanded."""
    value = np.reshape(value, _padded(np.shape(value), like))
    pairs = zip(index, value.shape, strict=True)
    return value[tuple(k if n > 1 or isinstance(k, slice) else [0] for k, n in pairs)]

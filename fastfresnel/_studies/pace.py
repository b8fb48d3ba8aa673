"""Times a model, so that a slow one's work can be cut into tasks that each end soon.

Short tasks spread over the workers, and leave little to lose when a run is stopped. A *case* is a
point of a sweep, or a sample of a Monte Carlo study.
"""

import contextlib
import math
import threading
from collections.abc import Callable, Iterator
from functools import partial
from time import perf_counter

import numpy as np

from .._support.threads import Block, as_task, block_shape
from .model import probing

Shape = tuple[int, ...]

#: A model is quick if a chunk of the usual size takes no more than this many seconds.
_QUICK = 0.5
#: A slow model's work is cut into about this many tasks, but each within these bounds in seconds.
_TASKS, _TASK_SECONDS = 64, (0.25, 2)
#: If a larger call costs less for each case, a task may take up to this many seconds.
_LONGEST_TASK = 8
#: A call must take this many seconds for its time to be trusted.
_TRUSTED = 0.1
#: Each timed call has this many times the cases of the last, or enough to take this many seconds.
_GROWTH, _NEXT_CALL_SECONDS = 4, 0.02


def task_size(run: Callable[[int], int], usual: int, total: int) -> int | None:
    """Return how many cases to put in a task, or None if the `usual` number will do.

    `run(limit)` evaluates at most so many cases, and returns how many. The study has `total`.
    """
    usual = min(usual, total)
    with _timing():
        if timed := _timed_call(run, usual):
            count, seconds = timed
            each = seconds / count
            wanted = np.clip(total * each / _TASKS, *_TASK_SECONDS)
            size = round(max(wanted, min(seconds, _LONGEST_TASK)) / each)
            return max(size, 1) if size < usual else None
    return None


@contextlib.contextmanager
def _timing() -> Iterator[None]:
    """Give the model one thread, as a task has. Its warnings and errors are left for the study."""
    with contextlib.suppress(Exception), probing(), as_task(threading.Event()):
        yield


def _timed_call(run: Callable[[int], int], usual: int) -> tuple[int, float] | None:
    """Make ever larger calls, and return the cases and seconds of one that shows the model slow."""
    limit, count_before, seconds_before = 2, 1, math.inf
    while True:
        start = perf_counter()
        count = run(min(limit, usual))
        seconds = max(perf_counter() - start, 1e-9)
        if seconds * usual / count <= _QUICK:
            return None
        # If the time hardly grew, it is a fixed cost, which small tasks would only multiply. If it
        # grew far more than the cases did, something was compiled, or the machine paused.
        growth, slowing = count / count_before, seconds / seconds_before
        if seconds >= _TRUSTED and 1.5 <= slowing <= 2 * growth:
            is_in_proportion = slowing >= 0.65 * growth
            if is_in_proportion or seconds * slowing > _LONGEST_TASK:
                return count, seconds
        if limit >= usual:
            return None
        limit = int(limit * max(_GROWTH, _NEXT_CALL_SECONDS / seconds))
        count_before, seconds_before = count, seconds


def sweep_chunks(task: Callable[[Block], object], shape: Shape, usual: int) -> Shape | None:
    """Return the shape of a slow sweep's chunks, or None if `usual` points in a row will do.

    An axis may be nearly free, as x is once a horn has been solved. A chunk takes such axes whole,
    or else the costly work would be done again for each part of them.
    """
    # Each call is at a new place near the middle, in case the model caches its results.
    places = np.random.default_rng(0)

    def run(sizes: Shape) -> int:
        starts = (np.subtract(shape, sizes) * places.uniform(0.25, 0.75)).round().astype(int)
        task(tuple(slice(k, k + n) for k, n in zip(starts.tolist(), sizes, strict=True)))
        return math.prod(sizes)

    def timed(shape_for: Callable[[int], Shape]) -> int | None:
        return task_size(lambda limit: run(shape_for(limit)), usual, math.prod(shape))

    in_a_row = partial(block_shape, shape)
    size = timed(in_a_row)
    if size is None:
        return None
    if sum(length > 1 for length in shape) > 1:
        with _timing():
            compact = partial(_compact_shape, shape, _costly_axes(run, shape))
            return compact(timed(compact) or usual)
    return in_a_row(size)


def _costly_axes(run: Callable[[Shape], object], shape: Shape) -> list[bool]:
    """Return, for each axis, whether a few points along it take much longer than one point."""

    def seconds_along(axis: int | None) -> float:
        start = perf_counter()
        run(tuple(min(length, _GROWTH) if k == axis else 1 for k, length in enumerate(shape)))
        return perf_counter() - start

    one_point = min(seconds_along(None), seconds_along(None))
    return [length > 1 and seconds_along(k) > 1.6 * one_point for k, length in enumerate(shape)]


def _compact_shape(shape: Shape, costly: list[bool], limit: int) -> Shape:
    """Return a block of at most `limit` points: the free axes whole, and the rest about equal."""
    free = [1 if is_costly else length for length, is_costly in zip(shape, costly, strict=True)]
    sizes = list(block_shape(free, limit))
    while short := [k for k, length in enumerate(shape) if costly[k] and sizes[k] < length]:
        axis = min(short, key=lambda k: sizes[k])
        larger = min(2 * sizes[axis], shape[axis])
        if math.prod(sizes) // sizes[axis] * larger > limit:
            break
        sizes[axis] = larger
    return tuple(sizes)

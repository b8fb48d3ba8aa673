"""The one channel that tells a listener, such as the command line, how far slow work has come."""

import contextlib
import contextvars
import logging
from collections.abc import Callable, Sequence
from typing import TypeVar

from .messages import handling
from .threads import for_each

T = TypeVar("T")
#: Is called with the work done so far and the total.
Progress = Callable[[int, int], object]
#: Is called with a unit, such as "horns", and how many were just added to the work and finished.
Listener = Callable[[str, int, int], None]

_log = logging.getLogger("fastfresnel.progress")
_is_counted = contextvars.ContextVar("is_counted", default=False)


def _advance(unit: str, added: int, finished: int) -> None:
    if added or finished:
        _log.debug("%s: %d more to do, %d done", unit, added, finished)


def listening(listener: Listener) -> contextlib.AbstractContextManager[None]:
    """Pass all progress, from any thread, to the listener."""
    return handling(_log, logging.DEBUG, lambda record: listener(*record.args))  # type: ignore[misc]


def reporter(unit: str) -> Progress:
    """A study's `progress` argument, which sends its progress down this channel."""
    done_before = total_before = 0

    def report(done: int, total: int) -> None:
        nonlocal done_before, total_before
        _advance(unit, total - total_before, done - done_before)
        done_before, total_before = done, total

    return report


def for_each_counted(
    work: Callable[[T], object], items: Sequence[T], threads: int, total: int
) -> None:
    """`for_each`, on items that hold `total` horns. Work within an item is not counted again."""
    if _is_counted.get():
        for_each(work, items, threads)
        return
    finished: list[int] = []

    def counted(number: int) -> None:
        token = _is_counted.set(True)
        try:
            work(items[number])
        finally:
            _is_counted.reset(token)
        horns = total * (number + 1) // len(items) - total * number // len(items)
        finished.append(horns)
        _advance("horns", 0, horns)

    _advance("horns", total, 0)
    try:
        for_each(counted, range(len(items)), threads)
    finally:
        _advance("horns", sum(finished) - total, 0)  # after an error, the rest will not be done

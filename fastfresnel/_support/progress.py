"""The one channel that tells a listener, such as the command line, how far slow work has come."""

import collections
import contextlib
import contextvars
import logging
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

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


class Bars:
    """A bar for each unit of work that is under way."""

    def __init__(self, only_on_a_terminal: bool) -> None:
        self._disable = None if only_on_a_terminal else False  # as tqdm spells it
        self._bars: dict[str, Any] = {}
        self._left: collections.Counter[str] = collections.Counter()

    def advance(self, unit: str, added: int, finished: int) -> None:
        from tqdm import tqdm

        if unit not in self._bars:
            style = {"unit": f" {unit}", "unit_scale": added > 9999, "leave": False}
            delay = 1 if unit == "horns" else 0
            self._bars[unit] = tqdm(total=0, delay=delay, disable=self._disable, **style)
        self._bars[unit].total += added
        self._bars[unit].update(finished)
        self._left[unit] += added - finished
        if not self._left[unit]:
            self._bars.pop(unit).close()

    def close(self) -> None:
        for bar in self._bars.values():
            bar.close()


@contextlib.contextmanager
def progress_of(argument: Progress | bool | None, unit: str) -> Iterator[Progress | None]:
    """Check a user's `progress` argument, and give what to call. True shows a bar."""
    if argument is True:
        with contextlib.closing(Bars(only_on_a_terminal=False)) as bars:
            yield reporter(unit, bars.advance)
    elif argument is None or argument is False:
        yield None
    elif callable(argument):
        yield argument
    else:
        wanted = "True, or a function of the work done and its total"
        raise TypeError(f"progress must be {wanted}, got {argument!r}")


def reporter(unit: str, listener: Listener = _advance) -> Progress:
    """A study's `progress` argument, which sends its progress down this channel by default."""
    done_before = total_before = 0

    def report(done: int, total: int) -> None:
        nonlocal done_before, total_before
        listener(unit, total - total_before, done - done_before)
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

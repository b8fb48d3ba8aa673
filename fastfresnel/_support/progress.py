"""Tells a listener, such as the command line, how far some slow work on many horns has come."""

from __future__ import annotations

import contextvars
import logging
from collections.abc import Callable, Sequence
from typing import TypeVar

from .threads import for_each

T = TypeVar("T")

#: Gets DEBUG records. Their `horns` are how many were just added to the work, and just finished.
log = logging.getLogger("fastfresnel.progress")
_is_counted = contextvars.ContextVar("is_counted", default=False)


def for_each_counted(
    work: Callable[[T], object], items: Sequence[T], threads: int, total: int
) -> None:
    """`for_each`, on items that hold `total` horns. Work within an item is not counted again."""
    if _is_counted.get():
        for_each(work, items, threads)
        return

    def counted(number: int) -> None:
        token = _is_counted.set(True)
        try:
            work(items[number])
        finally:
            _is_counted.reset(token)
        done.append(share := total * (number + 1) // len(items) - total * number // len(items))
        _tell(0, share)

    done: list[int] = []
    _tell(total, 0)
    try:
        for_each(counted, range(len(items)), threads)
    finally:
        _tell(sum(done) - total, 0)  # after an error, the rest will not be done


def _tell(added: int, finished: int) -> None:
    if added or finished:
        log.debug(
            "horns: %d more to do, %d done", added, finished, extra={"horns": (added, finished)}
        )

"""Keeps a corrected model's results out of a store that holds the old model's.

A user's function may call any model, and a study cannot see which. So a model says when it is about
to give a corrected result, and the task of an older store then stops. An older surrogate warns.
"""

import contextlib
import contextvars
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from .messages import warn

_is_forbidden = contextvars.ContextVar("is_forbidden", default=False)


class _Corrected(BaseException):
    """No model's own handler may take this for a bad sample, and go on."""


def corrected() -> None:
    """Say that the result which is about to be computed is not what earlier releases gave."""
    if _is_forbidden.get():
        raise _Corrected


@contextlib.contextmanager
def _forbidding() -> Iterator[None]:
    token = _is_forbidden.set(True)
    try:
        yield
    finally:
        _is_forbidden.reset(token)


def warning_of_corrections(function: Callable[..., Any], message: str, /, **inputs: Any) -> Any:
    """Call a function, and give this warning if its result is a corrected one."""
    try:
        with _forbidding():
            return function(**inputs)
    except _Corrected:
        warn(message)
        return function(**inputs)


@dataclass(frozen=True)
class WithoutCorrections:
    """A task that raises a ValueError, with this message, in place of any corrected result."""

    task: Callable[[Any], Any]
    message: str

    def __call__(self, chunk: Any) -> Any:
        try:
            with _forbidding():
                return self.task(chunk)
        except _Corrected:
            raise ValueError(self.message) from None

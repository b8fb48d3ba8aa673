"""Makes sure that a Ctrl-C ends the work, even if the code that it breaks into swallows it.

Python drops an exception that is raised in a finaliser or in a callback from C, and a user's model
may catch every exception. That code was cut short, so what it gave may be wrong. Only the main
thread gets a Ctrl-C, so nothing here acts on any other.
"""

import contextlib
import functools
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")
_local = threading.local()


@contextlib.contextmanager
def _handling(handle: Callable[[Callable[[], object]], None]) -> Iterator[None]:
    """On a Ctrl-C, call `handle` with a function that does what was to be done."""
    usual = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(usual):
        yield
        return
    signal.signal(signal.SIGINT, lambda *details: handle(lambda: usual(*details)))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


@contextlib.contextmanager
def remembering_interrupts() -> Iterator[None]:
    """Remember a Ctrl-C. It is raised again at the end, and at each `raise_if_interrupted`."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    outer = getattr(_local, "pressed", None)
    pressed: list[bool] = [] if outer is None else outer
    report = sys.unraisablehook

    def remember(usual: Callable[[], object]) -> None:
        try:
            usual()
        except KeyboardInterrupt:
            pressed.append(True)
            raise

    def report_others(dropped: Any) -> None:
        if dropped.exc_type is not KeyboardInterrupt:
            report(dropped)

    _local.pressed, sys.unraisablehook = pressed, report_others
    try:
        with _handling(remember):
            yield
    except Exception:  # a library may have turned the Ctrl-C into an error of its own
        raise_if_interrupted()
        raise
    else:
        raise_if_interrupted()
    finally:
        _local.pressed, sys.unraisablehook = outer, report


def interruptible(function: Callable[P, T]) -> Callable[P, T]:
    """Make a function run in `remembering_interrupts`. Its warnings still name its caller."""

    @functools.wraps(function)
    def run(*arguments: P.args, **keywords: P.kwargs) -> T:
        with remembering_interrupts():
            return function(*arguments, **keywords)

    return run


def raise_if_interrupted() -> None:
    """Call this before keeping or showing any result."""
    if getattr(_local, "pressed", None):
        raise KeyboardInterrupt from None


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold a Ctrl-C back until the end of a short step that must not be cut."""
    held: list[Callable[[], object]] = []
    try:
        with _handling(held.append):
            yield
    finally:
        if held:
            held[0]()

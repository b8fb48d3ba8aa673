"""The one channel for what the library has to tell its user: warnings, notes and explanations.

In Python they go to the `warnings` and `logging` modules. The command line prints all of them, by
`listening`.
"""

import contextlib
import contextvars
import inspect
import logging
import os
import warnings
from collections.abc import Callable, Iterator

from .errors import ValidityWarning

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep
_COMPILING = "Compiling kernels for this CPU; they are cached for later runs."
_UNCACHED = (
    "Compiling kernels for this CPU. They cannot be cached, so every run will do it again; "
    "set NUMBA_CACHE_DIR to a folder that you can write to."
)
_log = logging.getLogger("fastfresnel")
_held = contextvars.ContextVar[list[str] | None]("held", default=None)


def note(text: str) -> None:
    """Say something that is no fault, but that the user should know. Python prints it too."""
    _log.warning(text)


def explain(text: str) -> None:
    """Say what was read or assumed. Python prints it only if logging is set to the level INFO."""
    _log.info(text)


def warn(*reasons: str, category: type[Warning] = UserWarning) -> None:
    """Give one warning for all the reasons, if there are any, at the user's own line."""
    held = _held.get()
    if held is not None:
        held.extend(reasons)
    if held is not None or not reasons:
        return
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warning = category("; ".join(reasons))
    vars(warning)["reasons"] = reasons  # so that a listener hears each of them once
    warnings.warn(warning, stacklevel=level)


def warn_of_validity(*reasons: str) -> None:
    """Warn that a model is being used outside the range in which it holds."""
    warn(*reasons, category=ValidityWarning)


@contextlib.contextmanager
def muted() -> Iterator[list[str]]:
    """Hold back what `warn` says on this thread alone, and give the list of its reasons."""
    token = _held.set(reasons := list[str]())
    try:
        yield reasons
    finally:
        _held.reset(token)


@contextlib.contextmanager
def handling(
    log: logging.Logger, level: int, handle: Callable[[logging.LogRecord], None]
) -> Iterator[None]:
    """Pass a logger's records, from this level up, to a function. It gets one at a time."""

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            handle(record)

    handler, level_before = Handler(level), log.level
    log.setLevel(level)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level_before)


@contextlib.contextmanager
def listening(show: Callable[[str], None]) -> Iterator[None]:
    """Pass every message to `show` as plain text, and only the first time that it comes."""
    shown = set()

    def show_once(text: str) -> None:
        if text not in shown:
            shown.add(text)
            show(text)

    def show_warning(warning: object, *_: object, **__: object) -> None:
        for reason in getattr(warning, "reasons", [warning]):
            show_once(f"Warning: {reason}")

    def show_record(record: logging.LogRecord) -> None:
        if not record.name.endswith("kernels"):
            show_once(record.getMessage())
        elif hasattr(record, "is_uncached") or _UNCACHED in shown:
            show_once(_UNCACHED)
        else:
            show_once(_COMPILING)

    with handling(_log, logging.INFO, show_record), warnings.catch_warnings():
        warnings.filterwarnings("always", category=UserWarning)
        warnings.showwarning = show_warning  # type: ignore[assignment]
        yield

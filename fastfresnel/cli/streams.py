"""The standard output and error, made to behave alike on every system."""

import contextlib
import errno
import io
import os
import sys
from collections.abc import Callable, Iterator
from typing import Any, TextIO

from .._support.file_names import reason


class _Stream:
    """Stands in for a standard stream, and says what a failed write means.

    After one failure every write fails, since the first may have been in code that ignores errors.
    """

    def __init__(self, stream: TextIO, title: str) -> None:
        self._stream, self._title = stream, title
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        return self._call(self._stream.write, text)

    def flush(self) -> None:
        self._call(self._stream.flush)

    def _call(self, action: Callable[..., Any], *arguments: str) -> Any:
        if self.failure is None:
            try:
                return action(*arguments)
            except OSError as error:
                self.failure = error
                self._discard()
        raise self.explained(self.failure)

    def explained(self, failure: OSError) -> OSError:
        # Windows reports a pipe whose reader has gone as an invalid argument.
        if failure.errno in (errno.EPIPE, errno.EINVAL):
            return BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE))
        return OSError(f"cannot write {self._title}: {reason(failure)}")

    def _discard(self) -> None:
        """Send the rest nowhere, so that what is left in the buffer does not fail again at exit."""
        with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), self._stream.fileno())


class _MessageStream(_Stream):
    """A note or a progress bar that cannot be shown must not stop the work, so no write fails."""

    def _call(self, action: Callable[..., Any], *arguments: str) -> Any:
        try:
            return action(*arguments)
        except OSError as error:
            self.failure = error
            self._discard()
            return 0


def check_messages() -> None:
    """Raise the error of any message that could not be printed, now that the work is done."""
    stream: Any = sys.stderr
    if stream.failure is not None:
        raise stream.explained(stream.failure)


def _prepared(stream: TextIO | None, errors: str) -> TextIO:
    if stream is None:  # it was closed before the program started, or there is no console
        stream = io.StringIO()
    if isinstance(stream, io.TextIOWrapper):
        # A pipe or a file gets UTF-8, so that no user's text is lost. A terminal shows what it can.
        stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors=errors)
    return stream


@contextlib.contextmanager
def portable_streams() -> Iterator[None]:
    """Give both streams one encoding, and make a closed pipe always raise BrokenPipeError."""
    output: Any = _Stream(_prepared(sys.stdout, "replace"), "the standard output")
    error: Any = _MessageStream(_prepared(sys.stderr, "backslashreplace"), "the standard error")
    try:
        with contextlib.redirect_stdout(output), contextlib.redirect_stderr(error):
            yield
    finally:
        # A library may have kept it, to flush it at exit. On Windows, colorama does.
        output.failure = None

"""Says once how long a long study will take, where no progress bar can show it."""

import sys
from collections.abc import Callable
from time import monotonic

#: The rate is measured for this many seconds, and a study is long if this many more are left.
_MEASURED, _LONG = 2, 20
#: Only these have their whole total from the start.
_UNITS = ("samples", "points")


class Forecast:
    """A listener to progress."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._start: float | None = None
        self._done = self._left = 0
        self._is_needless = sys.stderr.isatty()

    def advance(self, unit: str, added: int, finished: int) -> None:
        if unit not in _UNITS or self._is_needless:
            return
        self._left += added - finished
        if self._start is None:  # the first report includes start-up, and all that a store held
            self._start = monotonic()
            return
        self._done += finished
        spent = monotonic() - self._start
        if spent >= _MEASURED and spent * self._left >= _LONG * self._done > 0:
            from .._support.notation import format_duration

            duration = format_duration(spent * self._left / self._done)
            self._say(f"At this rate, the {self._left:,} {unit} that remain take about {duration}.")
            self._is_needless = True

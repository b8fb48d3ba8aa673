"""Catches a model whose value for one sample, or one point, depends on the others in its call.

A case is computed in company, and then alone. A forgotten `axis` makes the two differ. So does an
honest solver, which iterates until all of its cases have settled, but by much less.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from .._arrays.operands import Array
from .._support.messages import muted, warn

#: As shares of an output's size: what float32 can round away, and more than a solver gets wrong.
_ROUNDING, _BEYOND_A_SOLVER = 2e-6, 0.03
#: Mixing moves an output about as far as the inputs do. SciPy's ODE solvers, at their default
#: tolerance, move it by up to a quarter of that.
_SHARE_OF_THE_SPREAD = 1 / 3
#: With one input varied alone, a difference under this share of the whole spread is only doubted.
SLIGHT = 0.02
#: An output this small, such as a residual, may be all a solver's error.
_TINY = 1e-3
_REPEATS = 8
_ADVICE = {
    "sample": "Reduce over a band or a map with an axis, as in .min(axis=-1) or .all(axis=-1), and "
    "never over the first axis, which holds the samples",
    "point": "Return the plain values, and normalise or reduce the finished result, as in "
    "result.p / result.p.max()",
}


class Differences(NamedTuple):
    """How many cases differ, in rising order of suspicion."""

    unequal: int  # beyond rounding
    noticeable: int  # by a good part of the spread
    telling: int  # and by enough to matter
    gross: int  # by more than a solver would


def differences(
    first: Array, second: Array, context: Array, least: float = 0, rounding: float = _ROUNDING
) -> Differences:
    """Compare two results. They and `context`, which sets the scale, have a row for each case."""
    if np.array_equal(first, second, equal_nan=True):  # as is usual, and then no scale is needed
        return Differences(0, 0, 0, 0)
    first, second, context = (np.ma.masked_invalid(v * 1.0) for v in (first, second, context))
    gap = abs(first - second).max(axis=1)
    if not gap.count():
        return Differences(*[int((first.mask != second.mask).any(axis=1).sum())] * 4)
    size = np.ma.maximum(abs(context).max(), abs(second).max(axis=1))
    offset = abs(second - context.mean(axis=0)).max(axis=1)
    spread = np.ma.maximum(context.std(axis=0).max(), offset)
    unequal, gross = gap > rounding * size, gap > _BEYOND_A_SOLVER * size
    noticeable = gross | (unequal & (gap > _SHARE_OF_THE_SPREAD * spread))
    # A reduction over the cases leaves them all alike, either in company or alone.
    reduced = any(bool((values == values[0]).all()) for values in (first, second))
    matters = (gap > least) & ((size > _TINY) | reduced)
    counted = unequal, noticeable, noticeable & matters, gross & matters
    return Differences(*(int(found.filled(False).sum()) for found in counted))


def is_repeatable(first: Array, again: Callable[[], Array]) -> bool:
    """A model that draws random numbers of its own is not, and so cannot be judged."""
    repeats = (again() * 1.0 for _ in range(_REPEATS))
    return all(np.allclose(first * 1.0, each, _ROUNDING, 0, equal_nan=True) for each in repeats)


@contextlib.contextmanager
def probing() -> Iterator[None]:
    """For calls that the user did not ask for, whose warnings would mislead."""
    with np.errstate(all="ignore"), muted():
        yield


def mixing_message(output: str, unit: str) -> str:
    return (
        f"model output {output!r} mixes {unit}s: its value for one {unit} depends on the others in "
        f"the call, and the model sees only a chunk at a time. {_ADVICE[unit]}. "
        "If the model iterates instead, tighten its tolerance"
    )


def warn_of_doubt(output: str, unit: str) -> None:
    warn(
        f"model output {output!r} changes noticeably with the other {unit}s in a call. If the "
        "model iterates, tighten its tolerance; if not, look for a reduction with no axis"
    )

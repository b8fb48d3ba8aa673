"""Merges the moments of columns of samples, so that no large sums are ever subtracted.

A table of moments has a row for each of `MOMENTS`, and a column for each element of an output.
Seeds and stores rely on the order of this arithmetic.
"""

import math
from collections.abc import Callable
from typing import Any

from numba.extending import register_jitable

from .simd.compiler import OPTIONS
from .simd.routine import Routine

#: "squares" is Σ(v − mean)², and "absent" counts the values of −∞. With no finite value, "least"
#: and "most" are NaN.
MOMENTS = ("count", "mean", "squares", "least", "most", "absent")
#: Sums are added in this many runs, and those in pairs.
_RUNS = 8


@register_jitable(**OPTIONS)
def _merge(moments: Any, column: int, width: int, other: tuple[float, ...]) -> None:
    """The pairwise update of Chan, Golub and LeVeque."""
    count, mean, squares, least, most, absent = other
    own_count, total = moments[column], moments[column] + count
    share = count / (total if total > 1 else 1.0)
    step = mean - moments[column + width]
    moments[column] = total
    moments[column + width] += share * step
    moments[column + 2 * width] += squares + own_count * share * step * step
    if not moments[column + 3 * width] <= least and not math.isnan(least):
        moments[column + 3 * width] = least
    if not moments[column + 4 * width] >= most and not math.isnan(most):
        moments[column + 4 * width] = most
    moments[column + 5 * width] += absent


@register_jitable(**OPTIONS)
def _sum(sums: Any, start: int, count: int) -> float:
    """Add one value, or a multiple of `_RUNS`."""
    if count == 1:
        return sums[start]
    for i in range(_RUNS, count):
        sums[start + i % _RUNS] += sums[start + i]
    first = (sums[start] + sums[start + 1]) + (sums[start + 2] + sums[start + 3])
    return first + ((sums[start + 4] + sums[start + 5]) + (sums[start + 6] + sums[start + 7]))


@register_jitable(**OPTIONS)
def add_sums(
    moments: Any, column: int, width: int, centre: float, sums: Any, at: int, step: int, lanes: int
) -> None:
    """Merge in a column's `tally.SUMS`, which are used up.

    Each is `step` after the last, from `at` on, and is spread over so many `lanes`.
    """
    count, absent = _sum(sums, at, lanes), _sum(sums, at + step, lanes)
    total, squares = _sum(sums, at + 2 * step, lanes), _sum(sums, at + 3 * step, lanes)
    least, most = math.inf, -math.inf
    for lane in range(at, at + lanes):
        least = sums[lane + 4 * step] if sums[lane + 4 * step] < least else least
        most = sums[lane + 5 * step] if sums[lane + 5 * step] > most else most
    if count == 0:
        least = most = math.nan
    shift = total / (count if count > 1 else 1.0)
    spread = squares - total * shift
    if spread < 0 or not least < most:
        spread = 0.0
    _merge(moments, column, width, (count, centre + shift, spread, least, most, absent))


def _merger() -> Callable[..., None]:
    def merge(width: int, moments: Any, other: Any) -> None:
        for k in range(width):
            totals = other[k], other[k + width], other[k + 2 * width]
            rest = other[k + 3 * width], other[k + 4 * width], other[k + 5 * width]
            _merge(moments, k, width, totals + rest)

    return merge


#: Merges a second table of this width into the first.
MERGE = Routine("merge", _merger, "ndd")

"""The rule of an immunity test: a share of an area's points must lie within 6 dB of each other.

Of the n points that have a value, a *group* is ceil(share·n) that are next to each other in
strength. The area passes if any group spreads by at most 6 dB. The *reference* is the point that
the power is set by. It is the weakest that begins such a group, or if there is none, the weakest of
the tightest group.

Every function takes power densities, with an area's points along the last axis.
"""

from typing import NamedTuple

import numpy as np

from .._arrays.operands import Array

#: Immunity tests allow the field over an area to vary by this many decibels.
UNIFORM_DB = 6
#: So that 70% of ten points is seven, though 0.7 × 10 is a little more in binary.
_ROUNDING = 1e-12
#: Mirror-image points differ by far less than this share of their density.
_ALIKE = 1e-9


class Verdict(NamedTuple):
    """Both are NaN for an area in which no group is lit all over."""

    spread_db: Array  # the least of any group
    reference: Array  # the density there


def judge(density: Array, share: float) -> Verdict:
    """Apply the rule. A point with NaN has no value."""
    weakest, strongest = _ends_of_groups(density, share)
    spreads = _spread_db(weakest, strongest)
    least = spreads.min(axis=-1, keepdims=True)
    first = (spreads <= np.maximum(least, UNIFORM_DB)).argmax(axis=-1, keepdims=True)
    figures = least, np.take_along_axis(weakest, first, -1)
    return Verdict(*(np.where(least < np.inf, each, np.nan)[..., 0] for each in figures))


def judge_between(low: Array, high: Array, share: float) -> tuple[Verdict, Verdict]:
    """Bound the verdict from below and above, if each density is known only to lie in a range.

    The k-th weakest density lies between the k-th weakest of `low` and of `high`.
    """
    weakest_low, strongest_low = _ends_of_groups(np.maximum(low, 0), share)
    weakest_high, strongest_high = _ends_of_groups(high, share)
    tightest = _spread_db(weakest_high, strongest_low)
    widest = _spread_db(weakest_low, strongest_high)
    # The reference may begin any group that could pass or be the tightest, up to the first that is
    # sure to pass.
    may_be_chosen = tightest <= np.maximum(widest.min(axis=-1, keepdims=True), UNIFORM_DB)
    sure_passes = widest <= UNIFORM_DB
    may_be_chosen &= sure_passes.cumsum(axis=-1) <= sure_passes
    return (
        Verdict(tightest.min(axis=-1), weakest_low.min(-1, where=may_be_chosen, initial=np.inf)),
        Verdict(widest.min(axis=-1), weakest_high.max(-1, where=may_be_chosen, initial=0)),
    )


def left_out(density: Array, share: float) -> Array:
    """Which points are weaker than the reference, or stronger than its group may be."""
    spread_db, reference = (each[..., None] for each in judge(density, share))
    strongest = reference * 10 ** (np.maximum(spread_db, UNIFORM_DB) / 10)
    return (density < reference * (1 - _ALIKE)) | (density > strongest * (1 + _ALIKE))


def group_size(share: float, points: Array | int) -> Array:
    return np.maximum(np.ceil(share * (1 - _ROUNDING) * points), 1).astype(int)


def _ends_of_groups(density: Array, share: float) -> tuple[Array, Array]:
    """Each group's weakest and strongest point, from the weakest group up.

    An area with fewer values than the others has fewer groups, and then NaN.
    """
    rising = np.sort(np.asarray(density, float), axis=-1)  # NaN goes last
    count = rising.shape[-1]
    size = group_size(share, count)
    if not np.isnan(rising[..., -1]).any():
        return rising[..., : count - size + 1], rising[..., size - 1 :]
    sizes = group_size(share, np.count_nonzero(~np.isnan(rising), axis=-1, keepdims=True))
    last = np.arange(count - size + 1) + sizes - 1
    return rising[..., : count - size + 1], np.take_along_axis(rising, last, -1)


def _spread_db(weakest: Array, strongest: Array) -> Array:
    """It is infinite for a group that has an unlit point, or is incomplete."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        spreads = 10 * np.log10(strongest / weakest)
    return np.where((weakest > 0) & ~np.isnan(spreads), spreads, np.inf)

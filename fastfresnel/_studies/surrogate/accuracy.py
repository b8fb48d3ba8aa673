"""Fits the polynomials of one degree, and measures how far they are from the real model's runs.

A *wide* column is never negative, and spans a wide range. An error that is small beside its spread
may be far larger than its least values, so its error is also measured beside each value. Unless it
reaches zero, it is fitted both as it is and as its logarithm, and the closer of the two is kept.
"""

from typing import NamedTuple

import numpy as np

from ..._arrays.operands import Array
from .polynomial import Curves, Polynomial

TYPICAL_RUNS = 32
#: No single run may be off by more than this many times the tolerance, as a share of the spread or,
#: if it is greater, of the run's own distance from the mean.
_WORST_OVER_RMS = 10
#: Nor, in a wide column, by more than this many times the tolerance, as a share of its own value.
_TAIL_OVER_RMS = 5
#: A value under this share of the median is as good as zero, and is not judged beside itself.
_NEAR_ZERO = 1e-4
#: So few runs give the error only roughly, so the fit aims for this share of the tolerance.
_AIM = 0.7
#: A column is wide if its greatest value is this many times its least.
_WIDE = 10
#: The error between the runs is taken to be at most this many times the largest in them.
_MARGIN_OVER_LARGEST = 2
#: An error under this share of a value is only rounding.
_ROUNDING = 1e-13


class Errors(NamedTuple):
    """How far a fit is from the runs. Each array has a value for each column."""

    spread: Array  # the standard deviation of the typical runs
    rms: Array  # their rms error, over the spread
    largest: Array  # the largest error of any run, in the column's own unit
    #: The least tolerance that each column meets, beside its spread; and beside its own values.
    overall: Array
    tail: Array


class Fit(NamedTuple):
    """The fit of one degree."""

    curves: Curves
    runs: int  # that it was fitted to
    errors: Errors
    #: Whether every column meets the tolerance beside its spread, with some to spare.
    is_good: bool
    has_wide: bool
    #: The least tolerance that all the columns meet; and the same, had no logarithm been taken.
    overall: float
    plain_overall: float


def _is_wide(rows: Array) -> Array:
    least = rows.min(axis=0)
    return (least >= 0) & (rows.max(axis=0) > _WIDE * least)


def log_columns(rows: Array) -> Array:
    """Return the numbers of the columns whose logarithm is worth fitting."""
    return np.flatnonzero(_is_wide(rows) & (rows > 0).all(axis=0))


def fit_of_degree(
    degree: int, points: Array, rows: Array, fitted: slice, tolerance: float, is_plain: bool
) -> Fit:
    """Fit the `fitted` runs, and compare with all the runs. The typical ones come first."""
    is_wide = np.zeros(rows.shape[1], bool) if is_plain else _is_wide(rows)
    wide = np.empty(0, int) if is_plain else log_columns(rows)
    # Each logarithm is one more column, until the choice between the two is made.
    source = np.r_[np.arange(len(is_wide)), wide]
    is_log = np.arange(len(source)) >= len(is_wide)
    targets = np.hstack([rows, np.log(rows[:, wide])])
    polynomial = Polynomial.fitted(points[:, fitted], targets[fitted], degree)
    # A column that is not finite is the same in every run, and so has no error and no spread.
    values = np.where(np.isfinite(targets), targets, 0)
    predicted = np.where(np.isfinite(targets), polynomial(points), 0)
    margins = _MARGIN_OVER_LARGEST * abs(predicted - values).max(axis=0)
    with np.errstate(over="ignore"):
        values[:, is_log], predicted[:, is_log] = rows[:, wide], np.exp(predicted[:, is_log])
        errors = _errors(values, predicted, is_wide[source], is_log)

    shortfall = np.maximum(errors.rms / _AIM, errors.overall)
    # To meet the tolerance beside the spread comes first, since no surrogate can do without that.
    misses, worst = shortfall > tolerance, np.maximum(shortfall, errors.tail)
    plain, log = wide, np.flatnonzero(is_log)
    takes_log = np.where(misses[plain] == misses[log], worst[log] < worst[plain], misses[plain])
    chosen = np.arange(len(is_wide))
    chosen[plain[takes_log]] = log[takes_log]

    least = values.min(axis=0, where=values > 0, initial=np.inf)
    floors = np.where(is_wide[source] & ~is_log, np.minimum(least, margins / 2), 0)
    return Fit(
        curves=Curves(polynomial, is_log, margins, floors).only(chosen),
        runs=fitted.stop - fitted.start,
        errors=Errors(*(each[chosen] for each in errors)),
        is_good=not misses[chosen].any(),
        has_wide=bool(is_wide.any()),
        overall=errors.overall[chosen].max(),
        plain_overall=errors.overall[~is_log].max(),
    )


def _errors(values: Array, predicted: Array, is_wide: Array, is_log: Array) -> Errors:
    errors, typical = abs(predicted - values), values[:TYPICAL_RUNS]
    # A logarithm's rounding is in proportion to each value, and so never passes for a real error.
    errors[(errors <= _ROUNDING * abs(typical).max(axis=0)) & ~is_log] = 0
    spread = typical.std(axis=0, ddof=1)
    usual = np.sqrt(np.mean(errors[:TYPICAL_RUNS] ** 2, axis=0))
    rms = _over(usual, spread)
    worst = _over(errors, np.maximum(spread, abs(values - typical.mean(axis=0)))).max(axis=0)
    sizes = np.maximum(values[:, is_wide], _NEAR_ZERO * np.median(typical[:, is_wide], axis=0))
    tail = np.zeros_like(spread)
    # A plain polynomial's error is of one size everywhere, even if it was small in the lowest run.
    likely = np.maximum(errors[:, is_wide], np.where(is_log, 0, usual)[is_wide])
    tail[is_wide] = _over(likely, sizes).max(axis=0) / _TAIL_OVER_RMS
    return Errors(spread, rms, errors.max(axis=0), np.maximum(rms, worst / _WORST_OVER_RMS), tail)


def _over(error: Array, scale: Array) -> Array:
    """Return the ratio, which is 0 where there is no error, even on a scale of 0."""
    with np.errstate(divide="ignore"):
        return np.divide(error, scale, out=np.zeros_like(error), where=error != 0)

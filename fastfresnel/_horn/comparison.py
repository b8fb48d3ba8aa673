"""Compares a scan's readings with a prediction."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays.containers import labels_differ
from .._arrays.operands import Array, as_real
from .._compat import public
from .._support.messages import warn

#: How far below the greatest reading each set of statistics reaches. The offset fits the first.
DEPTHS_DB = (10, 20)
#: A reading in the beam is suspect if it is this many decibels out. No model errs by so much.
SUSPECT_DB = 10
ADVICE = "look for a fault, such as a dropout that was logged as a number, or a horn that is turned"


@public
@dataclass(frozen=True, eq=False, kw_only=True)
class Comparison:
    """How well readings agree with a prediction, apart from a constant. All values are in dB.

    Attributes
    ----------
    offset_db
        The mean of the reading less the prediction, within 10 dB of the greatest reading.
    residual_db
        For each point, the reading less the prediction and the offset. NaN if it was left out.
    count, rms_db, worst_db
        Each is a dict with the keys 10 and 20, for the points within that many dB of the greatest
        reading: how many they are, their rms residual, and their largest, with its sign.
    left_out
        The number of points with no finite reading, or no finite prediction.
    suspect
        True for each point in the measured or the predicted beam that is over 10 dB further out
        than most are. Such a reading may spoil the offset, or be too low to count in the rms.
    """

    offset_db: float
    residual_db: Array = field(repr=False)
    count: dict[int, int]
    rms_db: dict[int, float]
    worst_db: dict[int, float]
    left_out: int
    suspect: Array = field(repr=False)


@public
def compare(measured_db: "ArrayLike", predicted_db: "ArrayLike") -> Comparison:
    """Compare readings with a prediction, once the best constant offset is taken out.

    A probe is seldom calibrated, so the two may have any references. The offset is fitted where the
    field is strong, since nulls and a receiver's noise would bias it. The readings alone choose the
    points, so every model is judged on the same ones. A `suspect` reading gives a warning.

    Parameters
    ----------
    measured_db, predicted_db
        Arrays of one shape, in decibels. A point that is NaN or masked in either is left out.
        Labelled arrays must have the same labels, in the same order.

    Returns
    -------
    A `Comparison`, with the offset, the residuals and their statistics.

    Examples
    --------
    >>> density = horn.power_density([0, 0.05, 0.1], 0, 0.5, frequency=10e9)
    >>> found = ff.compare([-20.0, -20.7, -24.0], 10 * np.log10(density))
    >>> print(f"{found.offset_db:.2f} {found.rms_db[10]:.2f}")
    -33.97 0.14
    """
    if labels_differ(measured_db, predicted_db):
        raise ValueError(
            "measured_db and predicted_db have different labels or orders; align them first"
        )
    measured = _numbers("measured_db", measured_db)
    predicted = _numbers("predicted_db", predicted_db)
    if measured.shape != predicted.shape:
        raise ValueError(
            f"measured_db has shape {measured.shape}, but predicted_db has {predicted.shape}"
        )
    found, _ = compare_in_groups(measured, predicted, [...])
    if found.suspect.any():
        first = ", ".join(map(str, np.argwhere(found.suspect)[0]))
        warn(
            f"the readings are over {SUSPECT_DB} dB out at {np.count_nonzero(found.suspect):,} of "
            f"the beam's points, first at index {first}; {ADVICE}"
        )
    return found


def compare_in_groups(
    measured: Array, predicted: Array, groups: Sequence[Any]
) -> tuple[Comparison, Array]:
    """Compare readings that have an offset, and a greatest reading, for each group of indices.

    Returns the groups' offsets too. `offset_db` is their mean, and the statistics are of them all.
    """
    known = np.isfinite(measured) & np.isfinite(predicted)
    if not known.any():
        raise ValueError("no point has both a reading and a prediction")
    measured, predicted = (np.where(known, values, np.nan) for values in (measured, predicted))
    offsets = np.full(len(groups), np.nan)
    residual, below = np.full(known.shape, np.nan), np.full(known.shape, np.nan)
    suspect = np.zeros(known.shape, bool)
    for number, group in enumerate(groups):
        if known[group].any():
            fitted = _fit(measured[group], predicted[group])
            offsets[number], residual[group], below[group], suspect[group] = fitted
    residuals = {depth: residual[below <= depth] for depth in DEPTHS_DB}
    found = Comparison(
        offset_db=float(np.nanmean(offsets)),
        residual_db=residual[()],
        count={depth: values.size for depth, values in residuals.items()},
        rms_db={depth: float(np.sqrt(np.mean(values**2))) for depth, values in residuals.items()},
        worst_db={depth: float(v[abs(v).argmax()]) for depth, v in residuals.items()},
        left_out=int(np.count_nonzero(~known)),
        suspect=suspect[()],
    )
    return found, offsets


def _fit(measured: Array, predicted: Array) -> tuple[float, Array, Array, Array]:
    """The offset; and each point's residual, its dB below the peak, and whether it is suspect."""
    difference = np.asarray(measured - predicted)
    # A reading such as −30.1 is 10 dB below −20.1, whichever way the subtraction rounds.
    below = np.nanmax(measured) - measured - 1e-9
    is_strong = below <= DEPTHS_DB[0]
    offset = float(difference[is_strong].mean())
    in_beam = predicted >= np.nanmax(predicted) - DEPTHS_DB[0]
    is_far_out = abs(difference - np.median(difference[in_beam])) > SUSPECT_DB
    return offset, difference - offset, below, is_far_out & (in_beam | is_strong)


def _numbers(name: str, values: ArrayLike) -> Array:
    if np.ma.is_masked(values):
        values = np.ma.filled(np.ma.asarray(values) * 1.0, np.nan)
    return np.asarray(as_real(name, values, "dB"), float)

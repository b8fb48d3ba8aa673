"""Fixed bins that cover the whole real line, and the quantiles that they give.

A value v falls at t = d/(scale + |d|), with d = v − centre, and t is cut evenly from −1 to 1. Bins
are fine near the centre and widen outward. Past 15 scales they would soon be far too wide, so there
they grow in equal ratios instead. They are fixed by a trial run, so counts from any number of
chunks add exactly. kernels/tally.py does the counting.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._arrays.operands import Array
from ..kernels.tally import TAIL_START

#: The bins of a histogram that is shown, and the fewest that are kept.
SHOWN_BINS = 64
_MOST_BINS = 4096
#: A wide output, such as a whole map, gets fewer bins for each element, to stay near this in all.
_CELL_BUDGET = 2**20
#: The ratio of distances that the tail's bins span: out to a million scales.
_TAIL_RATIO = 2**16


@functools.cache
def bin_count(width: int) -> int:
    """Return the number of bins that t is cut into, for rows of this width."""
    return int(np.clip(2 ** int(np.log2(max(1, _CELL_BUDGET / width))), SHOWN_BINS, _MOST_BINS))


class Bins(NamedTuple):
    """The bins for each column of a table of samples."""

    centre: Array
    scale: Array  # three standard deviations, for a normal distribution
    tails: bool = True  # store format 1 has no bins in equal ratios

    @classmethod
    def around(cls, rows: Array) -> Bins:
        ordered = rows.T.copy()
        ordered[missing := ~np.isfinite(ordered)] = np.nan
        ordered.sort()
        last = np.maximum(len(rows) - np.count_nonzero(missing, axis=1) - 1, 0)
        places = (np.array([[0], [0.16], [0.5], [0.84], [1]]) * last).round().astype(int)
        least, low, centre, high, most = np.nan_to_num(np.take_along_axis(ordered.T, places, 0))
        choices = [1.5 * (high - low), most - least, abs(centre)]
        return cls(centre, np.select([choice > 0 for choice in choices], choices, 1.0))

    @property
    def side(self) -> int:
        """The number of bins on each side of the centre."""
        half = bin_count(self.centre.size) // 2
        return half + (2 * half * half // _MOST_BINS if self.tails else 0)

    @property
    def number(self) -> int:
        return 2 * self.side

    @property
    def spacing(self) -> tuple[float, float]:
        """The number of bins per unit of t, and per factor of e in the tail if there is one."""
        half = bin_count(self.centre.size) // 2
        in_tail = self.side - half + half // TAIL_START
        # Just short of a whole number, so that t = 1 stays in the last bin.
        return half * (1 - 1e-9), in_tail / np.log(_TAIL_RATIO) if self.side > half else 0.0

    def edge(self, index: Array) -> Array:
        """Return the value at which bin `index` starts; the last axis runs over the columns."""
        per_unit, per_log = self.spacing
        steps = abs(index - self.side)
        t = np.minimum(steps / per_unit, 1)
        with np.errstate(divide="ignore"):
            distance = t / (1 - t)
        if per_log:
            start = per_unit * (1 - 1 / TAIL_START)
            in_tail = TAIL_START * np.exp((steps - start) / per_log) - 1
            distance = np.select([steps == self.side, steps > start], [np.inf, in_tail], distance)
        return self.centre + self.scale * np.copysign(distance, index - self.side)

    def shown_edges(self) -> Array:
        """Return the indices of the shown bins' edges. The outer two bins hold each tail."""
        steps = np.arange(SHOWN_BINS // 2 + 1) * (bin_count(self.centre.size) // SHOWN_BINS)
        steps[-2:] = (steps[-3] + self.side) // 2, self.side
        return self.side + np.r_[-steps[:0:-1], steps]


def quantiles(
    bins: Bins, counts: Array, least: Array, most: Array, shares: Sequence[float]
) -> tuple[Array, Array]:
    """Return each column's quantiles, and a bound on how far each is from the samples' own."""
    # One running total over all the columns lets one search serve them all.
    totals = counts.cumsum()
    starts = bins.number * np.arange(len(counts))
    before = totals[starts] - counts[:, 0]
    last = np.maximum(totals[starts + bins.number - 1] - before, 1) - 1

    def order_statistic(rank: Array) -> Array:
        """Return an estimate of the sample of this rank, and the edges of its bin."""
        overall = before + rank.astype(totals.dtype)
        index = np.minimum(totals.searchsorted(overall, "right") - starts, bins.number - 1)
        inside = counts.take(starts + index)
        low, high = (np.clip(bins.edge(index + step), least, most) for step in (0, 1))
        along = (overall - (totals[starts + index] - inside) + 0.5) / np.maximum(inside, 1)
        return np.array([low + (high - low) * along, low, high])

    values, bounds = np.empty((2, len(shares), len(counts)))
    for row, bound, share in zip(values, bounds, shares, strict=True):
        rank, fraction = np.divmod(share * last, 1)
        below, above = order_statistic(rank), order_statistic(np.minimum(rank + 1, last))
        row[:], low, high = below + (above - below) * fraction
        bound[:] = np.maximum(row - low, high - row)
    return values, bounds

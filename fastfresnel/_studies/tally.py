"""Running statistics of a stream of samples, which merge without loss.

A `Tally` takes in one batch at a time, through a `Gauge`. Its quantiles come from a histogram,
whose `Bins` cover the whole real line.

A value v falls at t = d/(scale + |d|), with d = v − centre, and t is cut evenly from −1 to 1. Bins
are fine near the centre and widen outward. Past 15 scales they would soon be far too wide, so there
they grow in equal ratios instead. They are fixed by a trial run, so counts from any number of
chunks add exactly. kernels/tally.py does the counting.

If a column is positive and its scale is over its centre, its whole low tail would fall in a few
bins. So below the centre it is binned *by ratio*, with t = v/centre − 1.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._arrays.operands import Array
from ..kernels import tally as kernel
from ..kernels.moments import MERGE, MOMENTS
from ..kernels.tally import TAIL_START
from .doubts import Doubts
from .inputs import Draws, count_of
from .sampled_model import Columns, Rejections

#: The bins of a histogram that is shown, and the fewest that are kept.
SHOWN_BINS = 64
_MOST_BINS = 4096
#: A wide output, such as a whole map, gets fewer bins for each element, to stay near this in all.
_CELL_BUDGET = 2**20
#: The ratio of distances that the tail's bins span: out to a million scales.
_TAIL_RATIO = 2**16
#: The scale of a column that is binned by ratio is at most this many times its centre.
_WIDEST_SCALE = 64
#: If it has the most bins, its low tail's are this much wider, and reach 200 dB below the centre.
_LOW_TAIL_STRETCH = 4
#: The samples of a narrow output that the kernel takes at a time, to stay in the nearest cache.
_BLOCK = 1024


@functools.cache
def bin_count(width: int) -> int:
    """Return the number of bins that t is cut into, for rows of this width."""
    return int(np.clip(2 ** int(np.log2(max(1, _CELL_BUDGET / width))), SHOWN_BINS, _MOST_BINS))


class Bins(NamedTuple):
    """The bins for each column of a table of samples."""

    centre: Array
    scale: Array  # three standard deviations, for a normal distribution
    tails: bool  # whether there are bins in equal ratios
    by_ratio: Array

    @classmethod
    def around(cls, rows: Array, tails: bool, may_be_by_ratio: bool) -> Bins:
        ordered = rows.T.copy()
        ordered[missing := ~np.isfinite(ordered)] = np.nan
        ordered.sort()
        last = np.maximum(len(rows) - np.count_nonzero(missing, axis=1) - 1, 0)
        places = (np.array([[0], [0.16], [0.5], [0.84], [1]]) * last).round().astype(int)
        least, low, centre, high, most = np.nan_to_num(np.take_along_axis(ordered.T, places, 0))
        choices = [1.5 * (high - low), most - least, abs(centre)]
        scale = np.select([choice > 0 for choice in choices], choices, 1.0)
        by_ratio = may_be_by_ratio & (least > 0) & (scale > centre)
        scale[by_ratio] = np.minimum(scale / _WIDEST_SCALE, centre)[by_ratio] * _WIDEST_SCALE
        return cls(centre, scale, tails, by_ratio)

    @property
    def side(self) -> int:
        """The number of bins on each side of the centre."""
        half = bin_count(self.centre.size) // 2
        return half + (2 * half * half // _MOST_BINS if self.tails else 0)

    @property
    def number(self) -> int:
        return 2 * self.side

    @property
    def spacing(self) -> tuple[float, float, float]:
        """The bins per unit of t; and per factor of e in any tail, and in a low tail by ratio."""
        half = bin_count(self.centre.size) // 2
        in_tail = self.side - half + half // TAIL_START
        per_log = in_tail / np.log(_TAIL_RATIO) if self.side > half else 0.0
        stretch = _LOW_TAIL_STRETCH if 2 * half == _MOST_BINS else 1
        # Just short of a whole number, so that t = 1 stays in the last bin.
        return half * (1 - 1e-9), per_log, per_log / stretch

    def edge(self, index: Array) -> Array:
        """Return the value at which bin `index` starts; the last axis runs over the columns."""
        per_unit, per_log, per_log_below = self.spacing
        is_ratio = self.by_ratio & (index > 0) & (index < self.side)  # the lowest bin reaches −∞
        steps = abs(index - self.side)
        t = np.minimum(steps / per_unit, 1)
        with np.errstate(divide="ignore"):
            distance = t / (1 - t)
        if per_log:
            start = per_unit * (1 - 1 / TAIL_START)
            rate = np.where(is_ratio, per_log_below, per_log) if is_ratio.any() else per_log
            in_tail = TAIL_START * np.exp((steps - start) / rate) - 1
            distance = np.select([steps == self.side, steps > start], [np.inf, in_tail], distance)
        edges = self.centre + self.scale * np.copysign(distance, index - self.side)
        return np.where(is_ratio, self.centre / (1 + distance), edges) if is_ratio.any() else edges

    def shown_edges(self) -> Array:
        """Return the indices of the shown bins' edges. The outer two bins hold each tail."""
        steps = np.arange(SHOWN_BINS // 2 + 1) * (bin_count(self.centre.size) // SHOWN_BINS)
        steps[-2:] = (steps[-3] + self.side) // 2, self.side
        return self.side + np.r_[-steps[:0:-1], steps]


class Limits(NamedTuple):
    """Bounds on each column of a row. An absent bound is infinite."""

    low: Array
    high: Array


def ranking(limits: Limits | None, bins: Bins) -> Limits:
    """Return the limits by which the worst sample is ranked: the user's, or else the median."""
    return limits or Limits(bins.centre, bins.centre)


class Verdict(NamedTuple):
    """How a batch's samples stand against the limits."""

    passed: int
    invalid: int
    #: How far the worst is outside them, in its outputs' scales; and its place in the batch.
    worst_excess: float
    worst: int


class Gauge:
    """Measures batches of rows against a study's bins and limits. It is made once for a study."""

    def __init__(self, bins: Bins, limits: Limits) -> None:
        self.bins, self._limits = bins, limits

    def __reduce__(self) -> tuple[Any, ...]:
        """The layout is for one CPU's vectors, so a worker makes its own."""
        return Gauge, (self.bins, self._limits)

    @functools.cached_property
    def _is_wide(self) -> bool:
        """A vector's lanes run along a row if that is wide, and otherwise across the samples."""
        return self.bins.centre.size >= 2 * kernel.width()

    @functools.cached_property
    def _settings(self) -> Array:
        """The kernel's settings, as (tile, setting, lane)."""
        bins, width, lanes = self.bins, self.bins.centre.size, kernel.width()
        # Spare columns stay finite and unlimited, and count in the cell that is thrown away.
        settings = np.zeros((len(kernel.SETTINGS), _padded(width) if self._is_wide else width))
        settings.T[:, 1:5] = 1, -np.inf, np.inf, -np.inf  # scale, low, high, pivot
        pivots = np.where(bins.by_ratio, bins.centre, -np.inf)
        middles = 1 + bins.side + bins.number * np.arange(width)
        binning = pivots, middles, *bins.spacing, bins.side - 0.5
        given: Any = bins.centre, bins.scale, *self._limits, *binning
        for row, value in zip(settings, given, strict=True):
            row[:width] = value
        if self._is_wide:
            tiles = settings.reshape(len(settings), -1, lanes)
        else:
            tiles = settings[:, :, None].repeat(lanes, axis=2)
        return np.ascontiguousarray(tiles.swapaxes(0, 1))

    def table_of(self, columns: Columns, count: int) -> Array:
        """Lay out the outputs of `count` samples for the kernel, with spare rows or columns.

        Each output comes with its columns. A lone number for each sample needs no copy, as a rule.
        """
        width, (_, first) = self.bins.centre.size, columns[0]
        is_ready = first.dtype == float and first.flags.c_contiguous and first.flags.aligned
        if is_ready and width == 1 and first.shape == (count, 1) and count == _padded(count):
            return first
        if self._is_wide:
            # Rows that were a power of two apart would all fall in the same few lines of the cache.
            table = np.empty((count, _padded(width) + kernel.width()))
            table[:, width:] = 0
        else:
            table = np.empty((_padded(count), width), order="F")
            table[count:] = np.nan
        for place, values in columns:
            table[:count, place] = values
        return table

    def measure(self, table: Array, count: int, counts: Array, moments: Array) -> Verdict:
        """Add the rows from `table_of` to the histograms' counts and to the moments; judge them."""
        (tiles, _, lanes), width = self._settings.shape, self.bins.centre.size
        if self._is_wide:
            values, verdicts = table, np.empty(2 * count * lanes)
            layout = lanes, count, table.shape[1], count, lanes * (counts.size // width)
        else:
            values, verdicts = table.T, np.empty(2 * _BLOCK)
            layout = len(table), count, lanes, _BLOCK, 0
        sums, outcome = np.empty((tiles, len(kernel.SUMS), lanes)), np.array([0, 0, -np.inf, 0])
        arrays = values, self._settings, sums, verdicts, counts, moments, outcome
        kernel.TALLY(tiles, *layout, width, *arrays)
        passed, invalid, excess, index = outcome.tolist()
        return Verdict(int(passed), int(invalid), excess, int(index))


def _padded(count: int) -> int:
    """Round up to whole vectors."""
    return -(-count // kernel.width()) * kernel.width()


def _moment(name: str) -> Any:
    """Return a property of a tally: one row of its moments. A view would not survive a pickle."""
    row = MOMENTS.index(name)
    return property(lambda tally: tally._moments[row])


class Tally:
    """The statistics of the samples so far. Values that are not finite are only counted."""

    def __init__(self, bins: Bins, inputs: int, counter: type = np.int64) -> None:
        width = bins.centre.size
        self.bins = bins
        self.samples = self.invalid = self.passed = 0
        self.rejections = Rejections()
        #: Only a study of a surrogate, with limits, has these.
        self.doubts: Doubts | None = None
        self.worst_excess, self.worst_inputs = -np.inf, np.full(inputs, np.nan)
        self._moments = np.zeros((len(MOMENTS), width))
        self._moments[MOMENTS.index("least") : MOMENTS.index("most") + 1] = np.nan
        self._cells: Array = np.zeros(1 + width * bins.number, counter)

    count, mean, squares, least, most, absent = map(_moment, MOMENTS)

    @property
    def cases(self) -> int:
        return self.samples

    @property
    def counts(self) -> Array:
        return self._cells[1:].reshape(len(self.count), -1)

    def add(self, gauge: Gauge, table: Array, draws: Draws) -> None:
        """Take in a batch's table, and the draws that gave it. The counts must be int32."""
        size = count_of(draws)
        verdict = gauge.measure(table, size, self._cells, self._moments)
        self.samples += size
        self.passed += verdict.passed
        self.invalid += verdict.invalid
        if verdict.worst_excess > self.worst_excess:
            self.worst_excess = verdict.worst_excess
            self.worst_inputs = np.array([each[verdict.worst] for each in draws.values()], float)

    def merge(self, other: Tally) -> None:
        self.samples += other.samples
        self.invalid += other.invalid
        self.passed += other.passed
        self.rejections.add(other.rejections.count, other.rejections.reason)
        if self.doubts is not None and other.doubts is not None:
            self.doubts.merge(other.doubts)
        self._cells += other._cells
        MERGE(self._moments.shape[1], self._moments, other._moments)
        if other.worst_excess > self.worst_excess:
            self.worst_excess, self.worst_inputs = other.worst_excess, other.worst_inputs

    def quantiles(self, shares: Sequence[float]) -> tuple[Array, Array]:
        """Return each column's quantiles, and a bound on how far each is from the samples' own."""
        bins, counts = self.bins, self.counts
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
            low, high = (np.clip(bins.edge(index + step), self.least, self.most) for step in (0, 1))
            along = (overall - (totals[starts + index] - inside) + 0.5) / np.maximum(inside, 1)
            return np.array([low + (high - low) * along, low, high])

        values, bounds = np.empty((2, len(shares), len(counts)))
        for row, bound, share in zip(values, bounds, shares, strict=True):
            rank, fraction = np.divmod(share * last, 1)
            below, above = order_statistic(rank), order_statistic(np.minimum(rank + 1, last))
            row[:], low, high = below + (above - below) * fraction
            bound[:] = np.maximum(row - low, high - row)
        return values, bounds

    def _arrays(self) -> tuple[Array, ...]:
        moments = self.count, self.mean, self.squares, self.least, self.most
        return self.worst_inputs, *moments, self.counts

    def to_vector(self, with_rejections: bool) -> Array:
        """Return the numbers in one float64 vector, in the order that stores rely on."""
        totals = [self.samples, self.invalid, self.passed, self.worst_excess]
        parts: list[Any] = [totals, *(array.ravel() for array in self._arrays())]
        if self.doubts is not None:
            parts.append(self.doubts.to_vector())
        if with_rejections:
            parts += [self.absent, self.rejections.to_vector()]
        return np.concatenate(parts)

    def restore(self, vector: Array) -> None:
        self.samples, self.invalid, self.passed = map(int, vector[:3])
        self.worst_excess = vector[3]
        start = 4
        for array in self._arrays():
            array[...] = vector[start : start + array.size].reshape(array.shape)
            start += array.size
        if self.doubts is not None:
            size = self.doubts.to_vector().size
            self.doubts.restore(vector[start : start + size])
            start += size
        if start < vector.size:
            self.absent[:] = vector[start : start + self.absent.size]
            self.rejections = Rejections.ending(vector)

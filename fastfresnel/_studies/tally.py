"""Running statistics of a stream of samples, which merge without loss.

A `Tally` takes in one `Batch` at a time. Its quantiles come from a histogram, whose `Bins` cover
the whole real line.

A value v falls at t = d/(scale + |d|), with d = v − centre, and t is cut evenly from −1 to 1. Bins
are fine near the centre and widen outward. Past 15 scales they would soon be far too wide, so there
they grow in equal ratios instead. They are fixed by a trial run, so counts from any number of
chunks add exactly. kernels/tally.py does the counting.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._arrays.operands import Array
from ..kernels import tally as kernel
from ..kernels.tally import TAIL_START
from .inputs import Draws, count_of
from .sampled_model import Rejections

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
    tails: bool  # store format 1 has no bins in equal ratios

    @classmethod
    def around(cls, rows: Array, tails: bool) -> Bins:
        ordered = rows.T.copy()
        ordered[missing := ~np.isfinite(ordered)] = np.nan
        ordered.sort()
        last = np.maximum(len(rows) - np.count_nonzero(missing, axis=1) - 1, 0)
        places = (np.array([[0], [0.16], [0.5], [0.84], [1]]) * last).round().astype(int)
        least, low, centre, high, most = np.nan_to_num(np.take_along_axis(ordered.T, places, 0))
        choices = [1.5 * (high - low), most - least, abs(centre)]
        return cls(centre, np.select([choice > 0 for choice in choices], choices, 1.0), tails)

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


class Limits(NamedTuple):
    """Bounds on each column of a row. An absent bound is infinite."""

    low: Array
    high: Array


def ranking(limits: Limits | None, bins: Bins) -> Limits:
    """Return the limits by which the worst sample is ranked: the user's, or else the median."""
    return limits or Limits(bins.centre, bins.centre)


class Batch:
    """A buffer for a batch of rows, laid out for the kernel, with the kernel's settings."""

    def __init__(self, size: int, bins: Bins, limits: Limits) -> None:
        lanes = kernel.width()
        self.width = bins.centre.size
        # A vector's lanes run along a row if that is wide, and otherwise across the samples.
        self.wide = self.width >= 2 * lanes
        columns = -(-self.width // lanes) * lanes if self.wide else self.width
        # Spare columns stay finite and unlimited, and count in the cell that is thrown away.
        settings = np.zeros((len(kernel.SETTINGS), columns))
        settings[1], settings[2], settings[3] = 1, -np.inf, np.inf  # scale, low, high
        middles = 1 + bins.side + bins.number * np.arange(self.width)
        given: Any = bins.centre, bins.scale, *limits, middles, *bins.spacing, bins.side - 0.5
        for row, value in zip(settings, given, strict=True):
            row[: self.width] = value
        if self.wide:
            # Rows that were a power of two apart would all fall in the same few lines of the cache.
            self.values = np.zeros((size, columns + lanes))
            tiles = settings.reshape(len(settings), -1, lanes)
        else:
            self.values = np.empty((-(-size // lanes) * lanes, columns), order="F")
            tiles = settings[:, :, None].repeat(lanes, axis=2)
        self.settings = np.ascontiguousarray(tiles.swapaxes(0, 1))

    def rows(self, count: int) -> Array:
        return self.values[:count, : self.width]

    def run(self, count: int, counts: Array) -> tuple[Array, Array, Array]:
        """Return each column's sums, and each sample's excess over the limits and invalid flag."""
        tiles, _, lanes = self.settings.shape
        rows = count if self.wide else -(-count // lanes)
        sums, verdicts = np.empty((tiles, len(kernel.SUMS), lanes)), np.empty((2, rows, lanes))
        sums[:, :4], sums[:, 4], sums[:, 5] = 0, np.inf, -np.inf  # four totals, least, most
        verdicts[0], verdicts[1] = -np.inf, 0  # excess, invalid
        if self.wide:
            tile_counts = lanes * (counts.size // self.width)
            layout, values = (lanes, rows, self.values.shape[1], tile_counts), self.values
        else:
            self.values[count : rows * lanes] = np.nan
            layout, values = (len(self.values), rows, lanes, 0), self.values.T
        kernel.TALLY(tiles, *layout, values, self.settings, sums, verdicts, counts)
        if self.wide:
            excess, invalid = verdicts.max(axis=2)
            by_column = sums.swapaxes(0, 1).reshape(len(kernel.SUMS), -1)
            return by_column[:, : self.width], excess, invalid
        totals = [*sums[:, :4].sum(axis=2).T, sums[:, 4].min(axis=1), sums[:, 5].max(axis=1)]
        return np.array(totals), verdicts[0].ravel()[:count], verdicts[1].ravel()


class Tally:
    """The statistics of the samples so far. Values that are not finite are only counted."""

    def __init__(self, bins: Bins, inputs: int, counter: type = np.int64) -> None:
        width = bins.centre.size
        self.bins = bins
        self.samples = self.invalid = self.passed = 0
        self.rejections = Rejections()
        self.worst_excess, self.worst_inputs = -np.inf, np.full(inputs, np.nan)
        # squares is Σ(v − mean)², and absent counts the values of −∞.
        self.count, self.mean, self.squares, self.absent = np.zeros((4, width))
        self.least, self.most = np.full((2, width), np.nan)
        self._cells: Array = np.zeros(1 + width * bins.number, counter)

    @property
    def counts(self) -> Array:
        return self._cells[1:].reshape(len(self.count), -1)

    def add(self, batch: Batch, draws: Draws) -> None:
        """Take in a batch whose rows are filled. The counts must be int32."""
        size = count_of(draws)
        (count, absent, total, squares, least, most), excess, invalid = batch.run(size, self._cells)
        shift = total / np.maximum(count, 1)
        least, most = np.where(count > 0, [least, most], np.nan)
        spread = np.where(least < most, np.maximum(squares - total * shift, 0), 0)
        self._merge_moments(count, self.bins.centre + shift, spread, least, most)
        self.absent += absent
        self.samples += size
        self.passed += int(np.count_nonzero(excess <= 0))
        if (count < size).any():
            self.invalid += int(np.count_nonzero(invalid[:size]))
            excess = np.where(excess < np.inf, excess, -np.inf)  # with no value, it has no rank
        if excess[index := excess.argmax()] > self.worst_excess:
            self.worst_excess = excess[index]
            self.worst_inputs = np.array([values[index] for values in draws.values()], float)

    def merge(self, other: Tally) -> None:
        self.samples += other.samples
        self.invalid += other.invalid
        self.passed += other.passed
        self.rejections.add(other.rejections.count, other.rejections.reason)
        self.absent += other.absent
        self._cells += other._cells
        self._merge_moments(other.count, other.mean, other.squares, other.least, other.most)
        if other.worst_excess > self.worst_excess:
            self.worst_excess, self.worst_inputs = other.worst_excess, other.worst_inputs

    def _merge_moments(
        self, count: Array, mean: Array, squares: Array, least: Array, most: Array
    ) -> None:
        # The pairwise update of Chan, Golub and LeVeque: no large sums are ever subtracted.
        share = count / np.maximum(self.count + count, 1)
        step = mean - self.mean
        self.squares += squares + self.count * share * step * step
        self.mean += share * step
        self.count += count
        self.least, self.most = np.fmin(self.least, least), np.fmax(self.most, most)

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

    def to_vector(self, version: int) -> Array:
        """Return every number in one float64 vector, in the order that this store format fixes."""
        totals = [self.samples, self.invalid, self.passed, self.worst_excess]
        parts: list[Any] = [totals, *(array.ravel() for array in self._arrays())]
        if version > 1:
            parts += [self.absent, self.rejections.to_vector()]
        return np.concatenate(parts)

    def restore(self, vector: Array) -> None:
        self.samples, self.invalid, self.passed = map(int, vector[:3])
        self.worst_excess = vector[3]
        start = 4
        for array in self._arrays():
            array[...] = vector[start : start + array.size].reshape(array.shape)
            start += array.size
        if start < vector.size:
            self.absent[:] = vector[start : start + self.absent.size]
            self.rejections = Rejections.ending(vector)

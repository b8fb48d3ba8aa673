"""Running statistics of a stream of samples, which merge without loss."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._arrays.operands import Array
from ..kernels import tally as kernel
from .histogram import Bins
from .inputs import Draws, count_of

#: The bytes that a store keeps of the reason for a rejection.
_REASON_BYTES = 256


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
        settings[1], settings[2], settings[3] = 1, -np.inf, np.inf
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
        sums[:, :4], sums[:, 4], sums[:, 5] = 0, np.inf, -np.inf
        verdicts[0], verdicts[1] = -np.inf, 0
        if self.wide:
            layout, values = (lanes, rows, self.values.shape[1]), self.values
        else:
            self.values[count : rows * lanes] = np.nan
            layout, values = (len(self.values), rows, lanes), self.values.T
        kernel.TALLY(tiles, *layout, values, self.settings, sums, verdicts, counts)
        if self.wide:
            excess, invalid = verdicts.max(axis=2)
            by_column = sums.swapaxes(0, 1).reshape(len(kernel.SUMS), -1)
            return by_column[:, : self.width], excess, invalid
        totals = [*sums[:, :4].sum(axis=2).T, sums[:, 4].min(axis=1), sums[:, 5].max(axis=1)]
        return np.array(totals), verdicts[0].ravel()[:count], verdicts[1].ravel()


class Tally:
    """The statistics of the samples so far. Values that are not finite are only counted."""

    def __init__(self, width: int, bins: int, inputs: int, counter: type = np.int64) -> None:
        self.samples = self.invalid = self.passed = self.rejected = 0
        self.reason = ""  # why the model first rejected a sample
        self.worst_excess, self.worst_inputs = -np.inf, np.full(inputs, np.nan)
        # squares is Σ(v − mean)², and absent counts the values of −∞.
        self.count, self.mean, self.squares, self.absent = np.zeros((4, width))
        self.least, self.most = np.full((2, width), np.nan)
        self._cells: Array = np.zeros(1 + width * bins, counter)

    @property
    def counts(self) -> Array:
        return self._cells[1:].reshape(len(self.count), -1)

    def add(self, batch: Batch, draws: Draws, bins: Bins) -> None:
        """Take in a batch whose rows are filled. The counts must be int32."""
        size = count_of(draws)
        (count, absent, total, squares, least, most), excess, invalid = batch.run(size, self._cells)
        shift = total / np.maximum(count, 1)
        least, most = np.where(count > 0, [least, most], np.nan)
        spread = np.where(least < most, np.maximum(squares - total * shift, 0), 0)
        self._merge_moments(count, bins.centre + shift, spread, least, most)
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
        self.rejected += other.rejected
        self.absent += other.absent
        self.reason = self.reason or other.reason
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

    def _arrays(self) -> tuple[Array, ...]:
        moments = self.count, self.mean, self.squares, self.least, self.most
        return self.worst_inputs, *moments, self.counts

    def to_vector(self, version: int) -> Array:
        """Return every number in one float64 vector, in the order that this store format fixes."""
        totals = [self.samples, self.invalid, self.passed, self.worst_excess]
        parts: list[Any] = [totals, *(array.ravel() for array in self._arrays())]
        if version > 1:
            reason = self.reason.encode()[:_REASON_BYTES].ljust(_REASON_BYTES)
            parts += [self.absent, [self.rejected], list(reason)]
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
            self.rejected = int(vector[-_REASON_BYTES - 1])
            reason = bytes(vector[-_REASON_BYTES:].astype(np.uint8))
            self.reason = reason.decode(errors="ignore").strip()

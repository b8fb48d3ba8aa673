"""Finds and counts a study's *doubtful* samples, which a surrogate's error may pass or fail."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._arrays.operands import Array
from .inputs import Draws, subset


@dataclass
class Doubts:
    """The doubtful samples so far: their counts, and the first few."""

    #: How many of them the surrogate fails, and how many it passes.
    counts: Array
    #: For each of the first few, the surrogate's verdict and then the inputs.
    first: Array
    room: int

    def merge(self, other: Doubts) -> None:
        self.counts = self.counts + other.counts
        self.first = np.concatenate([self.first, other.first[: self.room - len(self.first)]])

    def to_vector(self) -> Array:
        """Return the counts, and then the first few, in a vector whose length never changes."""
        spare = np.zeros((self.room - len(self.first), self.first.shape[1]))
        return np.r_[self.counts, self.first.ravel(), spare.ravel()]

    def restore(self, vector: Array) -> None:
        self.counts = vector[:2].astype(np.int64)
        self.first = vector[2:].reshape(self.room, -1)[: self.counts.sum()]


class Bands(NamedTuple):
    """The limits of a study of a surrogate, and how far its error reaches round them.

    Limits are a pair of a low and a high one, for the `columns` that have any.
    """

    columns: Array | slice
    limits: Array
    #: The limits, moved in and moved out by the error. Or if that differs from sample to sample, a
    #: function that gives the two rows between which each sample's true row lies.
    error: tuple[Array, Array] | Callable[[Draws], tuple[Array, Array]]
    #: The most doubtful samples to give to the real model.
    room: int

    def no_doubts(self, inputs: int) -> Doubts:
        return Doubts(np.zeros(2, np.int64), np.empty((0, 1 + inputs)), self.room)

    def doubts_in(self, rows: Array, draws: Draws) -> Doubts:
        (doubtful,) = np.nonzero(self._is_doubtful(rows, draws))
        verdicts = self.passes(rows[doubtful])
        table = [verdicts[: self.room], *(each[doubtful[: self.room]] for each in draws.values())]
        return Doubts(np.bincount(verdicts, minlength=2), np.array(table, float).T, self.room)

    def _is_doubtful(self, rows: Array, draws: Draws) -> Array:
        if not callable(self.error):
            (inner, outer), values = self.error, rows[:, self.columns]
            return _is_within(values, outer) & ~_is_within(values, inner)
        # A sample that the real model rejects has no bounds, and has failed for certain.
        (valid,) = np.nonzero(~np.isnan(rows[:, self.columns]).any(axis=1))
        low, high = (each[:, self.columns] for each in self.error(subset(draws, valid)))
        may_pass = ((self.limits[0] <= high) & (low <= self.limits[1])).all(axis=1)
        must_pass = _is_within(low, self.limits) & _is_within(high, self.limits)
        return np.isin(np.arange(len(rows)), valid[may_pass & ~must_pass])

    def passes(self, rows: Array) -> Array:
        values = rows[:, self.columns]
        return _is_within(values, self.limits) & (values < np.inf).all(axis=1)


def _is_within(values: Array, limits: Array) -> Array:
    return ((limits[0] <= values) & (values <= limits[1])).all(axis=1)

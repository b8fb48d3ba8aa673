"""Tapers that are known only by their weights at fixed nodes, such as a solver gives.

A point seldom needs that many nodes. The weights are moved onto the few that it does need, so that
every polynomial up to the rule's degree keeps its integral.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from .._arrays.operands import Array
from .._support.threads import blocks, checkpoint
from .chebyshev import rule

#: The most polynomial values held at once.
_BLOCK = 2**19


@dataclass(frozen=True, eq=False, slots=True)
class Nodal:
    """An even taper. Each node, from 0 to 1, stands for its mirror image too."""

    nodes: Array
    weights: Array

    def __call__(self, count: int) -> tuple[Array, Array]:
        few = self.reduced(count)
        return np.concatenate([-few.nodes, few.nodes]), np.tile(few.weights, 2)

    def reduced(self, count: int) -> Nodal:
        """The same taper on at most `count` nodes, which are Chebyshev's in the variable t²."""
        if count >= self.nodes.size:
            return self
        moments = np.zeros((count, 2))
        parts = self.weights.view(float).reshape(-1, 2)
        for block in blocks(self.nodes.shape, _BLOCK // count):
            checkpoint()
            moments += chebvander(2 * self.nodes[block] ** 2 - 1, count - 1).T @ parts[block]
        squares, to_series = rule(count)
        return Nodal(np.sqrt(squares), (to_series.T @ moments).view(complex).ravel())


@dataclass(frozen=True)
class Convolution:
    """The convolution of two tapers, as a taper. The first has this `share` of the whole width."""

    first: Nodal
    second: Nodal
    share: float

    def __call__(self, count: int) -> tuple[Array, Array]:
        # A polynomial in the sum of two places is one of the same degree in each.
        first, second = self.first.reduced(count), self.second.reduced(count)
        p, q = first.nodes[:, None] * self.share, second.nodes * (1 - self.share)
        weights = np.outer(first.weights, second.weights).ravel()
        return Nodal(abs(np.stack([p + q, p - q])).ravel(), np.tile(weights, 2))(count)

"""Tapers, which give a profile's shape as quadrature nodes and weights.

A smooth taper uses a Gauss–Legendre rule. One from a solver is known only by its weights at fixed
nodes, and a point seldom needs that many. So those weights are moved onto the few nodes that it
does need, in such a way that every polynomial up to the rule's degree keeps its integral.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from .._arrays.operands import Array
from .._support.threads import blocks, checkpoint
from .chebyshev import rule

#: The sizes of rule that are used: those with four significant bits, so that there are few. The
#: largest is enough for Kirchhoff's integral on a side of 250 wavelengths, half a wavelength away.
SIZES = np.unique(np.outer(np.arange(1, 17), 2 ** np.arange(9)))
#: The most polynomial values held at once.
_BLOCK = 2**19


@functools.cache
def gauss_rule(count: int, tapered: bool) -> tuple[Array, Array]:
    """Nodes t from −1 to 1, and their weights, which include cos(πt/2) if `tapered`."""
    from scipy.special import roots_legendre

    nodes, weights = roots_legendre(count)
    return nodes, weights * np.cos(np.pi * nodes / 2) if tapered else weights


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

"""A source, which is a field on the plane z = 0, and the points at which its field is wanted.

A *taper* is the source's shape along one axis. A smooth one uses a Gauss–Legendre rule. One from a
solver has weights at many fixed nodes, and a point seldom needs them all. So those weights are
moved onto fewer nodes, in such a way that every polynomial of low degree keeps its integral.
"""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from .._arrays.operands import Array, Real
from .._support.threads import blocks, checkpoint
from ..kernels.green import GREENS
from .chebyshev import rule
from .turn import Turn

#: Given n, the nodes t from −1 to 1, and complex weights, that integrate an even taper(t) times a
#: smooth function as exactly as n Gauss–Legendre nodes integrate that function alone. A taper that
#: is not smooth itself can meet that with 2n nodes, whose weights hold its moments: see `Nodal`.
Taper = Callable[[int], tuple[Array, Array]]
#: The sizes of rule that are used: those with four significant bits, so that there are few. The
#: largest is enough for Kirchhoff's integral on a side of 250 wavelengths, half a wavelength away.
SIZES = np.unique(np.outer(np.arange(1, 17), 2 ** np.arange(9)))
#: The most polynomial values held at once.
_BLOCK = 2**19


class Profile(NamedTuple):
    """taper(s/half_width)·exp(iπs²/(λ·apex)), for s out to ±half_width. The sizes broadcast."""

    taper: Taper
    half_width: Real
    apex: Real  # infinite if the taper holds all of the phase


class Source(NamedTuple):
    """The product of a profile along x and one along y, and how it radiates."""

    along_x: Profile
    along_y: Profile
    green: str = "kirchhoff"  # one of `GREENS`
    turn: Turn | None = None  # if a scene's axes are not the source's own

    @property
    def profiles(self) -> tuple[Profile, Profile]:
        return self.along_x, self.along_y

    @property
    def components(self) -> int:
        return GREENS[self.green].components

    @property
    def half_widths(self) -> tuple[Real, Real]:
        return self.along_x.half_width, self.along_y.half_width

    @property
    def sizes(self) -> tuple[Real, ...]:
        """The two half-widths, and then the two apex lengths."""
        x, y = self.profiles
        return x.half_width, y.half_width, x.apex, y.apex

    @property
    def parameters(self) -> tuple[Real, ...]:
        """Everything that may vary from source to source: the sizes, and any turn's entries."""
        return self.sizes if self.turn is None else (*self.sizes, *self.turn.entries)

    def with_sizes(self, half_x: Real, half_y: Real, apex_x: Real, apex_y: Real) -> Source:
        x, y, green, turn = self
        along_x, along_y = Profile(x.taper, half_x, apex_x), Profile(y.taper, half_y, apex_y)
        return Source(along_x, along_y, green, turn)

    def with_each(self, change: Callable[[Any], Any]) -> Source:
        """The source with this change made to each of its parameters."""
        source = self.with_sizes(*map(change, self.sizes))
        return source if self.turn is None else source._replace(turn=self.turn.with_each(change))


class Scene(NamedTuple):
    """A source, and where its field is wanted. All are in one unit of length, and broadcast."""

    x: Real
    y: Real
    z: Real
    wavelength: Real
    source: Source

    @property
    def coordinates(self) -> tuple[Real, ...]:
        """The coordinates in the order of a grid's axes."""
        return self.wavelength, self.z, self.y, self.x

    def with_each(self, change: Callable[[Any], Any]) -> Scene:
        """The scene with this change made to each array."""
        x, y, z, wavelength = map(change, (self.x, self.y, self.z, self.wavelength))
        return Scene(x, y, z, wavelength, self.source.with_each(change))


def too_wide(integral: str, wavelengths: float, conditions: str) -> ValueError:
    """The error for an aperture that the largest rule cannot cover."""
    return ValueError(
        f"the aperture is {wavelengths:,.0f} wavelengths wide, so {integral} cannot meet its error "
        f"target at {conditions}; check the units of the sizes, as in m for mm"
    )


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

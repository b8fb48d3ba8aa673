"""A source, which is a field on the plane z = 0, and the points at which its field is wanted."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from .._arrays.operands import Array, Real
from ..kernels.green import GREENS

#: Given n, the nodes t from −1 to 1, and complex weights, that integrate an even taper(t) times a
#: smooth function as exactly as n Gauss–Legendre nodes integrate that function alone. A taper that
#: is not smooth itself can meet that with 2n nodes, whose weights hold its moments: see `Nodal`.
Taper = Callable[[int], tuple[Array, Array]]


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

    def with_sizes(self, half_x: Real, half_y: Real, apex_x: Real, apex_y: Real) -> Source:
        x, y, green = self
        return Source(Profile(x.taper, half_x, apex_x), Profile(y.taper, half_y, apex_y), green)

    def with_each(self, change: Callable[[Any], Any]) -> Source:
        """The source with this change made to each size."""
        return self.with_sizes(*map(change, self.sizes))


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

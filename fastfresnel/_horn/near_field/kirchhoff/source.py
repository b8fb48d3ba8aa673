"""A source, which is a field on the plane z = 0, and the points at which its field is wanted."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from ...._arrays.operands import Array, Real

#: Given n, the nodes t from −1 to 1, and complex weights, that integrate an even taper(t) times a
#: smooth function as exactly as n Gauss–Legendre nodes integrate that function alone. A taper that
#: is not smooth itself can meet that with 2n nodes, whose weights hold its moments.
Taper = Callable[[int], tuple[Array, Array]]


class Profile(NamedTuple):
    """taper(s/half_width)·exp(iπs²/(λ·apex)), for s out to ±half_width. The sizes broadcast."""

    taper: Taper
    half_width: Real
    apex: Real  # infinite if the taper holds all of the phase


class Source(NamedTuple):
    """The product of a profile along x and one along y."""

    along_x: Profile
    along_y: Profile

    @property
    def sizes(self) -> tuple[Real, ...]:
        """The two half-widths, and then the two apex lengths."""
        x, y = self
        return x.half_width, y.half_width, x.apex, y.apex

    def with_each(self, change: Callable[[Any], Any]) -> Source:
        """The source with this change made to each size."""
        return Source(*(Profile(p.taper, change(p.half_width), change(p.apex)) for p in self))


class Scene(NamedTuple):
    """A source, and where its field is wanted. All are in one unit of length, and broadcast."""

    x: Real
    y: Real
    z: Real
    wavelength: Real
    source: Source

    @property
    def arrays(self) -> tuple[Real, ...]:
        return self.wavelength, self.z, self.y, self.x, *self.source.sizes

    def with_each(self, change: Callable[[Any], Any]) -> Scene:
        """The scene with this change made to each array."""
        x, y, z, wavelength = map(change, self[:4])
        return Scene(x, y, z, wavelength, self.source.with_each(change))

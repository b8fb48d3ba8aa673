"""How the axes of a scene lie, when they are not the source's own. They share their origin."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._arrays.operands import Real

#: The source's own x, y and z.
Vector = tuple[Real, Real, Real]
#: In wavelengths. A turned scene's points may lie anywhere, but they have a field only this far in
#: front of the source's plane, or farther. It is a little under the λ/2 that any caller wants.
CLEARANCE = 0.45


class Turn(NamedTuple):
    """The unit vector along each axis of a scene. Its entries broadcast with the source's sizes."""

    z: Vector
    y: Vector
    x: Vector

    @property
    def entries(self) -> tuple[Real, ...]:
        return *self.z, *self.y, *self.x

    @classmethod
    def from_entries(cls, entries: Sequence[Real]) -> Turn:
        return cls(*zip(entries[0::3], entries[1::3], entries[2::3], strict=True))

    def with_each(self, change: Callable[[Any], Any]) -> Turn:
        """The turn with this change made to each entry."""
        return self.from_entries([change(entry) for entry in self.entries])

    def own(self, x: Real, y: Real, z: Real) -> Vector:
        """A point of the scene, in the source's own coordinates."""
        return self._own(0, x, y, z), self._own(1, x, y, z), self.depth(x, y, z)

    def depth(self, x: Real, y: Real, z: Real) -> Real:
        """How far a point of the scene lies in front of the source's plane."""
        return self._own(2, x, y, z)

    def _own(self, k: int, x: Real, y: Real, z: Real) -> Real:
        return self.z[k] * z + self.y[k] * y + self.x[k] * x


def reach(direction: Vector, half_x: Real, half_y: Real) -> Real:
    """How far a source of these half-widths extends, each way, along a unit vector."""
    return np.abs(direction[0]) * half_x + np.abs(direction[1]) * half_y

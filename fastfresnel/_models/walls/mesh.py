"""Meshes half of a horn's cross-section, with its wall. Lengths are in wavelengths.

s runs across the horn, and z along it. The mesh is a grid of columns and rows. Behind the aperture,
the columns inside the horn narrow with the flare, and those outside it lean with the wall:

      z ↑   . . . . . . . . .      . absorbs
            o o o o o o o o .      o is air
      0 --  o o o # o o o o .      # is the wall
            o o # o o o o .
            o # . . . . .
            o #
            ↑ the port, where the guide's mode goes in
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._arrays.operands import Array

#: The wavenumber of free space.
K = 2 * math.pi
#: The air in front of the aperture, and the thickness of the layer that absorbs all round.
FRONT, LAYER = 0.3, 0.6
#: A thinner wall is given this thickness, so that its two faces have nodes of their own.
_THINNEST = 1e-5
#: A row or a column is never cut off thinner than this, unless the horn itself asks for it.
_SLIVER = 1e-3


class Section(NamedTuple):
    """A horn, as the plane "E" or "H" sees it."""

    plane: str
    side: float  # the aperture's, in this plane
    guide: float
    a: float  # the H-plane's sizes, which slow the wave in the E-plane
    guide_a: float
    length: float
    wall: float

    @property
    def flare(self) -> float:
        """The wall's slope."""
        return (self.side - self.guide) / (2 * self.length)

    @property
    def kappa(self) -> float:
        """The wavenumber along z of the cosine in the mouth."""
        return math.sqrt(K**2 - (math.pi / self.a) ** 2)

    @property
    def beta(self) -> float:
        """The same in the guide."""
        return K * math.sqrt(max(1 - (0.5 / self.guide_a) ** 2, 0))


class Fineness(NamedTuple):
    """How fine the mesh is, and how much air it takes in."""

    order: int = 7  # of the polynomials in each element
    size: float = 1.2  # of the largest element
    corner: float = 0.07  # the size of the elements at the rim, where the field is singular
    beside: float = 2.0  # the air beyond the rim, over which the source is tapered off
    behind: float = 0.7  # the air outside the horn, behind the aperture


class Mesh(NamedTuple):
    """The lines of the grid, and the numbers of those at which its parts meet."""

    across: Array  # at z = 0
    along: Array
    #: Across: the wall's two faces.
    inner: int
    outer: int
    #: Along: the port, the rear of the air beside the horn, and the aperture.
    port: int
    rear: int
    aperture: int


def _subdivide(
    marks: list[float], size: float, lean: Callable[[float], float] = lambda _: 0
) -> Array:
    """Grid lines at the marks, and evenly between: at most `size` apart along the slope `lean`."""
    lines = marks[:1]
    for start, end in itertools.pairwise(marks):
        count = math.ceil((end - start) * math.hypot(1, lean(start)) / size - 1e-9) or 1
        lines += [start + (end - start) * step / count for step in range(1, count)] + [end]
    return np.array(lines)


def _merge_marks(needed: list[float], wanted: list[float]) -> list[float]:
    """The needed marks, and those of the wanted ones that have room, in order."""
    marks = list(needed)
    for mark in wanted:
        if mark > min(needed) and all(abs(mark - other) > _SLIVER for other in marks):
            marks.append(mark)
    return sorted(marks)


def faces(section: Section) -> tuple[float, float]:
    """Where the wall's inner and outer faces meet the aperture's plane."""
    return section.side / 2, section.side / 2 + max(section.wall, _THINNEST)


def mesh_of(section: Section, fine: Fineness) -> Mesh:
    inner, outer = faces(section)
    corner = fine.corner
    edge = outer + fine.beside  # where the absorbing layer starts, at the side
    rear = -fine.behind - LAYER  # where it ends, behind the aperture
    throat = -section.length
    port = throat - section.guide_a
    on_rim = min(corner, (outer - inner) / 2)
    across = _merge_marks(
        [0, inner, outer, edge, edge + LAYER],
        [inner - corner, outer + corner, inner + on_rim, outer - on_rim],
    )
    along = _merge_marks(
        [min(port, rear), throat, 0, FRONT, FRONT + LAYER],
        [port, rear, -fine.behind, -corner, corner, throat - 0.15 * section.guide_a],
    )
    s_lines = _subdivide(across, fine.size)
    z_lines = _subdivide(along, fine.size, lambda z: section.flare if throat <= z < 0 else 0)
    # The port and the rear may have been merged with a line close by, so the rows' centres decide.
    centres = (z_lines[1:] + z_lines[:-1]) / 2
    on_faces, at_ends = (
        s_lines.searchsorted([inner, outer]),
        centres.searchsorted([port, rear, 0], "right"),
    )
    return Mesh(s_lines, z_lines, *on_faces.tolist(), *at_ends.tolist())

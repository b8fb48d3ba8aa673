"""The mesh of half a horn's cross-section. Lengths are in wavelengths.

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

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._arrays.operands import Array

#: The air in front of the aperture, and the thickness of the layer that absorbs all round.
_FRONT, _LAYER = 0.3, 0.6
#: At its far side, the layer stretches lengths by 1 + i times this.
_ABSORPTION = 3.8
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


class Fineness(NamedTuple):
    order: int = 7  # of the polynomials in each element
    size: float = 1.2  # of the largest element
    corner: float = 0.07  # the size of the elements at the rim, where the field is singular
    beside: float = 2.0  # the air beyond the rim, over which the source is tapered off
    behind: float = 0.7  # the air outside the horn, behind the aperture


class Mesh(NamedTuple):
    """The lines of the grid, and the column and row of each element that is not metal."""

    across: Array  # at z = 0
    along: Array
    columns: Array
    rows: Array


def _cut(marks: list[float], size: float, lean: Callable[[float], float] = lambda _: 0) -> Array:
    """The marks, and as few equal steps between them as are no longer than `size`, on the slant."""
    lines = marks[:1]
    for start, end in itertools.pairwise(marks):
        count = math.ceil((end - start) * math.hypot(1, lean(start)) / size - 1e-9) or 1
        lines += [start + (end - start) * step / count for step in range(1, count)] + [end]
    return np.array(lines)


def _with(needed: list[float], wanted: list[float]) -> list[float]:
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
    (inner, outer), corner = faces(section), fine.corner
    edge, rear = outer + fine.beside, -fine.behind - _LAYER
    throat, port = -section.length, -section.length - section.guide_a
    on_rim = min(corner, (outer - inner) / 2)
    across = _with(
        [0, inner, outer, edge, edge + _LAYER],
        [inner - corner, outer + corner, inner + on_rim, outer - on_rim],
    )
    along = _with(
        [min(port, rear), throat, 0, _FRONT, _FRONT + _LAYER],
        [port, rear, -fine.behind, -corner, corner, throat - 0.15 * section.guide_a],
    )
    lines = (
        _cut(across, fine.size),
        _cut(along, fine.size, lambda z: section.flare * (throat <= z < 0)),
    )
    s, z = ((line[1:] + line[:-1]) / 2 for line in lines)
    z = z[:, None]
    rows, columns = np.nonzero((z > 0) | ((s < inner) & (z > port)) | ((s > outer) & (z > rear)))
    return Mesh(*lines, columns, rows)


def wavenumber_squared(section: Section, width: Array | float) -> Array | float:
    """In the E-plane, the wave has already spent (π/width)² on its cosine across the H-plane."""
    return (2 * np.pi) ** 2 - (section.plane == "E") * (np.pi / width) ** 2


def factors(section: Section, fine: Fineness, mesh: Mesh, places: Array) -> Array:
    """The wave equation's weak form in each element's own coordinates, which run from 0 to 1.

    The result is (element, term, place across, place along). The terms multiply u·v, the two slopes
    across, the two slopes along, and one slope of each kind, both ways round.
    """
    (inner, outer), length = faces(section), section.length
    columns, rows = mesh.columns[:, None, None], mesh.rows[:, None, None]
    width, depth = np.diff(mesh.across)[columns], np.diff(mesh.along)[rows]
    s, z = mesh.across[columns] + width * places[:, None], mesh.along[rows] + depth * places
    inside = mesh.across[columns] < inner
    behind = np.clip(-z / length, 0, 1) * inside  # as a share of the way to the throat

    # A slower wave needs a stronger layer.
    rate = 2j * np.pi * _ABSORPTION / _LAYER / np.sqrt(wavenumber_squared(section, section.a))
    into_side = np.maximum(s - outer - fine.beside, 0)
    into_ends = np.maximum(z - _FRONT, 0) + np.maximum(-fine.behind - z, 0) * ~inside
    ds = width * (1 + rate * into_side) * (1 - behind * (1 - section.guide / section.side))
    dz = depth * (1 + rate * into_ends)
    lean = np.minimum(s / inner, 1) * (section.flare * ((z < 0) & (z > -length)))
    square = wavenumber_squared(section, section.a + behind * (section.guide_a - section.a))
    terms = -square * ds * dz, (1 + lean * lean) * (dz / ds), ds / dz, -lean, -lean
    return np.stack(terms, axis=1)

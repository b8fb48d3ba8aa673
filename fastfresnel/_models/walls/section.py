"""Meshes and solves half of a horn's cross-section, with its wall. Lengths are in wavelengths.

s runs across the horn, and z along it. The mesh is a grid of columns and rows. Behind the aperture,
the columns inside the horn narrow with the flare, and those outside it lean with the wall:

      z ↑   . . . . . . . . .      . absorbs
            o o o o o o o o .      o is air
      0 --  o o o # o o o o .      # is the wall
            o o # o o o o .
            o # . . . . .
            o #
            ↑ the port, where the guide's mode goes in

In the H-plane the field ψ is zero on the walls, and the profile is ψ on z = 0. In the E-plane the
normal slope of φ is zero on the walls, and the profile is ∂φ/∂z on z = 0.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._arrays.operands import Array, Real
from .elements import Element, condense, element_of, solve_banded

#: The air in front of the aperture, and the thickness of the layer that absorbs all round.
_FRONT, _LAYER = 0.3, 0.6
#: At its far side, the layer stretches lengths by 1 + i times this.
_ABSORPTION = 3.8
#: A thinner wall is given this thickness, so that its two faces have nodes of their own.
_THINNEST = 1e-5
#: A row or a column is never cut off thinner than this, unless the horn itself asks for it.
_SLIVER = 1e-3
#: The source fades out over this distance. Of a wave that runs along the plane, a squared cosine
#: of just this length sends nothing along the axis.
_FADING = 1.5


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
    """How fine the mesh is, and how much air it takes in."""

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
    rear = -fine.behind - _LAYER  # where it ends, behind the aperture
    throat = -section.length
    port = throat - section.guide_a
    on_rim = min(corner, (outer - inner) / 2)
    across = _merge_marks(
        [0, inner, outer, edge, edge + _LAYER],
        [inner - corner, outer + corner, inner + on_rim, outer - on_rim],
    )
    along = _merge_marks(
        [min(port, rear), throat, 0, _FRONT, _FRONT + _LAYER],
        [port, rear, -fine.behind, -corner, corner, throat - 0.15 * section.guide_a],
    )
    s_lines = _subdivide(across, fine.size)
    z_lines = _subdivide(along, fine.size, lambda z: section.flare if throat <= z < 0 else 0)
    s = (s_lines[1:] + s_lines[:-1]) / 2  # the elements' centres
    z = (z_lines[1:] + z_lines[:-1])[:, None] / 2
    rows, columns = np.nonzero((z > 0) | ((s < inner) & (z > port)) | ((s > outer) & (z > rear)))
    return Mesh(s_lines, z_lines, columns, rows)


def wavenumber_squared(section: Section, width: Real) -> Real:
    """k² in the section. In the E-plane, the cosine across the H-plane's `width` takes a part."""
    if section.plane == "E":
        return (2 * np.pi) ** 2 - (np.pi / width) ** 2
    return (2 * np.pi) ** 2


def factors(section: Section, fine: Fineness, mesh: Mesh, places: Array) -> Array:
    """The wave equation's weak form in each element's own coordinates, which run from 0 to 1.

    The result is (element, term, place across, place along). The terms multiply u·v, the two slopes
    across, the two slopes along, and one slope of each kind, both ways round.
    """
    inner, outer = faces(section)
    columns, rows = mesh.columns[:, None, None], mesh.rows[:, None, None]
    width, depth = np.diff(mesh.across)[columns], np.diff(mesh.along)[rows]
    s, z = mesh.across[columns] + width * places[:, None], mesh.along[rows] + depth * places
    inside = mesh.across[columns] < inner
    behind = np.where(inside, np.clip(-z / section.length, 0, 1), 0)  # it reaches 1 at the throat

    # A slower wave needs a stronger layer.
    rate = 2j * np.pi * _ABSORPTION / _LAYER / np.sqrt(wavenumber_squared(section, section.a))
    into_side = np.maximum(s - outer - fine.beside, 0)
    into_ends = np.maximum(z - _FRONT, 0) + np.where(inside, 0, np.maximum(-fine.behind - z, 0))
    ds = width * (1 + rate * into_side) * (1 - behind * (1 - section.guide / section.side))
    dz = depth * (1 + rate * into_ends)
    lean = np.minimum(s / inner, 1) * np.where((z < 0) & (z > -section.length), section.flare, 0)
    square = wavenumber_squared(section, section.a + behind * (section.guide_a - section.a))
    terms = -square * ds * dz, (1 + lean * lean) * (dz / ds), ds / dz, -lean, -lean
    return np.stack(terms, axis=1)


def solve(section: Section, fine: Fineness) -> tuple[Array, Array]:
    """Nodes s ≥ 0, and weights that integrate the profile times a smooth function there.

    The profile carries the power that the paper's would: a cosine, or a constant, of height 1.
    """
    mesh = mesh_of(section, fine)
    element = element_of(fine.order)
    blocks = condense(element, factors(section, fine, mesh, element.points))
    # The nodes on each element's rear edge, from the axis outward, and their places at z = 0.
    rear = np.flatnonzero(element.edge[1] == 0)
    widths = np.diff(mesh.across)[:, None]
    places = mesh.across[:-1, None] + widths * element.nodes

    # At the port, ∂u/∂z = mode − iβu: the guide's mode goes in, and its reflection leaves.
    inside = mesh.columns < mesh.across.searchsorted(section.side / 2)
    port = np.flatnonzero(inside & (mesh.rows == mesh.rows[inside][0]))[:, None]
    beta = 2 * np.pi * math.sqrt(max(1 - (0.5 / section.guide_a) ** 2, 0))
    lengths = widths[: port.size] * (section.guide / section.side)
    mode_wavenumber = np.pi / section.side if section.plane == "H" else 0  # uniform in the E-plane
    mode = np.cos(mode_wavenumber * places[: port.size])
    blocks[port[..., None], rear[:, None], rear] -= 1j * beta * lengths[..., None] * element.mass
    loads = np.zeros(blocks.shape[:2])
    loads[port, rear] = -lengths * (mode @ element.mass)
    values = solve_banded(blocks, _numbers(section, mesh, element), loads)
    u = values[port, rear]
    flux = np.vdot(u, -loads[port, rear] - 1j * beta * lengths * (u @ element.mass)).imag

    front = mesh.rows == mesh.along.searchsorted(0)
    if section.plane == "H":
        weights = widths * (values[front][:, rear] @ element.mass)
        wanted = section.side * np.pi / 2
    else:  # what the elements in front leave unbalanced is the flux into them, even at the rim
        weights = -np.einsum("eij,ej->ei", blocks[front][:, rear], values[front])
        wanted = section.side / 2 / math.sqrt(wavenumber_squared(section, section.a))
    weights[1:, 0] += weights[:-1, -1]  # neighbours share a node
    nodes, weights = places[:-1, :-1].ravel(), weights[:-1, :-1].ravel()
    faded = (nodes - faces(section)[1] - fine.beside) / _FADING + 1
    return nodes, weights * np.cos(np.pi / 2 * faded.clip(0, 1)) ** 2 * math.sqrt(wanted / flux)


def _numbers(section: Section, mesh: Mesh, element: Element) -> Array:
    """The unknowns at each element's nodes, counted row by row; −1 on the H-plane's walls."""
    order = element.order
    across, along = element.edge
    i, j = mesh.columns[:, None] * order + across, mesh.rows[:, None] * order + along
    free = np.zeros((mesh.along.size * order, mesh.across.size * order), bool)
    free[j, i] = True
    if section.plane == "H":
        inner, outer = mesh.across.searchsorted(faces(section)) * order
        free[: mesh.along.searchsorted(0) * order + 1, inner : outer + 1] = False
    return np.where(free[j, i], free.cumsum().reshape(free.shape)[j, i] - 1, -1)

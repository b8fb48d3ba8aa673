"""Solves a quarter of a horn by finite elements, in NGSolve. It shares no code with the product.

Lengths are in wavelengths, and the time factor is exp(−iωt). The aperture is at z = 0. The plane
y = 0 is an electric wall, and x = 0 a magnetic one, which needs no condition.
"""

from __future__ import annotations

import itertools
from typing import Any, NamedTuple

import ngsolve as ng
import numpy as np
from netgen import occ

from .radiation import IMPEDANCE, Currents, K

#: The air beside and in front of the horn, the most behind its aperture, and the absorbing layer.
_AIR, _BEHIND, _LAYER = 0.5, 1.6, 0.6
_LARGEST_ELEMENT = 0.5
#: The currents are sampled this far inside the air's edge, and this far apart.
_INSET, _STEP = 0.2, 1 / 14
_TINY = 1e-5
#: The guide between the port and the throat, in its own broad sides.
_GUIDE = 0.7


class Horn(NamedTuple):
    a: float
    b: float
    length: float
    guide_a: float
    guide_b: float
    wall: float

    def corner(self, z: float, wall: float = 0) -> np.ndarray:
        """x and y of the flare's inner corner, or with the wall, of its outer one."""
        mouth, throat = np.array([self.a, self.b]), np.array([self.guide_a, self.guide_b])
        return (mouth + (mouth - throat) * z / self.length) / 2 + wall

    @property
    def air(self) -> tuple[np.ndarray, np.ndarray]:
        """The two far corners of the box of air round the mouth."""
        behind = min(_BEHIND, self.length - _LAYER - 0.1)
        if behind <= _INSET:
            raise ValueError("the flare must be over 0.9 wavelengths long, to hold the layer")
        return np.array([0, 0, -behind]), np.append(self.corner(0, self.wall), 0) + _AIR


def _flare(horn: Horn, wall: float) -> Any:
    def outline(z: float) -> Any:
        x, y = horn.corner(z, wall)
        corners = [occ.Pnt(*point, z) for point in ((0, 0), (x, 0), (x, y), (0, y), (0, 0))]
        return occ.Wire([occ.Segment(*ends) for ends in itertools.pairwise(corners)])

    return occ.ThruSections([outline(-horn.length), outline(0)], solid=True)


def mesh_of(horn: Horn) -> Any:
    (low, high), port = horn.air, -horn.length - _GUIDE * horn.guide_a
    box, outside = occ.Box(tuple(low), tuple(high)), _flare(horn, horn.wall)
    guide = occ.Box((0, 0, port), (*horn.corner(-horn.length), -horn.length))
    guide.maxh = min(_LARGEST_ELEMENT, horn.guide_a / 4)
    layer = occ.Box((0, 0, low[2] - _LAYER), tuple(high + _LAYER)) - box - outside
    layer.mat("layer")
    shape = occ.Glue([_flare(horn, 0), guide, box - outside, layer])
    for face in shape.faces:
        x, y, z = centre = np.array([face.center.x, face.center.y, face.center.z])
        is_mouth = abs(z) < _TINY and np.allclose([x, y], horn.corner(0) / 2)
        joins = np.array([*(centre - high), z - low[2], z + horn.length])
        is_open = abs(x) < _TINY or (y > _TINY and (is_mouth or abs(joins).min() < _TINY))
        face.name = "port" if abs(z - port) < _TINY else "open" if is_open else "metal"
    for edge in shape.edges:
        place = np.array([edge.center.x, edge.center.y])
        on_rim = (place > _TINY) & (place < horn.corner(0, horn.wall) + _TINY)
        if abs(edge.center.z) < _TINY and on_rim.all():
            edge.maxh = max(1.5 * horn.wall, _LARGEST_ELEMENT / 4)
    mesh = ng.Mesh(occ.OCCGeometry(shape).GenerateMesh(maxh=_LARGEST_ELEMENT, grading=0.6))
    stretch = ng.pml.Cartesian(mins=(-1e4, -1e4, low[2]), maxs=tuple(high), alpha=1.1j)
    mesh.SetPML(stretch, "layer")
    return mesh


def field_of(horn: Horn, mesh: Any, order: int) -> tuple[Any, float, complex]:
    """E when the guide's first mode goes in, the power that the horn takes, and S11."""
    space = ng.HCurl(mesh, order=order, complex=True, dirichlet="metal")
    (u, v), beta = space.TnT(), np.sqrt(K**2 - (np.pi / horn.guide_a) ** 2)
    mode = ng.CF((0, ng.cos(np.pi * ng.x / horn.guide_a), 0))
    form = ng.BilinearForm(space, symmetric=True, condense=True)
    form += (ng.curl(u) * ng.curl(v) - K**2 * u * v) * ng.dx
    form += -1j * beta * u.Trace() * v.Trace() * ng.ds("port")
    form.Assemble()
    load = ng.LinearForm(-2j * beta * mode * v.Trace() * ng.ds("port", bonus_intorder=4)).Assemble()
    load.vec.data += form.harmonic_extension_trans * load.vec
    field = ng.GridFunction(space)
    field.vec.data = form.mat.Inverse(space.FreeDofs(True), inverse="sparsecholesky") * load.vec
    field.vec.data += form.harmonic_extension * field.vec
    area = horn.guide_a * horn.guide_b
    overlap = ng.Integrate(field * mode, mesh, ng.BND, order=8, definedon=mesh.Boundaries("port"))
    reflection = 8 * overlap / area - 1
    power = (1 - abs(reflection) ** 2) * area * beta / (4 * IMPEDANCE * K)
    return field, power, reflection * np.exp(-2j * beta * _GUIDE * horn.guide_a)


def _surface(horn: Horn) -> tuple[np.ndarray, np.ndarray]:
    """Points on a quarter of a box that closes on the outer walls, and each one's normal area."""
    (x, y, z), back = horn.air[1] - _INSET, horn.air[0][2] + _INSET
    wall_x, wall_y = horn.corner(back, horn.wall + _TINY)
    rectangles = [
        ((x, 0, back), (x, y, z), 1),
        ((0, y, back), (x, y, z), 1),
        ((0, 0, z), (x, y, z), 1),
        ((wall_x, 0, back), (x, y, back), -1),
        ((0, wall_y, back), (wall_x, y, back), -1),
    ]
    points, areas = [], []
    for start, end, sign in rectangles:
        sides = np.subtract(end, start)
        counts = np.where(sides, sides // _STEP + 2, 1).astype(int)
        points.append(start + (np.indices(counts).reshape(3, -1).T + 0.5) * sides / counts)
        area = sign * (sides == 0) * sides[sides > 0].prod() / counts.prod()
        areas.append(np.tile(area, (counts.prod(), 1)))
    return np.concatenate(points), np.concatenate(areas)


def solve(horn: Horn, order: int = 5) -> tuple[Currents, complex]:
    """The currents on a box round the mouth, for 1 W radiated; and S11."""
    mesh = mesh_of(horn)
    field, power, s11 = field_of(horn, mesh, order)
    points, areas = _surface(horn)
    places = mesh(*points.T)
    e, h = field(places) / np.sqrt(power), ng.curl(field)(places) / np.sqrt(power)
    return Currents(points, np.cross(areas, h) / (1j * K * IMPEDANCE), np.cross(e, areas)), s11

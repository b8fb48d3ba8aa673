"""Reduces the three parts of a cross-section to the line z = 0, on which they meet.

The parts are the horn's *inside*, the air *ahead* of the aperture, and the air *beside* the wall.
In each, Green's identity turns ∇²u + k²u = 0 into

    matrix·u = loads + ∫ N·∂u/∂n ds

where u is the field at the line's nodes, N is a node's shape, and n points out of the part. Only
the inside has loads, which come from the guide's mode. Lengths are in wavelengths.
"""

import cmath
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._arrays.operands import Array
from ..._support.resources import keep_freed_arrays
from .elements import Reduced, element_of, reduce
from .mesh import FRONT, LAYER, Fineness, K, Section, faces, mesh_of

#: At its far side, the layer stretches lengths by 1 + i times this.
_ABSORPTION = 3.8
#: The source fades out over this distance. Of a wave that runs along the plane, a squared cosine
#: of just this length sends nothing along the axis.
_FADING = 1.5


class Outside(NamedTuple):
    """The matrices among the line's nodes: of the air ahead, and of that and the air beside."""

    ahead: Array
    whole: Array


class Parts:
    """One cross-section. The line's nodes run out from the axis, and the first are the mouth's.

    In the H-plane the field is zero on the walls, and the rows of the nodes there mean nothing.
    """

    def __init__(self, section: Section, fine: Fineness) -> None:
        keep_freed_arrays()
        self.section, self._fine = section, fine
        self.element = element = element_of(fine.order)
        self._mesh = mesh = mesh_of(section, fine)
        #: The grid lines across the mouth, and the number of its nodes.
        self.mouth_lines, self.mouth = mesh.across[: mesh.inner + 1], mesh.inner * element.order + 1
        self._widths = mesh.across[1:] - mesh.across[:-1]
        places = mesh.across[:-1, None] + self._widths[:, None] * element.nodes[:-1]
        self.nodes = np.append(places, mesh.across[-1])
        self._holds_walls = section.plane == "H"
        self.is_free = np.ones(self.nodes.size, bool)
        self.is_free[self.mouth - 1 : mesh.outer * element.order + 1] = not self._holds_walls

    def along_the_line(self, pieces: Array) -> Array:
        """The matrix among the first nodes, from one for each of the first columns."""
        order = self.element.order
        whole = np.zeros((len(pieces) * order + 1,) * 2)
        for column, piece in enumerate(pieces):
            own = slice(column * order, (column + 1) * order + 1)
            whole[own, own] += piece
        return whole

    def mass(self, columns: int | None = None) -> Array:
        """The integrals of the products of two shapes, over these first columns, or over all."""
        return self.along_the_line(self._widths[:columns, None, None] * self.element.mass)

    @cached_property
    def mouth_mass(self) -> Array:
        return self.mass(self._mesh.inner)

    @cached_property
    def mode(self) -> Array:
        """The guide's mode at the mouth's nodes: a cosine, or in the E-plane a constant."""
        return np.cos(self.nodes[: self.mouth] * (np.pi / self.section.side * self._holds_walls))

    def fading(self) -> Array:
        """A factor for each node, which takes the source to zero before the absorbing layer."""
        past = (self.nodes - faces(self.section)[1] - self._fine.beside) / _FADING + 1
        return np.cos(np.pi / 2 * past.clip(0, 1)) ** 2

    def fed_inside(self) -> Reduced:
        """The inside, among the mouth's free nodes, with the guide's mode going in at the port."""
        section, (across, along) = self.section, self._inside_terms
        narrowing = section.guide / section.side
        # At the port, ∂u/∂z = mode − iβu: the guide's mode goes in, and its reflection leaves.
        along = along.astype(complex)
        along[0, 0, 0, 0] -= 1j * section.beta * narrowing
        loads = -narrowing * (self.mouth_mass @ self.mode)[self.is_free[: self.mouth]]
        return reduce(self.element, across, along, (False, self._holds_walls), loads)

    def closed_inside(self) -> Array:
        """The inside's matrix, for a field that is zero on the axis and the wall, with no feed."""
        return reduce(self.element, *self._inside_terms, (True, True)).matrix

    def reflection(self, inside: Reduced, field: Array) -> complex:
        """The reflection of u at the throat, when this is the field on the line."""
        section = self.section
        norm = section.guide / section.side * (self.mode @ self.mouth_mass @ self.mode)
        amplitude = -(inside.held_product + inside.loads @ field[: len(inside.loads)]) / norm
        # The wave that goes in is mode/(2iβ), and the port is one broad side behind the throat.
        at_port = 2j * section.beta * amplitude - 1
        return complex(at_port * cmath.exp(-2j * section.beta * section.guide_a))

    def outside(self, wavenumber: float) -> Outside:
        """The air ahead and beside, for a wave of this wavenumber."""
        mesh, element = self._mesh, self.element
        across, along = self._terms_across(wavenumber), self._terms_along(wavenumber)
        behind, in_front = along[mesh.rear : mesh.aperture], along[mesh.aperture :]
        # Turned end for end, the air ahead has the line z = 0 as its last. It has no mixed terms.
        ahead = reduce(element, across, in_front[::-1, :, ::-1, ::-1], (False, False)).matrix
        beside = reduce(element, across[mesh.outer :], behind, (self._holds_walls, False)).matrix
        whole = ahead.copy()
        whole[-len(beside) :, -len(beside) :] += beside
        return Outside(ahead, whole)

    @cached_property
    def _inside_terms(self) -> tuple[Array, Array]:
        mesh, across, along = self._mesh, self._terms_across(K), self._terms_along(None)
        return across[: mesh.inner], along[mesh.port : mesh.aperture]

    # In an element's own coordinates, which run from 0 to 1, it is ds·g wide and dz deep, and its
    # sides lean by l·m. Here ds and l depend only on s, and g, dz and m only on z. The weak form is
    #
    #     ds·(g/dz·u_z·v_z − k²·g·dz·u·v) + (1 + l²m²)·dz/(ds·g)·u_s·v_s − l·m·(u_s·v_z + u_z·v_s)
    #
    # so it is a sum of five products, each of an integral across and an integral along.

    def _terms_across(self, wavenumber: float) -> Array:
        inner, outer = faces(self.section)
        element, widths = self.element, self._widths[:, None]
        s = self._mesh.across[:-1, None] + widths * element.points
        ds = widths * _stretch(s - outer - self._fine.beside, wavenumber)
        lean = np.minimum(s / inner, 1)
        return _integrals([ds, 1 / ds, lean**2 / ds, -lean, -lean], element.across)

    def _terms_along(self, wavenumber: float | None) -> Array:
        """The terms outside, for this wavenumber; or with None, inside."""
        section, element, lines = self.section, self.element, self._mesh.along[:, None]
        dz = lines[1:] - lines[:-1]
        z = lines[:-1] + dz * element.points
        slope = section.flare * ((z < 0) & (z > -section.length))
        if wavenumber is None:
            behind = np.minimum(abs(z) / section.length, 1)  # it reaches 1 at the throat
            narrowing = 1 - behind * (1 - section.guide / section.side)
            # In the E-plane, the cosine across the H-plane's width takes a part of k².
            width = section.a + behind * (section.guide_a - section.a)
            square = K**2 - (np.pi / width) ** 2 * (section.plane == "E")
        else:
            dz = dz * _stretch(np.maximum(z - FRONT, -self._fine.behind - z), wavenumber)
            narrowing, square = 1, wavenumber**2
        ratio = dz / narrowing
        factors = [-square * narrowing * dz, ratio, slope**2 * ratio, slope, slope, 1 / ratio]
        terms = _integrals(factors, element.along)
        terms[:, 0] += terms[:, -1]
        return terms[:, :-1]


def _stretch(depth: Array, wavenumber: float) -> Array:
    """How the absorbing layer stretches lengths, this far in. A slower wave needs more."""
    return 1 + 1j * _ABSORPTION * (K / wavenumber) / LAYER * np.maximum(depth, 0)


def _integrals(factors: list[Array], products: Array) -> Array:
    """(column or row, term, node, node): the integral of each factor times its term's products."""
    flat = np.array(factors) @ products.reshape(*products.shape[:2], -1)
    return flat.swapaxes(0, 1).reshape(-1, len(factors), *products.shape[2:])

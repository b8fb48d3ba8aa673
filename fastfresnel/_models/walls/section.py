"""Solves one principal plane of a horn, with its walls. Lengths are in wavelengths.

In the H-plane the field ψ is zero on the walls, and the profile is ψ on z = 0. In the E-plane the
normal slope of φ is zero on the walls, and the profile is ∂φ/∂z on z = 0. Each profile carries the
power that the paper's would: a cosine, or a constant, of height 1.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import j0, j1, y0, y1

from ..._arrays.operands import Array
from .elements import Reduced
from .mesh import K
from .parts import Parts

#: Under this slope of the wall, the flare's wave is taken to be plane.
_LEAST_FLARE = 1e-6


class Plane(NamedTuple):
    """A solved plane."""

    #: Nodes s ≥ 0, and weights that integrate the profile times a smooth function there.
    nodes: Array
    weights: Array
    #: The reflection of E_y at the throat.
    reflection: complex
    #: What the mouth presents to the wave that comes up the flare, over that wave's own admittance.
    admittance: complex


class Sheet(NamedTuple):
    """A thin sheet across the H-plane's mouth."""

    #: What it adds to the matrix among the mouth's nodes.
    matrix: Array
    #: The power that leaves the mouth, over what would with the same field and no sheet.
    conductance: float


def h_plane(parts: Parts, sheet: Sheet | None) -> Plane:
    section, mouth = parts.section, slice(parts.mouth)
    inside, (ahead, outside) = parts.fed_inside(), parts.outside(K)
    if sheet is not None:
        outside[mouth, mouth] += sheet.matrix
    field, power = _field(parts, inside, outside)
    power /= 1 if sheet is None else sheet.conductance

    slope, value = -ahead[mouth] @ field, parts.mouth_mass @ field[mouth]
    admittance = (parts.mode @ slope) / (1j * section.kappa * (parts.mode @ value))
    weights = parts.mass() @ field * math.sqrt(section.side * np.pi / 2 / power)
    return faded(parts, weights, parts.reflection(inside, field), admittance)


def e_plane(parts: Parts, inside: Reduced) -> Plane:
    section, mouth = parts.section, slice(parts.mouth)
    ahead, outside = parts.outside(section.kappa)
    field, power = _field(parts, inside, outside)
    slope = -ahead @ field  # which is right even at the rim, where the slope is infinite
    admittance = _rim_admittance(parts, field[mouth], slope[mouth])
    weights = slope * math.sqrt(section.side / 2 / section.kappa / power)
    return faded(parts, weights, -parts.reflection(inside, field), admittance)


def faded(parts: Parts, weights: Array, reflection: complex, admittance: complex) -> Plane:
    """A plane whose profile fades out before the absorbing layer, and has no nodes in that."""
    used = slice(-parts.element.order - 1)
    weights = (weights * parts.fading())[used].copy()
    return Plane(parts.nodes[used].copy(), weights, reflection, complex(admittance))


def _field(parts: Parts, inside: Reduced, outside: Array) -> tuple[Array, float]:
    """The field on the line z = 0; and Im ∫ ū·∂u/∂z ds, which measures the power that leaves."""
    mouth, free = slice(len(inside.loads)), parts.is_free
    matrix, field = outside.copy(), np.zeros(len(outside), complex)
    matrix[mouth, mouth] += inside.matrix
    field[mouth] = inside.loads
    field[free] = np.linalg.solve(matrix[free][:, free], field[free])
    return field, -np.vdot(field, outside @ field).imag


def _rim_admittance(parts: Parts, field: Array, slope: Array) -> complex:
    """Split the E-plane's field into the flare's outgoing wave w, and its returning wave w̄.

    By Green's identity, ∫ (w·∂φ/∂z − φ·∂w/∂z) ds across the mouth takes only the returning wave
    from φ, and the same with w̄ takes only the outgoing one. Their ratio is the reflection of E_y.
    """
    section, kappa = parts.section, parts.section.kappa
    wave, wave_slope = np.ones(parts.mouth, complex), np.full(parts.mouth, 1j * kappa)
    if section.flare > _LEAST_FLARE:  # it is a cylindrical wave from the apex
        apex = section.side / 2 / section.flare
        distance = np.hypot(parts.nodes[: parts.mouth], apex)
        phase, central = kappa * distance, complex(j0(kappa * apex), y0(kappa * apex))
        wave = (j0(phase) + 1j * y0(phase)) / central
        wave_slope = -kappa * apex / distance * (j1(phase) + 1j * y1(phase)) / central
    value = parts.mouth_mass @ field
    rim = (wave @ slope - wave_slope @ value) / (wave.conj() @ slope - wave_slope.conj() @ value)
    return (1 - rim) / (1 + rim)

"""Solves one cross-section of a horn, with its walls. Lengths are in wavelengths.

In the H-plane the field ψ is zero on the walls, and the profile is ψ on z = 0. In the E-plane the
normal slope of φ is zero on the walls, and the profile is ∂φ/∂z on z = 0.
"""

import math

import numpy as np

from ..._arrays.operands import Array
from .elements import Element, condense, element_of, solve_banded
from .mesh import Fineness, Mesh, Section, faces, factors, mesh_of, wavenumber_squared

#: The source fades out over this distance. Of a wave that runs along the plane, a squared cosine
#: of just this length sends nothing along the axis.
_FADING = 1.5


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

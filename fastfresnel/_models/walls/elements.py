"""Lagrange elements of any order, and the linear algebra on them. It knows nothing of horns."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..._arrays.operands import Array
from ...kernels.elements import CONDENSE, SLACK, SOLVE


class Element(NamedTuple):
    """The unit square, with polynomials of one order along each side."""

    order: int
    nodes: Array  # along a side: Gauss–Lobatto's
    points: Array  # of the quadrature along a side: Gauss's
    mass: Array  # the integrals, along a side, of the products of two shapes
    edge: Array  # (across or along, node): the place of each node on the square's edges
    tables: tuple[Array, ...]  # those that `CONDENSE` takes


@functools.cache
def element_of(order: int) -> Element:
    count = order + 1
    nodes = np.r_[-1, legendre.Legendre.basis(order).deriv().roots().real, 1]
    points, weights = legendre.leggauss(order + 2)
    series = np.linalg.inv(legendre.legvander(nodes, order))
    shape = legendre.legval(points, series).T
    slope = legendre.legval(points, 2 * legendre.legder(series)).T

    def products(*pairs: tuple[Array, Array]) -> Array:
        return np.array([np.einsum("p,pi,pj->pij", weights / 2, *pair) for pair in pairs])

    shapes, slopes, mixed = (shape, shape), (slope, slope), (slope, shape)
    across = products(shapes, slopes, shapes, mixed, mixed[::-1])
    along = products(shapes, shapes, slopes, mixed[::-1], mixed).reshape(-1, count**2)
    along = np.pad(along, ((0, 0), (0, SLACK)))

    # Number the inner nodes first, since they are the ones that `CONDENSE` eliminates.
    grid = np.indices((count, count)).reshape(2, -1)
    on_edge = (grid % order == 0).any(axis=0)
    i, j = grid = grid[:, on_edge.argsort(kind="stable")]
    upper = np.triu(np.ones((count, count), bool))
    pair = upper.cumsum().reshape(upper.shape) - 1
    places = pair[i[:, None], i] * along.shape[1] + j[:, None] * count + j
    places = np.where(i[:, None] <= i, places, places.T)
    tables = np.ascontiguousarray(across[..., upper]), along, np.zeros_like(along), places
    mass = across[0].sum(axis=0)
    return Element(order, (nodes + 1) / 2, (points + 1) / 2, mass, grid[:, -4 * order :], tables)


def condense(element: Element, factors: Array) -> Array:
    """Each element's matrix between the nodes on its edges, from the factors of its weak form."""
    across, along, _, places = element.tables
    room = np.zeros((2, len(along) + across.shape[-1] + len(places), along.shape[1]))
    blocks = np.empty((len(factors), *[4 * element.order] * 2), complex)
    sizes = len(factors), element.order, element.points.size
    CONDENSE(*sizes, factors, *element.tables, *room, blocks)
    return blocks


def solve_banded(blocks: Array, numbers: Array, loads: Array) -> Array:
    """Solve for the values at each element's nodes. A node with a negative number is held at 0."""
    free = numbers >= 0
    size = numbers.max() + 1
    last, values = np.zeros(size, np.intp), np.zeros(size, complex)
    np.maximum.at(last, np.where(free, numbers, size).min(axis=1), numbers.max(axis=1))
    reach = np.maximum.accumulate(last) - np.arange(size) + 1
    np.add.at(values, numbers[free], loads[free])
    band = np.zeros((2, size, reach.max() + SLACK))
    SOLVE(*numbers.shape, *band.shape[1:], blocks, numbers, reach, *band, values)
    return np.where(free, values[numbers], 0)

"""Lagrange elements of any order, and the linear algebra on them. It knows nothing of horns."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..._arrays.operands import Array
from ...kernels.elements import REDUCE, SLACK, TERMS

#: Whether the field is held at zero along a rectangle's first side, and along its last.
Held = tuple[bool, bool]


class Element(NamedTuple):
    """The unit square, with polynomials of one order along each side."""

    order: int
    nodes: Array  # along a side: Gauss–Lobatto's
    series: Array  # (degree, node): each node's shape, as a Legendre series on −1 to 1
    points: Array  # of the quadrature along a side: Gauss's
    #: (term, point, node, node): for each term of the weak form in `parts`, the products of two
    #: shapes or their slopes, times the quadrature's weights.
    across: Array
    along: Array
    edge: Array  # (across or along, node): the place of each node on the square's edges
    mass: Array  # the integrals, along a side, of the products of two shapes
    shape_by_slope: Array  # and of a shape and a slope
    is_upper: Array  # (node, node) along a side
    places: Array  # as `REDUCE` takes them


class Reduced(NamedTuple):
    """A system K·u = loads, once all but some of its unknowns have been eliminated."""

    matrix: Array
    loads: Array
    #: The product of the whole system's loads and u, when the unknowns that are left are zero.
    held_product: complex


@functools.cache
def element_of(order: int) -> Element:
    count = order + 1
    nodes = np.r_[-1, legendre.Legendre.basis(order).deriv().roots().real, 1]
    points, weights = legendre.leggauss(order + 2)
    series = np.linalg.inv(legendre.legvander(nodes, order))
    shape = legendre.legval(points, series).T
    slope = legendre.legval(points, 2 * legendre.legder(series)).T

    def products(first: Array, second: Array) -> Array:
        return np.einsum("p,pi,pj->pij", weights / 2, first, second)

    shapes, slopes, mixed = products(shape, shape), products(slope, slope), products(shape, slope)
    # Number the inner nodes first, since they are the ones that are eliminated first.
    grid = np.indices((count, count)).reshape(2, -1)
    on_edge = (grid % order == 0).any(axis=0)
    i, j = grid = grid[:, on_edge.argsort(kind="stable")]
    is_upper = np.tri(count, dtype=bool).T
    pair = is_upper.cumsum().reshape(count, count) - 1
    places = pair[i[:, None], i] * (count**2 + SLACK) + j[:, None] * count + j
    return Element(
        order=order,
        nodes=(nodes + 1) / 2,
        series=series,
        points=(points + 1) / 2,
        across=np.array([shapes, slopes, slopes, mixed.mT, mixed]),
        along=np.array([shapes, shapes, shapes, mixed, mixed.mT, slopes]),
        edge=grid[:, -4 * order :],
        mass=shapes.sum(axis=0),
        shape_by_slope=mixed.sum(axis=0),
        is_upper=is_upper,
        places=np.where(i[:, None] <= i, places, places.T),
    )


def reduce(
    element: Element, across: Array, along: Array, held: Held, loads: Array | None = None
) -> Reduced:
    """Reduce a rectangle of elements to the free nodes of its last line.

    An element's matrix is symmetric, and is the sum of the Kronecker products of its column's and
    its row's terms. `across` and `along` are (column or row, term, node, node). The `loads` are at
    the free nodes of the first line.
    """
    order, nodes = element.order, len(element.places)
    columns, rows = len(across), len(along)
    numbers, band, period, stride = _band(order, columns, rows, held)
    size = band.shape[1]
    kept = size - rows * period

    upper = across.transpose(0, 2, 3, 1)[:, element.is_upper].astype(complex, "C")
    padded = np.zeros((2, rows, TERMS, nodes + SLACK))
    flat = along.reshape(rows, TERMS, nodes)
    padded[0, ..., :nodes], padded[1, ..., :nodes] = flat.real, flat.imag
    is_real = ~(padded[1].any(axis=(1, 2))[:, None] | upper.imag.any(axis=(1, 2)))
    values = np.zeros(size, complex)
    if loads is not None:
        values[:kept] = loads

    work = np.zeros((2, nodes + upper.shape[1], nodes + SLACK))
    matrix, no_band = np.zeros((2, size, stride)), np.repeat([0, nodes], nodes)
    room, rest = np.empty(2 * max(size, nodes), complex), np.empty((kept, kept), complex)
    sizes = order, columns, rows, period, kept, stride
    tables = upper, *padded, is_real.view(np.uint8), element.places, numbers, no_band, band
    REDUCE(*sizes, *tables, *work, *matrix, room, values, rest)
    gone = slice(size - kept)
    return Reduced(rest, values[size - kept :], -(values[gone] ** 2) @ room[gone])


@functools.lru_cache(maxsize=32)
def _band(order: int, columns: int, rows: int, held: Held) -> tuple[Array, Array, int, int]:
    """Number a rectangle's unknowns line by line, and give what `REDUCE` needs to know of that."""
    across, along = element_of(order).edge
    across = across + order * np.arange(columns)[:, None]
    is_unknown = np.zeros((order + 1, order * columns + 1), bool)
    is_unknown[along, across] = True
    is_unknown[:, [0, -1]] = np.logical_not(held)
    counted = is_unknown.cumsum().reshape(is_unknown.shape) - 1
    numbers = np.where(is_unknown, counted, -1)[along, across]
    period, kept = int(is_unknown[:-1].sum()), int(is_unknown[-1].sum())

    # Each row of the matrix reaches the last unknown of any element that has begun by then.
    unknowns, ends = np.arange(rows * period + kept), np.zeros(rows * period + kept, np.intp)
    offsets = period * np.arange(rows)[:, None]
    firsts = numbers.min(axis=1, where=numbers >= 0, initial=period)
    np.maximum.at(ends, offsets + firsts, offsets + numbers.max(axis=1) + 1)
    ends = np.maximum.accumulate(ends)
    stride = int((ends - unknowns).max()) + SLACK
    band = np.array([ends.searchsorted(unknowns, "right"), ends])
    return np.ascontiguousarray(numbers), band, period, stride

"""Piecewise Chebyshev series along one axis of an array."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from .._arrays.operands import Array


class Variable(NamedTuple):
    """A change of variable, and its inverse, in which a function is smoother."""

    forward: Callable[[Array], Array]
    inverse: Callable[[Array], Array]


class Piece(NamedTuple):
    """Some of an axis's points, which share a series of `order` terms. With 0, each is sampled."""

    members: Array  # their indices, in order
    order: int


class Basis(NamedTuple):
    """The polynomials' values at some of an axis's points, with which to sum its series there."""

    terms: Any  # those that are needed; with no matrix, they are the values themselves
    matrix: Array | None  # (point, term)

    def rows(self, cut: slice) -> Basis:
        if self.matrix is None:
            return self._replace(terms=cut)
        return Basis(self.terms, self.matrix[cut])

    def summed(self, values: Array, axis: int) -> Array:
        values = values[(*[slice(None)] * axis, self.terms)]
        return values if self.matrix is None else along(self.matrix, values, axis)


@functools.cache
def rule(order: int) -> tuple[Array, Array]:
    """Chebyshev's nodes on [0, 1], and the matrix that turns values there into coefficients."""
    angles = (np.arange(order) + 0.5) * (np.pi / order)
    matrix = np.cos(np.outer(np.arange(order), angles)) * (2 / order)
    matrix[0] /= 2
    return (1 + np.cos(angles)) / 2, matrix


def along(matrix: Array, values: Array, axis: int) -> Array:
    """Multiply each line of real `values` along `axis` by the matrix."""
    before, after = values.shape[:axis], values.shape[axis + 1 :]
    if math.prod(after) == 1:
        product = values.reshape(-1, values.shape[axis]) @ matrix.T
    else:
        product = matrix @ values.reshape(-1, values.shape[axis], math.prod(after))
    return product.reshape(*before, len(matrix), *after)


class Axis:
    """The points of one axis, cut into pieces. `nodes` are where the function must be sampled."""

    def __init__(self, points: Array, variable: Variable, pieces: Sequence[Piece]) -> None:
        self.points = points
        self.variable = variable
        self.pieces = pieces
        self.interpolates = any(piece.order for piece in pieces)
        self._places = np.zeros(points.size)  # from −1 to 1 in each piece
        self._owners = np.zeros(points.size, np.int32)
        nodes = []
        for number, (members, order) in enumerate(pieces):
            self._owners[members] = number
            if not order:
                nodes.append(points[members])
                continue
            mapped = variable.forward(points[members])
            low, span = mapped.min(), np.ptp(mapped) or 1.0
            self._places[members] = (mapped - low) * (2 / span) - 1
            nodes.append(variable.inverse(low + span * rule(order)[0]))
        self.nodes = np.concatenate(nodes) if len(nodes) > 1 else nodes[0]
        self._starts = [0, *itertools.accumulate(map(len, nodes))]

    def halves(self, piece: Piece) -> list[Piece]:
        lower = self._places[piece.members] < 0
        parts = piece.members[lower], piece.members[~lower]
        return [Piece(members, piece.order) for members in parts if members.size]

    def series(self, values: Array, axis: int) -> Iterator[tuple[tuple[slice, ...], Array]]:
        """For each piece with a series, its place in the `values` at the nodes, and its terms."""
        for piece, ends in zip(self.pieces, itertools.pairwise(self._starts), strict=True):
            if piece.order:
                place = (*[slice(None)] * axis, slice(*ends))
                yield place, along(rule(piece.order)[1], values[place], axis)

    def basis(self, selection: Any) -> Basis:
        if not self.interpolates:
            return Basis(selection, None)
        indices = selection
        if isinstance(selection, slice):
            indices = np.arange(*selection.indices(self.points.size))
        owners = self._owners[indices]
        first, last = int(owners.min()), int(owners.max())
        terms = slice(self._starts[first], self._starts[last + 1])
        most = max(piece.order for piece in self.pieces[first : last + 1])
        polynomials = chebvander(self._places[indices], max(most - 1, 0))
        if first == last and most:
            return Basis(terms, polynomials)
        matrix = np.zeros((indices.size, terms.stop - terms.start), order="F")
        for number in range(first, last + 1):
            members, order = self.pieces[number]
            rows = np.flatnonzero(owners == number)
            start = self._starts[number] - terms.start
            if order:
                matrix[rows, start : start + order] = polynomials[rows, :order]
            else:
                matrix[rows, start + members.searchsorted(indices[rows])] = 1
        return Basis(terms, matrix)

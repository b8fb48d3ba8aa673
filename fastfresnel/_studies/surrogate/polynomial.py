"""Polynomials in several coordinates, each of which runs from −1 to 1.

A term is a product of Chebyshev polynomials, one in each coordinate. Points come as an array with a
row for each coordinate. This is plain NumPy, since a compiled kernel would gain nothing: one output
takes under 2% of a command's time, and a map is one matrix product.
"""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ..._arrays.operands import Array
from ..._support.blas import one_blas_thread

#: Terms times points, in a block of work that stays in the CPU's cache.
_BLOCK = 2**16
#: A block has at least this many points, however many terms there are.
_FEWEST_POINTS = 256


def term_count(coordinates: int, degree: int) -> int:
    return math.comb(coordinates + degree, degree)


class Polynomial(NamedTuple):
    """Several polynomials with the same terms: one for each column of a model's outputs."""

    #: Each term's degree in each coordinate, as (term, coordinate). The constant term is first.
    degrees: Array
    #: (term, column)
    coefficients: Array

    @classmethod
    def fitted(cls, points: Array, rows: Array, degree: int) -> Polynomial:
        """Fit all the terms up to this total degree. `rows` has the values at each point."""
        degrees = _degrees_up_to(degree, len(points))
        # Fitting the change from the first row keeps a constant column exact, even if it is −∞.
        with np.errstate(invalid="ignore"):
            changes = np.where(np.isfinite(rows[0]), rows - rows[0], 0)
        with one_blas_thread():
            coefficients = np.linalg.pinv(_terms(degrees, points).T) @ changes
        coefficients[0] += rows[0]
        return cls(degrees, coefficients)

    def __call__(self, points: Array) -> Array:
        """Return a row of values for each point."""
        rows = np.empty((points.shape[1], self.coefficients.shape[1]))
        step = max(_BLOCK // len(self.degrees), _FEWEST_POINTS)
        with one_blas_thread(), np.errstate(invalid="ignore"):
            for start in range(0, len(rows), step):
                part = slice(start, start + step)
                terms = _terms(self.degrees, points[:, part])
                np.matmul(terms.T, self.coefficients, out=rows[part])
        return rows


class Curves(NamedTuple):
    """A polynomial for each column of a model's outputs, or for the column's logarithm."""

    polynomial: Polynomial
    is_log: Array
    #: How far each polynomial may be from the truth, anywhere in the region.
    margins: Array
    #: For a positive column, the value that stands in for one that the error has taken to zero or
    #: below. It is 0 for any other column, and for a logarithm.
    floors: Array

    def __call__(self, points: Array) -> Array:
        """Return a row of values for each point."""
        rows = self.polynomial(points)
        if self.is_log.any():
            rows[:, self.is_log] = np.exp(rows[:, self.is_log])
        if (columns := np.flatnonzero(self.floors)).size:
            part = rows[:, columns]
            is_crossed = (part <= 0) & (part >= -self.margins[columns])
            rows[:, columns] = np.where(is_crossed, self.floors[columns], part)
        return rows

    def only(self, columns: slice | Array) -> Curves:
        degrees, coefficients = self.polynomial
        others = (each[columns] for each in (self.is_log, self.margins, self.floors))
        return Curves(Polynomial(degrees, coefficients[:, columns]), *others)

    def around(self, limits: Array) -> tuple[Array, Array]:
        """Return, for each column's limit, the ends of the band in which the error could cross."""
        factors = np.exp(np.where(self.is_log, self.margins, 0))
        steps = np.where(self.is_log, 0, self.margins)
        return limits / factors - steps, limits * factors + steps


def _degrees_up_to(degree: int, coordinates: int) -> Array:
    # A term of total degree n is a choice of n coordinates, with repeats.
    choices = itertools.chain.from_iterable(
        itertools.combinations_with_replacement(range(coordinates), n) for n in range(degree + 1)
    )
    return np.array([[choice.count(k) for k in range(coordinates)] for choice in choices], np.intp)


def _terms(degrees: Array, points: Array) -> Array:
    """Return each term's value at each point, as (term, point)."""
    terms = np.ones((len(degrees), points.shape[1]))
    for own_degrees, values in zip(degrees.T, points, strict=True):
        terms *= chebvander(values, own_degrees.max()).T[own_degrees]
    return terms

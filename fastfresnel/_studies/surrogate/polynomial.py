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

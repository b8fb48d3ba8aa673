"""Turns Kirchhoff's envelope into the field or the density: from its values, or from a series."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from .phasor import cispi
from .simd import addressing
from .simd.addressing import address_of, prefetch
from .simd.compiler import lane_count, log
from .simd.internals import cgutils
from .simd.lanes import Complex, Lanes, muladd, repeat, sqrt
from .simd.routine import Routine
from .simd.ufunc import Kernel

#: Rows that are filled side by side, so that their part of the basis stays in the nearest cache.
_ROWS_AT_ONCE = 4


def _density(scale: Lanes, *parts: Lanes) -> Lanes:
    """The parts are the real and the imaginary one of each component."""
    first, *others = (Complex(*parts[k : k + 2]).norm() for k in range(0, len(parts), 2))
    return sum(others, first) * scale


def _field(real: Lanes, imag: Lanes, scale: Lanes, k: Lanes, square: Lanes) -> Complex:
    """k is in half-turns for each unit of length, and `square` is R̄²."""
    return Complex(real, imag) * cispi(k * sqrt(square)) * scale


def width() -> int:
    """The fewest columns that `FILL` can take."""
    return lane_count(64, "short")


def tiled(matrix: Any) -> Any:
    """A (column, term) matrix as aligned vectors of columns.

    In a plain matrix a vector's terms can lie a page apart, and evict each other from the cache.
    """
    (columns, terms), lanes = matrix.shape, width()
    index = np.minimum(np.arange(0, columns, lanes), columns - lanes)[:, None] + np.arange(lanes)
    room = np.empty(index.size * terms + 8)
    basis = room[-room.ctypes.data % 64 // 8 :][: index.size * terms]
    basis.reshape(-1, terms, lanes)[:] = matrix.T.take(index, 1).swapaxes(0, 1)
    return basis


@intrinsic
def _fill_vector(typing_context: Any, addresses: Any, terms: Any) -> Any:
    """Sum the series, and store the field, for one vector of columns in one row."""
    log.info("compiling fill")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        real, imag, basis, row, column, out = cgutils.unpack_tuple(builder, arguments[0])
        terms = arguments[1]
        one = partial(addressing.load_one, builder, width=width())
        many = partial(addressing.load, builder, bits=64, width=width())
        scale, k, square = (one(row, terms.type(n)) for n in range(3))

        def add(term: Any, *sums: Lanes) -> list[Lanes]:
            polynomial = many(basis, builder.mul(term, term.type(width())))
            pairs = zip((real, imag), sums, strict=True)
            return [muladd(one(part, term), polynomial, total) for part, total in pairs]

        first, second = repeat(terms, add, scale.like(0), scale.like(0))
        value = _field(first, second, scale, k, square + many(column, terms.type(0)))
        addressing.store(builder, out, terms.type(0), value)

    return types.void(addresses, terms), generate


def _filler() -> Callable[..., None]:
    lanes = width()

    def fill(
        rows: int,
        terms: int,
        columns: int,
        series: Any,
        basis: Any,
        by_row: Any,
        by_column: Any,
        result: Any,
    ) -> None:
        for top in range(0, rows, _ROWS_AT_ONCE):
            for left in range(0, columns, lanes):
                tile = left // lanes
                left = left if left + lanes <= columns else columns - lanes  # the last overlaps
                for row in range(top, top + _ROWS_AT_ONCE if top + _ROWS_AT_ONCE < rows else rows):
                    out = address_of(result, row * columns + left)
                    for line in range(0, lanes * 16, 64):
                        prefetch(out + lanes * 16 + line)
                    addresses = (
                        address_of(series, row * terms),
                        address_of(series, (rows + row) * terms),
                        address_of(basis, tile * terms * lanes),
                        address_of(by_row, 3 * row),
                        address_of(by_column, left),
                        out,
                    )
                    _fill_vector(addresses, terms)

    return fill


#: By the number of parts.
TO_DENSITY = {count: Kernel(f"to_density_{count}", _density, "d", 1 + count) for count in (2, 4)}
TO_FIELD = Kernel("to_field", _field, "D")
#: The field, where each row of the envelope is a series. One pass writes the result, and no more.
#:
#: - series (part, row, term), and basis (tile, term, lane), which `tiled` makes;
#: - by_row (row, 3): the scale, k, and the row's share of R̄²;
#: - by_column: the column's share of R̄²;
#: - result (row, column).
FILL = Routine("fill", _filler, "nnnddddD")

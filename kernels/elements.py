"""Finite elements on quadrilaterals: each element's matrix, and the system that they add up to.

The matrices are complex and symmetric, and are stored by their upper triangle: each row starts at
its diagonal. Real and imaginary parts lie in two arrays, so that a row operation is plain vector
arithmetic. Its last vector runs past the row's end, so `SLACK` zeros must follow every row.

There is no pivoting. An element can resonate, but only at sizes that the mesh would have to hit to
ten digits, and the whole system is damped by the power that it radiates.
"""

from collections.abc import Callable
from typing import Any

import numba
from numba import types
from numba.extending import intrinsic

from .simd import addressing
from .simd.compiler import OPTIONS, log
from .simd.internals import cgutils
from .simd.lanes import muladd
from .simd.routine import Routine

#: The lanes in a vector. Rows are short, so wider ones would mostly work on the slack.
SLACK = 8
#: The terms of the weak form: u·v, and the four products of a slope of u and a slope of v.
TERMS = 5


@intrinsic
def _add(
    typing_context: Any, target: Any, to: Any, factor: Any, source: Any, at: Any, count: Any
) -> Any:
    """target[to:] += factor·source[at:], over `count` values. An array is a pair of pointers."""
    log.info("compiling elements")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        target, to, factor, source, at, count = arguments
        real, imag = (
            addressing.splat(builder, builder.extract_value(factor, k), SLACK) for k in range(2)
        )
        rows = [
            builder.ptrtoint(builder.gep(part, [start]), cgutils.intp_t)
            for pair, start in ((source, at), (target, to))
            for part in cgutils.unpack_tuple(builder, pair)
        ]
        with cgutils.for_range_slice(builder, count.type(0), count, count.type(SLACK)) as (i, _):
            a, b, c, d = (addressing.load(builder, row, i, 64, SLACK) for row in rows)
            addressing.store(builder, rows[2], i, muladd(real, a, muladd(-imag, b, c)))
            addressing.store(builder, rows[3], i, muladd(real, b, muladd(imag, a, d)))

    return types.void(
        target, types.intp, types.complex128, source, types.intp, types.intp
    ), generate


@numba.njit(**OPTIONS)
def _value(matrix: Any, at: int) -> complex:
    return complex(matrix[0][at], matrix[1][at])


@numba.njit(**OPTIONS)
def _eliminate(matrix: Any, row: int, stride: int, reach: int) -> None:
    """Take the unknown whose row starts at `row`, and has `reach` values, out of the later rows."""
    inverse = -1 / _value(matrix, row)
    for step in range(1, reach):
        entry = _value(matrix, row + step)
        if entry != 0:
            _add(matrix, row + step * stride, entry * inverse, matrix, row + step, reach - step)


def _condenser() -> Callable[..., None]:
    def condense(
        count: int,
        order: int,
        points: int,
        factors: Any,
        across: Any,
        along: Any,
        zeros: Any,
        places: Any,
        real: Any,
        imag: Any,
        blocks: Any,
    ) -> None:
        size, kept, lines = (order + 1) * (order + 1), 4 * order, TERMS * points
        pairs, stride, work = (order + 1) * (order + 2) // 2, size + SLACK, (real, imag)
        sums, matrix = lines * stride, (lines + pairs) * stride
        for element in range(count):
            # The shapes are products, so the double sum is one along and then one across.
            for at in range(matrix):
                real[at] = imag[at] = 0
            for line in range(lines):
                for point in range(points):
                    factor = factors[(element * lines + line) * points + point]
                    shape = (line - line % points + point) * stride
                    _add(work, line * stride, factor, (along, zeros), shape, size)
                for pair in range(pairs):
                    weight = across[line * pairs + pair]
                    _add(work, sums + pair * stride, weight, work, line * stride, size)
            for i in range(size):
                for j in range(i, size):
                    to, at = matrix + i * stride + j - i, sums + places[i * size + j]
                    real[to], imag[to] = real[at], imag[at]
            for i in range(size - kept):
                _eliminate(work, matrix + i * stride, stride, size - i)
            for i in range(kept):
                for j in range(i, kept):
                    value = _value(work, matrix + (size - kept + i) * stride + j - i)
                    blocks[(element * kept + i) * kept + j] = value
                    blocks[(element * kept + j) * kept + i] = value

    return condense


def _solver() -> Callable[..., None]:
    def solve(
        count: int,
        kept: int,
        size: int,
        stride: int,
        blocks: Any,
        numbers: Any,
        reach: Any,
        real: Any,
        imag: Any,
        x: Any,
    ) -> None:
        band = real, imag
        for element in range(count):
            for i in range(element * kept, (element + 1) * kept):
                for j in range(kept):
                    row, step = numbers[i], numbers[element * kept + j] - numbers[i]
                    if row >= 0 and step >= 0:
                        real[row * stride + step] += blocks[i * kept + j].real
                        imag[row * stride + step] += blocks[i * kept + j].imag
        for k in range(size):
            _eliminate(band, k * stride, stride, reach[k])
            x[k] /= _value(band, k * stride)
            for step in range(1, reach[k]):
                x[k + step] -= x[k] * _value(band, k * stride + step)
        for k in range(size - 1, -1, -1):
            later = 0j
            for step in range(1, reach[k]):
                later += x[k + step] * _value(band, k * stride + step)
            x[k] -= later / _value(band, k * stride)

    return solve


#: Builds each element's matrix, and eliminates its inner nodes, which no other element shares.
#: A line is a term at one point across. A pair is two nodes along one side; across, only i ≤ j.
#:
#: - factors (element, line, point along): the weak form's;
#: - across (line, pair), and along (term, point, pair and slack): products of two shapes, times
#:   the quadrature's weight; and zeros, the imaginary part of `along`;
#: - places (node, node): where each entry lies in a (pair across, pair along and slack) array,
#:   with the inner nodes first;
#: - real and imag: zeroed room for a row with slack for each line, each pair across and each node;
#: - blocks (element, node, node): the result, for the nodes on the element's edges.
CONDENSE = Routine("condense", _condenser, "nnnDdddpddD")
#: Adds up the blocks, and solves the system by Gaussian elimination inside its band.
#:
#: - numbers (element, node): each node's unknown, or −1 where the value is held at zero;
#: - reach: how many values each row has from its diagonal on, once it has filled in;
#: - real and imag (unknown, stride): zeroed room for the band;
#: - x: the right-hand side, and then the solution.
SOLVE = Routine("solve", _solver, "nnnnDppddD")

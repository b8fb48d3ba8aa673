"""Finite elements on quadrilaterals: each element's matrix, and the system that they add up to.

The matrices are complex and symmetric, and are stored by their upper triangle: each row starts at
its diagonal. Real and imaginary parts lie in two arrays, so that a row operation is plain vector
arithmetic. Its last vector runs past the row's end, so `SLACK` zeros must follow every row.

There is no pivoting. An element, or a part of a mesh, can resonate, but only at sizes that would
have to be hit to ten digits.
"""

from collections.abc import Callable
from typing import Any

import numba
from numba import types
from numba.extending import intrinsic

from .simd import addressing
from .simd.addressing import address_of
from .simd.compiler import OPTIONS, log
from .simd.internals import cgutils
from .simd.lanes import Lanes, muladd, repeat
from .simd.routine import Routine

#: The lanes in a real vector, and in a complex one. Rows are short, so wider ones would mostly work
#: on the slack.
SLACK, _COMPLEX_LANES = 16, 8
#: An element's matrix is the sum of this many products of a matrix across and a matrix along.
TERMS = 5


@intrinsic
def _add_rows(
    typing_context: Any,
    target: Any,
    to: Any,
    factors: Any,
    source: Any,
    at: Any,
    step: Any,
    count: Any,
) -> Any:
    """Add Σ factors[r]·source[at + r·step:] to one vector, target[to:], for r up to `count`.

    An array is a pair of pointers, and `factors` is the address of complex numbers.
    """
    log.info("compiling elements")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        target, to, factors, source, at, step, count = arguments
        targets, sources = (
            [builder.ptrtoint(part, cgutils.intp_t) for part in cgutils.unpack_tuple(builder, pair)]
            for pair in (target, source)
        )

        def add(row: Any, *sums: Lanes) -> list[Lanes]:
            """The four real products have sums of their own, so that none waits for another."""
            place, twice = builder.add(at, builder.mul(row, step)), builder.add(row, row)
            real, imag = (
                addressing.load(builder, part, place, 64, _COMPLEX_LANES) for part in sources
            )
            by_real = addressing.load_one(builder, factors, twice, _COMPLEX_LANES)
            by_imag = addressing.load_one(
                builder, factors, builder.add(twice, row.type(1)), _COMPLEX_LANES
            )
            pairs = (by_real, real), (by_imag, imag), (by_real, imag), (by_imag, real)
            return [muladd(*pair, so_far) for pair, so_far in zip(pairs, sums, strict=True)]

        real, imag = (addressing.load(builder, part, to, 64, _COMPLEX_LANES) for part in targets)
        real, less, imag, more = repeat(count, add, real, real.like(0), imag, imag.like(0))
        addressing.store(builder, targets[0], to, real - less)
        addressing.store(builder, targets[1], to, imag + more)

    whole = types.intp
    return types.void(target, whole, whole, source, whole, whole, whole), generate


@intrinsic
def _add_real_rows(
    typing_context: Any,
    target: Any,
    to: Any,
    factors: Any,
    source: Any,
    at: Any,
    step: Any,
    count: Any,
) -> Any:
    """`_add_rows` for the real parts alone, which leaves the registers for a wider vector."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        target, to, factors, source, at, step, count = arguments
        target, source = (
            builder.ptrtoint(builder.extract_value(pair, 0), cgutils.intp_t)
            for pair in (target, source)
        )

        def add(row: Any, total: Lanes) -> list[Lanes]:
            values = addressing.load(
                builder, source, builder.add(at, builder.mul(row, step)), 64, SLACK
            )
            factor = addressing.load_one(builder, factors, builder.add(row, row), SLACK)
            return [muladd(factor, values, total)]

        (total,) = repeat(count, add, addressing.load(builder, target, to, 64, SLACK))
        addressing.store(builder, target, to, total)

    whole = types.intp
    return types.void(target, whole, whole, source, whole, whole, whole), generate


@numba.njit(**OPTIONS)
def _value(matrix: Any, at: int) -> complex:
    return complex(matrix[0][at], matrix[1][at])


@numba.njit(**OPTIONS)
def _eliminate(
    matrix: Any, size: int, stride: int, pivots: int, band: Any, room: Any, is_real: bool
) -> None:
    """Eliminate the first unknowns. A real matrix's imaginary parts are neither read nor written.

    Column j begins in row band[j], and row i stops at band[size + i]. Each row takes all that it
    needs from the earlier ones at once, so its sums stay in registers. `room` is left with −1 over
    each pivot, and needs as many places again.
    """
    step, real = stride - 1, matrix[0]  # entry (i, j) is at i·step + j
    for i in range(size):
        stop = i if i < pivots else pivots
        if is_real:
            for k in range(band[i], stop):
                room[pivots + k] = real[k * step + i] * room[k].real
            for j in range(i, band[size + i], SLACK):
                k = band[j]
                factors = address_of(room, pivots + k)
                _add_real_rows(matrix, i * step + j, factors, matrix, k * step + j, step, stop - k)
        else:
            for k in range(band[i], stop):
                room[pivots + k] = _value(matrix, k * step + i) * room[k]
            for j in range(i, band[size + i], _COMPLEX_LANES):
                k = band[j]
                factors = address_of(room, pivots + k)
                _add_rows(matrix, i * step + j, factors, matrix, k * step + j, step, stop - k)
        if i < pivots:
            room[i] = -1 / real[i * stride] if is_real else -1 / _value(matrix, i * stride)


@numba.njit(**OPTIONS)
def _build(
    order: int,
    across: Any,
    column: int,
    along: Any,
    row: int,
    places: Any,
    work: Any,
    is_real: bool,
) -> None:
    """Write an element's matrix at the start of `work`."""
    size, pairs = (order + 1) * (order + 1), (order + 1) * (order + 2) // 2
    stride, parts = size + SLACK, 1 if is_real else 2
    sums = size * stride
    for part in range(parts):
        values = work[part]
        for at in range(sums, sums + pairs * stride):
            values[at] = 0
    for pair in range(pairs):
        factors = address_of(across, (column * pairs + pair) * TERMS)
        for j in range(0, size, SLACK if is_real else _COMPLEX_LANES):
            to, at = sums + pair * stride + j, row * TERMS * stride + j
            if is_real:
                _add_real_rows(work, to, factors, along, at, stride, TERMS)
            else:
                _add_rows(work, to, factors, along, at, stride, TERMS)
    for part in range(parts):
        values = work[part]
        for i in range(size):
            for j in range(i, size):
                values[i * stride + j - i] = values[sums + places[i * size + j]]


def _reducer() -> Callable[..., None]:
    def reduce(
        order: int,
        columns: int,
        rows: int,
        period: int,
        kept: int,
        stride: int,
        across: Any,
        along_real: Any,
        along_imag: Any,
        are_real: Any,
        places: Any,
        numbers: Any,
        no_band: Any,
        band: Any,
        work_real: Any,
        work_imag: Any,
        real: Any,
        imag: Any,
        room: Any,
        loads: Any,
        rest: Any,
    ) -> None:
        along, work, matrix = (along_real, along_imag), (work_real, work_imag), (real, imag)
        nodes, on_edges = (order + 1) * (order + 1), 4 * order
        inner, pivots = nodes - on_edges, rows * period
        for row in range(rows):
            for column in range(columns):
                # No other element shares the inner nodes, so those are eliminated at once.
                is_real = are_real[row * columns + column] != 0
                _build(order, across, column, along, row, places, work, is_real)
                _eliminate(work, nodes, nodes + SLACK, inner, no_band, room, is_real)
                for i in range(on_edges):
                    first = numbers[column * on_edges + i]
                    for j in range(i, on_edges):
                        second = numbers[column * on_edges + j]
                        if first >= 0 and second >= 0:
                            low = first if first < second else second
                            to = (row * period + low) * stride + abs(first - second)
                            at = (inner + i) * (nodes + SLACK) + j - i
                            real[to] += work_real[at]
                            if not is_real:
                                imag[to] += work_imag[at]
        _eliminate(matrix, pivots + kept, stride, pivots, band, room, False)
        for i in range(kept):
            for j in range(i, kept):
                value = _value(matrix, (pivots + i) * stride + j - i)
                rest[i * kept + j] = rest[j * kept + i] = value
        for k in range(pivots):
            factor = loads[k] * room[k]
            if factor != 0j:
                for j in range(k + 1, band[pivots + kept + k]):
                    loads[j] += factor * _value(matrix, k * stride + j - k)

    return reduce


#: Adds up a rectangle of elements, and eliminates all its unknowns but those on its last line.
#: A pair is two nodes along one side of an element; across, only i ≤ j.
#:
#: - period: the unknowns in each row of elements, less the `kept` ones that the next row shares;
#: - across (column, pair, term), and along (row, term, pair and slack): the terms' two matrices;
#: - are_real (row, column): whether both of those are real, as they are outside an absorbing layer;
#: - places (node, node): where each entry of an element lies in a (pair across, pair along and
#:   slack) array, with the inner nodes first;
#: - numbers (column, node on an edge): the unknowns of the first row, or −1 for a value held at 0;
#: - no_band and band: for an element's matrix and for the whole one, the first row of each column,
#:   and then the end of each row;
#: - work: zeroed room for a row with slack, for each node of an element and each pair across;
#: - real and imag (unknown, stride): zeroed room for the whole matrix;
#: - room: two places for each unknown, or node of an element. The first are left with −1 over each
#:   pivot;
#: - loads: the right-hand side, which undergoes the same steps;
#: - rest (kept, kept): the result.
REDUCE = Routine("reduce", _reducer, "nnnnnnDddBppppddddDDD")

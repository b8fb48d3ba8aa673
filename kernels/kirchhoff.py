"""Kirchhoff's integral over a source, by Gauss–Legendre quadrature. Lengths are in wavelengths.

The integrand is the source's field times one of the Green's functions in `green.py`.

What is summed is the *envelope*: the field without the carrier exp(ik·R̄), where R̄ is a typical
distance from the point to the source. The envelope varies slowly, so it can be interpolated.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from numba import types
from numba.extending import intrinsic

from .green import GREENS, Green
from .phasor import cispi
from .simd import addressing
from .simd.addressing import address_of, move, stack_bytes
from .simd.compiler import lane_count, log
from .simd.internals import cgutils
from .simd.lanes import Complex, Lanes, at_least, at_most, muladd, parts, repeat, sqrt, where
from .simd.routine import Routine
from .simd.ufunc import Kernel

#: The quadrature's error target, as a share of the integral of the integrand's magnitude.
TOLERANCE = 1e-10
#: The Bernstein ellipses tried, by the logarithm of their size.
_ELLIPSES = [2.8 * 0.75**k for k in range(26)]
#: A point's operands: x, y, z, and the source's two half-widths and two apex lengths.
_OPERANDS = 7


def _wave(excess: Lanes, reference: Lanes, lag: Lanes) -> tuple[Complex, Lanes]:
    """exp(ik·(R − reference) + iπ·lag), and 1/R, where R² = reference² + excess."""
    distance = sqrt(muladd(reference, reference, excess))
    # R − reference is excess/(R + reference), which stays exact however far the point is.
    total = distance + reference
    shared = 1 / (distance * total)
    return cispi(muladd(excess + excess, shared * distance, lag)), shared * total


def _propagator(green: Green, u: Lanes, v: Lanes, z: Lanes) -> Complex:
    """The Green's function's first component for the offset (u, v, z), without exp(ikz)."""
    return green.formula(*_wave(muladd(u, u, v * v), z, z.like(0)), u, v, z)[0]


def _node_count(
    position: Lanes, other: Lanes, z: Lanes, half: Lanes, other_half: Lanes, apex: Lanes
) -> Lanes:
    """The nodes needed along one side, or 1 at a point that is not finite, which gives NaN.

    On an ellipse of size exp(σ) around the side, n nodes leave an error of exp(growth − 2nσ), where
    growth is the logarithm of the integrand's largest value there. The ellipse must keep clear of
    the complex point where R = 0. The best ellipse gives n.
    """
    position, gap = abs(position), at_least(abs(other) - other_half, 0)
    depth2 = muladd(z, z, gap * gap)
    ends = (sqrt(muladd(end, end, depth2)) for end in (position - half, position + half))
    singular = (next(ends) + next(ends)) / (2 * half)
    per_range = 1 / sqrt(muladd(position, position, depth2))
    flare = math.pi * half * half / apex
    best = z.like(math.inf)
    for sigma in _ELLIPSES:
        sine = at_most(muladd(half, math.cosh(sigma) / 2, position) * per_range, 1)
        rate = muladd(sine * half, 2 * math.pi, muladd(flare, math.cosh(sigma), math.pi / 2))
        count = muladd(rate, math.sinh(sigma) / (2 * sigma), -math.log(TOLERANCE) / (2 * sigma))
        best = where((singular > math.cosh(sigma / 0.85)) & (count < best), count, best)
    return where(abs(position + other + z) < math.inf, best, z.like(1))


def spread(half_a: Any, half_b: Any) -> Any:
    """R̄² − x² − y² − z². It keeps R̄ smooth near the axis, however small z is. Takes arrays."""
    return 0.5 * (half_a * half_a + half_b * half_b)


def _to_envelope(real: Lanes, imag: Lanes, x: Lanes, y: Lanes, z: Lanes, more: Lanes) -> Complex:
    """The envelope, from a sum of `_propagator`'s values. `more` is the spread."""
    excess = muladd(x, x, muladd(y, y, more))
    return Complex(real, imag) * cispi(-2 * excess / (sqrt(muladd(z, z, excess)) + z))


PROPAGATOR = {
    name: Kernel(f"propagator_{name}", partial(_propagator, green), "D")
    for name, green in GREENS.items()
}
NODE_COUNT = Kernel("node_count", _node_count, "d")
TO_ENVELOPE = Kernel("to_envelope", _to_envelope, "D")


def _sum_along_b(
    green: Green, s: Lanes, nodes: Callable[[Any], list[Lanes]], count: Any, *point: Lanes
) -> list[Complex]:
    """The envelope's integrand, summed over `count` nodes on the line x′ = s·a/2."""
    x, y, z, half_a, half_b, apex_h, apex_e = point
    more, source = spread(half_a, half_b), s * half_a
    reference = sqrt(muladd(x, x, muladd(y, y, muladd(z, z, more))))
    excess_a, lag_a = muladd(source, source - 2 * x, -more), source * source / apex_h
    u, flare_b = x - source, 1 / apex_e

    def add(index: Any, *sums: Lanes) -> list[Lanes]:
        t, *weight = nodes(index)
        source = t * half_b
        excess = muladd(source, source - 2 * y, excess_a)
        wave = _wave(excess, reference, muladd(source * source, flare_b, lag_a))
        terms = green.formula(*wave, u, (y - source).flipped_by(y), z)
        return [
            part
            for term, real, imag in zip(terms, sums[::2], sums[1::2], strict=True)
            for part in (
                muladd(term.real, weight[0], muladd(-term.imag, weight[1], real)),
                muladd(term.imag, weight[0], muladd(term.real, weight[1], imag)),
            )
        ]

    sums = repeat(count, add, *[z.like(0)] * (2 * green.components))
    return [Complex(*sums[k : k + 2]) * (half_a * half_b) for k in range(0, len(sums), 2)]


@intrinsic(prefer_literal=True)
def _add_line(
    typing_context: Any, name: Any, table: Any, across: Any, nodes: Any, count: Any, sums: Any
) -> Any:
    """Add one line of nodes to the sums of one vector of points."""
    log.info("compiling kirchhoff")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        _, table, across, nodes, count, sums = arguments
        width = lane_count(64)
        starts = [cgutils.intp_t(row * width) for row in range(_OPERANDS)]

        def node(address: Any, index: Any) -> list[Lanes]:
            places = (
                builder.add(builder.mul(index, index.type(3)), index.type(k)) for k in range(3)
            )
            return [addressing.load_one(builder, address, place, width) for place in places]

        point = (addressing.load(builder, table, start, 64, width) for start in starts)
        s, *weight = node(across, starts[0])
        lines = _sum_along_b(GREENS[name.literal_value], s, partial(node, nodes), count, *point)
        terms = (part for line in lines for part in parts(line * Complex(*weight)))
        for part, start in zip(terms, starts, strict=False):
            before = addressing.load(builder, sums, start, 64, width)
            addressing.store(builder, sums, start, before + part)

    return types.void(name, *[types.intp] * 5), generate


def _integrator(name: str) -> Callable[..., None]:
    width, outputs = lane_count(64), 2 * GREENS[name].components
    table_bytes, sums_bytes = 8 * _OPERANDS * width, 8 * outputs * width

    def integrate(
        count: int, points: Any, order: Any, rules: Any, starts: Any, nodes: Any, result: Any
    ) -> None:
        table, sums = stack_bytes(table_bytes), stack_bytes(sums_bytes)
        for first in range(0, count, width):
            rule_a = rule_b = 0
            for lane in range(width):
                point = order[first + lane if first + lane < count else first]
                for row in range(_OPERANDS):
                    source = address_of(points, row * count + point)
                    move(table + 8 * (row * width + lane), source, 8)
                rule_a = rules[point] if rules[point] > rule_a else rule_a
                rule_b = rules[count + point] if rules[count + point] > rule_b else rule_b
            for k in range(outputs * width):
                move(sums + 8 * k, address_of(result, outputs * order[first]), 8)  # still zero
            along_b = address_of(nodes, 3 * starts[rule_b]), starts[rule_b + 1] - starts[rule_b]
            for i in range(starts[rule_a], starts[rule_a + 1]):
                _add_line(name, table, address_of(nodes, 3 * i), along_b[0], along_b[1], sums)
            for lane in range(width if first + width < count else count - first):
                for part in range(outputs):
                    target = address_of(result, outputs * order[first + lane] + part)
                    move(target, sums + 8 * (part * width + lane), 8)

    return integrate


#: Sums the envelope's quadrature. A vector of points takes the largest rules among them.
#:
#: - count, and points (operand, point);
#: - order: the points, sorted so that like ones share a vector;
#: - rules (side, point): which rule each point needs; rule k is nodes starts[k] to starts[k + 1];
#: - nodes (any, 3): a position from −1 to 1, and the two parts of a weight that holds the taper;
#: - result (point, component, 2), zero at first. A component that is odd in y is given at |y|.
INTEGRATE = {name: Routine(name, partial(_integrator, name), "ndpppdd") for name in GREENS}

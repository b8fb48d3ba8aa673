"""Kirchhoff's integral at scattered points. Lengths are in wavelengths."""

import functools

import numpy as np

from .._arrays.operands import Array, Real
from ..kernels import kirchhoff
from .source import SIZES, Source, Taper, too_wide


@functools.lru_cache(maxsize=256)
def _rules(tapers: tuple[Taper, Taper], *numbers: int) -> tuple[Array, Array]:
    """Stack these rules as rows of node and weight; return each rule's first row, and the rows.

    A rule's number is its index in `SIZES`, plus `SIZES.size` for a rule along y.
    """
    sizes = np.zeros(2 * SIZES.size + 1, np.intp)
    rows = []
    for number in numbers:
        side, size = divmod(number, SIZES.size)
        nodes, weights = tapers[side](int(SIZES[size]))
        sizes[number + 1] = nodes.size
        rows.append(np.column_stack([nodes, weights.real, weights.imag]))
    return sizes.cumsum(), np.concatenate(rows)


def _rule_numbers(along: Real, across: Real, z: Real, half: Real, *sizes: Real) -> Array:
    numbers = SIZES.searchsorted(kirchhoff.NODE_COUNT.ufunc(64)(along, across, z, half, *sizes))
    if numbers.max() == SIZES.size:
        raise too_wide("the wide-angle integral", 2 * np.max(half), "this z and angle")
    return numbers


def most_nodes(along: Real, across: Real, z: Real, half: Real, other_half: Real, apex: Real) -> int:
    """The number of nodes along one side that is enough for all these points."""
    return int(SIZES[_rule_numbers(along, across, z, half, other_half, apex).max()])


def envelope(source: Source, x: Real, y: Real, z: Real) -> Array:
    """The field without its carrier, with its components along a last axis.

    The points broadcast with the source's sizes.
    """
    lengths = x, y, z, *source.sizes
    table: Array = np.empty((len(lengths), *np.broadcast(*lengths).shape))
    result = np.zeros((*table.shape[1:], source.components), complex)
    for row, length in enumerate(lengths):
        table[row] = length
    table = table.reshape(len(lengths), -1)
    xy, halves, apexes = table[:2], table[3:5], table[5:]
    rules = _rule_numbers(xy, xy[::-1], table[2], halves, halves[::-1], apexes)
    # Points that use the same pair of rules are integrated together.
    order = (rules[0] * SIZES.size + rules[1]).astype(np.uint16).argsort(kind="stable")
    rules[1] += SIZES.size
    tapers = source.along_x.taper, source.along_y.taper
    starts, nodes = _rules(tapers, *np.bincount(rules.ravel()).nonzero()[0].tolist())
    integrate = kirchhoff.INTEGRATE[source.green]
    integrate(order.size, table, order, rules, starts, nodes, result.view(float))
    return result


def power(source: Source, x: Real, y: Real, z: Real) -> Array:
    """The field's squared magnitude."""
    return np.square(envelope(source, x, y, z).view(float)).sum(axis=-1)

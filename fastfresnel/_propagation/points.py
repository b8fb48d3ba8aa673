"""Kirchhoff's integral at scattered points. Lengths are in wavelengths."""

from __future__ import annotations

import functools
from typing import Any

import numpy as np

from .._arrays.operands import Array
from ..kernels import kirchhoff
from .gauss import SIZES
from .source import Source, Taper


@functools.lru_cache(maxsize=256)
def _rules(tapers: tuple[Taper, Taper], *numbers: int) -> tuple[Array, Array]:
    """Where each rule starts, and the rows of these ones. Those along y are numbered last."""
    sizes, rows = np.zeros(2 * SIZES.size + 1, np.intp), []
    for number in numbers:
        side, size = divmod(number, SIZES.size)
        nodes, weights = tapers[side](int(SIZES[size]))
        sizes[number + 1] = nodes.size
        rows.append(np.column_stack([nodes, weights.real, weights.imag]))
    return sizes.cumsum(), np.concatenate(rows)


def _rule_numbers(*operands: Any) -> Array:
    numbers = SIZES.searchsorted(kirchhoff.NODE_COUNT.ufunc(64)(*operands))
    if numbers.max() == SIZES.size:
        raise ValueError(
            f"the wide-angle integral cannot meet its error target with {SIZES[-1]} nodes a side: "
            "the aperture is too many wavelengths wide for this z and angle"
        )
    return numbers


def most_nodes(position: Any, other: Any, z: Any, half: Any, other_half: Any, apex: Any) -> int:
    """The nodes along one side that will do for all these points."""
    return int(SIZES[_rule_numbers(position, other, z, half, other_half, apex).max()])


def envelope(source: Source, x: Any, y: Any, z: Any) -> Array:
    """The field without its carrier, with its components along a last axis.

    The points broadcast with the source's sizes.
    """
    lengths = x, y, z, *source.sizes
    table: Array = np.empty((len(lengths), *np.broadcast(*lengths).shape))
    result = np.zeros((*table.shape[1:], source.components), complex)
    for row, length in enumerate(lengths):
        table[row] = length
    table = table.reshape(len(lengths), -1)
    rules = _rule_numbers(table[:2], table[1::-1], table[2], table[3:5], table[4:2:-1], table[5:])
    order = (rules[0] * SIZES.size + rules[1]).astype(np.uint16).argsort(kind="stable")
    rules[1] += SIZES.size
    tapers = source.along_x.taper, source.along_y.taper
    starts, nodes = _rules(tapers, *np.bincount(rules.ravel()).nonzero()[0].tolist())
    integrate = kirchhoff.INTEGRATE[source.green]
    integrate(order.size, table, order, rules, starts, nodes, result.view(float))
    return result


def power(source: Source, x: Any, y: Any, z: Any) -> Array:
    """The field's squared magnitude."""
    return np.square(envelope(source, x, y, z).view(float)).sum(axis=-1)

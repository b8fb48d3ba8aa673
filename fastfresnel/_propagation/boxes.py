"""Cuts a turned grid into boxes that keep clear of the source.

Interpolation needs the source to lie behind a grid's planes of constant z. In a turned grid it may
lie anywhere, even in the middle. So we take the points that lie beyond the source along one axis,
and call that axis z. Then we do the same with the rest, until only the source's neighbours are
left. That takes six boxes at most, and usually one.

A box may reach behind the source's plane. Kirchhoff's integral is smooth there, though it is not
the field, so a series can be fitted to it all the same.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._arrays.operands import Array, largest, least
from .._support.threads import take
from .quadrature import block_size
from .source import Scene
from .target import Target
from .turn import CLEARANCE, Turn, reach

#: The names of a grid's last three axes, by their place.
_NAMES = {1: "z", 2: "y", 3: "x"}


class _Side(NamedTuple):
    """The points at one end of an axis that lie beyond the source, on one side of it."""

    share: float  # of the axis's points
    gap: float  # between them and the source
    axis: int
    sign: int
    points: slice
    rest: slice


def boxes(target: Target) -> Iterator[tuple[Target, bool]]:
    """Yield the parts of a grid's target, each with whether its source lies behind every z.

    The target must have four axes. Points that are in no part are behind the source's plane.
    """
    while True:
        target = _without_hidden_ends(target)
        if not target.array.size:
            return
        side = max(_sides(target.scene), key=lambda side: (side.share, side.gap))
        if side.share * target.array.size < block_size(target.scene):  # too few to repay a series
            yield target, False
            return
        yield _facing(_cut(target, side.axis, side.points), side.axis, side.sign), True
        if side.share == 1:
            return
        target = _cut(target, side.axis, side.rest)


def _turn_of(scene: Scene) -> Turn:
    assert scene.source.turn is not None
    return scene.source.turn


def _cut(target: Target, axis: int, points: slice) -> Target:
    block = tuple(points if k == axis else slice(None) for k in range(4))
    part = target.with_each(lambda array: take(array, block))
    return part._replace(array=target.array[block])  # `take` never empties an axis of length 1


def _without_hidden_ends(target: Target) -> Target:
    """Leave out the planes, at each end of each axis, that lie wholly behind the source's."""
    scene, turn = target.scene, _turn_of(target.scene)
    # A point's depth is the sum of one term for each axis.
    terms = {k: getattr(turn, name)[2] * getattr(scene, name) for k, name in _NAMES.items()}
    deepest = {k: term.max(k, keepdims=True) for k, term in terms.items()}
    for axis, term in terms.items():
        depth = term + sum(value for k, value in deepest.items() if k != axis)
        is_hidden = (depth < CLEARANCE * least(scene.wavelength)).all(0).ravel()
        if is_hidden.any():
            shown = slice(_run(is_hidden), is_hidden.size - _run(is_hidden[::-1]))
            target = _cut(target, axis, shown)
    return target


def _run(flags: Array) -> int:
    """How many of the flags are true, from the first on."""
    return flags.size if flags.all() else int(flags.argmin())


def _sides(scene: Scene) -> Iterator[_Side]:
    margin = CLEARANCE * largest(scene.wavelength)
    for axis, name in _NAMES.items():
        extent = largest(reach(getattr(_turn_of(scene), name), *scene.source.half_widths))
        for sign in (1, -1):
            gaps = sign * np.ravel(getattr(scene, name)) - extent
            first, last = _run(gaps >= margin), _run(gaps[::-1] >= margin)
            if first >= last:
                points, rest = slice(first), slice(first, None)
            else:
                points, rest = slice(-last, None), slice(-last)
            yield _Side(max(first, last) / gaps.size, least(gaps[points]), axis, sign, points, rest)


def _facing(target: Target, axis: int, sign: int) -> Target:
    """The same points, with this axis and z changing places, and the new z made positive."""
    target = target.with_each(lambda array: array.swapaxes(1, axis))
    scene, turn, name = target.scene, _turn_of(target.scene), _NAMES[axis]
    forward = tuple(sign * entry for entry in getattr(turn, name))
    turn = turn._replace(**{name: turn.z, "z": forward})
    scene = scene._replace(**{name: scene.z, "z": sign * getattr(scene, name)})
    return target._replace(scene=scene._replace(source=scene.source._replace(turn=turn)))

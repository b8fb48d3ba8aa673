"""A Chebyshev series in four variables, and its values over a grid."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from .._arrays.operands import Array
from .._support.threads import Block, blocks, for_each, thread_count
from .chebyshev import Axis, Basis
from .target import Target

#: The least and most values in a block of the result.
_BLOCK = 2**15, 2**19
#: A matrix of this many values may always be held.
_KEPT = 2**17


class Series:
    """A tensor product of piecewise series. It takes over the array of samples."""

    def __init__(self, axes: list[Axis], samples: Array) -> None:
        for number, axis in enumerate(axes):
            for _, place, terms in axis.series(samples, number):
                samples[place] = terms
        self.axes, self.terms = axes, samples.transpose(4, 0, 1, 2, 3)

    def at(self, chosen: Sequence[Array]) -> Array:
        """The real and imaginary parts on the outer product of these indices."""
        values = self.terms
        for number, (axis, indices) in enumerate(zip(self.axes, chosen, strict=True)):
            values = axis.basis(indices).summed(values, number + 1)
        return values

    def fill(self, target: Target, workers: int | None) -> None:
        """Go through the result in its memory's order, so the innermost axis is summed last."""
        layout = target.layout
        axes = [self.axes[number] for number in layout]
        shape = [axis.points.size for axis in axes]
        terms = np.ascontiguousarray(self.terms.transpose(0, *(number + 1 for number in layout)))
        bases: list[Callable[[slice], Basis]] = [axis.basis for axis in axes]
        limit = min(max(target.array.size // 2, _BLOCK[0]), _BLOCK[1])
        for place, axis in enumerate(axes):
            if axis.points.size * axis.nodes.size <= max(_KEPT, math.prod(shape) // 4):
                bases[place] = axis.basis(slice(None)).rows
            elif axis.interpolates:
                limit = min(limit, max(64, _KEPT // (2 * axis.nodes.size)))
        # A density's parts, or a row's many terms, take more room than the result itself.
        if target.density or 4 * terms.shape[4] > shape[3]:
            limit = min(limit, 2 * _BLOCK[0])

        def work(cuts: Block) -> None:
            rows, inner = terms, bases[3](cuts[3])
            for place in range(3):
                rows = bases[place](cuts[place]).summed(rows, place + 1)
            block = tuple(cuts[layout.index(number)] for number in range(4))
            target.put_series(block, rows[..., inner.terms], inner.matrix)

        for_each(work, blocks(shape, limit), thread_count(workers))

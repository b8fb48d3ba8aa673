"""Scrambled Sobol' points, as 64-bit fractions. A stretch is made without the points before it."""

from __future__ import annotations

import functools

import numpy as np
from scipy import stats

from .._arrays.operands import Array


@functools.cache
def _directions(dimensions: int, depth: int) -> Array:
    """SciPy's direction numbers, (dimension, depth). In its order, point 2ᵏ⁺¹ − 1 is the k-th."""
    engine, points = stats.qmc.Sobol(dimensions, scramble=False), []
    engine.random(1)
    for k in range(depth):
        points.append((engine.fast_forward(2**k - 1) if k else engine).random(1)[0])
    return np.ldexp(np.transpose(points), 64).astype(np.uint64)


class Sequence:
    """The first `length` points, under a random linear scramble and shift."""

    def __init__(self, dimensions: int, length: int, rng: np.random.Generator) -> None:
        depth = max((length - 1).bit_length(), 1)
        words = rng.bit_generator.random_raw((dimensions, 33))
        digit = np.arange(depth, dtype=np.uint64)
        # Column j of a unit lower triangular matrix: digit j itself, and random ones after it.
        columns = (words[:, :depth] | np.uint64(1 << 63)) >> digit
        digits = _directions(dimensions, depth)[:, :, None] >> (63 - digit) & 1
        self._directions = np.bitwise_xor.reduce(digits * columns[:, None], axis=2)
        self._shift = words[:, -1]

    def bits(self, start: int, count: int) -> Array:
        """A row for each dimension. `start` is a multiple of a power of two that is ≥ `count`."""
        levels = (count - 1).bit_length()
        points = np.empty((len(self._shift), 2**levels), np.uint64)
        chosen = [k for k in range(start.bit_length()) if start >> k & 1]
        points[:, 0] = self._shift ^ np.bitwise_xor.reduce(self._directions[:, chosen], axis=1)
        for k in range(levels):
            done = points[:, : 2**k]
            np.bitwise_xor(done, self._directions[:, k, None], out=points[:, 2**k : 2 ** (k + 1)])
        return points[:, :count]

"""The result of a call: takes the envelope block by block, and stores the density or the field."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...._arrays.operands import Array, Real
from ...._support.threads import take
from ....kernels import envelope
from ....kernels.kirchhoff import spread
from ....kernels.near_field import IMPEDANCE
from .chebyshev import Basis, along
from .source import Scene


class Target(NamedTuple):
    """The array to fill. The other arrays broadcast against it."""

    array: Array
    density: bool
    scene: Scene
    #: The density where the source is 1.
    level: Real
    #: Which planes of a grid the blocks refer to, if not all.
    slab: Array | None = None

    def map(self, change: Callable[[Any], Any]) -> Target:
        """The target with this change made to each array."""
        return Target(change(self.array), self.density, self.scene.map(change), change(self.level))

    def _factors(self, block: tuple[Any, ...]) -> list[Array]:
        """The scale; and for the field 2/λ, then the shares of R̄² that go with z, y and x."""
        level = np.asarray(take(self.level, block))
        if self.density:
            return [level]
        x, y, z, wavelength, source = self.scene.map(lambda v: np.asarray(take(v, block), float))
        depth = z * z + spread(*source.sizes[:2])
        return [np.sqrt(2 * IMPEDANCE * level), 2 / wavelength, depth, y * y, x * x]

    @property
    def layout(self) -> list[int]:
        """A grid's axes in their order in memory, outermost first."""
        shape, strides = self.array.shape, self.array.strides
        return sorted(range(4), key=lambda axis: (shape[axis] > 1, -abs(strides[axis])))

    def _placed(self, block: tuple[Any, ...]) -> tuple[Any, ...]:
        if self.slab is None:
            return block
        planes = self.slab[block[1]]
        together = planes[-1] - planes[0] < planes.size
        return block[0], slice(planes[0], planes[-1] + 1) if together else planes, *block[2:]

    def put(self, block: tuple[Any, ...], real: Array, imag: Array) -> None:
        block = self._placed(block)
        scale, *carrier = self._factors(block)
        operands = [scale, sum(carrier[1:]), carrier[0]] if carrier else [scale]
        self.array[block] = envelope.FINISH[self.density].ufunc(64)(real, imag, *operands)

    def put_series(self, block: tuple[Any, ...], series: Array, basis: Basis) -> None:
        """`series` has the two parts first, and then follows `layout`. Terms come last."""
        layout, matrix = self.layout, basis.matrix
        if matrix is None or len(matrix) < envelope.width() or np.size(self.level) > 1:
            values = series if matrix is None else along(matrix, series, 4)
            self.put(block, *values.transpose(0, *np.argsort(layout) + 1))
            return
        block, dtype = self._placed(block), np.dtype(float if self.density else complex)
        view, outer = self.array[block].transpose(layout), series.shape[1:4]
        direct = isinstance(block[1], slice) and (view.dtype, view.strides[3]) == (
            dtype,
            dtype.itemsize,
        )
        result = view if direct else np.empty(view.shape, dtype)
        by_row, by_column = np.empty((*outer, 3)), np.empty((2, len(matrix)))
        scale, *carrier = self._factors(block)
        by_row[...], by_column[:] = (scale.item(), 0, 1), [[0], [1]]
        for axis, part in enumerate(carrier):
            part, combine = part.transpose(layout), np.add if axis else np.multiply
            if axis == layout[3]:
                by_column[0 if axis else 1] = part.ravel()
            else:
                slot = by_row[..., 1 if axis else 2]
                combine(slot, part[..., 0], out=slot)
        steps = (np.arange(n) * step for n, step in zip(outer, result.strides, strict=False))
        starts = sum(np.ix_(*steps), np.intp(result.ctypes.data))
        arrays = np.ascontiguousarray(series), *envelope.tiled(matrix, basis.spans)
        envelope.FILL[self.density](
            starts.size, *matrix.shape[::-1], *arrays, by_row, by_column, starts
        )
        if not direct:
            self.array[block] = result.transpose(np.argsort(layout))

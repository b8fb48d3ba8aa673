"""The result of a call: takes the envelope block by block, and stores the density or the field."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._arrays.operands import Array, Real
from .._support.threads import take
from ..kernels import envelope
from ..kernels.kirchhoff import spread
from ..kernels.near_field import IMPEDANCE
from .chebyshev import along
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

    def with_each(self, change: Callable[[Any], Any]) -> Target:
        """The target with this change made to each array."""
        scene = self.scene.with_each(change)
        return Target(change(self.array), self.density, scene, change(self.level))

    def _field_factors(self, block: tuple[Any, ...]) -> list[Real]:
        """The field's scale, 2/λ, and the three terms of R̄² that vary with z, y and x."""
        x, y, z, wavelength, source = self.scene.with_each(lambda v: take(v, block).astype(float))
        scale = np.sqrt(2 * IMPEDANCE * take(self.level, block))
        return [scale, 2 / wavelength, z * z + spread(*source.half_widths), y * y, x * x]

    @property
    def layout(self) -> list[int]:
        """A grid's axes in their order in memory, outermost first."""
        shape, strides = self.array.shape, self.array.strides
        return sorted(range(4), key=lambda axis: (shape[axis] > 1, -abs(strides[axis])))

    def _placed(self, block: tuple[Any, ...]) -> tuple[Any, ...]:
        """Where a block of the slab lies in the whole array."""
        if self.slab is None:
            return block
        planes = self.slab[block[1]]
        together = planes[-1] - planes[0] < planes.size
        return block[0], slice(planes[0], planes[-1] + 1) if together else planes, *block[2:]

    def put(self, block: tuple[Any, ...], values: Array) -> None:
        """Store a block of envelope. Its last axis has each component's real and imaginary part."""
        block = self._placed(block)
        parts = [values[..., k] for k in range(values.shape[-1])]
        part = self.array[block]
        if self.density:
            envelope.TO_DENSITY[len(parts)].ufunc(64)(take(self.level, block), *parts, part)
        else:
            scale, k, *shares = self._field_factors(block)
            envelope.TO_FIELD.ufunc(64)(*parts, scale, k, sum(shares), part)
        if not isinstance(block[1], slice):  # so the part is a copy
            self.array[block] = part

    def put_series(self, block: tuple[Any, ...], series: Array, matrix: Array | None) -> None:
        """Sum a series along its last axis, and store it. Its axes are the parts, then `layout`."""
        if matrix is None or not self._fill_in_one_pass(self._placed(block), series, matrix):
            values = series if matrix is None else along(matrix, series, 4)
            self.put(block, values.transpose(*np.argsort(self.layout) + 1, 0))

    def _fill_in_one_pass(self, block: tuple[Any, ...], series: Array, matrix: Array) -> bool:
        """Sum and store with a single kernel if that is possible, and return whether it was.

        The kernel needs a contiguous complex field, with rows along z, y or x. It also needs one
        level, and so one aperture, for R̄² to split by row and column.
        """
        layout = self.layout
        if self.density or layout[3] == 0 or np.size(self.level) > 1 or type(block[1]) is not slice:
            return False
        part = self.array[block].transpose(layout)
        if part.dtype != complex or not part.flags.c_contiguous or len(matrix) < envelope.width():
            return False
        scale, k, *shares = self._field_factors(block)
        by_column = np.ravel(shares.pop(layout[3] - 1))
        by_row = np.empty((*part.shape[:3], 3))
        for place, factor in enumerate((scale, k, sum(shares))):
            by_row[..., place] = np.transpose(factor, layout)[..., 0]
        arrays = np.ascontiguousarray(series), envelope.tiled(matrix), by_row, by_column, part
        envelope.FILL(by_row.size // 3, *matrix.shape[::-1], *arrays)
        return True

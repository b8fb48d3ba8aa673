"""Finds the grid behind dense or flattened coordinates, so that each axis is computed only once.

Values are compared bit for bit, so a single point that is off the grid means that there is no grid.
"""

import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._support.errors import ElementError
from .._support.threads import blocks
from .evaluate import prepare_out
from .operands import Array, Real, common_shape, is_array

#: A smaller result is not examined: the look would cost more than 2% of computing its points.
_LEAST_SIZE = 2**13
#: Many horns make a large result of a small grid, but one with fewer points than this gains little.
_LEAST_OPERAND = 2**10
_BLOCK = 2**15

Operands = Mapping[str, Real]


class _Scan(NamedTuple):
    """A grid that was flattened along one axis, as a scanner visits it."""

    operands: Operands  # with that axis unfolded into several
    #: For each unfolded axis, slowest first: (lines before it, its length, values after it), and
    #: which of those lines run backward.
    sweeps: list[tuple[tuple[int, int, int], Array]]
    shape: tuple[int, ...]


def through_grid(compute: Callable[[Operands, Any], Any], operands: Operands, out: Any) -> Any:
    """`compute(operands, out)`, with the operands cut down to their axes if they lie on a grid."""
    if not _may_be_dense(operands) or math.prod(shape := common_shape(operands)) < _LEAST_SIZE:
        return compute(operands, out)
    thin = {name: collapse_constant_axes(v) if is_array(v) else v for name, v in operands.items()}
    scan = _unfolded(thin, shape) or _Scan(thin, [], shape)
    try:
        if common_shape(scan.operands) == shape:
            return compute(thin, out)
        result = compute(scan.operands, None)
    except ElementError:
        return compute(operands, out)  # fails again, with the place in the caller's own arrays
    if result.shape != scan.shape:
        result = np.broadcast_to(result, scan.shape).copy()
    for layout, backward in scan.sweeps:
        _reverse(result.reshape(-1, *layout), np.flatnonzero(backward))
    if out is None:
        return result.reshape(shape)
    prepare_out(out, shape, result.dtype)[...] = result.reshape(shape)
    return out


def _may_be_dense(operands: Operands) -> bool:
    """Whether to look for a grid: one operand is large, or two fair-sized ones share a shape."""
    shapes = [np.shape(v) for v in operands.values() if getattr(v, "size", 0) >= _LEAST_OPERAND]
    return len(set(shapes)) < len(shapes) or any(math.prod(s) >= _LEAST_SIZE for s in shapes)


def _bits(array: Array) -> Array:
    return array.view(f"u{array.itemsize}")


def collapse_constant_axes(array: Array) -> Array:
    """The array with length 1 along each axis on which it does not vary."""
    for axis in range(array.ndim):
        lines = np.moveaxis(_bits(array), axis, 0)
        ends_agree = lines.item(0) == lines[-1:].item(0) and lines[:1].item(-1) == lines.item(-1)
        if ends_agree and (lines.strides[0] == 0 or (lines == lines[:1]).all()):
            array = array[(slice(None),) * axis + (slice(1),)]
    return array


def _first_run(column: Array) -> int:
    """The length of the run of equal values at the start. Most are short, so look there first."""
    bits = _bits(column)
    first_change = (bits[:_LEAST_SIZE] != bits[0]).argmax() or (bits != bits[0]).argmax()
    return int(first_change) or bits.size


def _unfolded(operands: Operands, shape: tuple[int, ...]) -> _Scan | None:
    """Find a grid that was flattened along the longest axis. Its lines may run either way.

    The operands must be thinned, so that no column holds one value throughout.
    """
    count = max(shape)
    axis = shape.index(count)
    arrays = {name: value for name, value in operands.items() if is_array(value)}
    padded = {name: a.reshape((1,) * (len(shape) - a.ndim) + a.shape) for name, a in arrays.items()}
    columns = {name: array.squeeze() for name, array in padded.items() if array.shape[axis] > 1}
    if any(column.ndim != 1 for column in columns.values()):
        return None
    runs = {name: _first_run(column) for name, column in columns.items()}
    periods = sorted({count, *runs.values()}, reverse=True)
    steps = list(itertools.pairwise(periods))
    if len(steps) < 2 or periods[-1] != 1 or any(period % run for period, run in steps):
        return None
    lengths = [period // run for period, run in steps]
    after = shape[axis + 1 :]
    new_axes = tuple(range(axis, axis + len(steps) - 1))
    found = {name: np.expand_dims(array, new_axes) for name, array in padded.items()}
    sweeps = []
    for level, (period, run) in enumerate(steps):
        names = [name for name in columns if runs[name] == run]
        cubes = [columns[name].reshape(-1, period // run, run) for name in names]
        backward = ~_lines_matching(cubes, 1)
        if backward.any() and (backward & ~_lines_matching(cubes, -1)).any():
            return None
        sweeps.append(((count // period, period // run, run * math.prod(after)), backward))
        for name, cube in zip(names, cubes, strict=True):
            found[name] = cube[0, :, 0].reshape(-1, *[1] * (len(steps) - level - 1 + len(after)))
    return _Scan({**operands, **found}, sweeps, (*shape[:axis], *lengths, *after))


def _lines_matching(cubes: list[Array], direction: int) -> Array:
    """Which lines repeat the first line, forward or backward, in every one of the cubes."""
    equal = (bits == bits[0, ::direction, :1].copy() for bits in map(_bits, cubes))
    return np.all([cube.all(axis=(1, 2)) for cube in equal], axis=0)


def _reverse(values: Array, lines: Array) -> None:
    """Reverse these lines, in place, in an array of shape (any, line, place along it, any)."""
    for (cut,) in blocks(lines.shape, max(1, _BLOCK // values[:, 0].size)):
        values[:, lines[cut]] = values[:, lines[cut], ::-1]

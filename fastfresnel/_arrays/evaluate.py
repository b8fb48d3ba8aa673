"""Runs a kernel over broadcast operands: the result's type and shape, `out`, and threads."""

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from .._support.threads import (
    Block,
    blocks,
    check_workers,
    checkpoint,
    for_each,
    take,
    thread_count,
)
from ..kernels.near_field import Separable, split
from ..kernels.simd.ufunc import Kernel
from .containers import elementwise, library_of
from .operands import UNITS, Array, Real, are_floats, common_shape, is_array, is_quantity, precision

#: A second thread pays for its start from about twice this many elements of a one-input kernel.
GRAIN = 2**15
#: The largest block, so that Ctrl-C is seen soon.
_LARGEST_BLOCK = 2**21
#: A block of a separable product. Two megabytes is a huge page, which one thread should fault in.
_PRODUCT_BLOCK = 2**18
#: A smaller product is done before a second thread has woken.
_LEAST_THREADED_PRODUCT = 2**21
#: NumPy copies broadcast rows into its buffer if several fit, which for rows this long is a loss.
_LONG_ROW = 128
#: A factor this many times smaller than the result is computed once, and held whole.
_SMALL_FACTOR = 32
#: Below this size, one pass of the full kernel is quicker than two factors and a product.
_LEAST_GRID = 2**10


def call(
    label: str,
    function: Callable[..., Any],
    arguments: Mapping[str, Any],
    out: Any,
    workers: int | None,
    units: Mapping[str, str] = UNITS,
) -> Any:
    """Apply `function(out, workers, **operands)` to a user's arguments, of whatever array kind."""
    check_workers(workers)
    if out is None:
        return elementwise(label, functools.partial(function, None, workers), arguments, units)
    if isinstance(out, tuple) and len(out) == 1:
        return call(label, function, arguments, out[0], workers, units)
    libraries = {library_of(value) for value in (*arguments.values(), out)} - {None}
    if not libraries:
        return elementwise(label, functools.partial(function, out, workers), arguments, units)
    if "dask" in libraries:
        raise TypeError("out cannot be used with a Dask array, whose result is lazy")
    result = np.asanyarray(call(label, function, arguments, None, workers, units))
    if np.ma.is_masked(result) and library_of(out) != "masked":
        raise TypeError("out must be a masked array to keep the mask of a masked argument")
    prepare_out(out, result.shape, result.dtype)[...] = result
    return out


def prepare_out(out: object, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
    """Validate `out` for a result of this shape and type, or allocate an array if it is None."""
    if out is None:
        return np.empty(shape, dtype)
    if not isinstance(out, np.ndarray) or is_quantity(out):
        raise TypeError(f"out must be a NumPy array, got {type(out).__name__}")
    if not np.can_cast(dtype, out.dtype, "same_kind"):
        raise TypeError(f"out has dtype {out.dtype}, which cannot hold {np.dtype(dtype)} values")
    lengths = zip(shape[::-1], out.shape[::-1], strict=False)
    if out.ndim < len(shape) or any(length not in (1, room) for length, room in lengths):
        raise ValueError(f"out has shape {out.shape}, but the result has shape {shape}")
    if not out.flags.writeable:
        raise ValueError("out is read-only")
    return out


def evaluate(
    kernel: Kernel,
    operands: Mapping[str, Real],
    out: Any = None,
    workers: int | None = None,
    *,
    double: bool = False,
    is_quick: bool = False,
) -> Any:
    """Apply a kernel. With `double`, a float32 result is computed in float64 and then rounded.

    A kernel of several inputs is taken to be slower than U, and gets threads sooner, unless it
    `is_quick`.
    """
    values = list(operands.values())
    if out is None and are_floats(values):
        return kernel.ufunc(64)(*values)
    shape = common_shape(operands)
    bits = precision(*values)
    ufunc = kernel.ufunc(64 if double else bits)
    codes = kernel.output_codes(bits)
    given = out if len(codes) > 1 and out is not None else (out,) * len(codes)
    for array in given:
        if array is not None and prepare_out(array, shape, bool).shape != shape:
            shape = array.shape  # `out` is larger than the inputs, which then broadcast to it
            break
    targets = [prepare_out(array, shape, code) for array, code in zip(given, codes, strict=True)]
    if any(target.shape != shape for target in targets):
        raise ValueError("the arrays in out must have one shape")
    grain = GRAIN if is_quick else GRAIN // min(len(values), 4)
    _run(ufunc, _in_precision(values, bits, double), targets, workers, grain, out is not None)
    results = [t[()] if g is None and not shape else t for t, g in zip(targets, given, strict=True)]
    return results[0] if len(results) == 1 else tuple(results)


def _in_precision(values: Iterable[Real], bits: int, double: bool) -> list[Any]:
    """The operands, with each Python float as an `np.float32` if the kernel works in float32."""
    if bits == 64 or double:
        return list(values)
    with np.errstate(over="ignore"):  # an apex at 1e300 m is rightly infinite in float32
        return [np.float32(value) if type(value) is float else value for value in values]


def copy_overlapping(values: Sequence[Real], targets: Sequence[Array]) -> list[Real]:
    """Copy inputs that share memory with a result: one block must not overwrite another's input."""
    return [
        v.copy() if is_array(v) and any(np.may_share_memory(v, t) for t in targets) else v
        for v in values
    ]


def _run(
    ufunc: np.ufunc,
    values: list[Real],
    targets: list[Array],
    workers: int | None,
    grain: int,
    aliased: bool,
) -> None:
    """Fill the targets, on threads if they are large. `aliased` targets may overlap the values."""
    size = targets[0].size
    if size < 2 * grain:
        ufunc(*values, *targets)
        return
    if aliased:
        values = copy_overlapping(values, targets)
    threads = thread_count(workers)
    if threads == 1 and size <= _LARGEST_BLOCK:
        checkpoint()
        ufunc(*values, *targets)
        return
    # Equal blocks, a few for each thread, so that a slow core does not hold up the rest.
    count = 1 if threads == 1 else min(4, max(1, size // (threads * grain))) * threads
    limit = min(max(math.ceil(size / count), grain), _LARGEST_BLOCK)
    arrays = (*values, *targets)
    parts = blocks(targets[0].shape, limit)
    for_each(lambda block: ufunc(*(take(array, block) for array in arrays)), parts, threads)


def evaluate_separable(
    kernels: Separable,
    operands: Mapping[str, Real],
    out: Any,
    workers: int | None,
    *,
    double: bool = False,
) -> Any:
    """Apply a near-field kernel, as a product of its two factors wherever that saves work."""
    if out is None and are_floats(operands.values()):
        return kernels.points.ufunc(64)(*operands.values())
    shape = common_shape(operands)
    size = math.prod(shape)
    smallest, largest = sorted(np.broadcast(*group).size for group in split(*operands.values()))
    if size < _LEAST_GRID or smallest == size:
        return evaluate(kernels.points, operands, out, workers, double=double)
    bits = precision(*operands.values())
    result = prepare_out(out, shape, kernels.points.output_codes(bits))
    values = _in_precision(operands.values(), bits, double)
    if out is not None:
        values = copy_overlapping(values, [result])
    kernel_bits = 64 if double else bits
    h_values, e_values = split(*values)
    h_factor = _factor(kernels.h_plane.ufunc(kernel_bits), h_values, size, workers)
    e_factor = _factor(kernels.e_plane.ufunc(kernel_bits), e_values, size, workers)

    def multiply(block: Block) -> None:
        with np.errstate(all="ignore"):
            if result.shape[-1] >= _LONG_ROW:
                np.setbufsize(_LONG_ROW)  # undone with the errstate
            np.multiply(h_factor(block), e_factor(block), out=result[block])

    # The blocks do not depend on the threads, so neither does NumPy's choice of multiply loop.
    only_product = largest <= size // _SMALL_FACTOR
    limit = _PRODUCT_BLOCK if only_product else min(_PRODUCT_BLOCK, max(GRAIN, size // 8))
    threads = 1 if only_product and size < _LEAST_THREADED_PRODUCT else thread_count(workers)
    for_each(multiply, blocks(result.shape, limit), threads)
    return result


def _factor(
    ufunc: np.ufunc, values: Sequence[Real], size: int, workers: int | None
) -> Callable[[Block], Array]:
    """A function that gives one factor on a block. Only a small factor is computed in full."""
    layout = np.broadcast(*values)
    if layout.size > size // _SMALL_FACTOR:
        return lambda block: ufunc(*(take(value, block) for value in values))
    factor = np.empty(layout.shape, ufunc.types[0][-1])
    _run(ufunc, list(values), [factor], workers, GRAIN // 4, aliased=False)
    return functools.partial(take, factor)

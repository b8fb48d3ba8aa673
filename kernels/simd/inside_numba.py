"""Calls a kernel from Numba code, on numbers or on arrays that broadcast."""

import functools
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import literal_unroll, types
from numba.extending import intrinsic, overload

from . import addressing
from .addressing import stack_integers
from .compiler import OPTIONS
from .lanes import parts
from .ufunc import KERNELS


def call_kernel(name: str, operands: tuple[Any, ...]) -> Any:
    """Apply a kernel with one complex result, or two real ones. Only compiled code can call this.

    It works in single precision if every operand is float32.
    """
    raise TypeError("call_kernel works only inside compiled code")


@overload(call_kernel, prefer_literal=True, jit_options=OPTIONS)
def _call_kernel(name: Any, operands: Any) -> Any:
    if not isinstance(name, types.StringLiteral):
        return None
    ranks = [kind.ndim for kind in operands if isinstance(kind, types.Array)]
    if ranks:
        return _on_arrays(name.literal_value, _precision(operands), max(ranks))

    def on_scalars(name: Any, operands: Any) -> Any:
        return _on_scalars(name, operands)

    return on_scalars


def _precision(operands: Any) -> int:
    return 32 if all(getattr(kind, "dtype", kind) == types.float32 for kind in operands) else 64


def _on_arrays(kernel: str, bits: int, rank: int) -> Callable[..., Any]:
    codes = KERNELS[kernel].output_codes(bits)
    real, kind = np.dtype(f"float{bits}").type, np.dtype(codes[0]).type
    run, ones, outputs = _flat_loop(kernel, bits), (1,) * rank, len(codes)

    def on_arrays(name: Any, operands: Any) -> Any:
        views = []
        shape = ones
        for operand in literal_unroll(operands):
            array = np.asarray(operand, real)
            shape = np.broadcast_shapes(shape, array.shape)
            views.append(np.broadcast_to(array, np.broadcast_shapes(ones, array.shape)))
        # A single value stays single. Any other operand is copied, unless it is whole and in order.
        inputs = [
            np.ascontiguousarray(view if view.size == 1 else np.broadcast_to(view, shape))
            for view in views
        ]
        results = [np.empty(shape, kind) for _ in range(outputs)]
        run(inputs, results)
        if outputs == 1:
            return results[0]
        return results[0], results[1]

    return on_arrays


@functools.cache
def _flat_loop(kernel: str, bits: int) -> Any:
    """The ufunc's own loop, over lists of contiguous arrays."""
    loop = numba.njit(**OPTIONS)(KERNELS[kernel].loop(bits, for_numpy=False))
    operands = KERNELS[kernel].inputs + len(KERNELS[kernel].outputs)

    def run(inputs: Any, results: Any) -> None:
        addresses, steps = stack_integers(operands), stack_integers(operands)
        for k, array in enumerate(inputs):
            addresses[k], steps[k] = array.ctypes.data, array.itemsize * (array.size > 1)
        for k, result in enumerate(results, len(inputs)):
            addresses[k], steps[k] = result.ctypes.data, result.itemsize
        loop(addresses, (results[0].size,), steps, 0)

    return numba.njit(**OPTIONS)(run)


@intrinsic(prefer_literal=True)
def _on_scalars(typing_context: Any, name: Any, operands: Any) -> Any:
    """The formula itself, on vectors of one lane."""
    kernel = KERNELS[name.literal_value]
    bits = _precision(operands)
    real = types.float32 if bits == 32 else types.float64
    kinds = [numba.from_dtype(np.dtype(code)) for code in kernel.output_codes(bits)]
    result = kinds[0] if len(kinds) == 1 else types.Tuple(kinds)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        scalars = (
            context.cast(builder, builder.extract_value(arguments[1], k), kind, real)
            for k, kind in enumerate(operands)
        )
        value = kernel.formula(*(addressing.splat(builder, scalar, 1) for scalar in scalars))
        # A complex number and a pair of reals are both two fields side by side.
        fields = [
            builder.extract_element(part.value, ir.IntType(32)(0))
            for part in (value if isinstance(value, tuple) else parts(value))
        ]
        whole = context.get_value_type(result)(ir.Undefined)
        for k, field in enumerate(fields):
            whole = builder.insert_value(whole, field, k)
        return whole

    return result(name, operands), generate

"""Turns a formula on lanes into NumPy ufuncs.

The inner loop is our own, because `numba.vectorize` writes a strided `out=` as if it were
contiguous, and drops to scalar code for a strided or broadcast input.
"""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from . import addressing
from .addressing import AHEAD, move, prefetch, stack_bytes, stack_integers
from .compiler import Kind, compile_function, lane_count, log
from .numpy_api import LOOP_SIGNATURE, clear_fp_errors, make_ufunc

#: Vectors in a buffer. With so few, the next ones are fetched while these are being computed.
_STAGE = 4

#: Every kernel by name. A loop refers to its kernel by name, which keeps its cache key stable.
KERNELS: dict[str, Kernel] = {}


class Kernel:
    """An element-wise formula, compiled on first use for each precision.

    Parameters
    ----------
    name
        Unique among kernels.
    formula
        Takes one `Lanes` for each input. Returns `Lanes`, `Complex`, or a tuple of `Lanes`.
    outputs
        NumPy's type code for each output in double precision: "d", "D", "dd" and so on.
    inputs
        Their number, where the formula's signature does not show it.
    kind
        What the formula is like, which sets its `lane_count`.
    """

    def __init__(
        self,
        name: str,
        formula: Callable[..., Any],
        outputs: str,
        inputs: int | None = None,
        *,
        kind: Kind = "long",
    ) -> None:
        self.name = name
        self.formula = formula
        self.outputs = outputs
        self.kind = kind
        self.inputs = inputs or len(inspect.signature(formula).parameters)
        self.ufunc: Callable[[int], np.ufunc] = functools.cache(self._build)
        KERNELS[name] = self

    def __reduce__(self) -> tuple[Any, ...]:
        return _kernel_named, (self.name,)

    def output_codes(self, bits: int) -> str:
        """NumPy's type code for each output at a precision of 32 or 64 bits."""
        return self.outputs if bits == 64 else self.outputs.replace("d", "f").replace("D", "F")

    def _build(self, bits: int) -> np.ufunc:
        loop = compile_function(self.loop(bits), LOOP_SIGNATURE, f"{self.name}_{bits}")
        inputs = ("d" if bits == 64 else "f") * self.inputs
        return make_ufunc(self.name, loop, inputs, self.output_codes(bits))

    def loop(self, bits: int, *, for_numpy: bool = True) -> Callable[..., None]:
        """The ufunc's inner loop, not yet compiled.

        The formula only ever sees whole, contiguous vectors. An operand that is strided or
        broadcast, and the last partial vector, pass through a buffer on the stack. A broadcast
        input fills just one vector of its buffer, which is then read again and again.

        Without `for_numpy` it calls nothing outside itself, so a user's code that holds it can be
        loaded from Numba's cache in a process that has not loaded these kernels.
        """
        name, width = self.name, lane_count(bits, self.kind)
        inputs, operands = self.inputs, self.inputs + len(self.outputs)
        in_size, out_size = bits // 8, np.dtype(self.output_codes(bits)[0]).itemsize
        staged = _STAGE * width
        buffer_size = staged * out_size
        buffers_size = operands * buffer_size

        def loop(arrays: Any, count: Any, steps: Any, _: Any) -> None:
            buffers = stack_bytes(buffers_size)
            addresses, moving = stack_integers(operands), stack_integers(operands)
            stage = count[0]  # if nothing needs a buffer, all the whole vectors make one stage
            for k in range(operands):
                moving[k] = k >= inputs or steps[k] != 0
                if moving[k] and steps[k] != (in_size if k < inputs else out_size):
                    stage = staged
                elif not moving[k] and count[0] > 0:
                    for i in range(width):
                        move(buffers + k * buffer_size + i * in_size, arrays[k], in_size)
            start = 0
            while start < count[0]:
                n = count[0] - start
                if n > stage:  # not min(), which fails to compile under NUMBA_DISABLE_JIT
                    n = stage
                elif n > width:
                    n -= n % width
                for k in range(operands):
                    array, buffer = arrays[k] + start * steps[k], buffers + k * buffer_size
                    direct = n >= width and steps[k] == (in_size if k < inputs else out_size)
                    addresses[k] = array if direct else buffer
                    if k < inputs and moving[k] and not direct:
                        step = steps[k]
                        for i in range(n):
                            prefetch(array + (i + 2 * staged) * step)
                            move(buffer + i * in_size, array + i * step, in_size)
                        for i in range(n, width):
                            move(buffer + i * in_size, array, in_size)
                for i in range(0, n, width):
                    for line in range(0, width * in_size, 64):
                        prefetch(addresses[0] + i * in_size + AHEAD + line)
                    for line in range(0, width * out_size, 64):
                        prefetch(addresses[inputs] + i * out_size + AHEAD + line)
                    _apply(name, bits, addresses, moving, i)
                for k in range(inputs, operands):
                    array, step, written = arrays[k] + start * steps[k], steps[k], addresses[k]
                    if written != array:
                        for i in range(n):
                            move(array + i * step, written + i * out_size, out_size)
                start += n
            # Lanes that were computed and then not selected must not become NumPy warnings.
            if for_numpy:
                clear_fp_errors()

        return loop


def _kernel_named(name: str) -> Kernel:
    return KERNELS[name]


@intrinsic(prefer_literal=True)
def _apply(
    typing_context: Any, name: Any, bits: Any, addresses: Any, moving: Any, index: Any
) -> Any:
    """Load one vector of each input, apply the formula, and store the results."""
    kernel, precision = KERNELS[name.literal_value], bits.literal_value
    log.info("compiling %s", kernel.name)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        width, start = lane_count(precision, kernel.kind), arguments[4]
        operands = range(kernel.inputs + len(kernel.outputs))
        arrays, moves = (
            [builder.load(builder.gep(table, [start.type(k)])) for k in operands]
            for table in arguments[2:4]
        )
        inputs = (
            addressing.load(builder, arrays[k], builder.mul(start, moves[k]), precision, width)
            for k in range(kernel.inputs)
        )
        results = kernel.formula(*inputs)
        results = results if isinstance(results, tuple) else (results,)
        for array, result in zip(arrays[kernel.inputs :], results, strict=True):
            addressing.store(builder, array, start, result)

    return types.void(name, bits, addresses, moving, types.intp), generate

"""Builds many horns from their flare lengths in one pass over the sizes.

The pass checks each size, copies it, finds the apex lengths, and gathers the extremes that decide
whether any horn needs a warning.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from .simd import addressing
from .simd.addressing import address_of
from .simd.compiler import lane_count, log
from .simd.internals import cgutils
from .simd.lanes import Lanes, at_least, at_most, repeat, where
from .simd.routine import Routine, address

#: What the pass reads, and what it writes, each with the inputs that it depends on.
_READ = ("a", "b", "length", "guide_a", "guide_b", "least_flare")
_WRITTEN = {
    "new a": {"a"},
    "new b": {"b"},
    "apex_h": {"a", "length", "guide_a"},
    "apex_e": {"b", "length", "guide_b"},
    "new length": {"length"},
}
_OPERANDS = (*_READ, *_WRITTEN)


def _width() -> int:
    return lane_count(64, "crowded")


def _apex(side: Lanes, length: Lanes, guide: Lanes, least_flare: Lanes) -> Lanes:
    """The apex length, which is infinite with no flare; or −1 if no horn has these sizes."""
    share = (side - guide) / side
    apex = where(share > least_flare, length / share, side.like(math.inf))
    is_possible = (side > 0) & (share >= -least_flare) & (length > 0) & (length < math.inf)
    return where(is_possible, apex, side.like(-1))


@intrinsic
def _build(typing_context: Any, count: Any, arrays: Any, vectors: Any) -> Any:
    log.info("compiling flare")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        count, table, vectors = arguments
        lanes, whole = _width(), cgutils.intp_t
        arrays = [builder.load(builder.gep(table, [whole(k)])) for k in range(len(_OPERANDS))]
        last = builder.sub(count, whole(lanes))

        def place(k: int, start: Any) -> tuple[Any, Any]:
            """The address and the index of an operand's next vector."""
            is_shared = builder.icmp_signed("==", arrays[k], whole(0))
            return (
                builder.select(is_shared, vectors, arrays[k]),
                builder.select(is_shared, whole(k * lanes), start),
            )

        def step(index: Any, *extremes: Lanes) -> list[Lanes]:
            # The last vector overlaps the one before it, so that it too is whole.
            start = builder.mul(index, whole(lanes))
            start = builder.select(builder.icmp_signed("<", start, last), start, last)
            a, b, length, guide_a, guide_b, least = (
                addressing.load(builder, *place(k, start), 64, lanes) for k in range(len(_READ))
            )
            made = a, b, _apex(a, length, guide_a, least), _apex(b, length, guide_b, least), length
            for k, size in enumerate(made, len(_READ)):
                addressing.look_ahead(builder, *place(k, start), lanes)
                addressing.store(builder, *place(k, start), size)
            keep = at_least, at_least, at_most, at_most, at_most, at_most
            sizes = *made, at_most(a, b)
            return [f(size, so_far) for f, size, so_far in zip(keep, sizes, extremes, strict=True)]

        starts = (0.0, 0.0, math.inf, math.inf, math.inf, math.inf)
        first = (addressing.splat(builder, addressing.ELEMENT[64](v), lanes) for v in starts)
        steps = builder.sdiv(builder.add(count, whole(lanes - 1)), whole(lanes))
        for k, extreme in enumerate(repeat(steps, step, *first), len(_OPERANDS)):
            addressing.store(builder, vectors, whole(k * lanes), extreme)

    return types.void(types.intp, arrays, types.intp), generate


def _builder() -> Callable[..., None]:
    def build(count: int, arrays: Any, vectors: Any) -> None:
        _build(count, arrays, address_of(vectors, 0))

    return build


#: After the number of horns: each operand's address, or 0 if all the horns share one value; and a
#: vector for each operand, which holds such a value, and then one for the extreme of each
#: result, and for the narrowest side.
_BUILD = Routine("flare", _builder, "npd")


def build_horns(
    a: Any, b: Any, length: Any, guide_a: Any, guide_b: Any, least_flare: float
) -> tuple[list[Any], list[float]]:
    """Give new a, b, apex_h, apex_e and length; and their extremes.

    Those are the widest sides, the shortest lengths, and the narrowest of all the sides.
    Each size is a float or a float64 array. The arrays have one shape, and at least a vector's
    elements. A result that depends on floats alone is a float. An impossible apex is −1.
    """
    vectors = np.empty((len(_OPERANDS) + len(_WRITTEN) + 1, _width()))
    shared = dict(zip(_OPERANDS, vectors, strict=False))
    arrays = {}
    for name, size in zip(_READ, (a, b, length, guide_a, guide_b, least_flare), strict=True):
        if type(size) is float:
            shared[name].fill(size)
        else:
            arrays[name] = np.ascontiguousarray(size)
    shape = next(iter(arrays.values())).shape
    for name, needs in _WRITTEN.items():
        if not needs.isdisjoint(arrays):
            arrays[name] = np.empty(shape)
    addresses = [address(arrays[name]) if name in arrays else 0 for name in _OPERANDS]
    _BUILD(math.prod(shape), np.array(addresses, np.intp), vectors)
    sizes = [arrays[name] if name in arrays else shared[name].item(0) for name in _WRITTEN]
    a_lanes, b_lanes, *others = vectors[len(_OPERANDS) :].tolist()
    return sizes, [max(a_lanes), max(b_lanes), *map(min, others)]

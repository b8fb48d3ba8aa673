"""Draws a batch of random samples for all of a study's inputs, in one call."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from . import variates
from .simd import addressing
from .simd.addressing import address_of, stack_bytes
from .simd.compiler import Kind, lane_count, log
from .simd.internals import cgutils
from .simd.lanes import Lanes
from .simd.routine import Routine, address

#: The samples that are made at a time. Their random bits stay in the nearest cache.
_BLOCK = 512
_BLOCK_BYTES = 8 * _BLOCK
#: What is added to a stream's key for each word of a block, and then to move on to the next block.
_OFFSETS = np.arange(_BLOCK + 1, dtype=np.uint64) * np.uint64(variates.STRIDE)


class Law(NamedTuple):
    """A normal distribution, with its mean and σ; or a uniform one, with its low end and width."""

    is_normal: bool
    location: float
    scale: float


def _stage(formula: Callable[[Lanes, Lanes, Lanes], Lanes], kind: Kind) -> Any:
    """Make a function that applies a formula to a block, with two numbers that all of it shares.

    Its arguments are the addresses of the block, of the two numbers, and of two places for the
    result.
    """

    @intrinsic
    def stage(typing_context: Any, block: Any, numbers: Any, target: Any, twin: Any) -> Any:
        log.info("compiling draws")

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            source, shared, *targets = arguments
            lanes, whole = lane_count(64, kind), cgutils.intp_t
            pair = [addressing.load_one(builder, shared, whole(k), lanes) for k in range(2)]
            with cgutils.for_range_slice(builder, whole(0), whole(_BLOCK), whole(lanes)) as (i, _):
                values = formula(addressing.load(builder, source, i, 64, lanes), *pair)
                for place in targets:
                    addressing.look_ahead(builder, place, i, lanes)
                    addressing.store(builder, place, i, values)

        return types.void(*[types.intp] * 4), generate

    return stage


_bits = _stage(lambda offset, key, _: variates.random_bits(key, offset), "short")
_uniform = _stage(variates.uniform, "short")
_normal = _stage(variates.normal, "chain")


def _drawer() -> Callable[..., None]:
    def draw(streams: int, blocks: int, laws: Any, keys: Any, offsets: Any, targets: Any) -> None:
        bits = stack_bytes(_BLOCK_BYTES)
        for k in range(streams):
            is_normal, numbers = laws[3 * k], address_of(laws, 3 * k + 1)
            for block in range(blocks):
                _bits(address_of(offsets, 0), address_of(keys, k), bits, bits)
                keys[k] += offsets[_BLOCK]
                target = targets[k] + block * _BLOCK_BYTES
                twin = targets[streams + k] + block * _BLOCK_BYTES
                if is_normal:
                    _normal(bits, numbers, target, twin)
                else:
                    _uniform(bits, numbers, target, twin)

    return draw


_DRAW = Routine("draws", _drawer, "nndQQp")


def draw(laws: Any, keys: Any, first: int, count: int) -> tuple[list[Any], list[Any]]:
    """Give `count` samples of each law, from place `first` in its key's stream; and a copy of each.

    `laws` is a float64 table with a `Law` in each row. A study hands the copies to its model, which
    may overwrite them; here they cost almost nothing.
    """
    blocks = -(-count // _BLOCK)
    arrays = [np.empty(blocks * _BLOCK) for _ in range(2 * len(laws))]
    starts = keys + np.uint64(first * variates.STRIDE % 2**64)
    targets = np.array([address(array) for array in arrays], np.intp)
    _DRAW(len(laws), blocks, laws, starts, _OFFSETS, targets)
    samples = [array[:count] for array in arrays]
    return samples[: len(laws)], samples[len(laws) :]

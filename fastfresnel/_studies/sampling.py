"""Draws a study's random inputs. A draw depends only on the seed and its place in the study."""

import functools
import secrets
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._arrays.operands import Array
from .._support.interrupts import uninterrupted
from ..kernels.draws import Law, draw
from .inputs import Draws, Inputs
from .model import whole_number

SAMPLERS = ("random", "sobol")
#: A Sobol' sequence is scrambled anew this often. No chunk is longer.
SOBOL_RUN = 2**20
#: The independent random streams that one seed gives.
MAIN, TRIAL, SENSITIVITY, SURROGATE, TIMING = range(5)
TRIAL_SAMPLES = 1024


def resolve_seed(seed: int | None) -> int:
    return secrets.randbits(53) if seed is None else whole_number("seed", seed, 0)


def generator(seed: int, *place: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=place)))


@functools.lru_cache(maxsize=4)
def _own_streams(seed: int, stream: int, laws: tuple[Law | None, ...]) -> tuple[Array, Array]:
    """Return the laws that our kernels draw, as a table, and their keys. Each input has a key."""
    keys = np.random.SeedSequence(seed, spawn_key=[stream]).generate_state(len(laws), np.uint64)
    own = [k for k, law in enumerate(laws) if law is not None]
    return np.array([laws[k] for k in own], float), keys[own]


def scipy_sobol(dimensions: int, **options: Any) -> Any:
    """Return SciPy's generator of Sobol' points.

    The first one loads a table. If a Ctrl-C breaks into that, SciPy goes on with a table of garbage
    for the life of the process.
    """
    from scipy import stats  # late, since a sweep does not need it

    with uninterrupted():
        return stats.qmc.Sobol(dimensions, **options)


@functools.cache
def _sobol_directions(dimensions: int, depth: int) -> Array:
    """Return SciPy's direction numbers, (dimension, depth). The k-th is its point 2ᵏ⁺¹ − 1."""
    engine = scipy_sobol(dimensions, scramble=False)
    engine.random(1)
    points = []
    for k in range(depth):
        if k:
            engine.fast_forward(2**k - 1)
        points.append(engine.random(1)[0])
    directions = np.transpose(points)
    # The k-th is an odd multiple of 2⁻ᵏ⁻¹, unless the user's code cut the table's loading short.
    if (np.ldexp(directions, np.arange(depth) + 1) % 2 != 1).any():
        raise RuntimeError("SciPy's Sobol' table was interrupted while loading; restart Python")
    return np.ldexp(directions, 64).astype(np.uint64)


class SobolSequence:
    """The first `length` Sobol' points, scrambled and shifted at random, as 64-bit fractions."""

    def __init__(self, dimensions: int, length: int, rng: np.random.Generator) -> None:
        depth = max((length - 1).bit_length(), 1)
        words = rng.bit_generator.random_raw((dimensions, 33))
        digit = np.arange(depth, dtype=np.uint64)
        # Column j of a unit lower triangular matrix: digit j itself, and random ones after it.
        columns = (words[:, :depth] | np.uint64(1 << 63)) >> digit
        digits = _sobol_directions(dimensions, depth)[:, :, None] >> (63 - digit) & 1
        self._directions = np.bitwise_xor.reduce(digits * columns[:, None], axis=2)
        self._shift = words[:, -1]

    def bits(self, start: int, count: int) -> Array:
        """Return a row for each dimension. `start` is a multiple of a power of two ≥ `count`."""
        levels = (count - 1).bit_length()
        points = np.empty((len(self._shift), 2**levels), np.uint64)
        chosen = [k for k in range(start.bit_length()) if start >> k & 1]
        points[:, 0] = self._shift ^ np.bitwise_xor.reduce(self._directions[:, chosen], axis=1)
        for k in range(levels):
            done = points[:, : 2**k]
            np.bitwise_xor(done, self._directions[:, k, None], out=points[:, 2**k : 2 ** (k + 1)])
        return points[:, :count]


class Drawn(NamedTuple):
    """A batch of samples; and for any of the inputs, a copy that a model may overwrite."""

    draws: Draws
    copies: Draws


@dataclass(frozen=True)
class Streams:
    """The samples of one study."""

    inputs: Inputs
    sampler: str
    seed: int
    samples: int

    def trial(self) -> Draws:
        return next(self._random(TRIAL, {0: TRIAL_SAMPLES})).draws

    def spare(self, start: int, count: int) -> Draws:
        """Return samples that the study does not use, to time the model with."""
        return next(self._random(TIMING, {start: count})).draws

    def batches(self, start: int, stop: int, size: int) -> Iterator[Drawn]:
        """Yield samples `start` to `stop`, `size` at a time. `size` is a power of two."""
        counts = {first: min(size, stop - first) for first in range(start, stop, size)}
        return self._sobol(counts, size) if self.sampler == "sobol" else self._random(MAIN, counts)

    def warn_of_faults(self) -> None:
        """Warn if these streams draw an input wrongly. Only an older store's can."""

    def _random(self, stream: int, counts: dict[int, int]) -> Iterator[Drawn]:
        """Yield pseudo-random batches. `counts` maps each batch's first sample to its length."""
        factors = self.inputs.factors
        laws = tuple(factor.drawn_law for factor in factors for _ in factor.names)
        own, keys = _own_streams(self.seed, stream, laws)
        rng = generator(self.seed, stream, min(counts)) if None in laws else None
        for first, count in counts.items():
            pairs = zip(*draw(own, keys, first, count), strict=True)
            batch = Drawn({}, {})
            for factor in factors:
                name = factor.names[0]
                if factor.root is not None:
                    normals = np.array([next(pairs)[0] for _ in factor.names])
                    rows = factor.correlated(normals, factor.root)
                    batch.draws.update(zip(factor.names, rows, strict=True))
                elif factor.law is not None:
                    batch.draws[name], batch.copies[name] = next(pairs)
                else:
                    rows = factor.from_scipy(count, rng)
                    batch.draws.update(zip(factor.names, rows, strict=True))
            yield batch

    def _sobol(self, counts: dict[int, int], size: int) -> Iterator[Drawn]:
        rng = generator(self.seed, MAIN, min(counts) // SOBOL_RUN)
        sequence = SobolSequence(len(self.inputs.names), min(self.samples, SOBOL_RUN), rng)
        for first, count in counts.items():
            yield Drawn(self.inputs.from_bits(sequence.bits(first % SOBOL_RUN, count)), {})

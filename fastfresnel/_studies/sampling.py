"""Draws a study's random inputs. A draw depends only on the seed and its place in the study."""

import functools
import secrets
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from .._arrays.operands import Array
from .._support.messages import warn
from ..kernels.variates import RANDOM_BITS, STRIDE
from .inputs import Draws, Factor, Inputs, symmetric_root
from .model import label, whole_number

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
def _keys(seed: int, stream: int, count: int) -> Array:
    sequence = np.random.SeedSequence(seed, spawn_key=[stream])
    return sequence.generate_state(count, np.uint64)[:, None]


@functools.lru_cache(maxsize=4)
def _offsets(count: int) -> Array:
    return (np.arange(count, dtype=np.uint64) * np.uint64(STRIDE)).view(float)


@functools.cache
def _sobol_directions(dimensions: int, depth: int) -> Array:
    """Return SciPy's direction numbers, (dimension, depth). The k-th is its point 2ᵏ⁺¹ − 1."""
    engine = stats.qmc.Sobol(dimensions, scramble=False)
    engine.random(1)
    points = []
    for k in range(depth):
        if k:
            engine.fast_forward(2**k - 1)
        points.append(engine.random(1)[0])
    return np.ldexp(np.transpose(points), 64).astype(np.uint64)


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


@dataclass(frozen=True)
class Streams:
    """The samples of one study."""

    inputs: Inputs
    sampler: str
    seed: int
    samples: int

    def trial(self) -> Draws:
        return next(self._random(TRIAL, {0: TRIAL_SAMPLES}))

    def spare(self, start: int, count: int) -> Draws:
        """Return samples that the study does not use, to time the model with."""
        return next(self._random(TIMING, {start: count}))

    def batches(self, start: int, stop: int, size: int) -> Iterator[Draws]:
        """Yield samples `start` to `stop`, `size` at a time. `size` is a power of two."""
        counts = {first: min(size, stop - first) for first in range(start, stop, size)}
        return self._sobol(counts, size) if self.sampler == "sobol" else self._random(MAIN, counts)

    def _random(self, stream: int, counts: dict[int, int]) -> Iterator[Draws]:
        """Yield pseudo-random batches. `counts` maps each batch's first sample to its length."""
        keys = _keys(self.seed, stream, len(self.inputs.names))
        offsets = _offsets(max(counts.values()))
        needs_scipy = not all(factor.takes_bits for factor in self.inputs.factors)
        rng = generator(self.seed, stream, min(counts)) if needs_scipy else None
        for first, count in counts.items():
            starts = (keys + np.uint64(first * STRIDE % 2**64)).view(float)
            yield self.inputs.named(
                factor.from_bits(RANDOM_BITS.ufunc(64)(rows, offsets[:count]))
                if factor.takes_bits
                else factor.from_scipy(count, rng)
                for factor, rows in self.inputs.grouped(starts)
            )

    def _sobol(self, counts: dict[int, int], size: int) -> Iterator[Draws]:
        rng = generator(self.seed, MAIN, min(counts) // SOBOL_RUN)
        sequence = SobolSequence(len(self.inputs.names), min(self.samples, SOBOL_RUN), rng)
        for first, count in counts.items():
            yield self.inputs.from_bits(sequence.bits(first % SOBOL_RUN, count))


class Format1Streams(Streams):
    """The samples as release 0.1.0 drew them, to finish a store of format 1."""

    #: The most samples drawn at once, on which these streams depend.
    BATCH_SAMPLES = 2**16

    def warn_of_lost_variances(self) -> None:
        """Warn if factoring a group's covariance whole, as these streams do, lost a variance."""
        for factor in self.inputs.factors:
            if factor.root is not None:
                drawn = (symmetric_root(factor.distribution.cov) ** 2).sum(axis=1)
                if not np.allclose(drawn, np.diag(factor.distribution.cov), 1e-3, 0):
                    warn(
                        f"release 0.1.0 began this store, and drew {label(factor.names)!r} "
                        "with the wrong spread; run the study again in a new store"
                    )

    def _random(self, stream: int, counts: dict[int, int]) -> Iterator[Draws]:
        place = (stream, min(counts)) if stream == MAIN else (stream,)
        rng = generator(self.seed, *place)
        for count in counts.values():
            yield self.inputs.named(
                factor.from_scipy(count, rng)
                if factor.root is None
                else _correlated(factor, rng.standard_normal((len(factor.names), count)))
                for factor in self.inputs.factors
            )

    def _sobol(self, counts: dict[int, int], size: int) -> Iterator[Draws]:
        run, skipped = divmod(min(counts), SOBOL_RUN)
        engine = stats.qmc.Sobol(len(self.inputs.names), rng=generator(self.seed, MAIN, run))
        if skipped:
            engine.fast_forward(skipped)
        for count in counts.values():
            # Half a step keeps the points off 0, where a quantile is infinite.
            points = engine.random(size).T[:, :count] + 0.5 ** (engine.bits + 1)
            yield self.inputs.named(
                factor.quantiles(rows)
                if factor.root is None
                else _correlated(factor, special.ndtri(rows))
                for factor, rows in self.inputs.grouped(points)
            )


def _correlated(factor: Factor, normals: Array) -> Array:
    return factor.correlated(normals, symmetric_root(factor.distribution.cov))

"""Random bits, and uniform and normal variates from them. 64 bits travel in a float64's place.

A variate is a rising function of the bits, so it serves Sobol' points as well as random ones.
Stored studies rely on these values: a change beyond rounding needs a new store format.
"""

from .coefficients import NORMAL_LIMITS, NORMAL_MIDDLE, NORMAL_TAIL
from .logarithm import log
from .simd.lanes import (
    Lanes,
    fraction_from_bits,
    mixed_bits,
    muladd,
    polynomial,
    sqrt,
    where_needed,
)
from .simd.ufunc import Kernel

#: SplitMix64 (Steele, Lea and Flood, 2014): its n-th word is a hash of its key plus n times this.
#: So any word of a stream is made without the ones before it, and a vector of them at once.
STRIDE = 0x9E3779B97F4A7C15
_SPLITMIX = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1))


def random_bits(key: Lanes, offset: Lanes) -> Lanes:
    return mixed_bits(key, offset, _SPLITMIX)


def _unit(bits: Lanes) -> Lanes:
    """An odd multiple of 2⁻⁵³: never 0 or 1, and symmetric about 1/2."""
    return fraction_from_bits(bits) - (1 - 2.0**-53)


def uniform(bits: Lanes, low: Lanes, width: Lanes) -> Lanes:
    return muladd(_unit(bits), width, low)


def normal(bits: Lanes, mean: Lanes, sigma: Lanes) -> Lanes:
    """The quantile function, within 1e-13 of itself, out to the 8.2σ that 52 bits reach."""
    u, (middle, end) = _unit(bits), NORMAL_LIMITS
    w = -log(4 * u * (1 - u))

    def in_tail() -> Lanes:
        return polynomial(muladd(sqrt(w) - middle, 2 / (end - middle), -1), NORMAL_TAIL[64])

    ratio = polynomial(muladd(w, 2 / middle**2, -1), NORMAL_MIDDLE[64])
    return muladd(where_needed(w > middle**2, in_tail, ratio) * muladd(u, 2, -1), sigma, mean)


UNIFORM = Kernel("uniform", uniform, "d", kind="short")
NORMAL = Kernel("normal", normal, "d", kind="chain")

"""Logarithms of a float64."""

import math
import sys

from .simd.lanes import Lanes, frexp, muladd, polynomial, where, where_needed


def log(x: Lanes) -> Lanes:
    """The natural logarithm of a positive, normal number, to about 2 ULP."""
    mantissa, exponent = frexp(x)
    s = (mantissa - 1) / (mantissa + 1)  # log m = 2·atanh s, and |s| < 0.172
    return muladd(exponent, math.log(2), s * polynomial(s * s, [2 / n for n in range(1, 22, 2)]))


def decibels(ratio: Lanes) -> Lanes:
    """10·log10 of any ratio that is not negative: 0 gives −∞, and ∞ and NaN give themselves."""

    def unusual() -> Lanes:
        subnormal = log(ratio * 2.0**54) - 54 * math.log(2)
        small = where(ratio > 0, subnormal, ratio.like(-math.inf))
        return where(ratio < 1, small, ratio)

    is_normal = (ratio >= sys.float_info.min) & (ratio < math.inf)
    return where_needed(~is_normal, unusual, log(ratio)) * (10 / math.log(10))

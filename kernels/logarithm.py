"""The natural logarithm of a positive, normal float64, to about 2 ULP."""

import math

from .simd.lanes import Lanes, frexp, muladd, polynomial


def log(x: Lanes) -> Lanes:
    mantissa, exponent = frexp(x)
    s = (mantissa - 1) / (mantissa + 1)  # log m = 2·atanh s, and |s| < 0.172
    return muladd(exponent, math.log(2), s * polynomial(s * s, [2 / n for n in range(1, 22, 2)]))

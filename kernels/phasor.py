"""exp(iπh), for an angle h in half-turns.

In half-turns, taking away the whole turns is exact, so a large angle costs no accuracy. Each part
is within 3e-16 of the truth (float32: 2e-7); the error is absolute, not relative.
"""

from .coefficients import COSINE, SINE
from .simd.lanes import Complex, Lanes, fma, muladd, polynomials, rint, where_needed

# Adding this rounds a smaller number to an integer, whose parity is then the last bit of the sum.
_ROUNDER = {32: 1.5 * 2.0**23, 64: 1.5 * 2.0**52}
# Below this, x²/2 is small enough for _ROUNDER.
_MODERATE = {32: 2.0**11, 64: 2.0**25}


def cispi(h: Lanes) -> Complex:
    """exp(iπh)."""
    return _reduced(*_split(h))


def chirp(x: Lanes) -> Complex:
    """exp(iπx²/2) for x ≥ 0, with x² never rounded."""
    rounded = muladd(0.5 * x, x, _ROUNDER[x.bits])
    moderate = fma(0.5 * x, x, _ROUNDER[x.bits] - rounded), rounded
    huge = x > _MODERATE[x.bits]
    return _reduced(*where_needed(huge, lambda: _split(_half_square_modulo_2(x)), moderate))


def _split(h: Lanes) -> tuple[Lanes, Lanes]:
    """The arguments of `_reduced` for any angle."""
    whole = rint(h)
    return h - whole, whole + _ROUNDER[h.bits]


def _half_square_modulo_2(x: Lanes) -> Lanes:
    high = 0.25 * x * x
    low = fma(0.25 * x, x, -high)
    return 2 * ((high - rint(high)) + (low - rint(low)))


def _reduced(r: Lanes, rounded: Lanes) -> Complex:
    """exp(iπ(n + r)) for |r| ≤ 1/2, where the last bit of `rounded` is the parity of n."""
    cosine, sine_over_r = polynomials(r * r, (COSINE[r.bits], SINE[r.bits]))
    return Complex(cosine, r * sine_over_r).flipped_by(rounded, bit=0)

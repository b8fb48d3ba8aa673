"""The Fresnel integral U(x) = C(x) + iS(x), exact and in the paper's approximation.

For x ≥ 0, U = (1 + i)/2 − A(x)·exp(iπx²/2), where the auxiliary function A = g + if is smooth and
falls off as i/(πx). The two methods differ in A.
"""

import math
from collections.abc import Callable, Sequence

from .coefficients import (
    AUXILIARY,
    RECIPROCAL_F,
    RECIPROCAL_G,
    SERIES_C,
    SERIES_LIMIT,
    SERIES_S,
    TAIL,
)
from .phasor import chirp
from .simd.lanes import (
    Complex,
    Lanes,
    Mask,
    at_most,
    muladd,
    polynomial,
    polynomials,
    where_few,
    where_needed,
)
from .simd.ufunc import Kernel

Auxiliary = Callable[[Lanes], Complex]

# Past this, A is i/(πx) to rounding.
_ASYMPTOTIC = {32: 2.0**11, 64: 2.0**27}
# Past this, A is negligible, and its fit would soon overflow.
_LARGEST = {32: 2.0**18, 64: 2.0**76}
# Past this, U is (1 + i)/2 to rounding.
_FLAT = {32: 2.0**26, 64: 2.0**56}


def exact_edge_wave(x: Lanes) -> Complex:
    """sign(x)·A(|x|)/(1 + i), with a relative error near 1e-15 (float32: 5e-7)."""
    size = at_most(abs(x), _LARGEST[x.bits])
    p, q = (_on_diagonal(size, table) for table in AUXILIARY[x.bits])
    return p * q.conjugate() * (x.like(1).flipped_by(x) / q.norm())


def approx_edge_wave(x: Lanes) -> Complex:
    """The same, with the paper's A."""
    a = _approx_auxiliary(abs(x))
    return ((a - a.times_i()) * 0.5).flipped_by(x)


def _on_diagonal(x: Lanes, coefficients: Sequence[float]) -> Complex:
    """A real polynomial at w = (1 − i)x, for little more than its cost at a real point.

    w² = −2i·x², w³ = −2(1 + i)·x³ and w⁴ = −4x⁴, so every fourth term makes a polynomial in x⁴.
    """
    square = x * x
    tables = [
        [c * scale * (-4) ** j for j, c in enumerate(coefficients[k::4])]
        for k, scale in enumerate((1, 1, 2, 2))
    ]
    p0, p1, p2, p3 = polynomials(square * square, tables)
    return Complex(
        muladd(x, muladd(-square, p3, p1), p0), -x * muladd(x, p2, muladd(square, p3, p1))
    )


def _approx_auxiliary(x: Lanes) -> Complex:
    """The paper's A(x) for x ≥ 0 (Abramowitz and Stegun 7.3.32–33), with one division."""
    x = at_most(x, _FLAT[x.bits])
    below_g = polynomial(x, (2, 4.142, 3.492, 6.67))
    below_f = polynomial(x, (2, 1.792, 3.104))
    return Complex(below_f, below_g * muladd(x, 0.926, 1)) * (1 / (below_g * below_f))


def _tail_auxiliary(x: Lanes) -> Complex:
    """A(x) past the series, rounded more finely than in `exact_edge_wave`, at a little more cost.

    The fit is only a correction to i/(πx), so the polynomials' rounding errors hardly count.
    """
    held = at_most(x, _ASYMPTOTIC[x.bits])  # or its powers would overflow
    above, below = TAIL[x.bits]
    q = _on_diagonal(held, below)
    norm = q.norm()
    scale = 1 / (norm * x)
    correction = _on_diagonal(held, above) * q.conjugate()
    return Complex(correction.imag, muladd(norm, 1 / math.pi, -correction.real)) * scale


def _from_auxiliary(x: Lanes, auxiliary: Auxiliary) -> Complex:
    x = at_most(x, _FLAT[x.bits])
    a, turn = auxiliary(x), chirp(x)
    return Complex(
        muladd(-a.real, turn.real, muladd(a.imag, turn.imag, 0.5)),
        muladd(-a.real, turn.imag, muladd(-a.imag, turn.real, 0.5)),
    )


def _series(x: Lanes) -> Complex:
    """U near zero, where the form with A would lose its relative accuracy."""
    square = x * x
    c, s = polynomials(square * square, (SERIES_C[x.bits], SERIES_S[x.bits]))
    # S is x³/2 plus a small correction, whose own rounding errors then hardly count.
    half_cube = 0.5 * x * square
    return Complex(x * c, muladd(half_cube, s, half_cube))


def exact_u(x: Lanes) -> Complex:
    """U(x), with C and S each within 4 ULP.

    The worst found is 3.17 ULP, at 1.0008016192821458; in float32, 3.08 ULP at 1.0139893.
    """

    def is_small(size: Lanes) -> Mask:
        return size < SERIES_LIMIT

    size = abs(x)
    value = where_needed(
        ~is_small(size), lambda: _from_auxiliary(size, _tail_auxiliary), Complex(size, size)
    )
    return where_few(is_small, _series, size, value).flipped_by(x)


def approx_u(x: Lanes) -> Complex:
    """The paper's U(x). Its worst error is 2.18e-3, at |x| = 2.026."""
    return _from_auxiliary(abs(x), _approx_auxiliary).flipped_by(x)


def _s_and_c(x: Lanes) -> tuple[Lanes, Lanes]:
    value = exact_u(x)
    return value.imag, value.real


def _f_and_g(x: Lanes) -> tuple[Lanes, Lanes]:
    """The parts of A, each with a small relative error for x ≥ 0.

    1/f and 1/g are each their asymptote plus a ratio of polynomials. Every term is positive, so
    nothing cancels.
    """
    size = abs(x)
    held = at_most(size, _ASYMPTOTIC[x.bits])  # or its powers would overflow

    def reciprocal(asymptote: Lanes, tables: Sequence[Sequence[float]]) -> Lanes:
        p, q = polynomials(held, tables)
        return q / muladd(asymptote, q, p)

    a = Complex(
        reciprocal(size * size * (size * math.pi**2), RECIPROCAL_G[x.bits]),
        reciprocal(size * math.pi, RECIPROCAL_F[x.bits]),
    )

    def reflected() -> Complex:
        """A(−x) = (1 + i)·exp(−iπx²/2) − A(x). It has no limit, so −∞ gives NaN."""
        turn = chirp(muladd(size, 0, at_most(size, _FLAT[x.bits])))
        return Complex(turn.real - a.real + turn.imag, turn.real - a.imag - turn.imag)

    value = where_needed(x < 0, reflected, a)
    return value.imag, value.real


U = {
    "exact": Kernel("U_exact", exact_u, "D", kind="medium"),
    "approx": Kernel("U_approx", approx_u, "D", kind="short"),
}
FRESNEL = Kernel("fresnel", _s_and_c, "dd", kind="medium")
F_AND_G = Kernel("auxiliary", _f_and_g, "dd", kind="short")

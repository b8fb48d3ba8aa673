"""Fits every coefficient in coefficients.py. It needs mpmath, and the product never imports it.

Run `python kernels/fit.py > kernels/coefficients.py` after changing a degree or a limit.
There is little to gain from a lower degree in U's fit: each saves 2% of the time, and U must stay
within 4 ULP.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import mpmath

mp = mpmath.MPContext()
mp.dps = 100  # the normal equations square an already large condition number

SERIES_LIMIT = 1.0
EFFICIENCY_LIMIT = 2.5
BEAM_LIMIT = 2.0
NORMAL_LIMITS = (2.5, 6.1)
NODES = 64
PASSES = 7

Table = tuple[float, ...]
Row = list[Any]


def chebyshev_nodes() -> list[Any]:
    """Points in (0, 1) that crowd toward both ends."""
    return [(1 - mp.cospi(mp.mpf(2 * k + 1) / (2 * NODES))) / 2 for k in range(NODES)]


def least_squares(rows: Sequence[Sequence[Any]], targets: Sequence[Any]) -> list[Any]:
    columns = list(zip(*rows, strict=True))
    gram = mp.matrix([[mp.fdot(a, b) for b in columns] for a in columns])
    return list(mp.lu_solve(gram, [mp.fdot(column, targets) for column in columns]))


def rounded(value: Any, bits: int) -> float:
    with mp.workprec(24 if bits == 32 else 53):
        return float(+value)


def fit_polynomial(function: Callable[[Any], Any], end: float, terms: int, bits: int) -> Table:
    """Fit on [0, end], exact at 0. Later coefficients make up for the earlier ones' rounding."""
    nodes = [end * t for t in chebyshev_nodes()]
    table = [rounded(function(mp.zero), bits)]
    left = [function(t) - table[0] for t in nodes]
    for power in range(1, terms):
        rows = [[t**k for k in range(power, terms)] for t in nodes]
        table.append(rounded(least_squares(rows, left)[0], bits))
        left = [error - table[-1] * t**power for error, t in zip(left, nodes, strict=True)]
    return tuple(table)


def auxiliary(x: Any) -> Any:
    """A(x) = ((1 + i)/2 − U(x))·exp(−iπx²/2), through erfc so that nothing cancels."""
    w = mp.sqrt(mp.pi) * mp.mpc(1, -1) * x / 2
    return mp.mpc(1, 1) / 2 * mp.exp(w * w) * mp.erfc(w)


def fit_rational(
    function: Callable[[Any], Any],
    start: float,
    above: Callable[[Any], Row],
    below: Callable[[Any], Row],
    *,
    relative: bool,
) -> Row:
    """Fit on [start, ∞) by a ratio of two real combinations of the terms `above` and `below`.

    Multiplying through by the denominator makes the problem linear; each pass divides by the last
    pass's denominator to undo that weighting. Later passes also weight by the error, which evens it
    out (Lawson). Returns all the coefficients in order; the last is 1.
    """
    nodes = [start + 2 * t / (1 - t) for t in chebyshev_nodes()]
    samples = [(function(x), above(x), below(x)) for x in nodes]
    denominators = [mp.fsum(terms, absolute=True) for _, _, terms in samples]
    weights = [mp.one] * NODES
    for done in range(PASSES):
        rows = []
        for (value, top, bottom), weight, last in zip(samples, weights, denominators, strict=True):
            scale = mp.sqrt(weight) / abs(last * value if relative else last)
            row = [scale * term for term in top] + [-scale * value * term for term in bottom]
            rows += [[mp.re(term) for term in row], [mp.im(term) for term in row]]
        solution = [*least_squares([row[:-1] for row in rows], [-row[-1] for row in rows]), mp.one]
        for k, (value, top, bottom) in enumerate(samples):
            denominators[k] = mp.fdot(solution[len(top) :], bottom)
            if done >= 3:
                error = mp.fdot(solution[: len(top)], top) / denominators[k] - value
                weights[k] *= abs(error / value if relative else error)
    if min(solution[len(top) :]) <= 0:
        raise ArithmeticError("the denominator has a term that is not positive, so it may vanish")
    return solution


def powers(base: Any, count: int, factor: Any = 1) -> Row:
    return [factor * base**k for k in range(count)]


def scaled_down(solution: Row, bits: int) -> Table:
    """A common scale starts |q|² near the bottom of the float range, with all of it to grow in."""
    return tuple(rounded(c / 2 ** (54 if bits == 32 else 440), bits) for c in solution)


def fit_tail(degree: int, bits: int) -> tuple[Table, ...]:
    """x·A = i·(1/π − p/q), with real polynomials in w = (1 − i)x. p/q falls as 1/w²."""
    solution = fit_rational(
        lambda x: auxiliary(x) - 1j / (mp.pi * x),
        SERIES_LIMIT,
        lambda x: powers(mp.mpc(x, -x), degree - 1, -1j / x),
        lambda x: powers(mp.mpc(x, -x), degree + 1),
        relative=False,
    )
    table = scaled_down(solution, bits)
    return table[: degree - 1], table[degree - 1 :]


def fit_whole(degree: int, bits: int) -> tuple[Table, ...]:
    """A = (1 + i)·p/q, with real polynomials in w = (1 − i)x, as erfc's argument suggests."""
    solution = fit_rational(
        auxiliary,
        0,
        lambda x: powers(mp.mpc(x, -x), degree, 1 + 1j),
        lambda x: powers(mp.mpc(x, -x), degree + 1),
        relative=True,
    )
    table = scaled_down(solution, bits)
    return table[:degree], table[degree:]


def fit_reciprocal(part: str, degree: int, bits: int) -> tuple[Table, ...]:
    """1/f = πx + p/q, or 1/g = π²x³ + p/q. p/q falls as 1/x³ for f, and as 1/x for g."""
    power, terms = (1, degree - 2) if part == "f" else (3, degree)

    @functools.cache
    def value(x: Any) -> Any:
        return auxiliary(x).imag if part == "f" else auxiliary(x).real

    solution = fit_rational(
        lambda x: 1 - mp.pi ** ((power + 1) // 2) * x**power * value(x),
        0,
        lambda x: powers(x, terms, value(x)),
        lambda x: powers(x, degree + 1),
        relative=False,
    )
    # This scale keeps q below 1, so that x³·q overflows only after g has underflowed.
    scale = solution[terms] * 2 ** (100 if bits == 32 else 440)
    solution[0] = 2 * solution[terms]  # f(0) and g(0) are exactly 1/2
    table = tuple(rounded(c / scale, bits) for c in solution)
    return table[:terms], table[terms:]


def fit_main_beam(taper: Callable[[Any], Any], terms: int = 16) -> tuple[Table, ...]:
    """|J(q, u)|² for q ≤ BEAM_LIMIT and |u| ≤ 1, in q² and u², each mapped onto [−1, 1].

    It is a double Chebyshev series, cut where its terms fall below rounding, and put in powers.
    """
    angles = [mp.mpf(2 * k + 1) / (2 * terms) for k in range(terms)]
    roots = [mp.cospi(angle / 2) for angle in angles]  # of (1 + cos πθ)/2
    nodes = [
        (abs(t), weight / 2) for t, weight in zip(*mp.gauss_quadrature(40, "legendre"), strict=True)
    ]
    chirps = [
        [w * taper(t) * mp.expjpi(BEAM_LIMIT * q * t * t / 2) for t, w in nodes] for q in roots
    ]
    tilts = [[mp.cospi(u * t) for t, _ in nodes] for u in roots]
    power = mp.matrix([[abs(mp.fdot(chirp, tilt)) ** 2 for tilt in tilts] for chirp in chirps])
    analysis = mp.matrix(
        [[mp.cospi(n * angle) * (2 if n else 1) / terms for angle in angles] for n in range(terms)]
    )
    series = (analysis * power * analysis.T).apply(lambda c: c if abs(c) > 2**-55 else 0)
    in_powers = mp.eye(terms)  # row n is T_n
    for n in range(2, terms):
        for k in range(n + 1):
            in_powers[n, k] = (2 * in_powers[n - 1, k - 1] if k else 0) - in_powers[n - 2, k]
    rows = (in_powers.T * series * in_powers).tolist()
    ends = [max((k + 1 for k, c in enumerate(row) if c), default=0) for row in rows]
    return tuple(
        tuple(rounded(c, 64) for c in row[:end]) for row, end in zip(rows, ends, strict=True) if end
    )


def fit_normal(to_w: Callable[[Any], Any], terms: int) -> Table:
    """The normal quantile at (1 + x)/2, over x, in the t on [−1, 1] that gives −log(1 − x²)."""

    @functools.cache
    def ratio(t: Any) -> Any:
        x = mp.sqrt(-mp.expm1(-to_w(t)))
        return mp.sqrt(2) * mp.erfinv(x) / x

    with mp.workdps(50):
        return tuple(rounded(c, 64) for c in mp.chebyfit(ratio, [-1, 1], terms)[::-1])


def fit_all() -> dict[str, tuple[str, dict[int, Any]]]:
    """Each table's name, its description, and its coefficients for 32 and 64 bits."""

    def polynomials(function: Callable[[Any], Any], end: float, *terms: int) -> dict[int, Any]:
        return {
            b: fit_polynomial(function, end, n, b) for b, n in zip((32, 64), terms, strict=True)
        }

    def series_c(t: Any) -> Any:
        return mp.hyp1f2(0.25, 0.5, 1.25, -(mp.pi**2) * t / 16)

    def series_s(t: Any) -> Any:
        return mp.pi / 3 * mp.hyp1f2(0.75, 1.5, 1.75, -(mp.pi**2) * t / 16) - 1

    def on_axis(taper: Callable[[Any], Any]) -> dict[int, Any]:
        def power(square: Any) -> Any:
            def field(t: Any) -> Any:
                return taper(t) * mp.expjpi(mp.sqrt(square) * t * t / 2)

            with mp.workdps(30):
                return abs(mp.quad(field, [0, 1], method="gauss-legendre")) ** 2

        return {64: fit_polynomial(power, EFFICIENCY_LIMIT**2, 12, 64)}

    middle, end = NORMAL_LIMITS
    return {
        "COSINE": (
            "cos(πr) in powers of r², for |r| ≤ 1/2",
            polynomials(lambda t: mp.cospi(mp.sqrt(t)), 0.25, 5, 9),
        ),
        "SINE": (
            "sin(πr)/r in powers of r², for |r| ≤ 1/2",
            polynomials(lambda t: mp.pi * mp.sincpi(mp.sqrt(t)), 0.25, 5, 9),
        ),
        "SERIES_C": (
            "C(x)/x in powers of x⁴, below SERIES_LIMIT",
            polynomials(series_c, SERIES_LIMIT**4, 5, 9),
        ),
        "SERIES_S": (
            "2S(x)/x³ − 1 in powers of x⁴, below SERIES_LIMIT",
            polynomials(series_s, SERIES_LIMIT**4, 5, 8),
        ),
        "TAIL": (
            "x·A = i·(1/π − p/q) as (p, q) in powers of (1 − i)x, from SERIES_LIMIT on",
            {32: fit_tail(5, 32), 64: fit_tail(11, 64)},
        ),
        "AUXILIARY": (
            "A = (1 + i)·p/q as (p, q) in powers of (1 − i)x, from 0 on; relative error",
            {32: fit_whole(6, 32), 64: fit_whole(12, 64)},
        ),
        "RECIPROCAL_F": (
            "1/f = πx + p/q as (p, q) in powers of x, from 0 on",
            {32: fit_reciprocal("f", 7, 32), 64: fit_reciprocal("f", 15, 64)},
        ),
        "RECIPROCAL_G": (
            "1/g = π²x³ + p/q, in the same way",
            {32: fit_reciprocal("g", 7, 32), 64: fit_reciprocal("g", 15, 64)},
        ),
        "ON_AXIS_E": (
            "|J(q, 0)|² of aperture.py in powers of q², below EFFICIENCY_LIMIT: the E-plane",
            on_axis(lambda t: 1),
        ),
        "ON_AXIS_H": ("The same in the H-plane", on_axis(lambda t: mp.cospi(t / 2))),
        "MAIN_BEAM_E": (
            "|J(q, u)|²: a row for each power of 2(q/BEAM_LIMIT)² − 1, in powers of 2u² − 1",
            {64: fit_main_beam(lambda t: 1)},
        ),
        "MAIN_BEAM_H": ("The same in the H-plane", {64: fit_main_beam(lambda t: mp.cospi(t / 2))}),
        "NORMAL_MIDDLE": (
            "√2·erfinv(x)/x in w = −log(1 − x²), mapped onto [−1, 1], for √w below NORMAL_LIMITS",
            {64: fit_normal(lambda t: (t + 1) * middle**2 / 2, 24)},
        ),
        "NORMAL_TAIL": (
            "The same in √w, mapped onto [−1, 1], between NORMAL_LIMITS",
            {64: fit_normal(lambda t: (middle + (t + 1) * (end - middle) / 2) ** 2, 28)},
        ),
    }


def render(value: Any, indent: str = "") -> str:
    """Python source for nested tables, laid out as the formatter would."""
    inner = indent + "    "
    if isinstance(value, dict):
        lines = "".join(f"{inner}{key}: {render(item, inner)},\n" for key, item in value.items())
        return f"{{\n{lines}{indent}}}"
    if isinstance(value, tuple) and len(value) == 1:
        return f"({render(value[0])},)"
    if isinstance(value, tuple):
        return "(\n" + "".join(f"{inner}{render(item, inner)},\n" for item in value) + f"{indent})"
    return repr(value).replace("e+", "e")


def main() -> None:
    print('"""Made by fit.py; do not edit. Tables are keyed by bits, constant term first."""\n')
    print(f"SERIES_LIMIT = {SERIES_LIMIT}\nEFFICIENCY_LIMIT = {EFFICIENCY_LIMIT}")
    print(f"BEAM_LIMIT = {BEAM_LIMIT}\nNORMAL_LIMITS = {NORMAL_LIMITS}")
    for name, (description, tables) in fit_all().items():
        print(f"\n# {description}\n{name} = {render(tables)}")


if __name__ == "__main__":
    main()

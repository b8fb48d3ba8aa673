"""Fits every coefficient in coefficients.py. It needs mpmath, and the product never imports it.

Run `python kernels/fit.py > kernels/coefficients.py` after changing a degree or a limit.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import mpmath

mp = mpmath.MPContext()
mp.dps = 100  # the normal equations square an already large condition number

SERIES_LIMIT = 1.0
NODES = 64
PASSES = 7

Table = tuple[float, ...]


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


def fit_auxiliary(start: float, degree: int, bits: int, *, relative: bool) -> tuple[Table, ...]:
    """Fit A = (g + if)/d on [start, ∞), with real polynomials g, f and d, and d monic.

    Multiplying through by d makes the problem linear; each pass divides by the last pass's d to
    undo that weighting. Later passes also weight by the error, which evens it out (Lawson).
    """
    nodes = [start + 2 * t / (1 - t) for t in chebyshev_nodes()]
    values = [auxiliary(x) for x in nodes]
    powers = [[x**k for k in range(degree + 1)] for x in nodes]
    scales = [abs(value) if relative else 1 for value in values]
    weights = [mp.one] * NODES
    denominators = [(1 + x) ** degree for x in nodes]
    terms_g, terms_f = degree - 2, degree  # g falls as 1/x³ and f as 1/x
    for done in range(PASSES):
        rows, targets = [], []
        for k, (p, value) in enumerate(zip(powers, values, strict=True)):
            weight = mp.sqrt(weights[k]) / (scales[k] * denominators[k])
            for numerator, part in (
                (p[:terms_g] + [0] * terms_f, value.real),
                ([0] * terms_g + p[:terms_f], value.imag),
            ):
                rows.append([weight * c for c in numerator + [-part * c for c in p[:degree]]])
                targets.append(weight * part * p[degree])
        solution = least_squares(rows, targets)
        g, f, d = solution[:terms_g], solution[terms_g:-degree], [*solution[-degree:], mp.one]
        denominators = [mp.fdot(d, p) for p in powers]
        if done >= 3:
            for k, p in enumerate(powers):
                fitted = mp.mpc(mp.fdot(g, p), mp.fdot(f, p)) / denominators[k]
                weights[k] *= abs(fitted - values[k]) / scales[k]
    if min(g + f + d) <= 0:  # positive terms cannot cancel, and leave no pole on the axis
        raise ArithmeticError(f"degree {degree} gives a coefficient that is not positive")
    return tuple(tuple(rounded(c, bits) for c in table) for table in (g, f, d))


def fit_all() -> dict[str, tuple[str, dict[int, Any]]]:
    """Each table's name, its description, and its coefficients for 32 and 64 bits."""

    def polynomials(function: Callable[[Any], Any], end: float, *terms: int) -> dict[int, Any]:
        return {
            b: fit_polynomial(function, end, n, b) for b, n in zip((32, 64), terms, strict=True)
        }

    def rationals(start: float, *degrees: int, relative: bool) -> dict[int, Any]:
        return {
            bits: fit_auxiliary(start, degree, bits, relative=relative)
            for bits, degree in zip((32, 64), degrees, strict=True)
        }

    def series_c(t: Any) -> Any:
        return mp.hyp1f2(0.25, 0.5, 1.25, -(mp.pi**2) * t / 16)

    def series_s(t: Any) -> Any:
        return mp.pi / 3 * mp.hyp1f2(0.75, 1.5, 1.75, -(mp.pi**2) * t / 16) - 1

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
            "A = (g + if)/d as (g, f, d) in powers of x, from SERIES_LIMIT on; absolute error",
            rationals(SERIES_LIMIT, 7, 14, relative=False),
        ),
        "AUXILIARY": (
            "The same from 0 on; relative error",
            rationals(0, 8, 17, relative=True),
        ),
    }


def render(value: Any, indent: str = "") -> str:
    """Python source for nested tables, laid out as the formatter would."""
    inner = indent + "    "
    if isinstance(value, dict):
        lines = "".join(f"{inner}{key}: {render(item, inner)},\n" for key, item in value.items())
        return f"{{\n{lines}{indent}}}"
    if isinstance(value, tuple):
        return "(\n" + "".join(f"{inner}{render(item, inner)},\n" for item in value) + f"{indent})"
    return repr(value).replace("e+", "e")


def main() -> None:
    print('"""Made by fit.py; do not edit. Tables are keyed by bits, constant term first."""\n')
    print(f"SERIES_LIMIT = {SERIES_LIMIT}")
    for name, (description, tables) in fit_all().items():
        print(f"\n# {description}\n{name} = {render(tables)}")


if __name__ == "__main__":
    main()

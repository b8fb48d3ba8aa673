"""Reads tolerances as a drawing gives them, such as "±0.2 mm", and gives their distributions."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..._arrays.operands import Array
from ..numbers import parse_number, split_number, tidy
from ..units import GAIN, LEVEL, STRENGTH, FloatOrArray, Kind, is_unit, parse_value

#: The names that a distribution may be given, and its usual one.
SHAPES = {
    **dict.fromkeys(("uniform", "rectangular"), "uniform"),
    **dict.fromkeys(("normal", "gaussian"), "normal"),
    "triangular": "triangular",
}
#: "±0.2 mm", "+/-0.2mm" or "within 1%".
_SYMMETRIC = re.compile(r"(?:±|\+ ?/? ?-|within\s+±?)\s*([^-+\s].*)", re.IGNORECASE)
#: Two deviations in either order, each signed or zero: "-0.1/+0.2 mm" or "+0.3 mm 0".
_BOTH_SIGNED = re.compile(r"([-+].*?|0[^0-9/]*?)\s*[/\s]\s*([-+].*|0(?:[^0-9.,].*)?)")
#: Two deviations that may lack their signs, the upper one first: "0.2/-0.1 mm".
_UPPER_FIRST = re.compile(r"(\+?[0-9.,][^/]*?)\s*/\s*(-?[0-9.,].*)")


class Deviations(NamedTuple):
    """How far a value may lie below and above its nominal: each is a number's text and a unit."""

    text: str
    parts: tuple[tuple[str, str], ...]

    @property
    def in_decibels(self) -> bool:
        return any(unit.lower() == "db" for _, unit in self.parts)

    @property
    def in_percent(self) -> bool:
        return any(unit == "%" for _, unit in self.parts)

    def around(self, nominal: FloatOrArray, kind: Kind) -> tuple[FloatOrArray, ...]:
        """Return the lower and the upper end, in SI units."""
        return tuple(_add_deviation(nominal, number, unit, kind) for number, unit in self.parts)


def _add_deviation(nominal: FloatOrArray, number: str, unit: str, kind: Kind) -> FloatOrArray:
    if unit == "%" and kind is GAIN:  # of the power: a share of a number of decibels means nothing
        ratio = 1 + parse_number(number) / 100
        return nominal + (10 * math.log10(ratio) if ratio > 0 else -math.inf)
    if unit == "%":
        return nominal + abs(nominal) * parse_number(number) / 100
    if unit.lower() == "db" and kind.decibels:
        return nominal * 10 ** min(parse_number(number) / kind.decibels, 300)
    squared = kind is LEVEL and is_unit(unit, [STRENGTH])
    if squared or (unit.lower().startswith("db") and kind.base != "dB"):
        advice = f"dB, % or {kind.base}" if kind.decibels else f"% or {kind.base}"
        raise ValueError(f"a deviation in {unit} has no single size; give it in {advice}")
    deviation = parse_value(f"{number} {unit}", kind) if kind.base else parse_number(number + unit)
    return nominal + deviation


def parse_deviations(text: str) -> Deviations:
    """Read "±0.2 mm", "+/-0.2mm", "±1%", "within 0.05 dB", "+0.2/-0.1 mm" or "+0.3/+0.1 mm"."""
    clean = tidy(text)
    if match := _SYMMETRIC.fullmatch(clean):
        parts = [split_number("-" + match[1]), split_number(match[1])]
    elif match := _BOTH_SIGNED.fullmatch(clean) or _UPPER_FIRST.fullmatch(clean):
        (first, own_unit), (second, unit) = map(split_number, match.groups())
        parts = [(second, unit or own_unit), (first, own_unit or unit)]
        if match.re is _BOTH_SIGNED and parse_number(second) > parse_number(first):
            parts.reverse()
    else:
        raise ValueError(f"{text!r} is not a tolerance such as ±0.2 mm, +0.2/-0.1 mm or ±1%")
    return Deviations(clean, tuple(parts))


@dataclass(frozen=True)
class _Exponent:
    """The distribution of a value whose logarithm has the one given."""

    logarithm: Any = field(repr=False)  # a study's record holds the repr, which must not vary

    def rvs(self, size: int, random_state: np.random.Generator) -> Array:
        return np.exp(self.logarithm.rvs(size, random_state))

    def ppf(self, shares: Array) -> Array:
        return np.exp(self.logarithm.ppf(shares))


class Tolerance(NamedTuple):
    """A range around a nominal value, in SI units, and how values fall in it."""

    text: str
    low: float
    high: float
    shape: str
    sigmas: float | None  # for a normal shape
    in_decibels: bool = False

    def distribution(self) -> Any:
        from scipy import stats

        low, high, sigmas = self.low, self.high, self.sigmas
        if self.in_decibels:
            if self.shape == "triangular":
                return _Exponent(stats.triang(0.5, math.log(low), math.log(high / low)))
            if sigmas is None:
                return stats.loguniform(low, high)
            return stats.lognorm(math.log(high / low) / (2 * sigmas), scale=math.sqrt(low * high))
        if self.shape == "triangular":
            return stats.triang(0.5, low, high - low)
        if sigmas is None:
            return stats.uniform(low, high - low)
        return stats.norm((low + high) / 2, (high - low) / (2 * sigmas))

    def meaning(self) -> str:
        scale = " in dB" if self.in_decibels else ""
        if self.sigmas is None:
            return f"{self.text}: {self.shape}{scale} between the limits"
        return f"{self.text}: normal{scale}, with the limits at {self.sigmas:g}σ"


def parse_tolerance(
    text: str, nominal: float, kind: Kind, shape: str, sigmas: float | None
) -> Tolerance | None:
    """Read a tolerance. Return None for "±0 mm", which holds the value at its nominal."""
    deviations = parse_deviations(text)
    low, high = deviations.around(nominal, kind)
    if low == nominal and high == nominal and math.isfinite(nominal):
        return None
    if not (math.isfinite(high - low) and low < high):
        raise ValueError(f"{text!r} leaves no finite range around {nominal:g} {kind.base}")
    return Tolerance(deviations.text, low, high, shape, sigmas, deviations.in_decibels)

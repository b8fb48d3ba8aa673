"""Tolerances as a drawing gives them."""

from __future__ import annotations

import math
import re
from typing import Any, NamedTuple

from .numbers import parse_number, split_number, tidy
from .units import Kind, parse_value

_SYMMETRIC = re.compile(r"(?:±|\+ ?/? ?-)\s*([0-9.,].*)")
_ASYMMETRIC = re.compile(r"(\+?[0-9.,][^/]*?)\s*/\s*(-?[0-9.,].*)")


class Tolerance(NamedTuple):
    """A range around a nominal value, in SI units, and how values fall in it."""

    text: str
    low: float
    high: float
    sigmas: float | None  # None for uniform

    def distribution(self) -> Any:
        from scipy import stats

        if self.sigmas is None:
            return stats.uniform(self.low, self.high - self.low)
        return stats.norm((self.low + self.high) / 2, (self.high - self.low) / (2 * self.sigmas))

    def meaning(self) -> str:
        if self.sigmas is None:
            return f"{self.text}: uniform between the limits"
        return f"{self.text}: normal, with the limits at {self.sigmas:g}σ"


def parse_tolerance(text: str, nominal: float, kind: Kind, sigmas: float | None) -> Tolerance:
    """Read "±0.2 mm", "+/-0.2mm", "±1%" or "+0.2/-0.1 mm"."""
    clean = tidy(text)
    if match := _SYMMETRIC.fullmatch(clean):
        above, below = match[1], "-" + match[1]
    elif match := _ASYMMETRIC.fullmatch(clean):
        above, below = match[1], match[2]
        above += "" if split_number(above)[1] else split_number(below)[1]
    else:
        raise ValueError(f"{text!r} is not a tolerance such as ±0.2 mm, +0.2/-0.1 mm or ±1%")
    low, high = (nominal + _offset(part, nominal, kind) for part in (below, above))
    if not (math.isfinite(high - low) and low < high):
        raise ValueError(f"{text!r} leaves no finite range around {nominal:g} {kind.base}")
    return Tolerance(clean, low, high, sigmas)


def _offset(text: str, nominal: float, kind: Kind) -> float:
    number, unit = split_number(text)
    if unit == "%":
        return abs(nominal) * parse_number(number) / 100
    if unit.lower().startswith("db"):
        raise ValueError(f"a tolerance in {unit} has no single size; give it in % or {kind.base}")
    return parse_value(text, kind)

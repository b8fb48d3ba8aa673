"""Reads how far a value may lie from its nominal one, such as "±0.2 mm" or "within 0.05 dB"."""

import math
import re
from typing import NamedTuple

from .numbers import parse_number, split_number, tidy
from .units import GAIN, LEVEL, STRENGTH, FloatOrArray, Kind, is_unit, parse_value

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

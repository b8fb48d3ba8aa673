"""Writes values with the prefix that suits them, such as 10 µW and never 1e-05 W."""

import math

import numpy as np

#: The SI prefixes, by power of ten.
_PREFIXES = {-15: "f", -12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G", 12: "T"}
_WITH_PREFIXES = ("m", "Hz", "W", "W/m²", "V/m")


def choose_prefix(size: float, unit: str, least: float = 1) -> tuple[float, str]:
    """The scale and name of the unit in which `size` is from `least` to 1000 times `least`."""
    unit = unit.replace("**2", "²").replace("^2", "²")
    if unit not in _WITH_PREFIXES or not 0 < abs(size) < math.inf:
        return 1, unit
    power = 3 * math.floor(math.log10(abs(size) / least * (1 + 1e-9)) / 3)
    power = min(max(power, min(_PREFIXES)), max(_PREFIXES))
    return 10.0**power, _PREFIXES[power] + unit


def format_decimal(value: float, digits: int = 4) -> str:
    """Write a number with at most this many significant digits, and with no exponent."""
    return np.format_float_positional(value + 0.0, digits, fractional=False, trim="-")


def format_quantity(value: float, unit: str, digits: int = 4, least: float = 1) -> str:
    size, name = choose_prefix(value, unit, least)
    return f"{format_decimal(value / size, digits)} {name}".strip()


def format_duration(seconds: float) -> str:
    """A rough time, such as "45 s" or "2.5 hours"."""
    for unit, size in (("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * size:
            return f"{float(f'{seconds / size:.2g}'):,g} {unit}"
    return f"{max(seconds, 1):.0f} s"

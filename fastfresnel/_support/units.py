"""Reads values with units, such as "109.25mm" and "30 dBm". Only listed spellings are accepted."""

from __future__ import annotations

import contextlib
import math
import re
import unicodedata
from collections.abc import Collection
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from .numbers import has_thousands, parse_number, split_number, tidy

if TYPE_CHECKING:
    from numpy.typing import NDArray

FloatOrArray = TypeVar("FloatOrArray", float, "NDArray[Any]")


class Kind(NamedTuple):
    """A physical dimension, and the units that it may be written in."""

    name: str
    base: str  # the unit that values are converted to
    example: str
    spellings: dict[str, str]  # what may be written, and the unit's usual name
    decibels: int = 0  # the dB in a factor of ten; 0 if its ratios are not given in dB
    listed: str = ""  # its units as a message lists them, if they are too many to list in full


class AmbiguousUnit(ValueError):
    """The unit could be either of two that differ only in letter case, as "mw" could."""


class MissingUnit(ValueError):
    """The number needs a unit, and has none."""


def _same(*units: str) -> dict[str, str]:
    return {unit: unit for unit in units}


_LENGTH_UNITS = {
    **_same("m", "cm", "mm", "um", "km", "in", "ft"),
    **dict.fromkeys(("inch", "inches", '"', "”", "′′", "''"), "in"),
    **dict.fromkeys(("foot", "feet", "'", "′"), "ft"),
    **dict.fromkeys(("mil", "mils", "thou"), "thou"),
}
_POWER_UNITS = _same("W", "nW", "uW", "mW", "kW", "MW", "GW", "dBm", "dBW")
_DENSITY_UNITS = {
    f"{watt}/{metre}2": f"{watt}/{metre}**2"
    for watt in ("W", "uW", "mW", "kW", "MW")
    for metre in ("m", "cm")
}
_STRENGTH_UNITS = _same("V/m", "uV/m", "mV/m", "kV/m", "dBuV/m", "dBmV/m", "dBV/m")

LENGTH = Kind("length", "m", "109.25mm", _LENGTH_UNITS)
FREQUENCY = Kind("frequency", "Hz", "10GHz", _same("Hz", "kHz", "MHz", "GHz", "THz"))
POWER = Kind("power", "W", "30dBm", _POWER_UNITS, decibels=10)
DENSITY = Kind("power density", "W/m**2", "10W/m2", _DENSITY_UNITS, decibels=10)
STRENGTH = Kind("field strength", "V/m", "10V/m", _STRENGTH_UNITS, decibels=20)
#: A power density, which may be written as the rms field strength that has it.
LEVEL = DENSITY._replace(name="level", spellings=DENSITY.spellings | STRENGTH.spellings)
ANGLE = Kind("angle", "deg", "20deg", {**_same("deg", "rad"), "°": "deg", "degrees": "deg"})
RATIO = Kind("ratio", "", "0.5", {}, decibels=10)
GAIN = Kind("gain", "dB", "22.6dBi", {"dBi": "dB", "dB": "dB"})

_SMALL_PREFIXES = {"f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "c": 1e-2}
PREFIXES = _SMALL_PREFIXES | {"": 1, "k": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
_SI_UNITS = ("m", "Hz", "W", "W/m**2", "V/m")
#: The size of each unit, in its kind's base unit.
_FACTORS = {
    **{prefix + unit: size for prefix, size in PREFIXES.items() for unit in _SI_UNITS},
    **{f"{prefix}W/cm**2": size * 1e4 for prefix, size in PREFIXES.items()},
    "in": 0.0254,
    "ft": 0.3048,
    "thou": 2.54e-5,
    "rad": 180 / math.pi,
}
#: Each logarithmic unit's 0 dB, in its kind's base unit.
_REFERENCES = {"dBm": 1e-3, "dBW": 1, "dBV/m": 1, "dBmV/m": 1e-3, "dBuV/m": 1e-6}
#: Words and Cyrillic symbols whose letter case means nothing, and the symbols that they stand for.
_SYMBOLS = {
    **{"nano": "n", "micro": "u", "milli": "m", "centi": "c", "kilo": "k", "mega": "M"},
    **{"giga": "G", "tera": "T", "hertz": "Hz", "degree": "deg", "degrees": "deg"},
    **dict.fromkeys(("meter", "meters", "metre", "metres"), "m"),
    **dict.fromkeys(("watt", "watts", "вт"), "W"),
    **dict.fromkeys(("volt", "volts"), "V"),
    **dict.fromkeys(("radian", "radians", "рад"), "rad"),
    **{"гц": "Hz", "дбм": "dBm", "дби": "dBi", "дб": "dB", "мк": "u", "град": "deg", "дюйм": "in"},
    **{"micron": "um", "microns": "um"},
}
_UNIT_WORD = re.compile("|".join(sorted(_SYMBOLS, key=len, reverse=True)), re.IGNORECASE)
_CYRILLIC = str.maketrans("мМкКсСгГтТвВн", "mMkKcCgGtTvVn")
#: Nobody writes thousands of these, so "10.368" of them is no whole number, whatever is beside it.
_NEVER_THOUSANDS = {"m", "km", "in", "ft", "GHz", "THz", "kW", "MW", "GW"}
#: The feet and the inches of "5 ft 3 in" or 5'-3 1/2".
_FEET_AND_INCHES = re.compile(r"([0-9]+) ?(?:['′]|ft) ?-? ?([0-9].*(?:[\"”″]|''|in\.?))")
#: The two ends of "8.2-12.4 GHz", "8..12" or "8 GHz to 12 GHz", but not the parts of "1e-3".
_BAND = re.compile(r"(.*?[0-9][^-:.~0-9]*?)(?<![0-9][eE])\s*(?:[-:~÷—…]|\.{2,3}|to)\s*([0-9].*)")
#: A second value, in what follows the first number of "9GHz,10GHz", "1m:2" or "8 to 12 GHz".
_ANOTHER_VALUE = re.compile(r"[,;:]\s*[-+]?\.?[0-9]|[-\s][0-9.]+\s*[^\W\d]")
#: The most steps in a range, which is as many as a network analyser takes.
_MOST_STEPS = 100_001
#: A step that ends this near the end of its range is that end, but for rounding.
_SAME_VALUE = 1e-10


def find_unit(text: str, kind: Kind, *, case_lost: bool = False) -> str:
    """Return a unit's usual name. Letter case is ignored unless it matters, as in mW and MW."""
    if text in kind.spellings and not case_lost:
        return kind.spellings[text]
    written = unicodedata.normalize("NFKC", text).replace("μ", "u").replace("Μ", "U")
    written = re.sub(r"(?i)(?<=[mv)]),? *(rms|\(rms\))$", "", written)  # as in "V/m (rms)"
    written = re.sub(r"(?i),? *\(?\b(peak|pk)\)?$|pk$", "peak", written)  # "V/m (pk)" or "Vpk"
    written = re.sub(r"(?i)^(db) *[(\[](.*)[)\]]", r"\1\2", written)  # as in "dB(uV/m)"
    written = re.sub(r"[\^ ]|\*\*|\.$", "", written)  # as in "W / m^2", "W/m**2" and "in."
    written = re.sub(r"_(?=c?m2?$)", "/", written)  # as in the name level_w_m2
    written = _UNIT_WORD.sub(lambda match: _SYMBOLS[match[0].lower()], written)
    written = written.translate(_CYRILLIC)
    if written in kind.spellings and not case_lost:
        return kind.spellings[written]
    matches = [unit for unit in kind.spellings if unit.lower() == written.lower()]
    if len(matches) == 1:
        return kind.spellings[matches[0]]
    if matches:
        raise AmbiguousUnit(
            f"the unit {text!r} is ambiguous: letter case must tell {' from '.join(matches)}"
        )
    usual = ", ".join(dict.fromkeys(unit.replace("**", "") for unit in kind.spellings.values()))
    raise ValueError(f"{text!r} is not a unit of {kind.name}; use one of {kind.listed or usual}")


def density_from_strength(strength: Any) -> Any:
    """The power density in W/m² of an rms field strength in V/m. A negative one stays negative."""
    from ..kernels.near_field import IMPEDANCE

    return strength * abs(strength) / IMPEDANCE


def convert(value: FloatOrArray, unit: str, kind: Kind) -> FloatOrArray:
    """Convert a value to the kind's base unit, from a unit that `find_unit` returned."""
    if kind is LEVEL and unit in STRENGTH.spellings:
        return density_from_strength(convert(value, unit, STRENGTH))
    if unit in _REFERENCES:
        try:
            return _REFERENCES[unit] * 10 ** (value / kind.decibels)
        except OverflowError:
            return math.inf  # type: ignore[return-value]  # an array never raises this
    return value if unit == kind.base else value * _FACTORS[unit]


def _is_in_decibels(unit: str | None) -> bool:
    return unit is not None and unit.startswith("dB")


def is_never_thousands(unit: str | None) -> bool:
    return unit in _NEVER_THOUSANDS or _is_in_decibels(unit)


def read_value(
    text: str, kind: Kind, marks: Collection[str] = (), unit: str | None = None
) -> tuple[float, str]:
    """Return a number and its own unit, or else `unit`. Only zero and infinity need no unit.

    `marks` are the decimal marks of its neighbours.
    """
    number, written = split_number(text)
    if written and kind is LENGTH and (both := _FEET_AND_INCHES.fullmatch(tidy(text))):
        return 12 * int(both[1]) + read_value(both[2], kind, marks)[0], "in"
    unit = find_unit(written, kind) if written else unit
    if _is_in_decibels(unit):  # no level is in the thousands, whatever its neighbours show
        marks = [mark for mark in ".," if mark in number]
    value = parse_number(number, marks)
    if unit is None and value != 0 and not math.isinf(value):
        raise MissingUnit(f"{text!r} has no unit; write it like {kind.example}")
    if "/" in number and unit not in ("in", "ft"):
        raise ValueError(f"in {text!r}, {unit} is not a unit that takes fractions, as inches do")
    if is_never_thousands(unit) and has_thousands(number, marks):
        raise ValueError(f"{text!r} is ambiguous, since its neighbours have the other decimal mark")
    return value, unit or kind.base


def split_band(text: str) -> tuple[str, str] | None:
    """Return the two ends of a band such as "8-12 GHz". The first may borrow the second's unit."""
    if match := _BAND.fullmatch(tidy(text)):
        low, high = match.groups()
        return low if split_number(low)[1] else f"{low} {split_number(high)[1]}", high
    return None


def parse_value(text: str, kind: Kind) -> float:
    """Read a number and its unit, and give it in the kind's base unit."""
    try:
        value, unit = read_value(text, kind)
    except ValueError:
        if _ANOTHER_VALUE.search(split_number(text)[1]):
            problem = f"is a list or a range, but this takes only one {kind.name}"
            raise ValueError(f"{text!r} {problem}") from None
        raise
    # Fifteen digits drop the conversion's rounding: 79mm is the same float as 0.079m.
    return float(f"{convert(value, unit, kind):.15g}")


def parse_level(text: str) -> float:
    """Read a level that was given in Python, such as "10 V/m", as a power density in W/m²."""
    try:
        return parse_value(str(text), LEVEL)
    except ValueError as error:
        raise ValueError(f"level: {error}") from None


def parse_finite(text: str, kind: Kind) -> float:
    if not math.isfinite(value := parse_value(text, kind)):
        raise ValueError(f"{text!r} is not finite")
    return value


def parse_span(text: str, kind: Kind, separator: str = ":") -> tuple[float, ...]:
    """Read one value, or two such as "-0.3m:0.3m". The first may borrow the second's unit."""
    first, *rest = text.split(separator)
    if len(rest) > 1:
        raise ValueError(f"{text!r} holds more than two values")
    if rest and not split_number(first)[1]:
        first += split_number(rest[0])[1]
    return tuple(parse_value(part, kind) for part in (first, *rest))


def parse_series(text: str, kind: Kind, count: int) -> list[float]:
    """Read a list such as "9GHz,10GHz", or `count` even steps over a range such as "8GHz:12GHz".

    A range may end with another count, or with a percentage for each step.
    """
    items = re.split(r"(?<=[^\W\d])\s*[,;]\s*", text)  # only after a letter, so not in "9,5GHz"
    if len(items) > 1:
        return [parse_value(item, kind) for item in items]
    if text.rstrip().endswith("%"):
        span, _, step = text.rpartition(":")
        if not (band := split_band(span)):
            raise ValueError(f"{text!r} must have two ends and then the step, as in low:high:1%")
        low, high = parse_span(":".join(band), kind)
        return percent_steps(low, high, step)
    if counted := re.fullmatch(r"(.*:.*):\s*([0-9]+)\s*", text):  # "8GHz:12GHz:21"
        if float(counted[2]) > _MOST_STEPS:
            raise ValueError(f"{text!r} is over the limit of {_MOST_STEPS:,} steps")
        text, count = counted[1], int(counted[2])
    ends = parse_span(":".join(split_band(text) or [text]), kind)
    if len(ends) == 1:
        return list(ends)
    if count < 2 or not 0 < ends[1] - ends[0] < math.inf:
        raise ValueError(f"{text!r} must have finite ends, the lower first, and at least 2 steps")
    return [float(f"{ends[0] + (ends[1] - ends[0]) * k / (count - 1):.15g}") for k in range(count)]


def percent_steps(low: float, high: float, step: str) -> list[float]:
    """Values from `low` up, each greater than the last by a `step` such as "1%"; then `high`."""
    number, unit = split_number(step) if step.rstrip().endswith("%") else ("", "")
    if unit != "%" or not 0 < (share := parse_number(number) / 100) < math.inf:
        raise ValueError(f'the step must be a positive percentage, such as "1%", got {step!r}')
    if not 0 < low < high < math.inf:
        raise ValueError(f"steps of {step} need finite ends that are over 0, the lower first")
    count = (math.log(high) - math.log(low)) / math.log1p(share)
    if count > _MOST_STEPS - 1:
        raise ValueError(
            f"a step of {step} gives {count:,.0f} values, which is over the limit of "
            f"{_MOST_STEPS:,}; take a larger one"
        )
    # Products, unlike powers, round alike on every system, and a store compares its axes exactly.
    values = [low]
    while (value := values[-1] * (1 + share)) < high * (1 - _SAME_VALUE):
        values.append(value)
    return [float(f"{value:.15g}") for value in (*values, high)]


def parse_share(text: str, name: str) -> float:
    """Read a share such as "75%" or "0.75". It must be over 0, and at most the whole."""
    with contextlib.suppress(ValueError):
        number, unit = split_number(text)
        share = parse_number(number) / (100 if unit == "%" else 1)
        if unit in ("", "%") and 0 < share <= 1:
            return share
    wanted = 'over 0 and at most 100%, such as "75%" or 0.75'
    raise ValueError(f"{name} must be {wanted}, got {text!r}")


def unit_in(text: str, kind: Kind) -> str | None:
    """Return the last unit in a text such as "1m:2m", "2x1cm" or "9GHz,10GHz"."""
    for part in reversed(re.split(r"[:xX×]|(?<=[^\W\d])[,;]", text)):
        with contextlib.suppress(ValueError):
            if split_number(part)[1]:
                return read_value(part, kind)[1]
    return None


def format_length(metres: float, unit: str, digits: int = 6) -> str:
    """Format a length in the user's own unit. A grid's rounding, near 1e-17 m, is dropped."""
    return f"{round(metres, 12) / convert(1.0, unit, LENGTH) + 0:.{digits}g} {unit_name(unit)}"


def unit_name(unit: str) -> str:
    return {"um": "µm", "thou": "mil"}.get(unit, unit)


def is_unit(text: str, kinds: Collection[Kind] = (LENGTH, FREQUENCY, POWER, LEVEL)) -> bool:
    if not text or text[0].isdigit():
        return False
    for kind in kinds:
        try:
            return bool(find_unit(text, kind))
        except AmbiguousUnit:
            return True
        except ValueError:
            continue
    return False

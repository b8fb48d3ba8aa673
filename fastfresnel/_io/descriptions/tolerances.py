"""Reads a study file's tolerances, which say how inputs vary, and its limits on the outputs.

Both may be written as deviations from a nominal value, such as "±0.2 mm".
"""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..._arrays.operands import Array, Real
from ..._horn.metrics import OF_A_WINDOW, Metric
from ..._models.model import Model
from ..._support import units
from ..._support.deviations import Deviations, parse_deviations
from ..._support.errors import check_choice
from ..._support.units import GAIN, LEVEL, STRENGTH, Kind, parse_value
from ..text import normalise_setting, table

#: The names that a distribution may be given, and its usual one.
_SHAPES = {
    **dict.fromkeys(("uniform", "rectangular"), "uniform"),
    **dict.fromkeys(("normal", "gaussian"), "normal"),
    "triangular": "triangular",
    **dict.fromkeys(("truncated normal", "truncated gaussian"), "truncated normal"),
}
#: The kind of an output, by its unit.
_KINDS = {
    "m": units.LENGTH,
    "deg": units.ANGLE,
    "dB": GAIN,
    "dBi": GAIN,
    "W": units.POWER,
    "W/m^2": LEVEL,
    "V/m": STRENGTH,
    "": units.RATIO,
}


class Tolerance(NamedTuple):
    """A range around a nominal value, in SI units, and how values fall in it."""

    text: str
    low: float
    high: float
    shape: str
    sigmas: float | None  # for a normal shape
    in_decibels: bool
    #: A shared error has no one nominal value. Its range is of a factor, or else of a deviation.
    is_factor: bool = False

    def distribution(self) -> Any:
        from scipy import stats

        low, high, sigmas = self.low, self.high, self.sigmas
        if self.in_decibels:
            start, width = math.log(low), math.log(high / low)
            if self.shape == "triangular":
                return _Exponent(stats.triang(0.5, start, width))
            if sigmas is None:
                return stats.loguniform(low, high)
            sigma = width / (2 * sigmas)
            if self.shape == "normal":
                return stats.lognorm(sigma, scale=math.sqrt(low * high))
            return _Exponent(stats.truncnorm(-sigmas, sigmas, start + width / 2, sigma))
        if self.shape == "triangular":
            return stats.triang(0.5, low, high - low)
        if sigmas is None:
            return stats.uniform(low, high - low)
        middle, sigma = (low + high) / 2, (high - low) / (2 * sigmas)
        if self.shape == "normal":
            return stats.norm(middle, sigma)
        return stats.truncnorm(-sigmas, sigmas, middle, sigma)

    def applied_to(self, value: Real, error: Real) -> Real:
        """A field's value with a shared error, which was drawn from this range."""
        return value * error if self.is_factor else value + error

    def meaning(self) -> str:
        scale = " in dB" if self.in_decibels else ""
        if self.sigmas is None:
            return f"{self.text}: {self.shape}{scale} between the limits"
        return f"{self.text}: {self.shape}{scale}, with the limits at {self.sigmas:g}σ"


def fields_of(key: str) -> list[str]:
    """The fields that a tolerance is on. Several of them share one error."""
    return key.split(", ")


def is_shared(key: str) -> bool:
    return len(fields_of(key)) > 1


def varied_fields(keys: Iterable[str]) -> list[str]:
    """The fields that any of these tolerances is on, in order."""
    return [name for key in keys for name in fields_of(key)]


@dataclass(frozen=True)
class _Exponent:
    """The distribution of a value whose logarithm has the one given."""

    logarithm: Any = field(repr=False)  # a study's record holds the repr, which must not vary

    def rvs(self, size: int, random_state: np.random.Generator) -> Array:
        return np.exp(self.logarithm.rvs(size, random_state))

    def ppf(self, shares: Array) -> Array:
        return np.exp(self.logarithm.ppf(shares))


def parse_tolerance(keys: dict[str, Any], nominal: float, kind: Kind) -> Tolerance | None:
    """Read a range, distribution and sigmas. Return None for "±0 mm", which holds a value fixed."""
    written = normalise_setting(keys.get("distribution", "uniform"))
    if isinstance(written, str):
        written = " ".join(re.split(r"[-_\s]+", written))
    check_choice("distribution", written, _SHAPES)
    shape, sigmas = _SHAPES[written], keys.get("sigmas")
    is_normal = shape in ("normal", "truncated normal")
    is_positive = isinstance(sigmas, int | float) and 0 < sigmas < math.inf
    if (is_normal and not is_positive) or (not is_normal and sigmas is not None):
        named = shape if is_normal else "normal"
        raise ValueError(
            f'distribution = "{named}" and a positive sigmas go together: 3 puts the limits at 3σ'
        )
    text = str(keys.get("range", ""))
    deviations = parse_deviations(text)
    low, high = deviations.around(nominal, kind)
    if low == nominal and high == nominal and math.isfinite(nominal):
        return None
    if not (math.isfinite(high - low) and low < high):
        raise ValueError(f"{text!r} leaves no finite range around {nominal:g} {kind.base}")
    return Tolerance(deviations.text, low, high, shape, sigmas, deviations.in_decibels)


def parse_shared(keys: dict[str, Any], kinds: Mapping[str, Kind]) -> Tolerance | None:
    """As `parse_tolerance`, for one error that is shared by fields of these kinds."""
    deviations = parse_deviations(str(keys.get("range", "")))
    written = {unit.lower() for _, unit in deviations.parts}
    is_factor = written <= {"%", "db"}
    if not is_factor and written & {"%", "db"}:
        raise ValueError("a shared error must have both ends in % or dB, or neither")
    (first, kind), *others = kinds.items()
    for name, other in others:
        if other.name != kind.name and written != {"%"}:
            raise ValueError(f"{first} and {name} have different units, so only a % can be shared")
    tolerance = parse_tolerance(keys, 1.0 if is_factor else 0.0, kind)
    return tolerance and tolerance._replace(is_factor=is_factor)


class Limit(NamedTuple):
    """What one output must meet: absolute ends, a range around its nominal value, or both."""

    metric: Metric
    low: float | None
    high: float | None
    within: Deviations | None

    @property
    def is_percent_of_power(self) -> bool:
        """Whether it is a percentage, on an output in decibels."""
        is_percent = self.within is not None and any(unit == "%" for _, unit in self.within.parts)
        return is_percent and _KINDS[self.metric.unit] is GAIN

    def meaning(self) -> str:
        """Say what such a percentage is in decibels."""
        assert self.within is not None
        low, high = self.within.around(0.0, GAIN)
        allowed = f"{high:+.3f}, {low:+.3f} dB".replace("-", "−")
        return f"a percentage is of the power, so it allows {allowed}"

    def bounds(self, nominal: Array, *, of_the_decibels: bool) -> tuple[Real | None, Real | None]:
        """The two ends. With `of_the_decibels`, a percentage is read as release 0.2.0 read it."""
        if self.within is None:
            return self.low, self.high
        if not np.isfinite(nominal).all():
            raise ValueError("the horn as drawn has no such value to be within; give min or max")
        kind = _KINDS[self.metric.unit]
        if of_the_decibels:
            kind = kind._replace(name="number")
        # Twelve digits are the same on every CPU, as a store's record must be.
        rounded = np.vectorize(lambda value: float(f"{value:.12g}"))
        low, high = map(rounded, self.within.around(nominal, kind))
        if self.low is not None:
            low = np.maximum(low, self.low)
        if self.high is not None:
            high = np.minimum(high, self.high)
        return low[()], high[()]

    def warning(self, nominal: Real, model: Model, is_close: Array | bool) -> str | None:
        """Why not to trust the pass rate, if an absolute limit is within the model's own error.

        That error is larger where the test point `is_close`, which is inside z_c.
        """
        ends = [end for end in (self.low, self.high) if end is not None]
        uncertainty = self.metric.uncertainty_db(nominal, model, is_close)
        if not ends or uncertainty is None:
            return None
        per_decade = _KINDS[self.metric.unit].decibels  # 0 for an output that is in dB already
        with np.errstate(all="ignore"):
            gaps = [per_decade * np.log10(nominal / e) if per_decade else nominal - e for e in ends]
        margins, errors = np.broadcast_arrays(np.fmin.reduce(abs(np.array(gaps))), uncertainty)
        if not (margins < errors).any():
            return None
        worst = np.nanargmin(margins / errors)
        margin, error = margins.flat[worst], errors.flat[worst]
        advice = '. Try a limit about the nominal value, such as "within 0.05 dB"'
        if self.metric in OF_A_WINDOW.values():  # a test sets its own limits
            advice = ""
        return (
            f"lies {margin:.2g} dB from the nominal value, but the model itself is uncertain by "
            f"about {error:.1f} dB, so real horns may pass at a very different rate{advice}"
        )


def parse_limit(value: object, metric: Metric) -> Limit:
    """Read text such as "within 0.05 dB", or a table of min, max and within."""
    if isinstance(value, str):
        return Limit(metric, None, None, parse_deviations(value.strip()))
    given = table(value, ("min", "max", "within"))
    if not given:
        raise ValueError("give min, max or within")
    within = _parse_within(given["within"], metric) if "within" in given else None
    low, high = _parse_end(given.get("min"), metric), _parse_end(given.get("max"), metric)
    if not (-math.inf if low is None else low) <= (math.inf if high is None else high):
        raise ValueError("min and max must be numbers, with min ≤ max")
    return Limit(metric, low, high, within)


def _parse_within(value: object, metric: Metric) -> Deviations:
    text = value.strip() if isinstance(value, str) else f"{value} {metric.unit}"
    return parse_deviations(f"±{text}" if text[:1] in "0123456789." else text)


def _parse_end(value: object, metric: Metric) -> float | None:
    if isinstance(value, str) and metric.unit:
        return parse_value(value, _KINDS[metric.unit])
    if value is None or (isinstance(value, int | float) and not isinstance(value, bool)):
        return value
    raise ValueError(f"{value!r} is not a number")

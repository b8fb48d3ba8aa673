"""The limits of a study file: absolute, or relative to the horn as drawn."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..._horn.metrics import Metric
from .. import units
from .tolerances import Deviations, parse_deviations
from .toml import table

_KINDS = {
    "m": units.LENGTH,
    "deg": units.ANGLE,
    "dB": units.GAIN,
    "dBi": units.GAIN,
    "W/m^2": units.LEVEL,
    "V/m": units.STRENGTH,
    "": units.RATIO,
}


class Limit(NamedTuple):
    metric: Metric
    low: float | None
    high: float | None
    within: Deviations | None

    @property
    def is_percent_of_power(self) -> bool:
        return bool(
            self.within and self.within.in_percent and _KINDS[self.metric.unit] is units.GAIN
        )

    def meaning(self) -> str:
        """What a percentage of the power is in decibels."""
        low, high = self.within.around(0.0, units.GAIN) if self.within else (0, 0)
        return f"a percentage is of the power, so it allows {high:+.3f}, {low:+.3f} dB".replace(
            "-", "−"
        )

    def bounds(self, nominal: Any, *, of_the_decibels: bool = False) -> tuple[Any, Any]:
        """With `of_the_decibels`, a percentage is read as release 0.2.0 read it."""
        if self.within is None:
            return self.low, self.high
        if not np.isfinite(nominal).all():
            raise ValueError("the horn as drawn has no such value to be within; give min or max")
        kind = _KINDS[self.metric.unit]
        kind = kind._replace(name="number") if of_the_decibels else kind
        # Twelve digits are the same on every CPU, as a store's record must be.
        rounded = np.vectorize(lambda value: float(f"{value:.12g}"))
        low, high = map(rounded, self.within.around(nominal, kind))
        low = low if self.low is None else np.maximum(low, self.low)
        high = high if self.high is None else np.minimum(high, self.high)
        return low[()], high[()]

    def doubt(self, nominal: Any) -> str | None:
        """Why not to trust the pass rate, if an absolute limit is within the model's own error."""
        ends = [end for end in (self.low, self.high) if end is not None]
        if not ends or self.metric.uncertainty_db is None:
            return None
        per_decade = _KINDS[self.metric.unit].decibels
        with np.errstate(all="ignore"):
            gaps = [per_decade * np.log10(nominal / e) if per_decade else nominal - e for e in ends]
        margin = np.fmin.reduce(np.abs(gaps), None)
        if not margin < self.metric.uncertainty_db:
            return None
        return (
            f"lies {margin:.2g} dB from the nominal value, but the model itself is uncertain by "
            f"about {self.metric.uncertainty_db:g} dB, so real horns may pass at a very different "
            'rate. The spread is more reliable: try a limit such as "within 0.05 dB"'
        )


def parse_limit(value: Any, metric: Metric) -> Limit:
    def number(bound: Any) -> float | None:
        if isinstance(bound, str) and metric.unit:
            return units.parse_value(bound, _KINDS[metric.unit])
        if bound is None or type(bound) in (int, float):
            return bound
        raise ValueError(f"{bound!r} is not a number")

    given = {"within": value} if isinstance(value, str) else table(value, ("min", "max", "within"))
    if not given:
        raise ValueError("give min, max or within")
    within = None
    if "within" in given:
        text = str(given["within"]).strip()
        text += f" {metric.unit}" * (not isinstance(given["within"], str))
        within = parse_deviations(
            "±" * (text[:1] in "0123456789." and not isinstance(value, str)) + text
        )
    low, high = number(given.get("min")), number(given.get("max"))
    if not (-math.inf if low is None else low) <= (math.inf if high is None else high):
        raise ValueError("min and max must be numbers, with min ≤ max")
    return Limit(metric, low, high, within)

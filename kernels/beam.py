"""One principal plane of the pattern, in u = size·sin θ, where size is the side in wavelengths."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from .aperture import METHODS, Integral, cosine, uniform
from .far_field import far_integral
from .simd.lanes import Complex, Lanes, at_least, repeat, sqrt, where, where_needed
from .simd.ufunc import Kernel

# These leave a bracket of 1e-6, across which a straight line is good to 1e-12.
_BISECTIONS = 20


def _amplitude(plane: Integral, u: Lanes, q: Lanes) -> Complex:
    return plane(q, u, "exact")


def _power(plane: Integral, method: str, u: Lanes, q: Lanes, size: Lanes) -> Lanes:
    """|J|² times the obliquity factor's square, which an infinite size leaves out."""
    level = far_integral(plane, q, u, method).norm()

    def with_obliquity() -> Lanes:
        sine = u / size
        obliquity = 0.5 + 0.5 * sqrt(at_least((1 - sine) * (1 + sine), 0))
        return level * (obliquity * obliquity)

    return where_needed(~(size >= math.inf), with_obliquity, level)


def _crossing(
    plane: Integral, low: Lanes, high: Lanes, level: Lanes, q: Lanes, size: Lanes
) -> Lanes:
    """The u at which the power falls through `level`, between `low` (above it) and `high`."""

    def halve(_: object, low: Lanes, high: Lanes, above: Lanes, below: Lanes) -> tuple[Lanes, ...]:
        middle = 0.5 * (low + high)
        excess = _power(plane, "exact", middle, q, size) - level
        inside = excess >= 0
        return (
            where(inside, middle, low),
            where(inside, high, middle),
            where(inside, excess, above),
            where(inside, below, excess),
        )

    # An end that never moves is within 1e-6 of the crossing, and keeps an excess of about zero.
    low, high, above, below = repeat(_BISECTIONS, halve, low, high, low.like(0), low.like(-1e-300))
    return low + (high - low) * (above / (above - below))


def _kernel(name: str, formula: Callable[..., Any], output: str) -> Kernel:
    return Kernel(name, formula, output, kind="crowded")


PLANES = {"E": uniform, "H": cosine}
AMPLITUDE = {k: _kernel(f"amplitude_{k}", partial(_amplitude, j), "D") for k, j in PLANES.items()}
POWER = {
    (k, method): _kernel(f"power_{k}_{method}", partial(_power, j, method), "d")
    for k, j in PLANES.items()
    for method in METHODS
}
CROSSING = {k: _kernel(f"crossing_{k}", partial(_crossing, j), "d") for k, j in PLANES.items()}

"""The paper's rules of thumb. `Horn` and `optimum_horn` give the exact figures.

Arguments broadcast, in metres and hertz. Each rule gives a `ValidityWarning` outside its range;
docs/validation.md has its measured error inside it.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays.operands import Real, as_real, check_positive, common_shape
from ._geometry.sizes import guide_sizes, side_for
from ._models.validity import wavelength_of
from ._support.errors import anywhere
from ._support.messages import warn_of_validity
from .kernels.far_field import curvature

__all__ = [
    "beamwidth_e",
    "beamwidth_h",
    "efficiency_e",
    "efficiency_h",
    "efficiency_pyramidal",
    "optimum_sides",
]

#: side²/(λ·apex) of the optimum horn.
_OPTIMUM = {"H": 3.13, "E": 2.1}
#: Equation (9): the quadratic in δ or γ, constant term first, and the range of side²/(λ·apex).
_FITS = {"H": ((-0.52, 2.44, -0.98), (0.8, 6)), "E": ((-0.81, 3.59, -1.78), (0.8, 5))}
#: The paper asks for an apex "much longer" than a wavelength.
_LEAST_APEX = 5


def __dir__() -> list[str]:
    return list(__all__)


def _checked(frequency: Any, guide_a: Real = math.nan, **sizes: Any) -> list[Real]:
    """Validate the arguments, and return the wavelength followed by the sizes."""
    given = {"frequency": frequency, **sizes}
    values = {name: as_real(name, value) for name, value in given.items()}
    common_shape(values)
    for name, value in values.items():
        check_positive(name, value)
    return [wavelength_of(values.pop("frequency"), guide_a), *values.values()]


def optimum_sides(length: ArrayLike, waveguide: Any, *, frequency: ArrayLike) -> tuple[Any, Any]:
    """The sides (a, b) of the optimum pyramidal horn of a flare length, from one wavelength up.

    Examples
    --------
    >>> a, b = ff.estimates.optimum_sides(0.2, "WR-90", frequency=10e9)
    >>> print(f"{a:.5f} {b:.5f}")
    0.14890 0.11741
    """
    # The rule holds the apex fixed. `optimum_horn` holds the flare length fixed, and so finds a
    # slightly smaller and better horn.
    guide_a, guide_b = guide_sizes(waveguide)
    wavelength, flare = _checked(frequency, guide_a, length=length)
    if anywhere(flare < wavelength):
        warn_of_validity("the rule for the optimum sides needs a length of at least a wavelength")
    area = wavelength * flare
    return side_for(_OPTIMUM["H"] * area, guide_a), side_for(_OPTIMUM["E"] * area, guide_b)


def _beamwidth(degrees: float, wavelength: Real, apex: Real) -> Any:
    if anywhere(apex < _LEAST_APEX * wavelength):
        warn_of_validity(
            f"the rule for the beamwidth needs an apex length of {_LEAST_APEX} wavelengths or more"
        )
    return math.radians(degrees) * np.sqrt(wavelength / apex)


def beamwidth_h(apex_h: ArrayLike, *, frequency: ArrayLike) -> Any:
    """Equation (7): an optimum horn's H-plane half-power width in radians, for apex_h ≥ 5λ.

    Examples
    --------
    >>> print(f"{math.degrees(ff.estimates.beamwidth_h(0.3, frequency=10e9)):.1f}")
    14.1
    """
    return _beamwidth(44.5, *_checked(frequency, apex_h=apex_h))


def beamwidth_e(apex_e: ArrayLike, *, frequency: ArrayLike) -> Any:
    """Equation (8): an optimum horn's E-plane half-power width in radians, for apex_e ≥ 5λ.

    Examples
    --------
    >>> print(f"{math.degrees(ff.estimates.beamwidth_e(0.3, frequency=10e9)):.1f}")
    11.9
    """
    return _beamwidth(37.5, *_checked(frequency, apex_e=apex_e))


def _efficiency(at_optimum: float, planes: str, wavelength: Real, *sizes: Real) -> Any:
    """Evaluate equation (9). `sizes` holds a side and an apex length for each of the planes."""
    result = at_optimum
    reasons = []
    for plane, side, apex in zip(planes, sizes[::2], sizes[1::2], strict=True):
        (c0, c1, c2), (low, high) = _FITS[plane]
        q = curvature(side, apex, wavelength)
        if anywhere((2 * q < low * (1 - 1e-12)) | (2 * q > high * (1 + 1e-12))):
            reasons.append(f"the {plane}-plane fit needs side²/(λ·apex) from {low} to {high}")
        result = result * np.sqrt(_OPTIMUM[plane] / (2 * q)) * (c0 + c1 * np.sqrt(q) + c2 * q)
    warn_of_validity(*reasons)
    return result


def efficiency_h(a: ArrayLike, apex_h: ArrayLike, *, frequency: ArrayLike) -> Any:
    """Equation (9): an H-sectoral horn's aperture efficiency, for 0.8 ≤ a²/(λ·apex_h) ≤ 6.

    Examples
    --------
    >>> print(f"{ff.estimates.efficiency_h(0.168, 0.3, frequency=10e9):.2f}")
    0.63
    """
    return _efficiency(0.63, "H", *_checked(frequency, a=a, apex_h=apex_h))


def efficiency_e(b: ArrayLike, apex_e: ArrayLike, *, frequency: ArrayLike) -> Any:
    """An E-sectoral horn's aperture efficiency, for 0.8 ≤ b²/(λ·apex_e) ≤ 5.

    Examples
    --------
    >>> print(f"{ff.estimates.efficiency_e(0.137, 0.3, frequency=10e9):.2f}")
    0.63
    """
    return _efficiency(0.63, "E", *_checked(frequency, b=b, apex_e=apex_e))


def efficiency_pyramidal(
    a: ArrayLike, b: ArrayLike, apex_h: ArrayLike, apex_e: ArrayLike, *, frequency: ArrayLike
) -> Any:
    """A pyramidal horn's aperture efficiency, with each plane in the range of its sectoral rule.

    Examples
    --------
    >>> print(f"{ff.estimates.efficiency_pyramidal(0.168, 0.137, 0.3, 0.3, frequency=10e9):.2f}")
    0.49
    """
    return _efficiency(0.49, "HE", *_checked(frequency, a=a, apex_h=apex_h, b=b, apex_e=apex_e))

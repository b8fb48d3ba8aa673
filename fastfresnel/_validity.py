"""Where the model holds: errors for what cannot radiate, and reasons to warn about the rest."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from . import _evaluate
from ._errors import anywhere, refuse, warn
from ._geometry import SAME_SIZE, Geometry, paraxial_distance
from ._operands import Real, check_positive, common_shape
from ._waveguides import SPEED_OF_LIGHT

#: The half-angle of the cone inside which the paraxial field is good to about 0.4 dB.
PARAXIAL_ANGLE = math.radians(15)
#: Any horn is over half a wavelength wide, so millimetres taken for metres make it 500 or more.
_WIDEST = 400


def wavelength_of(frequency: Real, guide_a: Real, a: Real = math.nan) -> Real:
    """The wavelength, if the guide can carry it. Where no guide is known, the aperture is one."""
    check_positive("frequency", frequency)
    wavelength = SPEED_OF_LIGHT / frequency
    known = type(guide_a) is not float or not math.isnan(guide_a)
    width, what = (guide_a, "waveguide") if known else (a, "aperture")
    refuse(
        wavelength * (0.5 - SAME_SIZE) > width,
        lambda found, side: (
            f"frequency = {found:g} Hz is below the {what}'s cut-off, "
            f"{SPEED_OF_LIGHT / (2e9 * side):.4g} GHz"
            + ("; frequencies are in hertz, so 10 GHz is 10e9" if found < 1e6 else "")
        ),
        frequency,
        width,
    )
    return wavelength


def doubts(horn: Geometry, wavelength: Real) -> list[str]:
    """Reasons to distrust aperture theory for this horn at this wavelength."""
    found = []
    widest = _WIDEST * wavelength
    for name, side in (("a", horn.a), ("b", horn.b)):
        if anywhere(side > widest):
            found.append(f"{name} is over {_WIDEST} wavelengths: are the sizes in metres?")
    return found


def near_field_doubts(horn: Geometry, z: Real) -> list[str]:
    if anywhere(z < paraxial_distance(horn.a, horn.b)):
        return [
            "z is below the paraxial distance z_c = 1.6·√(a² + b²), where the paraxial model fails"
        ]
    return []


def is_paraxial(x: Real, y: Real, z: Real, a: Real, b: Real) -> Any:
    common_shape({"x": x, "y": y, "z": z, "a": a, "b": b})
    check_distance(z)
    return (z >= paraxial_distance(a, b)) & (np.hypot(x, y) <= z * math.tan(PARAXIAL_ANGLE))


def check_distance(z: Real) -> None:
    """Refuse z ≤ 0. NaN passes, and gives NaN."""
    refuse(z <= 0, lambda found: f"z must be positive, in front of the aperture, got {found:g}", z)


def on_horn(
    function: Callable[..., Any],
    horn: Geometry,
    arguments: Mapping[str, Any],
    out: Any = None,
    workers: int | None = None,
) -> Any:
    """Apply `function(horn, wavelength, reasons, out, workers, **others)` to a user's arguments.

    The horn's own arrays travel with the arguments, so that masks, labels and Dask chunks apply to
    them too. The function may add to `reasons`; they make one warning.
    """
    arrays = {name: size for name, size in horn._asdict().items() if type(size) is not float}
    checked = functools.partial(_checked, function, horn, tuple(arrays))
    return _evaluate.call(checked, {**arguments, **arrays}, out, workers)


def _checked(
    function: Callable[..., Any],
    horn: Geometry,
    sizes: tuple[str, ...],
    out: Any,
    workers: int | None,
    **operands: Real,
) -> Any:
    common_shape(operands)
    if sizes:
        horn = horn._replace(**{name: operands.pop(name) for name in sizes})
    wavelength = wavelength_of(operands.pop("frequency"), horn.guide_a, horn.a)
    reasons = doubts(horn, wavelength)
    result = function(horn, wavelength, reasons, out, workers, **operands)
    warn(*reasons)
    return result

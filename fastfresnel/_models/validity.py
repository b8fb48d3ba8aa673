"""Where the model holds: errors for what cannot radiate, and reasons to warn about the rest."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._arrays.operands import Real, check_positive, common_shape, largest, least
from .._geometry.sizes import SAME_SIZE, Geometry, paraxial_distance
from .._geometry.waveguides import SPEED_OF_LIGHT
from .._support.errors import anywhere, refuse
from .._support.threads import is_task
from ..kernels.far_field import curvature
from .zone import all_outside

#: The half-angle of the cone inside which the paraxial field is good to about 0.4 dB.
PARAXIAL_ANGLE = math.radians(15)
#: Past this angle from the axis, the paraxial field can be over 1 dB off.
_FAR_OFF_AXIS = math.radians(20)
#: The tangent of a flare's half-angle past which the paper's directivity is over 0.5 dB low.
_STEEP = math.tan(math.radians(30))
#: In wavelengths. A horn is over half of one wide, so millimetres taken for metres give over 500.
WIDEST = 400
#: In wavelengths: the least z for the wide-angle models.
NEAREST = 0.5
#: A guide's band ends at about 1.9 times its cut-off.
_MOST_OVER_CUTOFF = 2.5


def wavelength_of(frequency: Real, guide_a: Real, a: Real = math.nan) -> Real:
    """The wavelength, if the guide can carry it. Where no guide is known, the aperture is one."""
    check_positive("frequency", frequency)
    wavelength = SPEED_OF_LIGHT / frequency
    known = type(guide_a) is not float or not math.isnan(guide_a)
    width, what = (guide_a, "waveguide") if known else (a, "aperture")
    below = wavelength * (0.5 - SAME_SIZE) > width
    if anywhere(below):
        refuse(
            below,
            lambda found, side: (
                f"frequency = {found:g} Hz is below the {what}'s cut-off, "
                f"{SPEED_OF_LIGHT / (2e9 * side):.4g} GHz"
                + ("; frequencies are in hertz, so 10 GHz is 10e9" if found < 1e6 else "")
            ),
            frequency,
            width,
        )
    return wavelength


def _too_wide(side: Real, wavelength: Real) -> Any:
    return side > WIDEST * wavelength


def _too_curved(side: Real, apex: Real, wavelength: Real) -> Any:
    return curvature(side, apex, wavelength) > 4


def _too_steep(side: Real, apex: Real) -> Any:
    return side > 2 * _STEEP * apex


def _overmoded(guide_a: Real, wavelength: Real) -> Any:
    return 2 * guide_a > _MOST_OVER_CUTOFF * wavelength


def _too_short(apex: Real, length: Real, wavelength: Real) -> Any:
    """Whether a plane has a flare, and it is short. The apex length bounds an unknown one."""
    return (apex < wavelength) | ((length < wavelength) & (apex < math.inf))


def doubts(horn: Geometry, wavelength: Real) -> list[str]:
    """Reasons to distrust aperture theory for this horn at this wavelength.

    Each test is tried first on the extremes, which clears a million horns in a few quick passes.
    """
    found = []
    shortest, longest, worst = least(wavelength), largest(wavelength), horn.extremes
    short = steep = False
    for name, plane, side, apex, widest, nearest in (
        ("a", "H", horn.a, horn.apex_h, worst.a, worst.apex_h),
        ("b", "E", horn.b, horn.apex_e, worst.b, worst.apex_e),
    ):
        if _too_wide(widest, shortest) and anywhere(_too_wide(side, wavelength)):
            found.append(f"{name} is over {WIDEST} wavelengths: are the sizes in metres?")
        if _too_curved(widest, nearest, shortest) and anywhere(_too_curved(side, apex, wavelength)):
            found.append(f"the {plane}-plane phase error is over 360°, where aperture theory fails")
        if not short and _too_short(nearest, worst.length, longest):
            short = anywhere(_too_short(apex, horn.length, wavelength))
        if not steep and _too_steep(widest, nearest):
            steep = anywhere(_too_steep(side, apex))
    if steep:
        found.append(
            "the flare's half-angle is over 30°, where aperture theory reads 0.5 to 4 dB low; "
            "the model 'walls' holds there, up to 60°"
        )
    if short:
        found.append("the flare is shorter than a wavelength, where aperture theory fails")
    return found + guide_doubts(horn, wavelength) if _overmoded(worst.guide_a, shortest) else found


def guide_doubts(horn: Geometry, wavelength: Real) -> list[str]:
    if anywhere(_overmoded(horn.guide_a, wavelength)):
        return [
            f"the frequency is over {_MOST_OVER_CUTOFF} times the waveguide's cut-off, well above "
            "its band, where other modes can spoil the pattern: is it the right guide?"
        ]
    return []


def _too_near(z: Real, a: Real, b: Real) -> Any:
    return z < paraxial_distance(a, b)


def paraxial_doubts(horn: Geometry, z: Real, nearest: float) -> list[str]:
    """`nearest` is the least z."""
    if _too_near(nearest, *horn.extremes[:2]) and anywhere(_too_near(z, horn.a, horn.b)):
        return ["z is below z_c = 1.6·√(a² + b²), where the paraxial model fails"]
    return []


def off_axis_doubts(x: Real, y: Real, z: Real) -> list[str]:
    """Most maps have some points far off the axis, so only one with no others is doubted.

    A study's chunk is a part of a map. A trial call spans all of the map, and is judged instead.
    """
    if not is_task() and all_outside(x, y, z, _FAR_OFF_AXIS):
        return [
            "no point is within 20° of the axis, so the paraxial model can be several dB off; "
            "the model 'kirchhoff' holds there"
        ]
    return []


def offset_doubts(x: Real, y: Real, z: Real) -> list[str]:
    """For paraxial coupling: any pair of horns outside the cone is doubted."""
    if anywhere(np.hypot(x, y) > z * math.tan(PARAXIAL_ANGLE)):
        return [
            "the second horn is over 15° off the axis, where the paraxial model can be "
            "several dB off; the model 'walls' holds there"
        ]
    return []


def narrow_doubts(horn: Geometry, wavelength: Real) -> list[str]:
    """For the integrated directivity, which leaves out what a narrow side sends backward."""
    if anywhere((horn.a < wavelength) | (horn.b < wavelength)):
        return [
            "a side is under a wavelength, where the integrated directivity can be 1.7 dB high, "
            "and the paper's formula about as far out"
        ]
    return []


def is_paraxial(x: Real, y: Real, z: Real, a: Real, b: Real) -> Any:
    common_shape({"x": x, "y": y, "z": z, "a": a, "b": b})
    check_distance(z)
    return (z >= paraxial_distance(a, b)) & (np.hypot(x, y) <= z * math.tan(PARAXIAL_ANGLE))


def check_distance(z: Real) -> float:
    """Refuse z ≤ 0, and return the least z. NaN passes, and gives NaN."""
    nearest = least(z)
    if nearest <= 0:
        refuse(z <= 0, "z must be positive, in front of the aperture, got {:g}".format, z)
    return nearest


def too_close(z: Real, wavelength: Real) -> Any:
    return z < NEAREST * (1 - 1e-7) * wavelength


def check_clearance(z: Real, wavelength: Real) -> None:
    """Refuse a z that is too close for the wide-angle models."""
    refuse(
        too_close(z, wavelength),
        lambda z, wavelength: (
            f"z = {z:g} m is closer than half a wavelength, {NEAREST * wavelength:.4g} m: there "
            "the field is reactive, and none of the models holds"
        ),
        z,
        wavelength,
    )


def nearest_distance(frequency: Real) -> Real:
    """The least z that any model covers."""
    return NEAREST * (SPEED_OF_LIGHT / frequency)

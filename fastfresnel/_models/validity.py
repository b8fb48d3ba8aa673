"""Where the models hold.

Every model needs a frequency above the waveguide's cut-off, and a point in front of the aperture.
The paper's near field holds only in the *paraxial zone*: past z_c, and within 15° of the axis.
"""

import math

import numpy as np

from .._arrays.operands import Array, Real, check_positive, common_shape, least
from .._geometry.placement import Placement, corners_of, to_horn
from .._geometry.sizes import SAME_SIZE, Geometry, paraxial_distance
from .._geometry.waveguides import SPEED_OF_LIGHT
from .._support.errors import anywhere, refuse

#: The least z for the wide-angle models, in wavelengths.
NEAREST = 0.5
#: How a message describes the points at which a placed horn has no value.
UNCOVERED = "behind the aperture, or within λ/2 of its plane"
#: Inside a cone of this half-angle, the paraxial field is within about 0.4 dB of Kirchhoff's.
PARAXIAL_ANGLE = math.radians(15)
#: A guide's band ends at about 1.9 times its cut-off.
_MOST_OVER_CUTOFF = 2.5


def wavelength_of(frequency: Real, guide_a: Real, a: Real = math.nan) -> Real:
    """The wavelength, if the guide can carry it. With no guide, the aperture's width `a` counts."""
    check_positive("frequency", frequency)
    wavelength = SPEED_OF_LIGHT / frequency
    has_guide = type(guide_a) is not float or not math.isnan(guide_a)
    width = guide_a if has_guide else a
    below = wavelength * (0.5 - SAME_SIZE) > width
    if anywhere(below):
        part = "waveguide" if has_guide else "aperture"
        refuse(below, lambda *values: _below_cutoff(part, *values), frequency, width)
    return wavelength


def _below_cutoff(part: str, frequency: float, width: float) -> str:
    cutoff_ghz = SPEED_OF_LIGHT / (2e9 * width)
    message = f"frequency = {frequency:g} Hz is below the {part}'s cut-off, {cutoff_ghz:.4g} GHz"
    if frequency < 1e6:
        message += "; frequencies are in hertz, so 10 GHz is 10e9"
    return message


def is_overmoded(guide_a: Real, wavelength: Real) -> Array | bool:
    return 2 * guide_a > _MOST_OVER_CUTOFF * wavelength


def guide_warnings(horn: Geometry, wavelength: Real) -> list[str]:
    if anywhere(is_overmoded(horn.guide_a, wavelength)):
        return [
            f"the frequency is over {_MOST_OVER_CUTOFF} times the waveguide's cut-off, well above "
            "its band, where other modes can spoil the pattern: is it the right guide?"
        ]
    return []


def check_distance(z: Real) -> None:
    """Refuse z ≤ 0. NaN passes, and gives NaN."""
    if least(z) <= 0:
        refuse(z <= 0, "z must be positive, in front of the aperture, got {:g}".format, z)


def nearest_distance(frequency: Real) -> Real:
    """The least z that the wide-angle models cover, in metres."""
    return NEAREST * (SPEED_OF_LIGHT / frequency)


def too_close(z: Real, wavelength: Real) -> Array | bool:
    """Whether z is nearer than the wide-angle models reach. Rounding in float32 is allowed for."""
    return z < NEAREST * (1 - 1e-7) * wavelength


def check_clearance(z: Real, wavelength: Real) -> None:
    """Refuse a z that is too close for the wide-angle models."""
    message = (
        "z = {:g} m is closer than half a wavelength, {:.4g} m: there the field is reactive, "
        "and none of the models holds"
    )
    refuse(too_close(z, wavelength), message.format, z, NEAREST * wavelength)


def is_paraxial(x: Real, y: Real, z: Real, a: Real, b: Real) -> Array:
    """Whether each point is in the zone of an a × b aperture."""
    common_shape({"x": x, "y": y, "z": z, "a": a, "b": b})
    check_distance(z)
    return (z >= paraxial_distance(a, b)) & (np.hypot(x, y) <= z * math.tan(PARAXIAL_ANGLE))


def is_outside_zone(x: Real, y: Real, z: Real, a: Real, b: Real) -> Array:
    """The opposite of `is_paraxial`, except that a point with NaN is neither."""
    return ~(is_paraxial(x, y, z, a, b) | np.isnan(x + y + z))


def box_is_paraxial(x: Real, y: Real, z: Real, a: Real, b: Real, place: Placement | None) -> bool:
    """Whether every combination of a room's x, y and z is in the zone.

    The zone is convex, so the corners decide. Arrays in `place` must leave the last 3 axes free.
    """
    x, y, z = to_horn(place, *corners_of(x, y, z))
    return bool(np.min(z) > 0 and np.all(is_paraxial(x, y, z, a, b)))

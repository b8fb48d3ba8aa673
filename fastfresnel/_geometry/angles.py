"""Spots an angle that was meant in degrees."""

import math

from .._arrays.operands import Real, largest_size

#: The most radians that each angle has any need of, either way. A cut in φ may overrun a turn.
_FULL_RANGE = {"tilt": "π", "theta": "π", "pan": "2π", "roll": "2π", "phi": "4π"}
_RADIANS = {"π": math.pi, "2π": 2 * math.pi, "4π": 4 * math.pi}
#: π in float32 is a little more than π.
_ROUNDING = 1e-6


def degree_warnings(**angles: Real) -> list[str]:
    """A warning for each of these angles, in radians, that goes beyond its full range."""
    found = []
    for name, angle in angles.items():
        size, limit = largest_size(angle), _FULL_RANGE[name]
        if _RADIANS[limit] * (1 + _ROUNDING) < size < math.inf:
            found.append(
                f"{name} is in radians, but its size reaches {size:g}, which is over {limit}: "
                "is it in degrees? np.radians converts them"
            )
    return found

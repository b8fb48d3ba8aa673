"""Chooses the extent of a map that holds the beam, and the contour of a level."""

from __future__ import annotations

import functools
import math

import numpy as np

from .._arrays.operands import check_positive
from .._models.validity import NEAREST, PARAXIAL_ANGLE, wavelength_of
from .horn import Horn, sizes_of

_MARGIN = 1.15


def _wide(model: str | None) -> str:
    return "walls" if model == "walls" else "kirchhoff"


def default_depth(
    horn: Horn, frequency: float, power: float, level: float | None, model: str | None
) -> tuple[float, float]:
    """The range of z for a cut, from as near as the model allows."""
    nearest = NEAREST * wavelength_of(frequency, sizes_of(horn).guide_a, horn.a)
    z_c = horn.paraxial_distance
    reach = (
        horn.threshold_distance(level, frequency=frequency, power=power, model=_wide(model))
        if level
        else 0
    )
    return z_c if model == "paraxial" else nearest, max(5 * z_c, _MARGIN * reach)


def depth_to_light(horn: Horn, frequency: float, gap: float, sine: float) -> float:
    """How far out a beam lights a plane that it only grazes.

    The plane is `gap` from the aperture, and the axis leans toward it by an angle of this `sine`.
    """
    wavelength = wavelength_of(frequency, sizes_of(horn).guide_a, horn.a)
    return 3 * gap / (max(sine, 0) + min(wavelength / max(horn.a, horn.b), 1) / 2)


def default_half_width(
    horn: Horn,
    frequency: float,
    power: float,
    level: float | None,
    depth: tuple[float, ...],
    model: str | None,
) -> float:
    """A half-width that holds the main beam, the paraxial zone and the level, over this `depth`."""
    wavelength, z = wavelength_of(frequency, sizes_of(horn).guide_a, horn.a), depth[-1]
    check_positive("z", z)
    flared = max(horn.a * (1 + z / horn.apex_h), horn.b * (1 + z / horn.apex_e)) / 2
    spread = z * min(wavelength / min(horn.a, horn.b), 1)
    beam = 1.25 * max(flared, spread, z * math.tan(PARAXIAL_ANGLE))
    if not level or z < NEAREST * wavelength:
        return beam
    # No direction is as bright as the aperture would be with all of it in phase. The two principal
    # planes hold the widest parts of a contour.
    farthest = math.sqrt(2 * horn.a * horn.b * power / level) / wavelength + horn.paraxial_distance
    scale = min(beam, horn.paraxial_distance) / 4
    across = scale * np.sinh(np.linspace(0, math.asinh(farthest / scale), 400))[:, None]
    planes = np.linspace(max(depth[0], NEAREST * wavelength), z, 1 if len(depth) == 1 else 100)
    density = functools.partial(
        horn.power_density, frequency=frequency, power=power, model=_wide(model)
    )
    lit = np.maximum(density(across, 0, planes), density(0, across, planes))
    return max(beam, _MARGIN * across.max(where=(lit >= level).any(axis=1)[:, None], initial=0))

"""A single horn's pattern in its two principal planes."""

import math

import numpy as np

from .._arrays.operands import Array
from .._models.model import Model
from .._models.validity import wavelength_of
from .horn import Horn, sizes_of

_FLOOR_DB = -300


def principal_cuts_db(horn: Horn, frequency: float, theta: Array, model: Model) -> dict[str, Array]:
    """The power against θ in the E-plane and the H-plane, in dB relative to the axis."""
    phi = np.array([[np.pi / 2], [0]])
    amplitude = abs(horn.pattern(theta, phi, frequency=frequency, model=model))
    levels = 20 * np.log10(np.maximum(amplitude, 10 ** (_FLOOR_DB / 20)))
    return dict(zip("EH", levels, strict=True))


def diagonal_in_wavelengths(horn: Horn, frequency: float) -> float:
    wavelength = wavelength_of(frequency, sizes_of(horn).guide_a, horn.a)
    return math.hypot(horn.a, horn.b) / float(wavelength)


def cut_angles(horn: Horn, frequency: float, span: float, step: float | None = None) -> Array:
    """The angles in degrees out to ±`span`. The default step gives a lobe ten samples or more."""
    if step is None:
        lobe = math.degrees(1 / diagonal_in_wavelengths(horn, frequency))
        step = 0.5 / 2 ** max(0, math.ceil(math.log2(5 / lobe)))
    count = math.floor(span / step + 1e-9)
    return (np.arange(-count, count + 1) * step).round(12)

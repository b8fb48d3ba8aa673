"""The quantities that a model gives directly, with the checks that are the same for every model."""

import math

import numpy as np

from .._arrays.operands import Array, Real, check_positive
from .._geometry.angles import degree_warnings
from .._geometry.sizes import Geometry
from .._support.errors import check_choice
from ..kernels.aperture import METHODS
from ..kernels.near_field import IMPEDANCE
from .model import Request
from .validity import check_distance, wavelength_of


def near_field(
    density: bool, method: str, request: Request, x: Real, y: Real, z: Real, power: Real
) -> Array:
    """The power density in W/m², or else the complex field in V/m."""
    check_choice("method", method, METHODS)
    check_distance(z)
    check_positive("power", power, zero=True)
    operands = {"x": x, "y": y, "z": z, **request.operands(), "power": power}
    return request.model.near_field(request, operands, density, method)


def field_strength(method: str, request: Request, x: Real, y: Real, z: Real, power: Real) -> Array:
    """The field strength √(η₀·density), in rms V/m."""
    check_positive("power", power, zero=True)
    square = near_field(True, method, request, x, y, z, power * IMPEDANCE)
    return np.sqrt(square, out=square if isinstance(square, np.ndarray) else None)


def gain_reduction(request: Request, z: Real) -> Array:
    density = near_field(True, "exact", request, 0.0, 0.0, z, 1.0)
    ratio = 4 * math.pi * z * z * density / request.model.directivity(request, "exact")
    return ratio.astype(density.dtype, copy=False)


def coupling(request: Request, x: Real, y: Real, z: Real, **sizes: Real) -> Array:
    """The complex S21. `sizes` are the second horn's, each with "other_" before its name."""
    other = Geometry(*(sizes[f"other_{name}"] for name in Geometry._fields))
    wavelength_of(request.frequency, other.guide_a, other.a)  # it has a cut-off too
    check_distance(z)
    request.warnings.extend(request.model.warnings(other, request.wavelength))
    return request.model.coupling(request, other, x, y, z)


def reflection(request: Request) -> Array:
    return request.model.reflection(request)


def directivity(method: str, request: Request) -> Array:
    check_choice("method", method, METHODS)
    return request.model.directivity(request, method)


def directivity_dbi(method: str, request: Request) -> Array:
    check_choice("method", method, METHODS)
    return request.model.directivity_dbi(request, method)


def efficiency(method: str, request: Request) -> Array:
    check_choice("method", method, METHODS)
    return request.model.efficiency(request, method)


def pattern(method: str, bare: list[str], request: Request, theta: Real, phi: Real) -> Array:
    """The far field. `bare` names the angles that came with no unit."""
    check_choice("method", method, METHODS)
    angles = {"theta": theta, "phi": phi}
    request.warnings.extend(degree_warnings(**{name: angles[name] for name in bare}))
    return request.model.pattern(request, theta, phi, method)

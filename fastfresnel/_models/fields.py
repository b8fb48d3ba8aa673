"""The field and the power density in front of a horn."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._arrays.evaluate import evaluate_separable, prepare, unaliased
from .._arrays.operands import Array, Real, are_floats, check_positive, common_shape, result_type
from .._propagation.source import Scene, Source
from .._support.errors import check_choice
from ..kernels.aperture import METHODS
from ..kernels.near_field import DENSITY, FIELD, IMPEDANCE, MAIN_BEAM_DENSITY
from . import radiation
from .aperture import aperture, central_density
from .request import Request
from .validity import check_clearance, check_distance, is_paraxial, off_axis_doubts, paraxial_doubts
from .walls.each import fill_each
from .walls.solution import scene_of

MODELS = ("paraxial", "kirchhoff", "walls")


def choose_model(x: Real, y: Real, z: Real, a: Real, b: Real) -> str:
    """The quick model if it holds at every point, and otherwise the wide-angle one."""
    return "paraxial" if np.all(is_paraxial(x, y, z, a, b)) else "kirchhoff"


def near_field(
    density: bool, model: str, method: str, request: Request, x: Real, y: Real, z: Real, power: Real
) -> Any:
    """The power density in W/m², or else the complex field in V/m."""
    check_choice("model", model, MODELS)
    check_choice("method", method, METHODS)
    nearest = check_distance(z)
    check_positive("power", power, zero=True)
    operands = {"x": x, "y": y, "z": z, **request.operands(), "power": power}
    if model != "paraxial":
        radiation.check_exact(method, model)
        return _wide_angle(density, model, request, operands)
    request.reasons.extend(paraxial_doubts(request.horn, z, nearest) + off_axis_doubts(x, y, z))
    kernels = (DENSITY if density else FIELD)[method]
    if density and method == "exact" and _is_many_horns_at_a_point(request, x, y):
        kernels = MAIN_BEAM_DENSITY
    # The field's phase kz runs to thousands of turns, too many for float32 arithmetic.
    return evaluate_separable(kernels, operands, request.out, request.workers, double=not density)


def _wide_angle(density: bool, model: str, request: Request, operands: dict[str, Real]) -> Any:
    from .._propagation.propagator import propagate

    check_clearance(operands["z"], request.wavelength)
    shape, values = common_shape(operands), list(operands.values())
    result = prepare(request.out, shape, result_type(*values, is_complex=not density))
    x, y, z, a, b, apex_h, apex_e, wavelength, power = unaliased(values, [result])
    level = central_density(a, b, power)

    def solved(
        source: Source, x: Real, y: Real, z: Real, wavelength: Real, level: Real, out: Array
    ) -> None:
        source = source if density else source._replace(green="co_polar")
        propagate(scene_of(x, y, z, wavelength, source), level, density, out, request.workers)

    if model == "walls":
        fill_each(solved, request, (x, y, z, wavelength, level), result)
    elif result.size:
        scene = Scene(x, y, z, wavelength, aperture(a, b, apex_h, apex_e))
        propagate(scene, level, density, result, request.workers)
    return result if shape or request.out is not None else result[()]


def field_strength(
    model: str, method: str, request: Request, x: Real, y: Real, z: Real, power: Real
) -> Any:
    """√(η₀·density), in rms V/m."""
    check_positive("power", power, zero=True)
    square = near_field(True, model, method, request, x, y, z, power * IMPEDANCE)
    return np.sqrt(square, out=square if isinstance(square, np.ndarray) else None)


def _is_many_horns_at_a_point(request: Request, x: Real, y: Real) -> bool:
    """This depends on no array's length, so a batch of samples has the same bits at any size."""
    return type(x) is type(y) is float and not are_floats(request.horn[:4])


def gain_reduction(model: str, request: Request, z: Real) -> Any:
    density = near_field(True, model, "exact", request, 0.0, 0.0, z, 1.0)
    far_model = radiation.far_field_model(model)
    ratio = 4 * math.pi * z * z * density / radiation.directivity("exact", request, far_model)
    return ratio.astype(density.dtype, copy=False)

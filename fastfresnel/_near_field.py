"""The field and the power density in front of a horn."""

from __future__ import annotations

from typing import Any

from ._errors import check_choice
from ._evaluate import evaluate_separable
from ._geometry import Geometry
from ._operands import Real, check_positive
from ._validity import check_distance, near_field_doubts
from .kernels.aperture import METHODS
from .kernels.near_field import DENSITY, FIELD

MODELS = ("paraxial",)


def check_options(model: str, method: str) -> None:
    check_choice("model", model, MODELS)
    check_choice("method", method, METHODS)


def near_field(
    horn: Geometry,
    wavelength: Real,
    reasons: list[str],
    out: Any,
    workers: int | None,
    *,
    x: Real,
    y: Real,
    z: Real,
    power: Real,
    density: bool,
    model: str,
    method: str,
) -> Any:
    """The power density in W/m², or else the complex field in V/m."""
    check_distance(z)
    check_positive("power", power, zero=True)
    operands = {
        "x": x,
        "y": y,
        "z": z,
        "a": horn.a,
        "b": horn.b,
        "apex_h": horn.apex_h,
        "apex_e": horn.apex_e,
        "frequency": wavelength,
        "power": power,
    }
    reasons += near_field_doubts(horn, z)
    kernels = (DENSITY if density else FIELD)[method]
    # The field's phase kz runs to thousands of turns, too many for float32 arithmetic.
    return evaluate_separable(kernels, operands, out, workers, double=not density)

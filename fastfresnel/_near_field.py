"""The field and the power density in front of a horn."""

from __future__ import annotations

from typing import Any

from ._errors import check_choice
from ._evaluate import evaluate_separable
from ._operands import Real, check_positive
from ._request import Request
from ._validity import check_distance, paraxial_doubts
from .kernels.aperture import METHODS
from .kernels.near_field import DENSITY, FIELD

MODELS = ("paraxial",)


def near_field(
    density: bool, model: str, method: str, request: Request, x: Real, y: Real, z: Real, power: Real
) -> Any:
    """The power density in W/m², or else the complex field in V/m."""
    check_choice("model", model, MODELS)
    check_choice("method", method, METHODS)
    check_distance(z)
    check_positive("power", power, zero=True)
    operands = {"x": x, "y": y, "z": z, **request.operands(), "power": power}
    request.reasons.extend(paraxial_doubts(request.horn, z))
    kernels = (DENSITY if density else FIELD)[method]
    # The field's phase kz runs to thousands of turns, too many for float32 arithmetic.
    return evaluate_separable(kernels, operands, request.out, request.workers, double=not density)

"""Directivity, aperture efficiency and the pattern."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._arrays.evaluate import evaluate
from .._arrays.operands import Real
from .._support.errors import check_choice
from ..kernels.far_field import DIRECTIVITY, EFFICIENCY, PATTERN
from ..kernels.simd.ufunc import Kernel
from .integrated import integrated_directivity
from .request import Request
from .walls import spectrum
from .walls.each import computed

#: Of the pattern, and of the beam's figures.
MODELS = ("aperture", "walls")


def far_field_model(near_field_model: str | None) -> str:
    return "walls" if near_field_model == "walls" else "aperture"


def check_exact(method: str, model: str) -> None:
    check_choice("method", method, PATTERN)
    if method != "exact":
        raise ValueError(f"method must be 'exact' with model {model!r}, which does not use U")


def _evaluate(kernels: dict[str, Kernel], method: str, request: Request, **direction: Real) -> Any:
    check_choice("method", method, kernels)
    return evaluate(kernels[method], {**direction, **request.operands()}, double=True)


def directivity(method: str, request: Request, model: str = "aperture") -> Any:
    check_choice("model", model, ("aperture", "integrated", "walls"))
    if model == "walls":
        check_exact(method, model)
        return computed(spectrum.directivity, request, *request.horn[:2], request.wavelength)
    if model == "integrated":
        return integrated_directivity(method, request)
    return _evaluate(DIRECTIVITY, method, request)


def directivity_dbi(method: str, request: Request, model: str = "aperture") -> Any:
    ratio = directivity(method, request, model)
    level = np.log10(ratio, out=ratio if ratio.ndim else None)
    level *= 10
    return level


def efficiency(method: str, request: Request) -> Any:
    return _evaluate(EFFICIENCY, method, request)


def pattern(model: str, method: str, request: Request, theta: Real, phi: Real) -> Any:
    check_choice("model", model, MODELS)
    if model == "walls":
        check_exact(method, model)
        values = computed(spectrum.pattern, request, theta, phi, is_complex=True)
        if np.any(spectrum.is_behind(theta)):
            request.reasons.append("the walls model has no pattern past θ = 90°, and gives NaN")
        return values
    return _evaluate(PATTERN, method, request, theta=theta, phi=phi)

"""Directivity, aperture efficiency and the pattern."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._arrays.evaluate import evaluate
from ..._arrays.operands import Real
from ..._support.errors import check_choice
from ...kernels.far_field import DIRECTIVITY, EFFICIENCY, PATTERN
from ...kernels.simd.ufunc import Kernel
from ..request import Request
from .integrated import integrated_directivity


def _evaluate(kernels: dict[str, Kernel], method: str, request: Request, **direction: Real) -> Any:
    check_choice("method", method, kernels)
    return evaluate(kernels[method], {**direction, **request.operands()}, double=True)


def directivity(method: str, request: Request, model: str = "aperture") -> Any:
    check_choice("model", model, ("aperture", "integrated"))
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


def pattern(method: str, request: Request, theta: Real, phi: Real) -> Any:
    return _evaluate(PATTERN, method, request, theta=theta, phi=phi)

"""Teaches Numba U, fresnel, auxiliary and W, for users' own `@njit` code."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from numba import types
from numba.core.errors import TypingError
from numba.core.registry import cpu_target
from numba.extending import overload, register_jitable

from ..kernels.simd.compiler import OPTIONS
from ..kernels.simd.inside_numba import call_kernel


def _check_real(function: str, **operands: Any) -> None:
    for name, kind in operands.items():
        element = kind.dtype if isinstance(kind, types.Array) else kind
        if not isinstance(element, types.Integer | types.Float):
            raise TypingError(
                f"inside compiled code, {name} of fastfresnel.{function} must be a real number "
                f"or an array of them, got {kind}"
            )


def _is_given(method: Any) -> bool:
    """If it is not, Numba drops the branch for the other method, and need not compile it."""
    if isinstance(method, types.Array | types.BaseTuple):
        raise TypingError("inside compiled code, fastfresnel's functions take no output arrays")
    return not isinstance(method, str | types.Omitted)


@register_jitable
def _is_approx(method: str) -> bool:
    if method not in ("exact", "approx"):
        raise ValueError("method must be one of 'exact', 'approx'")
    return method == "approx"


def _u(x: Any, method: Any = "exact") -> Any:
    _check_real("U", x=x)
    given = _is_given(method)

    def implementation(x: Any, method: Any = "exact") -> Any:
        if given and _is_approx(method):
            return call_kernel("U_approx", (x,))
        return call_kernel("U_exact", (x,))

    return implementation


def _fresnel(x: Any) -> Any:
    _check_real("fresnel", x=x)

    def implementation(x: Any) -> Any:
        return call_kernel("fresnel", (x,))

    return implementation


def _auxiliary(x: Any) -> Any:
    _check_real("auxiliary", x=x)

    def implementation(x: Any) -> Any:
        return call_kernel("auxiliary", (x,))

    return implementation


def _w(
    x: Any,
    y: Any,
    z: Any,
    a: Any,
    b: Any,
    apex_h: Any,
    apex_e: Any,
    wavelength: Any,
    method: Any = "exact",
) -> Any:
    _check_real("W", x=x, y=y, z=z, a=a, b=b, apex_h=apex_h, apex_e=apex_e, wavelength=wavelength)
    given = _is_given(method)

    def implementation(
        x: Any,
        y: Any,
        z: Any,
        a: Any,
        b: Any,
        apex_h: Any,
        apex_e: Any,
        wavelength: Any,
        method: Any = "exact",
    ) -> Any:
        operands = (x, y, z, a, b, apex_h, apex_e, wavelength)
        if given and _is_approx(method):
            return call_kernel("W_approx", operands)
        return call_kernel("W_exact", operands)

    return implementation


def register(*functions: Callable[..., Any]) -> None:
    typers = {"U": _u, "fresnel": _fresnel, "auxiliary": _auxiliary, "W": _w}
    for function in functions:
        overload(function, jit_options=OPTIONS)(typers[function.__name__])
    # The package loads lazily, so `ff.U` may first be looked up in the middle of a compilation,
    # after Numba has read its registry.
    cpu_target.typing_context.refresh()

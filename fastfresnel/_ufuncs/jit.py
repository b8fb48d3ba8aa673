"""Teaches Numba U, fresnel, auxiliary and W, for users' own `@njit` code.

Each overload takes the arguments' Numba types, and returns a function of their values to compile.
Numba wants the two signatures to be the same, so neither is annotated.
"""
# mypy: allow-untyped-defs

from collections.abc import Callable
from typing import Any

from numba import types
from numba.extending import overload, register_jitable

from ..kernels.simd.compiler import OPTIONS
from ..kernels.simd.inside_numba import call_kernel
from ..kernels.simd.internals import TypingError, refresh_overloads


def _check_real(function: str, **operands: Any) -> None:
    for name, kind in operands.items():
        element = kind.dtype if isinstance(kind, types.Array) else kind
        if not isinstance(element, types.Integer | types.Float):
            raise TypingError(
                f"inside compiled code, {name} of fastfresnel.{function} must be a real number "
                f"or an array of them, got {kind}"
            )


def _is_given(method: object) -> bool:
    """Whether the caller passed `method`. If not, Numba need not compile the approximate branch."""
    if isinstance(method, types.Array | types.BaseTuple):
        raise TypingError("inside compiled code, fastfresnel's functions take no output arrays")
    return not isinstance(method, str | types.Omitted)


@register_jitable
def _is_approx(method: str) -> bool:
    if method not in ("exact", "approx"):
        raise ValueError("method must be one of 'exact', 'approx'")
    return method == "approx"


def _u(x, method="exact"):
    _check_real("U", x=x)
    given = _is_given(method)

    def implementation(x, method="exact"):
        if given and _is_approx(method):
            return call_kernel("U_approx", (x,))
        return call_kernel("U_exact", (x,))

    return implementation


def _fresnel(x):
    _check_real("fresnel", x=x)
    return lambda x: call_kernel("fresnel", (x,))


def _auxiliary(x):
    _check_real("auxiliary", x=x)
    return lambda x: call_kernel("auxiliary", (x,))


def _w(x, y, z, a, b, apex_h, apex_e, wavelength, method="exact"):
    _check_real("W", x=x, y=y, z=z, a=a, b=b, apex_h=apex_h, apex_e=apex_e, wavelength=wavelength)
    given = _is_given(method)

    def implementation(x, y, z, a, b, apex_h, apex_e, wavelength, method="exact"):
        operands = (x, y, z, a, b, apex_h, apex_e, wavelength)
        if given and _is_approx(method):
            return call_kernel("W_approx", operands)
        return call_kernel("W_exact", operands)

    return implementation


def register(*functions: Callable[..., Any]) -> None:
    overloads = {"U": _u, "fresnel": _fresnel, "auxiliary": _auxiliary, "W": _w}
    for function in functions:
        overload(function, jit_options=OPTIONS)(overloads[function.__name__])
    # The package loads lazily, so `ff.U` may first be looked up in the middle of a compilation,
    # after Numba has read its registry.
    refresh_overloads()

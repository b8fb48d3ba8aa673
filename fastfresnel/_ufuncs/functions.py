"""U, fresnel, auxiliary and W: the public functions on arrays."""

from __future__ import annotations

import functools
import sys
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays.containers import library_of
from .._arrays.evaluate import GRAIN, evaluate, evaluate_separable
from .._arrays.grids import through_grid
from .._arrays.operands import ComplexInputError, Real, are_floats
from .._compat import public
from .._support.errors import check_choice
from ..kernels import near_field
from ..kernels.aperture import METHODS
from ..kernels.fresnel import F_AND_G, FRESNEL, U as U_KERNELS
from ..kernels.simd.ufunc import Kernel
from .jit import register
from .protocol import Core, Options, add_ufunc_attributes, apply, try_override, write_where

_DIMENSIONLESS = {"x": ""}
_BITS = {"d": 64, "f": 32}
_W_ARGUMENTS = ("x", "y", "z", "a", "b", "apex_h", "apex_e", "wavelength")


def _direct_bits(x: Any, workers: int | None) -> int | None:
    """The precision of `x` if it is small and plain enough to skip all checks, or else None."""
    if workers is not None and workers != 1:
        return None
    if type(x) is np.ndarray:
        return _BITS.get(x.dtype.char) if x.size < GRAIN else None
    return 64 if isinstance(x, float) or (type(x) is int and abs(x) < 2**53) else None


@public
def U(
    x: ArrayLike,
    out: Any = None,
    *,
    method: str = "exact",
    where: Any = True,
    dtype: Any = None,
    order: str = "K",
    workers: int | None = None,
) -> Any:
    """The Fresnel integral U(x) = C(x) + iS(x), the integral of exp(iπt²/2) from 0 to x.

    It behaves as a NumPy ufunc does, and works inside `numba.njit` code.

    Parameters
    ----------
    x
        Real and dimensionless. A masked, pandas, xarray or Dask array gives the same kind back.
    out
        A complex array to write the result to.
    method
        "exact": C and S are each within 4 ULP. "approx": the paper's formula, within 2.18e-3.
    where, dtype, order
        As for a ufunc: the elements of `out` to write, the result's type, and its memory layout.
    workers
        The most threads to use. None uses every core that this process may, on arrays large enough
        to gain. The result is the same, bit for bit.

    Returns
    -------
    complex64 for float32 input, otherwise complex128.

    Examples
    --------
    >>> print(f"{ff.U(1.0):.6f}")
    0.779893+0.438259j
    """
    check_choice("method", method, METHODS)
    kernel = U_KERNELS[method]
    plain = out is None and dtype is None and where is True and order == "K"
    if plain and (bits := _direct_bits(x, workers)):
        return kernel.ufunc(bits)(x)
    options = Options(out, where, dtype, order, workers)
    if (result := try_override(U, (x,), options, method)) is not NotImplemented:
        return result
    return apply("U", functools.partial(_core, kernel), "c", {"x": x}, options, _DIMENSIONLESS)


@public
def fresnel(
    x: ArrayLike,
    out: Any = None,
    out_c: Any = None,
    *,
    where: Any = True,
    dtype: Any = None,
    order: str = "K",
    workers: int | None = None,
) -> tuple[Any, Any]:
    """The Fresnel integrals (S, C), in that order, in place of `scipy.special.fresnel`.

    Complex input is handed to SciPy, and so has SciPy's speed and accuracy.

    Parameters
    ----------
    x, where, dtype, order, workers
        As for `U`.
    out, out_c
        Arrays to write S and C to: either `fresnel(x, s, c)` or `fresnel(x, out=(s, c))`.

    Examples
    --------
    >>> s, c = ff.fresnel(1.0)
    >>> print(f"{s:.6f} {c:.6f}")
    0.438259 0.779893
    """
    plain = out is None and out_c is None and dtype is None and where is True and order == "K"
    if plain and (bits := _direct_bits(x, workers)):
        return FRESNEL.ufunc(bits)(x)
    options = Options(_two_outputs(out, out_c, "SC"), where, dtype, order, workers)
    if (result := try_override(fresnel, (x,), options)) is not NotImplemented:
        return result
    try:
        s, c = _pair(FRESNEL, ("", ""), x, options)  # labels are kept, as by SciPy
    except ComplexInputError:
        scipy_options = options._replace(workers=None)
    else:
        return _named_if_nameless(s, "S"), _named_if_nameless(c, "C")
    if where is True:
        return _scipys_fresnel()(x, **scipy_options.given())
    # Given `where`, SciPy 1.17's own function writes out of bounds.
    whole = _scipys_fresnel()(x, **scipy_options._replace(out=None, where=True).given())
    return write_where(whole, options)


def _named_if_nameless(result: Any, name: str) -> Any:
    """xarray cannot merge a DataArray that has no name, or put it in a Dataset."""
    if library_of(result) == "xarray" and hasattr(type(result), "name") and result.name is None:
        result.name = name
    return result


@functools.cache
def _scipys_fresnel() -> Any:
    """SciPy's own function, even in a program that has put ours in its place."""
    from scipy import special

    return special._ufuncs.fresnel if special.fresnel is fresnel else special.fresnel


@public
def auxiliary(
    x: ArrayLike,
    out: Any = None,
    out_g: Any = None,
    *,
    where: Any = True,
    dtype: Any = None,
    order: str = "K",
    workers: int | None = None,
) -> tuple[Any, Any]:
    """The auxiliary functions (f, g), for which U(x) = (1 + i)/2 − (g + if)·exp(iπx²/2).

    For x ≥ 0 they fall smoothly, as 1/(πx) and 1/(π²x³), and each is within 6 ULP until it
    underflows. For x < 0 they oscillate, and the error is absolute: under 6e-16, or 4e-7 in
    float32. −∞ gives NaN.

    Parameters
    ----------
    x, where, dtype, order, workers
        As for `U`.
    out, out_g
        Arrays to write f and g to: either `auxiliary(x, f, g)` or `auxiliary(x, out=(f, g))`.

    Examples
    --------
    >>> f, g = ff.auxiliary(1e4)
    >>> print(f"{f:.6e} {g:.6e}")
    3.183099e-05 1.013212e-13
    """
    plain = out is None and out_g is None and dtype is None and where is True and order == "K"
    if plain and (bits := _direct_bits(x, workers)):
        return F_AND_G.ufunc(bits)(x)
    options = Options(_two_outputs(out, out_g, "fg"), where, dtype, order, workers)
    if (result := try_override(auxiliary, (x,), options)) is not NotImplemented:
        return result
    return _pair(F_AND_G, ("f", "g"), x, options)


def _two_outputs(out: Any, second: Any, names: str) -> tuple[Any, Any] | None:
    if second is not None:
        return out, second
    if out is not None and not (isinstance(out, tuple) and len(out) == 2):
        pair = ", ".join(names)
        raise TypeError(f"out must be a tuple of two arrays, ({pair}); either may be None")
    return out


def _pair(kernel: Kernel, names: tuple[str, str], x: Any, options: Options) -> tuple[Any, Any]:
    """Apply a kernel with two real results. `names` are their labels."""

    def run(label: str, core: Core, x: Any, out: Any) -> Any:
        return apply(label, core, "f", {"x": x}, options._replace(out=out), _DIMENSIONLESS)

    pair = options.out or (None, None)
    if not any(library_of(value) for value in (x, *pair)):
        return run("", functools.partial(_core, kernel), x, options.out)
    # A container holds one result, so each part is asked for on its own.
    source = x.copy() if options.out is not None and hasattr(x, "copy") else x
    first = run(names[0], functools.partial(_core_of_one_result, kernel, 0), source, pair[0])
    second = run(names[1], functools.partial(_core_of_one_result, kernel, 1), source, pair[1])
    return first, second


@public
def W(
    x: ArrayLike,
    y: ArrayLike,
    z: ArrayLike,
    a: ArrayLike,
    b: ArrayLike,
    apex_h: ArrayLike,
    apex_e: ArrayLike,
    wavelength: ArrayLike,
    out: Any = None,
    *,
    method: str = "exact",
    where: Any = True,
    dtype: Any = None,
    order: str = "K",
    workers: int | None = None,
) -> Any:
    """The paper's paraxial near-field expression (12). The power density is P·|W|²/(8ab).

    Every argument broadcasts. Unlike `Horn`, this checks no range: it gives NaN where z, a size,
    an apex length or the wavelength is not positive, and it never warns.

    Parameters
    ----------
    x, y, z
        The point in metres, from the aperture's centre: x along `a`, y along `b`, z along the beam.
    a, b
        The aperture's sides in metres, in the H-plane and the E-plane.
    apex_h, apex_e
        Axial lengths in metres from each plane's apex to the aperture; `math.inf` for no flare.
    wavelength
        In metres.
    out, method, where, dtype, order, workers
        As for `U`.

    Examples
    --------
    >>> print(f"{ff.W(0.05, 0.03, 0.5, 0.10925, 0.079, 0.29402, 0.26681, 0.0299792):.4f}")
    0.4257+1.0548j
    """
    check_choice("method", method, METHODS)
    inputs = x, y, z, a, b, apex_h, apex_e, wavelength
    plain = out is None and dtype is None and workers is None and where is True and order == "K"
    if plain and are_floats(inputs):
        return near_field.W[method].points.ufunc(64)(*inputs)
    options = Options(out, where, dtype, order, workers)
    if (result := try_override(W, inputs, options, method)) is not NotImplemented:
        return result
    arguments = dict(zip(_W_ARGUMENTS, inputs, strict=True))
    return apply("W", functools.partial(_core_of_w, method), "c", arguments, options)


def _core(kernel: Kernel, out: Any, workers: int | None, x: Real) -> Any:
    return evaluate(kernel, {"x": x}, out, workers)


def _core_of_one_result(kernel: Kernel, index: int, out: Any, workers: int | None, x: Real) -> Any:
    return _core(kernel, (None, out) if index else (out, None), workers, x)[index]


def _core_of_w(method: str, out: Any, workers: int | None, **operands: Real) -> Any:
    ordered = {name: operands[name] for name in _W_ARGUMENTS}
    compute = functools.partial(evaluate_separable, near_field.W[method], workers=workers)
    return through_grid(compute, ordered, out)


add_ufunc_attributes(U, 1, "F")
add_ufunc_attributes(fresnel, 1, "ff")
add_ufunc_attributes(auxiliary, 1, "ff")
add_ufunc_attributes(W, 8, "F")
register(U, fresnel, auxiliary, W)
if "scipy.special" in sys.modules:  # otherwise its slow import can wait for complex input
    _scipys_fresnel()

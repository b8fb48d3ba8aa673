"""Aperture theory, which takes the field across the mouth to be the guide's mode, spread out.

That field is a cosine along x and uniform along y, with the quadratic phase of a wave from each
plane's apex. Its far field is the paper's, and its near field is Kirchhoff's integral.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from .._arrays.evaluate import evaluate
from .._arrays.operands import Array, Real, largest, least, result_type
from .._geometry.sizes import Geometry, in_wavelengths
from .._propagation.source import Profile, Scene, Source, gauss_rule
from .._support.errors import anywhere
from ..kernels.beam import AMPLITUDE, CROSSING, POWER
from ..kernels.far_field import DIRECTIVITY, DIRECTIVITY_DBI, EFFICIENCY, PATTERN, curvature
from ..kernels.simd.ufunc import Kernel
from .model import Cut, Error, Model, Request
from .validity import guide_warnings, is_overmoded

#: In wavelengths. A horn is over half of one wide, so millimetres taken for metres give over 500.
_WIDEST = 400
#: The tangent of a flare's half-angle past which the paper's directivity is over 0.5 dB low.
_STEEP = math.tan(math.radians(30))
_COSINE = partial(gauss_rule, tapered=True)
_UNIFORM = partial(gauss_rule, tapered=False)


def _source(a: Real, b: Real, apex_h: Real, apex_e: Real) -> Source:
    """The field across the mouth, scaled to be 1 at its centre."""
    return Source(Profile(_COSINE, a / 2, apex_h), Profile(_UNIFORM, b / 2, apex_e))


class _ApertureCut(NamedTuple):
    """A `Cut` in closed form. A horn enters it only through its q and its size."""

    plane: str

    def amplitude(self, u: Real, q: Array) -> Array:
        return evaluate(AMPLITUDE[self.plane], {"u": u, "q": q})

    def power(self, u: Real, q: Array, size: Array) -> Array:
        return evaluate(POWER[self.plane, "exact"], {"u": u, "q": q, "size": size})

    def crossing(self, low: Array, high: Array, level: Array, q: Array, size: Array) -> Array:
        operands = {"low": low, "high": high, "level": level, "q": q, "size": size}
        return evaluate(CROSSING[self.plane], operands)


class Aperture(Model):
    """The model that answers to "kirchhoff" and to "aperture". `Model` documents the methods."""

    name = "kirchhoff"
    is_aperture_theory = True
    #: In wavelengths: a side under this gets the warning. A standard guide's a is always under it.
    narrowest = 0.95
    narrow_warning = (
        "a side is under about a wavelength, where aperture theory reads up to 4 dB low; the model "
        "'walls' is far closer"
    )
    errors = {
        "directivity": Error(0.34, 0.91),
        "density": Error(0.32, 1.16),
        "close_density": Error(0.65, 2.99),
        "pattern": Error(1.08, 6.91),
    }

    def warnings(self, horn: Geometry, wavelength: Real) -> list[str]:
        # Each test is tried first on the extreme sizes, which clears a million horns at once.
        worst, shortest, longest = horn.extremes, least(wavelength), largest(wavelength)
        found = []
        fails = "where aperture theory fails"
        is_short = is_steep = False
        for name, plane, side, apex, widest, nearest in (
            ("a", "H", horn.a, horn.apex_h, worst.a, worst.apex_h),
            ("b", "E", horn.b, horn.apex_e, worst.b, worst.apex_e),
        ):
            if _too_wide(widest, shortest) and anywhere(_too_wide(side, wavelength)):
                found.append(f"{name} is over {_WIDEST} wavelengths: are the sizes in metres?")
            may_be_curved = _too_curved(widest, nearest, shortest)
            if may_be_curved and anywhere(_too_curved(side, apex, wavelength)):
                found.append(f"the {plane}-plane phase error is over 360°, {fails}")
            if not is_short and _too_short(nearest, worst.length, longest):
                is_short = anywhere(_too_short(apex, horn.length, wavelength))
            if not is_steep and _too_steep(widest, nearest):
                is_steep = anywhere(_too_steep(side, apex))
        if is_steep:
            found.append(
                "the flare's half-angle is over 30°, where aperture theory reads 0.5 to 4 dB low; "
                "the model 'walls' holds there, up to 60°"
            )
        if is_short:
            found.append(f"the flare is shorter than a wavelength, {fails}")
        may_be_narrow = horn.narrowest_side < self.narrowest * longest
        if may_be_narrow and anywhere(np.minimum(horn.a, horn.b) < self.narrowest * wavelength):
            found.append(self.narrow_warning)
        if is_overmoded(worst.guide_a, shortest):
            found += guide_warnings(horn, wavelength)
        return found

    def propagate(
        self, request: Request, x: Real, y: Real, z: Real, scale: Real, density: bool, out: Array
    ) -> None:
        from .._propagation.propagator import propagate  # late, to keep start-up quick

        if out.size:
            source = _source(*request.horn.aperture)._replace(turn=request.turn)
            propagate(
                Scene(x, y, z, request.wavelength, source), scale, density, out, request.workers
            )

    def apply_to_sources(
        self, function: Callable[..., Array], request: Request, *operands: Real
    ) -> Array:
        sizes = request.horn.aperture
        source = _source(*in_wavelengths(request.wavelength, *sizes))
        result = function(source, *(np.asarray(value, float) for value in operands))
        return result.astype(result_type(*operands, *sizes, request.wavelength), copy=False)[()]

    def magnitude(self, source: Source) -> Real:
        return 2 * self.magnitude_bound(source) / math.pi  # the cosine's mean is 2/π

    def magnitude_bound(self, source: Source) -> Real:
        return 4 * source.along_x.half_width * source.along_y.half_width

    def apply_to_cuts(
        self, function: Callable[[Cut, Array, Array], Array], request: Request, plane: str
    ) -> Array:
        operands = request.operands().values()
        a, b, apex_h, apex_e, wavelength = np.broadcast_arrays(*operands)
        side, apex = (a, apex_h) if plane == "H" else (b, apex_e)
        side, apex, wavelength = (v.astype(float).ravel() for v in (side, apex, wavelength))
        result = function(_ApertureCut(plane), curvature(side, apex, wavelength), side / wavelength)
        return result.reshape(a.shape).astype(result_type(*operands), copy=False)[()]

    def pattern(self, request: Request, theta: Real, phi: Real, method: str) -> Array:
        operands = {"theta": theta, "phi": phi, **request.operands()}
        return evaluate(PATTERN[method], operands, double=True)

    def polarisation(self, theta: Array, phi: float) -> tuple[Array, Array]:
        return np.zeros_like(theta), np.ones_like(theta)  # the theory is scalar

    def directivity(self, request: Request, method: str) -> Array:
        return _on_axis(DIRECTIVITY, request, method)

    def directivity_dbi(self, request: Request, method: str) -> Array:
        return _on_axis(DIRECTIVITY_DBI, request, method)

    def efficiency(self, request: Request, method: str) -> Array:
        return _on_axis(EFFICIENCY, request, method)


def _on_axis(kernels: dict[str, Kernel], request: Request, method: str) -> Array:
    # With the exact U, an ordinary horn takes only two polynomials.
    return evaluate(kernels[method], request.operands(), double=True, is_quick=method == "exact")


def _too_wide(side: Real, wavelength: Real) -> Array | bool:
    return side > _WIDEST * wavelength


def _too_curved(side: Real, apex: Real, wavelength: Real) -> Array | bool:
    return curvature(side, apex, wavelength) > 4


def _too_steep(side: Real, apex: Real) -> Array | bool:
    return side > 2 * _STEEP * apex


def _too_short(apex: Real, length: Real, wavelength: Real) -> Array | bool:
    """Whether a plane has a flare, and it is short. The apex length bounds an unknown length."""
    return (apex < wavelength) | ((length < wavelength) & (apex < math.inf))

"""The paraxial near field, equation (12) of the paper: W, the power density and the field.

Each is an H-plane factor in (x, z) times an E-plane factor in (y, z). A grid computes the factors
apart; scattered points compute both in one pass.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

from . import aperture
from .phasor import cispi
from .simd.compiler import Kind
from .simd.lanes import Complex, Lanes, muladd, sqrt, where
from .simd.ufunc import Kernel

#: The impedance of free space in ohms (CODATA 2022).
IMPEDANCE = 376.730313412


class _Side(NamedTuple):
    """One side of the aperture, as seen from a point."""

    q: Lanes  # the paper's ρ² or μ²
    u: Lanes  # χξ or εη
    per_area: Lanes  # 1/(λz)


def _view(position: Lanes, z: Lanes, side: Lanes, apex: Lanes, wavelength: Lanes) -> _Side:
    per_area = 1 / (wavelength * z)
    scaled = side * per_area
    return _Side(0.5 * side * scaled * (1 + z / apex), position * scaled, per_area)


def _w_factor(plane: str, method: str, *operands: Lanes) -> Complex:
    _, z, side, apex, wavelength = operands
    q, u, per_area = _view(*operands)
    weight = 8 if plane == "H" else 2
    inside = (z > 0) & (side > 0) & (apex > 0) & (wavelength > 0)
    scale = where(inside, side * sqrt(weight * per_area), z.like(math.nan))
    return aperture.from_direct_wave(plane, q, u, method) * scale


def _density_factor(plane: str, method: str, *operands: Lanes) -> Lanes:
    _, _, side, _, _, *power = operands
    q, u, per_area = _view(*operands[:5])
    if method == "main_beam":
        level = aperture.main_beam_power(plane, q, u)
    else:
        level = (aperture.cosine if plane == "H" else aperture.uniform)(q, u, method).norm()
    return level * (side * per_area * (2 * power[0]) if plane == "H" else side * per_area)


def _field_factor(plane: str, method: str, *operands: Lanes) -> Complex:
    position, z, side, _, wavelength, *power = operands
    q, u, per_area = _view(*operands[:5])
    phase = muladd(position * position, per_area, 0.5 * q)
    if plane == "H":
        # This factor also carries what the planes share: E0 and exp(ikz)/i.
        phase = phase + (2 * z / wavelength - 0.5)
        scale = sqrt(side * per_area * (4 * IMPEDANCE * power[0]))
        return aperture.cosine(q, u, method) * cispi(phase) * scale
    return aperture.uniform(q, u, method) * cispi(phase) * sqrt(side * per_area)


def split(*operands: Any) -> tuple[tuple[Any, ...], tuple[Any, ...]]:
    """The operands of the H-plane factor and of the E-plane factor."""
    x, y, z, a, b, apex_h, apex_e, wavelength, *power = operands
    return (x, z, a, apex_h, wavelength, *power), (y, z, b, apex_e, wavelength)


class Separable(NamedTuple):
    """The kernels of one quantity: all of it, and its two factors."""

    points: Kernel
    h_plane: Kernel
    e_plane: Kernel


def _kernels(
    name: str, factor: Callable[..., Any], output: str, inputs: int, method: str
) -> Separable:
    h_plane, e_plane = (functools.partial(factor, plane, method) for plane in "HE")

    def points(*operands: Lanes) -> Any:
        h_operands, e_operands = split(*operands)
        return h_plane(*h_operands) * e_plane(*e_operands)

    kind: Kind = "long" if method == "main_beam" else "crowded"
    return Separable(
        Kernel(f"{name}_{method}", points, output, inputs, kind=kind),
        Kernel(f"{name}_h_{method}", h_plane, output, inputs - 3, kind=kind),
        Kernel(f"{name}_e_{method}", e_plane, output, 5, kind=kind),
    )


# Of (x, y, z, a, b, apex_h, apex_e, wavelength) and then, for the last two, power.
W = {method: _kernels("W", _w_factor, "D", 8, method) for method in aperture.METHODS}
DENSITY = {method: _kernels("density", _density_factor, "d", 9, method) for method in W}
FIELD = {method: _kernels("field", _field_factor, "D", 9, method) for method in W}
#: The exact density again, for many horns at a point, which is usually in all their main beams.
MAIN_BEAM_DENSITY = _kernels("density", _density_factor, "d", 9, "main_beam")

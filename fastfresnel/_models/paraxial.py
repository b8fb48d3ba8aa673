"""The paper's model: aperture theory close to the axis, where the near field has a closed form."""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from .._arrays.evaluate import evaluate_separable
from .._arrays.operands import Array, Real, are_floats, least, result_type
from .._geometry.sizes import Geometry, paraxial_distance
from .._propagation.tapers import SIZES, gauss_rule
from .._support.errors import anywhere
from .._support.threads import blocks, for_each, is_task, thread_count
from ..kernels.coupling import NODE_COUNT, TERM
from ..kernels.near_field import DENSITY, FIELD, MAIN_BEAM_DENSITY
from .aperture import Aperture
from .model import Error, Request
from .validity import PARAXIAL_ANGLE, all_outside

#: Past this angle from the axis, the paraxial field can be over 1 dB off.
_FAR_OFF_AXIS = math.radians(20)
#: Quadrature nodes, over all pairs of horns, in a block of work.
_BLOCK_NODES = 2**16
_EVEN_SIZES = SIZES[SIZES % 2 == 0]


class Paraxial(Aperture):
    """This replaces the near field of `Aperture`, and adds a coupling.

    A spot size or a threshold distance must hold at any angle, so those remain Kirchhoff's.
    """

    name = "paraxial"
    is_paraxial = True
    errors: ClassVar[Mapping[str, Error]] = {
        **Aperture.errors,
        "density": Error(0.54, 3.69),
        "close_density": Error(1.30, 6.36),
        "coupling": Error(0.65, 1.91),
    }

    def is_too_close(self, z: Real, wavelength: Real) -> Array | bool:
        return z <= 0

    def near_field(
        self, request: Request, operands: dict[str, Real], density: bool, method: str
    ) -> Array:
        x, y, z = operands["x"], operands["y"], operands["z"]
        _warn_inside_z_c(request, request.horn, z)
        # Most maps have some points far off the axis, so only one with no others gets a warning.
        # A study's chunk is only a part of a map; its trial run spans the whole, and warns instead.
        if not is_task() and all_outside(x, y, z, _FAR_OFF_AXIS):
            request.warnings.append(
                "no point is within 20° of the axis, so the paraxial model can be several dB off; "
                "the model 'kirchhoff' holds there"
            )
        kernels = DENSITY[method] if density else FIELD[method]
        if density and method == "exact" and _is_many_horns_at_a_point(request.horn, x, y):
            kernels = MAIN_BEAM_DENSITY
        # The field's phase kz runs to thousands of turns, too many for float32 arithmetic.
        double = not density
        return evaluate_separable(kernels, operands, request.out, request.workers, double=double)

    def coupling(self, request: Request, other: Geometry, x: Real, y: Real, z: Real) -> Array:
        horn, wavelength = request.horn, request.wavelength
        _warn_inside_z_c(request, horn, z)
        _warn_inside_z_c(request, other, z)
        if anywhere(np.hypot(x, y) > z * math.tan(PARAXIAL_ANGLE)):
            request.warnings.append(
                "the second horn is over 15° off the axis, where the paraxial model can be "
                "several dB off; the model 'walls' holds there"
            )

        def in_wavelengths(*lengths: Real) -> list[Array]:
            return [np.divide(length, wavelength, dtype=float) for length in lengths]

        along_x = _overlap("H", in_wavelengths(x, z, horn.a, horn.apex_h, other.a, other.apex_h))
        along_y = _overlap("E", in_wavelengths(y, z, horn.b, horn.apex_e, other.b, other.apex_e))
        distance, a1, b1, a2, b2 = in_wavelengths(z, horn.a, horn.b, other.a, other.b)
        with np.errstate(invalid="ignore"):
            carrier = np.exp(2j * np.pi * (distance - np.rint(distance))) * (-0.5j / distance)
        result = along_x * along_y * (carrier * np.sqrt(a1 * b1 * a2 * b2))
        dtype = result_type(x, y, z, wavelength, *horn.aperture, *other.aperture, is_complex=True)
        return result.astype(dtype, copy=False)


def _warn_inside_z_c(request: Request, horn: Geometry, z: Real) -> None:
    largest = horn.extremes  # if the largest aperture passes at the least z, every case does
    may_be_inside = least(z) < paraxial_distance(largest.a, largest.b)
    if may_be_inside and anywhere(z < paraxial_distance(horn.a, horn.b)):
        request.warnings.append("z is below z_c = 1.6·√(a² + b²), where the paraxial model fails")


def _is_many_horns_at_a_point(horn: Geometry, x: Real, y: Real) -> bool:
    """No array's length enters this, so a batch of samples has the same bits at any size."""
    return type(x) is float and type(y) is float and not are_floats(horn.aperture)


def _overlap(plane: str, lengths: list[Array]) -> Array:
    """In one plane, the integral of one horn's near field over the other's aperture field.

    `lengths` broadcast. They are the offset and z, and then each horn's side and apex length.
    """
    result = np.empty(np.broadcast(*lengths).shape, complex)
    flat = [v if v.ndim == 0 else np.broadcast_to(v, result.shape).ravel() for v in lengths]
    rule_numbers = np.atleast_1d(_EVEN_SIZES.searchsorted(NODE_COUNT.ufunc(64)(*flat)))
    if (rule_numbers == _EVEN_SIZES.size).any():
        raise ValueError(
            f"coupling cannot meet its error target with {SIZES[-1]} nodes a side: z is too small "
            "for these apertures and this offset"
        )
    has_offset = lengths[0].any()

    def integrate(task: tuple[int, Array]) -> None:
        count, pairs = task
        nodes, weights = gauss_rule(count, plane == "H")
        if not has_offset:  # the integrand is even, so half of the nodes will do
            nodes, weights = nodes[count // 2 :], 2 * weights[count // 2 :]
        operands = (v if v.ndim == 0 else v[pairs] for v in flat)
        terms = TERM[plane].ufunc(64)(nodes[:, None], weights[:, None], *operands)
        result.reshape(-1)[pairs] = terms.sum(axis=0)

    tasks = []
    for number in np.bincount(rule_numbers).nonzero()[0]:
        count = int(_EVEN_SIZES[number])
        pairs = np.flatnonzero(rule_numbers == number)
        tasks += [(count, pairs[cut]) for cut in blocks(pairs.shape, _BLOCK_NODES // count)]
    for_each(integrate, tasks, thread_count(None) if result.size > _BLOCK_NODES // 64 else 1)
    return result

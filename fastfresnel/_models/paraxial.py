"""The paper's model: aperture theory close to the axis, where the near field has a closed form."""

from __future__ import annotations

import math

import numpy as np

from .._arrays.evaluate import evaluate_separable
from .._arrays.operands import Array, Real, are_floats, least, result_type
from .._geometry.sizes import Geometry, in_wavelengths, paraxial_distance
from .._propagation.source import SIZES, gauss_rule, too_wide
from .._propagation.turn import Turn
from .._support.errors import anywhere
from .._support.threads import Block, blocks, for_each, is_task, take, thread_count
from ..kernels.coupling import NODE_COUNT, TERM
from ..kernels.near_field import DENSITY, FIELD, MAIN_BEAM_DENSITY
from .aperture import Aperture
from .model import Error, Request
from .off_axis import all_past, any_past
from .validity import PARAXIAL_ANGLE, too_close

#: Past the first angle from the axis, the field can be over 1 dB off. Many maps reach that far at
#: their corners, so it warns only if no point is nearer. One point past the second is enough.
_WIDE, _FAR = math.radians(20), math.radians(30)
#: The points that are turned into the horn's own coordinates at once.
_TURNED_POINTS = 2**14
#: Quadrature nodes, over all pairs of horns, in a block of work.
_BLOCK_NODES = 2**16
_EVEN_SIZES = SIZES[SIZES % 2 == 0]


class Paraxial(Aperture):
    """This replaces the near field of `Aperture`, and adds a coupling.

    A spot size or a threshold distance must hold at any angle, so those remain Kirchhoff's.
    """

    name = "paraxial"
    is_paraxial = True
    seconds_per_point = 5e-8
    errors = {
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
        if request.turn is not None:
            return _turned_near_field(request, request.turn, operands, density, method)
        x, y, z = operands["x"], operands["y"], operands["z"]
        _warn_inside_z_c(request, request.horn, z)
        _warn_off_axis(request, any_past(_FAR, x, y, z), all_past(_WIDE, x, y, z))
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
        in_h = in_wavelengths(wavelength, x, z, horn.a, horn.apex_h, other.a, other.apex_h)
        in_e = in_wavelengths(wavelength, y, z, horn.b, horn.apex_e, other.b, other.apex_e)
        along_x, along_y = _overlap("H", in_h), _overlap("E", in_e)
        distance, a1, b1, a2, b2 = in_wavelengths(wavelength, z, horn.a, horn.b, other.a, other.b)
        with np.errstate(invalid="ignore"):
            carrier = np.exp(2j * np.pi * (distance - np.rint(distance))) * (-0.5j / distance)
        result = along_x * along_y * (carrier * np.sqrt(a1 * b1 * a2 * b2))
        dtype = result_type(x, y, z, wavelength, *horn.aperture, *other.aperture, is_complex=True)
        return result.astype(dtype, copy=False)


def _turned_near_field(
    request: Request, turn: Turn, operands: dict[str, Real], density: bool, method: str
) -> Array:
    """One horn's near field along a room's axes. Only a block of its own points is held at once."""
    assert request.out is not None
    result = np.atleast_1d(request.out)
    kernel = (DENSITY if density else FIELD)[method].points.ufunc(64)
    any_far: list[bool] = []
    all_wide: list[bool] = []

    def fill(block: Block) -> None:
        part = {name: take(value, block) for name, value in operands.items()}
        x, y, z = turn.own(part.pop("x"), part.pop("y"), part.pop("z"))
        is_uncovered = too_close(z, take(request.wavelength, block))
        if not np.all(is_uncovered):
            z = np.where(is_uncovered, np.nan, z)
            _warn_inside_z_c(request, request.horn, z)
            if not any_far and any_past(_FAR, x, y, z):
                any_far.append(True)
            all_wide.append(all_past(_WIDE, *np.broadcast_arrays(x, y, z)))
            kernel(x, y, z, *part.values(), result[block])

    for_each(fill, blocks(result.shape, _TURNED_POINTS), thread_count(request.workers))
    _warn_off_axis(request, bool(any_far), bool(all_wide) and all(all_wide))
    return request.out


def _warn_off_axis(request: Request, is_any_far: bool, are_all_wide: bool) -> None:
    reasons = []
    # A study's chunk is only a part of a map; its trial run spans the whole, and warns instead.
    if are_all_wide and not is_task():
        reasons.append("no point is within 20° of the axis")
    if is_any_far:
        reasons.append("a point is over 30° off the axis")
    if reasons:
        request.warnings.append(
            f"{', and '.join(reasons)}, where the paraxial model can be many dB off; use the model "
            "'kirchhoff', or in Python let model=None choose"
        )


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
        widest = max(lengths[2].max(), lengths[4].max())
        raise too_wide("the coupling", widest, "this z and offset")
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

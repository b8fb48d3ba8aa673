"""S21 between two horns that face each other."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._arrays.operands import Array, Real, result_type
from .._geometry.sizes import Geometry
from .._geometry.waveguides import SPEED_OF_LIGHT
from .._propagation.gauss import SIZES, rule
from .._propagation.moments import Convolution
from .._propagation.source import Profile, Source
from .._support.errors import check_choice
from .._support.threads import blocks, for_each, thread_count
from ..kernels.coupling import NODE_COUNT, TERM
from ..kernels.near_field import IMPEDANCE
from .request import Request
from .validity import (
    check_clearance,
    check_distance,
    doubts,
    offset_doubts,
    paraxial_doubts,
    wavelength_of,
)
from .walls.each import computed
from .walls.solution import nodal, scene_of

#: Quadrature nodes, over all pairs, in a block of work.
_BLOCK_NODES = 2**16
_EVEN_SIZES = SIZES[SIZES % 2 == 0]


def coupling(model: str, request: Request, x: Real, y: Real, z: Real, **sizes: Real) -> Any:
    """`sizes` are the other horn's, each under its name with "other_" in front."""
    check_choice("model", model, ("paraxial", "walls"))
    first, wavelength = request.horn, request.wavelength
    second = Geometry(*(sizes[f"other_{name}"] for name in Geometry._fields))
    wavelength_of(SPEED_OF_LIGHT / wavelength, second.guide_a, second.a)
    nearest = check_distance(z)
    if model == "walls":
        check_clearance(z, wavelength)
        return computed(
            _reaction,
            request,
            x,
            y,
            z,
            wavelength,
            *first[:2],
            *second[:2],
            is_complex=True,
            others=[second],
        )
    reasons = [*request.reasons, *doubts(second, wavelength)]
    reasons += paraxial_doubts(first, z, nearest) + paraxial_doubts(second, z, nearest)
    request.reasons[:] = dict.fromkeys(reasons + offset_doubts(x, y, z))

    def in_wavelengths(*lengths: Real) -> list[Array]:
        return [np.divide(length, wavelength, dtype=float) for length in lengths]

    across_a = _plane("H", in_wavelengths(x, z, first.a, first.apex_h, second.a, second.apex_h))
    across_b = _plane("E", in_wavelengths(y, z, first.b, first.apex_e, second.b, second.apex_e))
    distance, *sides = in_wavelengths(z, first.a, first.b, second.a, second.b)
    with np.errstate(invalid="ignore"):
        carrier = np.exp(2j * np.pi * (distance - np.rint(distance))) * (-0.5j / distance)
    result = across_a * across_b * (carrier * np.sqrt(sides[0] * sides[1] * sides[2] * sides[3]))
    dtype = result_type(x, y, z, wavelength, *first[:4], *second[:4], is_complex=True)
    return result.astype(dtype, copy=False)


def _reaction(
    first: Source, second: Source, x: Array, y: Array, z: Array, wavelength: Array, *sides: Array
) -> Array:
    """One solved horn's H_x, summed over the other's E_y: one integral, over their convolution."""
    from .._propagation.propagator import propagate

    def convolution(p: Profile, q: Profile) -> Profile:
        half_width = p.half_width + q.half_width
        return Profile(
            Convolution(nodal(p), nodal(q), p.half_width / half_width), half_width, p.apex
        )

    along_x, along_y = map(convolution, first.profiles, second.profiles)
    source = Source(along_x, along_y, "magnetic")
    widths = math.prod((*first.sizes[:2], *second.sizes[:2])) / math.prod(source.sizes[:2])
    scene = scene_of(x, y, z, wavelength, source)
    result = np.empty(np.broadcast(*scene[:3]).shape, complex)
    propagate(scene, 1 / (2 * IMPEDANCE), False, result, None)  # which makes the source 1 V/m
    return result * (2 * widths * wavelength**2 / np.sqrt(math.prod(sides)))


def _plane(plane: str, lengths: list[Array]) -> Array:
    """The quadrature in one plane, from the operands of its kernel, which broadcast."""
    result = np.empty(np.broadcast(*lengths).shape, complex)
    flat = [v if v.ndim == 0 else np.broadcast_to(v, result.shape).ravel() for v in lengths]
    needed = np.atleast_1d(_EVEN_SIZES.searchsorted(NODE_COUNT.ufunc(64)(*flat)))
    if (needed == _EVEN_SIZES.size).any():
        raise ValueError(
            f"coupling cannot meet its error target with {SIZES[-1]} nodes a side: z is too small "
            "for these apertures and this offset"
        )
    centred = not lengths[0].any()  # then the integrand is even, and half of the nodes will do

    def work(task: tuple[int, Array]) -> None:
        count, pairs = task
        nodes, weights = (v[count // 2 * centred :, None] for v in rule(count, plane == "H"))
        operands = (v if v.ndim == 0 else v[pairs] for v in flat)
        terms = TERM[plane].ufunc(64)(nodes, weights * (1 + centred), *operands)
        result.reshape(-1)[pairs] = terms.sum(axis=0)

    tasks = []
    for number in np.bincount(needed).nonzero()[0]:
        count, pairs = int(_EVEN_SIZES[number]), np.flatnonzero(needed == number)
        tasks += [(count, pairs[cut]) for cut in blocks(pairs.shape, _BLOCK_NODES // count)]
    for_each(work, tasks, thread_count(None) if result.size > _BLOCK_NODES // 64 else 1)
    return result

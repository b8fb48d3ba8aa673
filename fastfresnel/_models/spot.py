"""The width of the lit spot at a distance. Lengths are in wavelengths.

Points on a line are placed at c·sinh(t), where c is the distance to the aperture's corner. Equal
steps in t then follow the fringes near the aperture and the lobes far from it alike.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize.elementwise import find_root

from .._arrays.operands import Array, Real, check_positive, result_type
from .._propagation import points
from .._propagation.source import Source
from .._support.errors import check_choice, refuse
from .._support.threads import Block, blocks, for_each, thread_count
from ..kernels.beam import PLANES
from .aperture import WIDE_MODELS, aperture
from .maxima import refine_maxima
from .request import Request
from .validity import check_clearance, check_distance
from .walls.each import computed
from .walls.solution import magnitude

#: Samples to the finest fringe, and the share of a maximum that they may then miss.
_DENSITY, _MISSED = 8, 0.2
#: A deeper level would be lost in the quadrature's own error.
_DEEPEST_DB = 120
#: Horns in a block, times their diagonal in wavelengths.
_BLOCK = 2**11


def spot_size(plane: str, model: str, request: Request, z: Real, drop_db: Real) -> Any:
    check_choice("plane", plane, PLANES)
    check_choice("model", model, WIDE_MODELS)
    check_distance(z)
    check_clearance(z, request.wavelength)
    check_positive("drop_db", drop_db)
    refuse(
        drop_db > _DEEPEST_DB, f"drop_db must be at most {_DEEPEST_DB}, got {{:g}}".format, drop_db
    )
    if model == "walls":

        def solved(source: Source, *operands: Array) -> Array:
            return _widths(plane, source, magnitude(source), *operands)

        return computed(solved, request, z, drop_db, request.wavelength)
    operands = request.operands().values()
    *sizes, wavelength = (np.asarray(value, float) for value in operands)
    a, b, apex_h, apex_e = (size / wavelength for size in sizes)
    widths = _widths(plane, aperture(a, b, apex_h, apex_e), a * b, z, drop_db, wavelength)
    return widths.astype(result_type(z, drop_db, *operands), copy=False)[()]


def _widths(
    plane: str, source: Source, strength: Real, z: Real, drop_db: Real, wavelength: Real
) -> Array:
    """z and the result are in metres. `strength` is at least the integral of |source|."""
    cases = np.array(np.broadcast_arrays(strength, z, drop_db, wavelength, *source.sizes), float)
    strength, z, drop_db, wavelength, *sizes = cases.reshape(len(cases), -1)
    lengths, share = np.array([z / wavelength, *sizes]), 10 ** (-drop_db / 10)
    result, finite = np.full(z.size, np.nan), np.flatnonzero(np.isfinite(z))
    power = partial(_power, plane, source)

    def work(block: Block) -> None:
        part = finite[block]
        result[part] = 2 * _half_width(power, share[part], strength[part], *lengths[:, part])

    diagonal = 2 * np.hypot(*sizes[:2]).max(initial=0.5)
    for_each(work, blocks(finite.shape, math.ceil(_BLOCK / diagonal)), thread_count(None))
    return (result * wavelength).reshape(cases.shape[1:])


def _power(plane: str, source: Source, t: Any, corner: Array, z: Array, *sizes: Array) -> Array:
    across = corner * np.sinh(t)
    x, y = (across, 0.0) if plane == "H" else (0.0, across)
    return points.power(source.with_sizes(*sizes), x, y, z)


def _half_width(
    power: Callable[..., Array], share: Array, strength: Array, *lengths: Array
) -> Array:
    z, radius = lengths[0], np.hypot(*lengths[1:3])
    horns = np.array([np.hypot(z, radius), *lengths])
    # With all of the source in phase, the field is under strength/R, which bounds the search.
    step = 1 / (_DENSITY * np.maximum(2 * radius, 2))
    least_peak = power(np.outer([0, 4, 8], step), *horns).max(axis=0)
    end = np.arcsinh((radius + 1 + strength / np.sqrt(least_peak * share)) / horns[0])
    count = math.ceil((end / step).max())
    t = np.outer(end / count, np.arange(count + 1))
    values = power(t, *horns[:, :, None])

    # A maximum that is near the peak, or near the level, may lie above it between two samples.
    peak, middle = values.max(axis=1, keepdims=True), values[:, 1:-1]
    is_top = (middle > values[:, :-2]) & (middle >= values[:, 2:])
    near_level = abs(middle / (peak * share[:, None]) - 1) < _MISSED
    horn, index = np.nonzero(is_top & (near_level | (middle > peak * (1 - _MISSED))))
    if horn.size:
        top = horn, index + 1
        t[top], values[top] = refine_maxima(
            lambda at: power(at, *horns[:, horn]), t[top], end[horn] / count
        )

    level, each = values.max(axis=1) * share, np.arange(z.size)
    last = count - (values[:, ::-1] >= level[:, None]).argmax(axis=1)
    found = find_root(
        lambda at, level, *horn: power(at, *horn) / level - 1,
        (t[each, last], t[each, last + 1]),
        args=(level, *horns),
        tolerances={"xrtol": 1e-11, "fatol": 1e-11},
    )
    # A sample that is on the level to rounding may not bracket it, and is then the answer itself.
    nearer = np.where(abs(found.f_bracket[0]) < abs(found.f_bracket[1]), *found.bracket)
    return horns[0] * np.sinh(np.where(found.success, found.x, nearer))

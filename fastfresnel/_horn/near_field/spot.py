"""The width of the lit spot at a distance, in the Kirchhoff model. Lengths are in wavelengths.

Points on a line are placed at c·sinh(t), where c is the distance to the aperture's corner. Equal
steps in t then follow the fringes near the aperture and the lobes far from it alike.
"""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize.elementwise import find_root

from ..._arrays.operands import Array, Real, check_positive, precision
from ..._support.errors import check_choice, refuse
from ..._support.threads import Block, blocks, for_each, thread_count
from ...kernels.beam import PLANES
from ..numerics.maxima import refine_maxima
from ..request import Request
from ..validity import check_clearance, check_distance
from .aperture import aperture
from .kirchhoff import points

#: Samples to the finest fringe, and the share of a maximum that they may then miss.
_DENSITY, _MISSED = 8, 0.2
#: A deeper level would be lost in the quadrature's own error.
_DEEPEST_DB = 120
#: Horns in a block, times their diagonal in wavelengths.
_BLOCK = 2**11


def spot_size(plane: str, request: Request, z: Real, drop_db: Real) -> Any:
    check_choice("plane", plane, PLANES)
    check_distance(z)
    check_clearance(z, request.wavelength)
    check_positive("drop_db", drop_db)
    refuse(
        drop_db > _DEEPEST_DB, f"drop_db must be at most {_DEEPEST_DB}, got {{:g}}".format, drop_db
    )
    operands = z, drop_db, *request.operands().values()
    cases = np.array(np.broadcast_arrays(*operands), float)
    z, drop_db, a, b, apex_h, apex_e, wavelength = cases.reshape(len(cases), -1)
    lengths = np.array([z, a, b, apex_h, apex_e]) / wavelength
    result, finite = np.full(z.size, np.nan), np.flatnonzero(np.isfinite(z))

    def work(block: Block) -> None:
        part = finite[block]
        result[part] = 2 * _half_width(plane, 10 ** (-drop_db[part] / 10), *lengths[:, part])

    diagonal = np.hypot(lengths[1], lengths[2]).max(initial=1)
    for_each(work, blocks(finite.shape, math.ceil(_BLOCK / diagonal)), thread_count(None))
    sizes = (result * wavelength).reshape(cases.shape[1:])
    return sizes.astype(f"f{precision(*operands) // 8}", copy=False)[()]


def _power(plane: str, t: Any, corner: Array, z: Array, *sizes: Array) -> Array:
    across = corner * np.sinh(t)
    x, y = (across, 0.0) if plane == "H" else (0.0, across)
    field = points.envelope(aperture(*sizes), x, y, z)
    return field.real**2 + field.imag**2


def _half_width(plane: str, share: Array, *lengths: Array) -> Array:
    z, a, b = lengths[:3]
    radius = np.hypot(a, b) / 2
    horns, power = np.array([np.hypot(z, radius), *lengths]), partial(_power, plane)
    # With every part of the aperture in phase, |E/E0| is under ab/R, which bounds the search.
    step = 1 / (_DENSITY * np.maximum(2 * radius, 2))
    least_peak = power(np.outer([0, 4, 8], step), *horns).max(axis=0)
    end = np.arcsinh((radius + 1 + a * b / np.sqrt(least_peak * share)) / horns[0])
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

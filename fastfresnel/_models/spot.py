"""Searches any model's near field for the width of the lit spot. Lengths are in wavelengths.

Points on a line are placed at c·sinh(t), where c is the distance to the aperture's corner. Equal
steps in t then follow the fringes near the aperture and the lobes far from it alike.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.optimize.elementwise import find_root

from .._arrays.operands import Array, Real, check_positive
from .._propagation import points
from .._propagation.source import Source
from .._support.errors import check_choice, refuse
from .._support.threads import Block, blocks, for_each, thread_count
from ..kernels.beam import PLANES
from .beam import refine_maxima
from .model import Model, Request
from .validity import check_clearance, check_distance

#: Samples to the finest fringe.
_DENSITY = 8
#: The share of a maximum that those samples may miss.
_MISSED = 0.2
#: A deeper level would be lost in the quadrature's own error.
_DEEPEST_DB = 120
#: In wavelengths.
_FARTHEST = 1e120
#: Horns in a block, times their diagonal in wavelengths.
_BLOCK = 2**11


def spot_size(plane: str, request: Request, z: Real, drop_db: Real) -> Array:
    check_choice("plane", plane, PLANES)
    check_distance(z)
    check_clearance(z, request.wavelength)
    check_positive("drop_db", drop_db)
    too_deep = f"drop_db must be at most {_DEEPEST_DB}, got {{:g}}"
    refuse(drop_db > _DEEPEST_DB, too_deep.format, drop_db)
    too_far = "z = {:g} m is too large: the field there is too weak for a float to hold"
    refuse((np.float64(1 / _FARTHEST) * z > request.wavelength) & (z < math.inf), too_far.format, z)
    search = partial(_widths, request.model, plane)
    return request.model.apply_to_sources(search, request, z, drop_db, request.wavelength)


def _widths(
    model: Model, plane: str, source: Source, z: Array, drop_db: Array, wavelength: Array
) -> Array:
    """The spot's widths, for a source whose sizes may be arrays. They and z are in metres."""
    operands = model.magnitude_bound(source), z, drop_db, wavelength, *source.sizes
    cases = np.array(np.broadcast_arrays(*operands), float)
    strength, z, drop_db, wavelength, *sizes = cases.reshape(len(cases), -1)
    lengths = np.array([z / wavelength, *sizes])
    share = 10 ** (-drop_db / 10)
    result = np.full(z.size, np.nan)
    finite = np.flatnonzero(np.isfinite(z))
    power = partial(_power, plane, source)

    def work(block: Block) -> None:
        part = finite[block]
        result[part] = 2 * _half_width(power, share[part], strength[part], *lengths[:, part])

    diagonal = 2 * np.hypot(*sizes[:2]).max(initial=0.5)
    for_each(work, blocks(finite.shape, math.ceil(_BLOCK / diagonal)), thread_count(None))
    return (result * wavelength).reshape(cases.shape[1:])


def _power(plane: str, source: Source, t: Array, corner: Array, z: Array, *sizes: Array) -> Array:
    across = corner * np.sinh(t)
    x, y = (across, 0.0) if plane == "H" else (0.0, across)
    return points.power(source.with_sizes(*sizes), x, y, z)


def _half_width(
    power: Callable[..., Array], share: Array, strength: Array, *lengths: Array
) -> Array:
    """Where the power falls for the last time to this `share` of its peak on the line."""
    z, half_x, half_y, *_ = lengths
    radius = np.hypot(half_x, half_y)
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

"""Searches any model's pattern for the beamwidth, the sidelobe level and the phase centre.

Each search works on a flat array of horns at once. `Cut`, in `model.py`, explains u, q and size.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._arrays.operands import Array
from .._support.errors import check_choice, refuse
from .._support.threads import blocks, checkpoint
from ..kernels.beam import PLANES
from .model import Cut, Request

#: Samples to a unit of u. A ripple that hides between them is under 0.001 dB deep.
_DENSITY = 32
#: In wavelengths. A search of a longer side would take over 20 GB.
_LARGEST = 1e8
#: The most samples held at once.
_BATCH = 2**19
#: Below this q the peak is on the axis and the power passes one half just once: no scan is needed.
_PLAIN = {"E": 1.7, "H": 2.0}
#: The half-power point lies within this of the shadow boundary u = q, and below it on a plain beam.
_MARGIN = 1.5
#: In dB for each unit of u. A shoulder this flat is a lobe on a horn a few percent different.
_FLAT = 3
_SHOULDER_SAMPLES = 512
#: These find a maximum's value to about 1e-13 of itself, from eight samples to a lobe.
_PARABOLAS = 5
#: The eighth-order second difference at u = 0 of an even function, from u = 0, 1, … 4 steps.
_SECOND_DIFFERENCE = (-205 / 72, 16 / 5, -2 / 5, 16 / 315, -1 / 280)


def search(function: Callable[[Cut, Array, Array], Array], plane: str, request: Request) -> Array:
    """Apply a function of a cut, such as `beamwidth`, to one plane of every horn."""
    check_choice("plane", plane, PLANES)
    side = request.horn.a if plane == "H" else request.horn.b
    too_large = f"a side is over {_LARGEST:.0e} wavelengths, too large for its lobes to be searched"
    refuse(side > _LARGEST * request.wavelength, lambda: too_large)
    return request.model.apply_to_cuts(function, request, plane)


def beamwidth(cut: Cut, q: Array, size: Array) -> Array:
    peak = cut.power(0.0, q, size)
    low, high = np.zeros_like(q), np.minimum(size, _MARGIN)
    hard = q >= _PLAIN[cut.plane]
    if hard.any():
        peak[hard], low[hard], high[hard], _ = _scan(cut, q[hard], size[hard], q[hard] + _MARGIN)
    return 2 * np.arcsin(cut.crossing(low, high, peak / 2, q, size) / size)


def sidelobe_level_db(cut: Cut, q: Array, size: Array) -> Array:
    # By u = 2q + 16 the two edge waves are alike enough to make lobes; later ones are lower.
    scan = _scan(cut, q, size, 2 * q + 16)
    return 10 * np.log10(scan.sidelobe / scan.peak)


def phase_center(plane: str, request: Request) -> Array:
    return search(_phase_center_in_wavelengths, plane, request) * request.wavelength


def _phase_center_in_wavelengths(cut: Cut, q: Array, size: Array) -> Array:
    # A point source d behind the aperture has the phase −kd·θ²/2.
    u = np.arange(len(_SECOND_DIFFERENCE))[:, None] / _DENSITY
    values = cut.amplitude(u, q)
    bend = sum(c * (v / values[0]).imag for c, v in zip(_SECOND_DIFFERENCE, values, strict=True))
    return np.where(q > 0, -bend * (_DENSITY * size) ** 2 / (2 * np.pi), 0.0)


def shoulder_db(cut: Cut, q: Array, size: Array) -> Array:
    """The level of the highest place outside the beam that is nearly a lobe. NaN if none is."""
    # A lobe turns into a shoulder, or back, where the slope's maximum passes through zero.
    result = np.full(q.size, np.nan)
    for (part,) in blocks(q.shape, _BATCH // _SHOULDER_SAMPLES):
        end = np.minimum(2 * q[part] + 4, size[part])
        u = np.linspace(0, end, _SHOULDER_SAMPLES)
        power = np.maximum(cut.power(u, q[part], size[part]), 1e-30)
        level = 10 * np.log10(power / power.max(axis=0))
        slope = np.diff(level, axis=0) / u[1]
        is_flattest = (slope[1:-1] > slope[:-2]) & (slope[1:-1] >= slope[2:])
        counts = is_flattest & (abs(slope[1:-1]) < _FLAT) & (level[1:-2] < -3)
        result[part] = np.fmax.reduce(np.where(counts, level[1:-2], np.nan))
    return result


class _Scan(NamedTuple):
    """For each horn: its peak, the bracket round its half-power point, and its highest sidelobe."""

    peak: Array
    low: Array
    high: Array
    sidelobe: Array


def _scan(cut: Cut, q: Array, size: Array, reach: Array) -> _Scan:
    """Sample each pattern out to u = `reach`, or to 90° if that comes first."""
    end = np.minimum(reach, size)
    steps = np.ceil(np.maximum(end, 1) * _DENSITY).astype(np.intp)
    result = np.empty((4, q.size))
    starts = np.flatnonzero(np.diff(steps.cumsum() // _BATCH)) + 1
    for batch in np.split(np.arange(q.size), starts):
        checkpoint()
        if batch.size:
            result[:, batch] = _scan_batch(cut, q[batch], size[batch], end[batch], steps[batch])
    return _Scan(*result)


def _scan_batch(cut: Cut, q: Array, size: Array, end: Array, steps: Array) -> _Scan:
    # All the horns' samples lie end to end in one array.
    last = (steps + 1).cumsum() - 1
    first = last - steps
    owner = np.repeat(np.arange(q.size), steps + 1)  # each sample's horn
    index = np.arange(last[-1] + 1)
    u = (index - first[owner]) * (end / steps)[owner]
    power = cut.power(u, q[owner], size[owner])

    is_top = np.zeros(u.size, bool)
    is_top[1:-1] = (power[1:-1] > power[:-2]) & (power[1:-1] >= power[2:])
    is_top[first] = is_top[last] = False
    tops = np.flatnonzero(is_top)
    horn = owner[tops]
    u[tops], power[tops] = refine_maxima(
        lambda u: cut.power(u, q[horn], size[horn]), u[tops], (end / steps)[horn]
    )

    peak = np.maximum.reduceat(power, first)
    # The beam's edge is the last sample that has at least half of the peak's power.
    edge = np.maximum.reduceat(np.where(power >= peak[owner] / 2, index, 0), first)
    beyond = np.where(edge < last, u[np.minimum(edge + 1, last)], np.nan)
    sidelobe = np.fmax.reduceat(np.where(is_top & (index > edge[owner]), power, np.nan), first)
    return _Scan(peak, u[edge], beyond, sidelobe)


def refine_maxima(
    function: Callable[[Array], Array], place: Array, step: Array
) -> tuple[Array, Array]:
    """The place and value of the maximum within a `step` of each place, by parabolas."""
    for _ in range(_PARABOLAS):
        left, middle, right = function(place + np.outer([-1, 0, 1], step))
        bend = np.maximum(2 * middle - left - right, 1e-300)
        place, step = place + step * np.clip((right - left) / (2 * bend), -1, 1), step / 4
    return place, function(place)

"""Searches any model's near field for the distance past which the density stays below a level.

The search walks inward from far away, finding each plane's peak, until a peak reaches the level.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from .._arrays.operands import Array, Real, check_positive
from .._propagation import points
from .._propagation.propagator import propagate
from .._propagation.source import Scene, Source
from .._support.threads import checkpoint
from .model import Model, Request, central_density
from .validity import NEAREST

#: Sampling, across a plane or along z, can miss a maximum by less than this share of it.
_MISSED = 0.2
#: Each zoom narrows a maximum's place four times; these leave its value good to about 1e-7.
_ZOOMS = 5
_MOST_CANDIDATES = 12
#: The peak at the answer exceeds the level by less than this share: the zooms' own accuracy.
_SETTLED = 2e-7
#: Points times square wavelengths of aperture. A smaller plane is quickest point by point.
_SMALL_PLANE = 10**4


class _Peak(NamedTuple):
    density: float
    x: float
    y: float
    z: float


class _Beam(NamedTuple):
    """One horn, radiating 1 W, with lengths in wavelengths."""

    source: Source
    magnitude: float  # the integral of the source's magnitude
    a: float
    b: float
    apex_h: float
    apex_e: float

    def density(self, x: Real, y: Real, z: Real) -> Array:
        return points.power(self.source, x, y, z) * central_density(self.a, self.b, 1.0)

    def plane(self, x: Array, y: Array, z: float) -> Array:
        """The density with x down the rows."""
        if x.size * y.size * 4 * math.prod(self.source.half_widths) < _SMALL_PLANE:
            return self.density(x[:, None], y, z)
        scene = Scene(x[:, None], y, z, 1.0, self.source)
        result = np.empty((x.size, y.size))
        propagate(scene, central_density(self.a, self.b, 1.0), True, result, None)
        return result

    def peak(self, z: float, near: float = 0) -> _Peak:
        """The highest density in the plane at z. It is only refined if it comes `near` a value."""
        axes = []
        planes = (self.a, self.b), (self.apex_h, self.apex_e), self.source.profiles
        for side, apex, profile in zip(*planes, strict=True):
            # The peak lies in the lit region or the main lobe. Its fringes are λR/width apart.
            fringe = max(z / (2 * profile.half_width), 1 / 2)
            reach = side / 2 * (1 + min(z / apex, 4 * z / side)) + max(z / side, 1 / 2)
            axes.append(np.linspace(0, reach, math.ceil(8 * reach / fringe) + 1))
        x, y = axes
        sampled = self.plane(x, y, z)
        if sampled.max() < near * (1 - _MISSED):
            return _Peak(float(sampled.max()), math.nan, math.nan, z)
        # Zoom in on each of the highest local maxima.
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(sampled, 1), (3, 3))
        tops = (sampled == windows.max(axis=(2, 3))) & (sampled > sampled.max() * (1 - _MISSED))
        i, j = np.argwhere(tops)[sampled[tops].argsort()[-_MOST_CANDIDATES:]].T
        at_x, at_y, each = x[i], y[j], np.arange(i.size)
        for zoom in range(_ZOOMS):
            steps = np.linspace(-1, 1, 9) / 4**zoom
            near_x, near_y = at_x[:, None] + x[1] * steps, at_y[:, None] + y[1] * steps
            values = self.density(near_x[:, :, None], near_y[:, None], z).reshape(i.size, -1)
            i, j = np.divmod(values.argmax(axis=1), steps.size)
            at_x, at_y = near_x[each, i], near_y[each, j]
        best = values.max(axis=1).argmax()
        return _Peak(float(values.max()), at_x[best], at_y[best], z)

    def inward(self, level: float) -> Iterator[float]:
        """Planes from a z where the density cannot reach `level`, close enough to follow it."""
        # With every part of the source in phase, the field is about magnitude/z.
        z = 1.1 * self.magnitude * math.sqrt(central_density(self.a, self.b, 1.0) / level) + 1
        corner = math.hypot(*self.source.half_widths)
        while z > NEAREST:
            yield z
            # The path from a corner gains a twelfth of a wavelength on that from the centre.
            lag = corner**2 / (math.hypot(z, corner) + z) + 1 / 12
            z = max(0.92 * z, (corner**2 - lag**2) / (2 * lag))
        yield NEAREST

    def excess(self, z: float, peak: _Peak, level: float) -> float:
        """By what share the density exceeds `level` at z, on the ray through a peak."""
        return float(self.density(peak.x / peak.z * z, peak.y / peak.z * z, z)) / level - 1

    def crossing(self, level: float, peak: _Peak, far: float) -> float:
        """Where the planes' peak falls to `level`, between a `peak` above it and the plane `far`.

        A peak moves nearly along a ray, and is level across it. So the crossing on its ray is a
        little short of the answer, by an error that is squared each time that the ray is renewed.
        """
        while peak.density > level * (1 + _SETTLED):
            peak = self.peak(brentq(self.excess, peak.z, far, args=(peak, level), rtol=1e-10))
        return peak.z

    def last_crossing(self, level: float) -> float:
        seen: list[_Peak] = []
        for z in self.inward(level):
            seen.append(self.peak(z, level))
            if seen[-1].density >= level:
                return self.crossing(level, seen[-1], seen[-2].z)
            if len(seen) < 3:
                continue
            outer, middle, inner = seen[-3:]
            if middle.density > max(inner.density, outer.density, level * (1 - _MISSED)):
                # A maximum between the planes may just reach the level.
                top = minimize_scalar(lambda z: -self.peak(z, level).density, bounds=(z, outer.z))
                if -top.fun >= level:
                    return self.crossing(level, self.peak(top.x), outer.z)
        return NEAREST


def threshold_distance(request: Request, level: Real, power: Real) -> Array:
    check_positive("level", level)
    check_positive("power", power, zero=True)
    operands = level, power, request.wavelength, *request.horn.aperture
    return request.model.apply_to_sources(partial(_distances, request.model), request, *operands)


def _distances(model: Model, source: Source, *operands: Array) -> Array:
    """The distances in metres, one case at a time. The source's sizes may be arrays."""
    cases = np.broadcast(*operands, *source.sizes)
    result = np.empty(cases.shape)
    for index, case in enumerate(cases):
        checkpoint()
        level, power, wavelength, a, b, apex_h, apex_e, *source_sizes = map(float, case)
        own = source.with_sizes(*source_sizes)
        sizes = (size / wavelength for size in (a, b, apex_h, apex_e))
        beam = _Beam(own, float(model.magnitude(own)), *sizes)
        crossing = beam.last_crossing(level * wavelength**2 / power) if power else NEAREST
        result.flat[index] = crossing * wavelength
    return result

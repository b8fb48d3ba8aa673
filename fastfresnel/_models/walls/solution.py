"""A solved horn, as a source for the propagator. Lengths are in wavelengths."""

from __future__ import annotations

import cmath
import functools
import math

import numpy as np

from ..._arrays.operands import Real
from ..._propagation.moments import Nodal
from ..._propagation.source import Profile, Scene, Source
from ...kernels.beam import AMPLITUDE
from .mesh import Fineness, Section
from .section import solve

#: So many horns and frequencies are remembered. An ordinary one takes 4 kB, and the largest 20 kB.
REMEMBERED = 2**13


def solution(
    a: float, b: float, length: float, guide_a: float, guide_b: float, wall: float
) -> Source:
    """E_y on the plane z = 0. It has the power of the paper's aperture, and its phase far away."""
    planes = ("H", a, guide_a), ("E", b, guide_b)
    h, e = (_profile(Section(*plane, a, guide_a, length, wall)) for plane in planes)
    return Source(h, e, "electric")


@functools.lru_cache(maxsize=2 * REMEMBERED)
def _profile(section: Section) -> Profile:
    nodes, weights = solve(section, Fineness())
    q = section.side * section.flare
    # That kernel counts the phase from the aperture's edge.
    papers = cmath.phase(AMPLITUDE[section.plane].ufunc(64)(0.0, max(q, 0.0))) + math.pi * q / 2
    half_width, turn = float(nodes[-1]), cmath.exp(1j * (papers - cmath.phase(weights.sum())))
    return Profile(Nodal(nodes / half_width, weights * (turn / half_width)), half_width, math.inf)


def scene_of(x: Real, y: Real, z: Real, wavelength: Real, source: Source) -> Scene:
    """The points are in any unit. The source is in wavelengths, and so is made the unit."""
    x, y, z = (np.divide(length, wavelength, dtype=float) for length in (x, y, z))
    return Scene(x, y, z, 1.0, source)


def nodal(profile: Profile) -> Nodal:
    """The taper of a profile that `solution` made."""
    assert isinstance(profile.taper, Nodal)
    return profile.taper


def magnitude(source: Source) -> float:
    """The integral of |E_y| over the plane."""
    return math.prod(2 * p.half_width * abs(nodal(p).weights).sum() for p in source.profiles)

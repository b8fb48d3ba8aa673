"""Solves a horn's two planes, and couples them at the rim if one side is narrow.

The coupling fades out smoothly as the side grows, so a wider horn's planes are solved apart.
Lengths are in wavelengths.
"""

import functools
import math
from typing import NamedTuple

from ..._arrays.operands import Array, Real
from .mesh import Fineness, Section
from .narrow_a import coupled_e_plane
from .narrow_b import Rim, sheet_of
from .parts import Parts
from .section import Plane, e_plane, h_plane

#: So many horns and frequencies are cached. An ordinary one takes 4 kB, and the largest 20 kB.
CACHED_HORNS = 2**13
#: A side's coupling is whole up to the first of these sizes, and nothing from the second.
FADE_OF_A, FADE_OF_B = (1.0, 1.2), (0.7, 0.9)


class Sizes(NamedTuple):
    a: float
    b: float
    length: float
    guide_a: float
    guide_b: float
    wall: float

    @property
    def sections(self) -> tuple[Section, Section]:
        """The H-plane's and the E-plane's."""
        a, b, length, guide_a, guide_b, wall = self
        shared = a, guide_a, length, wall
        return Section("H", a, guide_a, *shared), Section("E", b, guide_b, *shared)


class Planes(NamedTuple):
    h: Plane
    e: Plane
    #: The reflections at the E-plane's rim and at the H-plane's, as far as both planes have them.
    shared_e_rim: complex = 0
    shared_h_rim: complex = 0


def _fade(side: float, start: float, end: float) -> float:
    """1 up to `start`, and exactly 0 from `end`, with no kink at either."""
    along = max(side - start, 0) / (end - start)
    return math.cos(math.pi / 2 * along) ** 2 if along < 1 else 0.0


def is_coupled(a: Real, b: Real) -> Array | bool:
    """Whether the coupling changes the field of a horn with these sides."""
    is_coupled_by_a = (a < FADE_OF_A[1]) & (b > FADE_OF_B[0])
    return is_coupled_by_a | ((b < FADE_OF_B[1]) & (a > FADE_OF_A[0]))


def planes_apart(sizes: Sizes) -> Planes:
    across, up = sizes.sections
    return Planes(_h_plane(across, None), _e_plane(up, 0, 0))


def coupled_planes(sizes: Sizes, for_s11: bool = False) -> Planes:
    across, up = sizes.sections
    fade_a, fade_b = _fade(sizes.a, *FADE_OF_A), _fade(sizes.b, *FADE_OF_B)
    # With both sides narrow, the sheet takes the model further from a full-wave solver. The E_x
    # brings S11 much closer, but not the directivity.
    narrow_a, narrow_b = fade_a * (1 if for_s11 else 1 - fade_b), fade_b * (1 - fade_a)
    rim = Rim(sizes.b, _e_plane(up, 0, 0).admittance, narrow_b) if narrow_b else None
    h = _h_plane(across, rim)
    return Planes(
        h=h,
        e=_e_plane(up, narrow_a, h.admittance if narrow_a else 0),
        shared_e_rim=0 if rim is None else _reflection(rim.used_admittance),
        shared_h_rim=narrow_a * _reflection(h.admittance),
    )


def _reflection(admittance: complex) -> complex:
    return (1 - admittance) / (1 + admittance)


@functools.lru_cache(maxsize=CACHED_HORNS)
def _h_plane(section: Section, rim: Rim | None) -> Plane:
    parts = Parts(section, Fineness())
    return h_plane(parts, None if rim is None else sheet_of(parts, rim))


@functools.lru_cache(maxsize=CACHED_HORNS)
def _e_plane(section: Section, share: float, admittance: complex) -> Plane:
    """The E-plane, with this share of its coupling to an H-plane that has this admittance."""
    parts = Parts(section, Fineness())
    inside = parts.fed_inside()
    if share == 0:
        return e_plane(parts, inside)
    coupled = coupled_e_plane(parts, inside, admittance)
    if share == 1:
        return coupled
    apart = e_plane(parts, inside)
    return apart._replace(
        weights=apart.weights + share * (coupled.weights - apart.weights),
        reflection=apart.reflection + share * (coupled.reflection - apart.reflection),
    )

"""Green's functions, which take a field on z = 0 to a point. Lengths are in wavelengths.

Each is given the wave exp(ikR) with whatever phase is being left out, 1/R, and the offset (u, v, z)
from the source to the point. It returns one value for each component of its field. With k = 2π,
all of them tend to exp(ikR)/(iR) far away on the axis.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from .simd.lanes import Complex, Lanes, muladd


class Green(NamedTuple):
    formula: Callable[[Complex, Lanes, Lanes, Lanes, Lanes], list[Complex]]
    #: A second component must be the first times −v/z, and so is odd in y.
    components: int = 1
    #: Whether the first component depends on u and v through R alone.
    radial: bool = True


def _kirchhoff(wave: Complex, inverse: Lanes, u: Lanes, v: Lanes, z: Lanes) -> list[Complex]:
    """exp(ikR)/(4πR)·[−ik + (1/R − ik)·z/R]: a scalar wave, whose slope is a plane wave's."""
    cosine = z * inverse
    amplitude = Complex(cosine * inverse * (0.25 / math.pi), muladd(cosine, -0.5, -0.5))
    return [wave * amplitude * inverse]


def _electric(wave: Complex, inverse: Lanes, u: Lanes, v: Lanes, z: Lanes) -> list[Complex]:
    """E_y and E_z from E_y, where E_x = 0: z and −v times exp(ikR)·(1/R − ik)/(2πR²)."""
    shared = (wave * (inverse * (0.5 / math.pi)) - wave.times_i()) * (inverse * inverse)
    return [shared * z, shared * -v]


def _co_polar(wave: Complex, inverse: Lanes, u: Lanes, v: Lanes, z: Lanes) -> list[Complex]:
    return _electric(wave, inverse, u, v, z)[:1]


def _magnetic(wave: Complex, inverse: Lanes, u: Lanes, v: Lanes, z: Lanes) -> list[Complex]:
    """−η₀·H_x from E_y: exp(ikR)/(iR)·[1 + it − t² − (1 + 3it − 3t²)·u²/R²], with t = 1/(kR)."""
    t, sine = inverse * (0.5 / math.pi), u * inverse
    near = muladd(-3 * sine, sine, 1) * t
    return [wave * Complex(near, muladd(near, t, muladd(sine, sine, -1))) * inverse]


GREENS = {
    "kirchhoff": Green(_kirchhoff),
    "electric": Green(_electric, components=2),
    "co_polar": Green(_co_polar),
    "magnetic": Green(_magnetic, radial=False),
}

"""The coupling of two horns that face each other, one plane at a time. Lengths are in wavelengths.

In each plane it is the first horn's paraxial field, summed over the second horn's aperture.
"""

import math
from functools import partial

from .aperture import Integral
from .beam import PLANES
from .phasor import cispi
from .simd.lanes import Complex, Lanes, at_most, muladd, where
from .simd.ufunc import Kernel

#: The quadrature's error target, as a share of the integral of the integrand's magnitude.
_TOLERANCE = 1e-12
#: The Bernstein ellipses tried, by the logarithm of their size.
_ELLIPSES = [2.4 * 0.7**k for k in range(12)]


def _term(
    plane: Integral,
    t: Lanes,
    weight: Lanes,
    offset: Lanes,
    z: Lanes,
    side: Lanes,
    apex: Lanes,
    other_side: Lanes,
    other_apex: Lanes,
) -> Complex:
    """The node at t, from −1 to 1 across the other aperture. The weight holds that one's taper."""
    source, per_z = 0.5 * other_side * t, 1 / z
    position, scaled = offset + source, side * per_z
    q = 0.5 * side * scaled * (1 + z / apex)
    phase = muladd(position * position, per_z, muladd(source / other_apex, source, 0.5 * q))
    return plane(q, position * scaled, "exact") * cispi(phase) * weight


def _node_count(
    offset: Lanes, z: Lanes, side: Lanes, _: Lanes, other_side: Lanes, other_apex: Lanes
) -> Lanes:
    """The Gauss–Legendre nodes needed, or 1 where an operand is NaN, as the result then is.

    The integrand is a sum of waves exp(i·chirp·t² + i·tilt·t). On an ellipse of size exp(σ), n
    nodes leave an error of exp(growth − 2nσ), where growth is the logarithm of the largest wave
    there.
    """
    half = 0.5 * other_side
    chirp = math.pi * half * half * (1 / z + 1 / other_apex)
    tilt = muladd(2 * math.pi * half / z, abs(offset) + 0.5 * side, math.pi / 2)
    best = z.like(math.inf)
    for sigma in _ELLIPSES:
        growth = muladd(tilt, math.sinh(sigma), chirp * (math.sinh(2 * sigma) / 2))
        best = at_most(best, (growth - math.log(_TOLERANCE)) * (0.5 / sigma))
    return where(tilt < math.inf, best, z.like(1))


TERM = {name: Kernel(f"coupling_{name}", partial(_term, j), "D") for name, j in PLANES.items()}
NODE_COUNT = Kernel("coupling_nodes", _node_count, "d")

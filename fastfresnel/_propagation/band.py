"""The envelope at scattered points over a long band, from a few frequencies across it.

At one point, the envelope is k times a sum of waves exp(ik·lag), where a lag is a path's length
less the mean one. The longest lag is known, and so is the length of a series in k.
"""

import math

import numpy as np

from .._arrays.operands import Array, largest
from .._support.threads import Block, blocks, for_each, thread_count
from ..kernels.kirchhoff import TOLERANCE, spread
from .chebyshev import Axis, Piece, Variable, along, rule
from .quadrature import block_size, envelope_on
from .source import Scene
from .target import Target

#: A series is not worth its cost if it needs more terms than this share of the frequencies.
_MOST_TERMS = 0.75


def terms_for_band(scene: Scene) -> int:
    """The length of a series that is as exact as the quadrature, or 0 if that would not pay.

    The wavelength must have an axis to itself, and the source must not be turned.
    """
    band = np.ravel(scene.wavelength).astype(float)
    x, y, z = (abs(np.asarray(each, float)) for each in (scene.x, scene.y, scene.z))
    half_x, half_y, apex_x, apex_y = scene.source.sizes
    with np.errstate(invalid="ignore", over="ignore"):
        # |R − R̄| is |R² − R̄²|/(R + R̄), and R is at least z.
        squares = spread(half_x, half_y) + 2 * (x * half_x + y * half_y)
        lag = squares / (z + np.sqrt(x * x + y * y + z * z))
        lag = lag + (half_x**2 / apex_x + half_y**2 / apex_y) / 2
    # Over the band, the phase strays by this much each way from its middle.
    phase = math.pi * largest(lag) * np.ptp(1 / band)
    if not phase > 0:
        return 0
    # Chebyshev's term n of such a wave is at most 2·(phase/2)ⁿ/n!. The factor k takes one more.
    for n in range(1, int(_MOST_TERMS * band.size)):
        if n * math.log(phase / 2) - math.lgamma(n + 1) < math.log(TOLERANCE / 100):
            return n + 1
    return 0


def over_band(target: Target, terms: int, workers: int | None) -> None:
    """Fill a target whose first axis is the band, by a series of so many terms."""
    band = np.ravel(target.scene.wavelength).astype(float)
    wavenumber = Variable(np.reciprocal, np.reciprocal)
    axis = Axis(band, wavenumber, [Piece(np.arange(band.size), terms)])
    basis = axis.basis(slice(None))
    shape = target.array.shape
    scene = target.scene._replace(wavelength=axis.nodes.reshape(-1, *[1] * (len(shape) - 1)))

    def fill(points: Block) -> None:
        block = (slice(None), *points)
        samples: Array = envelope_on(scene, block).view(float)
        target.put(block, basis.summed(along(rule(terms)[1], samples, 0), 0))

    for_each(fill, blocks(shape[1:], block_size(scene) // terms), thread_count(workers))

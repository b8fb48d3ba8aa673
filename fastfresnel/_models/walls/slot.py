"""The field across a mouth as a sum of plane waves, and how each radiates from a narrow slot.

Outside a flange, a plane wave with transverse wavenumbers (ks, kt) has kz = √(k² − ks² − kt²), and
an admittance that goes as 1/kz. Take a slot whose field has the autocorrelation c(u) across its
width w. With q² = k² − ks², the mean of 1/kz over the spectrum of that field goes as

    ∫ c(u)·H₀⁽¹⁾(q·u) du,   for u from 0 to w.

Lengths are in wavelengths.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.special import j0, k0, y0

from ..._arrays.operands import Array
from ..._propagation.source import gauss_rule
from .mesh import K
from .parts import Parts

#: The spectra stop at this many times k.
_HIGHEST = 5
#: The quadrature's points across an element, or across a slot.
_POINTS = 32


class Spectrum(NamedTuple):
    """A quadrature over ks ≥ 0, for fields on half of a mouth.

    By Parseval's theorem, ∫ u·v ds is the weighted sum of the product of their transforms.
    """

    #: √(k² − ks²), which is real or else imaginary.
    q: Array
    weights: Array
    #: (wave, node): the cosine and the sine transforms of each node's shape.
    even: Array
    odd: Array


def _gauss(count: int) -> tuple[Array, Array]:
    """Points and weights from 0 to 1."""
    points, weights = gauss_rule(count, tapered=False)
    return (points + 1) / 2, weights / 2


def spectrum_of(parts: Parts) -> Spectrum:
    # With ks = k·cos t, and past k with ks = k·cosh t, even 1/q is smooth in t.
    side, order, last = parts.section.side, parts.element.order, math.acosh(_HIGHEST)
    real, real_weights = (np.pi / 2 * each for each in _gauss(int(4 * side) + 16))
    decay, decay_weights = (last * each for each in _gauss(int(2.5 * _HIGHEST * side) + 24))
    across = K * np.concatenate([np.cos(real), np.cosh(decay)])
    q = K * np.concatenate([np.sin(real), 1j * np.sinh(decay)])
    weights = 2 / np.pi * abs(q) * np.concatenate([real_weights, decay_weights])

    points, point_weights = _gauss(_POINTS)
    shapes = legendre.legvander(2 * points - 1, order) @ parts.element.series
    shapes *= point_weights[:, None]
    transforms = np.zeros((len(q), parts.mouth), complex)
    for column, (start, end) in enumerate(itertools.pairwise(parts.mouth_lines)):
        waves = np.exp(1j * np.outer(across, start + (end - start) * points))
        transforms[:, column * order : (column + 1) * order + 1] += (end - start) * waves @ shapes
    return Spectrum(q, weights, transforms.real, transforms.imag)


def slot_mean(width: float, q: Array, correlation: Callable[[Array], Array]) -> Array:
    """The integral above, for each q. `correlation` takes u/w, and may give several columns."""
    points, weights = _gauss(_POINTS)
    # With u = w·t³, the logarithm of H₀ at u = 0 does the quadrature no harm.
    shares, weights = points**3, 3 * width * points**2 * weights
    phases, is_real = np.outer(abs(q), width * shares), q.imag == 0
    hankel = np.empty(phases.shape, complex)
    hankel[is_real] = j0(phases[is_real]) + 1j * y0(phases[is_real])
    hankel[~is_real] = -2j / np.pi * k0(phases[~is_real])
    return (hankel * weights) @ correlation(shares)

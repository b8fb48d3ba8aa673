"""Gauss–Legendre rules across an aperture."""

from __future__ import annotations

import functools

import numpy as np

from .._arrays.operands import Array

#: The sizes of rule that are used: those with four significant bits, so that there are few. The
#: largest is enough for Kirchhoff's integral on a side of 250 wavelengths, half a wavelength away.
SIZES = np.unique(np.outer(np.arange(1, 17), 2 ** np.arange(9)))


@functools.cache
def rule(count: int, tapered: bool) -> tuple[Array, Array]:
    """Nodes t from −1 to 1, and their weights, which include cos(πt/2) if `tapered`."""
    from scipy.special import roots_legendre

    nodes, weights = roots_legendre(count)
    return nodes, weights * np.cos(np.pi * nodes / 2) if tapered else weights

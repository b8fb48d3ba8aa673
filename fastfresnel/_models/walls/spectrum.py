"""A solved horn's far field: each profile's Fourier transform. Lengths are in wavelengths."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..._arrays.operands import Array
from ..._propagation.source import Profile, Source
from ..._support.threads import Block, blocks, for_each, thread_count
from .solution import nodal

#: Directions times nodes, in a block of work.
_BLOCK = 2**16


def spectrum(profile: Profile, sine: Any) -> Array:
    """The integral of the profile times exp(−ik·s·sine)."""
    taper, half_width = nodal(profile), profile.half_width
    rates, parts = 2 * np.pi * half_width * taper.nodes, taper.weights.view(float).reshape(-1, 2)
    sines = np.ravel(sine)
    result = np.empty((sines.size, 2))

    def work(block: Block) -> None:
        result[block] = np.cos(np.outer(sines[block], rates)) @ parts

    for_each(work, blocks(sines.shape, _BLOCK // rates.size), thread_count(None))
    return 2 * half_width * result.view(complex).reshape(np.shape(sine))


def on_axis(source: Source) -> complex:
    h, e = (2 * p.half_width * nodal(p).weights.sum() for p in source.profiles)
    return h * e


def directivity(source: Source, a: Array, b: Array, wavelength: Array) -> Array:
    """The sides and the wavelength may be in any one unit."""
    return 8 * np.pi * abs(on_axis(source)) ** 2 * wavelength**2 / (a * b)


def pattern(source: Source, theta: Array, phi: Array) -> Array:
    """The whole far field, E_z included, is √(1 − u²) times the transform. NaN behind the horn."""
    with np.errstate(invalid="ignore"):
        u, v = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)
        share = np.where(is_behind(theta), np.nan, np.sqrt((1 - u) * (1 + u)))
    return spectrum(source.along_x, u) * spectrum(source.along_y, v) * (share / on_axis(source))


def is_behind(theta: Any) -> Any:
    """90° itself is not, even in float32."""
    with np.errstate(invalid="ignore"):
        return np.cos(theta) < -1e-7

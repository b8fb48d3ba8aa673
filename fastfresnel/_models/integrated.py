"""Directivity by its definition: the power on the axis over the power that the pattern carries.

In direction sines (u, v), the pattern's power is F(u)·G(v) times a weight that is the same for
every horn. F and G are even and band-limited, so a few Chebyshev samples fix each of them, and the
integral over the half-space is fᵀ·M·g, with one matrix M for all horns of about the same size.
"""

from __future__ import annotations

import functools

import numpy as np
from numpy.polynomial import chebyshev, legendre

from .._arrays.operands import Array, result_type
from .._propagation.source import SIZES
from .._support.blas import one_blas_thread
from .._support.threads import blocks, for_each, thread_count
from ..kernels.beam import POWER
from ..kernels.far_field import curvature
from .aperture import Aperture
from .model import Error, Model, Request

#: The longest side, in wavelengths. The work of building M grows as its cube.
_LARGEST = 400
#: Samples, over all horns, in a block of work.
_BLOCK_SAMPLES = 2**16


class Integrated(Aperture):
    """This replaces the directivity of `Aperture`, and nothing else."""

    name = "integrated"
    errors = {"directivity": Error(0.21, 0.75)}
    # These come from this directivity, and not from the paper's formula.
    directivity_dbi = Model.directivity_dbi
    efficiency = Model.efficiency
    narrowest = 1.0  # much power then goes backward
    narrow_warning = (
        "a side is under a wavelength, where the integrated directivity can be from 2.9 dB low to "
        "2.4 dB high"
    )

    def directivity(self, request: Request, method: str) -> Array:
        """Horns that share a matrix are done together."""
        operands = request.operands().values()
        flat = (np.ravel(v).astype(float, copy=False) for v in np.broadcast_arrays(*operands))
        a, b, apex_h, apex_e, wavelength = flat
        q_h, q_e = curvature(a, apex_h, wavelength), curvature(b, apex_e, wavelength)
        size_h, size_e = a / wavelength, b / wavelength
        power_h, power_e = (POWER[plane, method].ufunc(64) for plane in "HE")
        result: Array = np.full(a.size, np.nan)
        too_large = np.maximum(a, b) > _LARGEST * wavelength
        if too_large.any():
            request.warnings.append(
                f"the integrated directivity is NaN for a side of more than {_LARGEST} wavelengths"
            )

        def integrate(task: tuple[int, int, Array]) -> None:
            count_h, count_e, horns = task
            # An infinite size leaves out the obliquity factor, which is in the weights.
            f = power_h(_sines(count_h)[:, None] * size_h[horns], q_h[horns], np.inf)
            g = power_e(_sines(count_e)[:, None] * size_e[horns], q_e[horns], np.inf)
            carried = np.einsum("ij,ij->j", f, _weights(count_h, count_e) @ g)
            result[horns] = 4 * np.pi * f[-1] * g[-1] / carried

        # A group's number holds both planes' places among the SIZES. Group 0 is left as NaN.
        place_h, place_e = (SIZES.searchsorted(_samples_needed(size)) for size in (size_h, size_e))
        groups = np.where(too_large, 0, place_h * (SIZES.size + 1) + place_e)
        tasks = []
        for group in np.bincount(groups)[1:].nonzero()[0] + 1:
            count_h, count_e = (int(SIZES[place]) for place in divmod(group, SIZES.size + 1))
            horns = np.flatnonzero(groups == group)
            cuts = blocks(horns.shape, _BLOCK_SAMPLES // (count_h + count_e))
            tasks += [(count_h, count_e, horns[cut]) for cut in cuts]
        threads = thread_count(None) if result.size > _BLOCK_SAMPLES // 16 else 1
        with one_blas_thread():
            for_each(integrate, tasks, threads)
        result = result.reshape(np.broadcast(*operands).shape)
        return result.astype(result_type(*operands), copy=False)[()]


def _samples_needed(size: Array) -> Array:
    """This gives 1e-6 dB. It is the band limit, plus a margin for the series to die away."""
    return np.pi * size + 2 * np.cbrt(size) + 2


def _sines(count: int) -> Array:
    """Chebyshev points of the second kind, from the horizon, 1, to the axis, 0."""
    return np.sin(np.linspace(np.pi / 2, 0, count))


def _weights(*counts: int) -> Array:
    """The matrix M, from a cache, which keeps every small one and a few large ones."""
    return (_small_weights if max(counts) <= 128 else _large_weights)(*counts)


def _build_weights(across_a: int, across_b: int) -> Array:
    """M: the weight's moments of T₂ₘ(u)·T₂ₙ(v), taken from coefficients to samples.

    With u = sin α and v = cos α·sin β, the integral over β has a closed form, and what is left is a
    trigonometric polynomial in α.
    """
    nodes, weights = _gauss(int(SIZES[SIZES.searchsorted(across_a + across_b + 16)]))
    alpha = np.pi / 4 * (nodes + 1)
    in_u = _even_chebyshev(np.sin(alpha), across_a) * (np.pi * weights * np.cos(alpha))[:, None]
    moments = in_u.T @ _chord_integrals(np.cos(alpha), across_b)
    return _to_coefficients(across_a).T @ moments @ _to_coefficients(across_b)


_small_weights = functools.cache(_build_weights)
_large_weights = functools.lru_cache(maxsize=8)(_build_weights)
# Not `gauss.rule`, whose import of scipy.special would slow the start of every report.
_gauss = functools.cache(legendre.leggauss)


def _chord_integrals(s: Array, count: int) -> Array:
    """The integrals of T₂ₙ(v)·(1 + c)²/4 over β from 0 to π/2, with v = s·sin β and c = s·cos β.

    They have a row for each s, and a column for each n. (1 + c)² is 1 + s² − v² + 2c.
    """
    n = np.arange(count)
    plain = np.pi / 4 * np.diff(legendre.legvander(2 * s * s - 1, count), prepend=-1)
    times_v2 = (plain[:, n + 1] + 2 * plain[:, n] + plain[:, abs(n - 1)]) / 4
    odd = chebyshev.chebvander(s, 2 * count - 1)[:, 1::2]
    times_2c = odd / (2 * n + 1) - odd[:, np.maximum(n - 1, 0)] / (2 * n - 1)
    return ((1 + s * s)[:, None] * plain[:, n] - times_v2 + times_2c) / 4


def _even_chebyshev(x: Array, count: int) -> Array:
    return chebyshev.chebvander(2 * x * x - 1, count - 1)


def _to_coefficients(count: int) -> Array:
    """The cosine transform from values at `_sines` to the coefficients of T₀, T₂, T₄ and so on."""
    ends_halved = np.r_[0.5, np.ones(count - 2), 0.5]
    scale = np.outer(ends_halved, ends_halved) * (2 / (count - 1))
    return _even_chebyshev(_sines(count), count).T * scale

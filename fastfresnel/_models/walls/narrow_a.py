"""What a narrow a does to the E-plane: its rim makes an E_x, and outside it the wave has k, not κ.

With p = π/a, the field in the mouth is E_y = cos(px)·e(y) and E_x = sin(px)·f(y). It is found by
matching the magnetic fields on the two sides. In Galerkin's form, the *reactions* ∫ E × H of the
inside and the outside add up to the loads. The unknowns x are e's integrals against the nodes'
shapes, and then f's values between the axis and the wall.

Inside there are two families of waves, each with κ² = k² − p². One is the E-plane's own φ, which
has no E_x, and whose slope in the mouth is e − p·f′/κ². The other is E_x itself, which is zero on
the walls. Their reactions are κ²·∫ φ·∂φ/∂z and −(k²/κ²)·∫ f·∂f/∂z.

Outside a flange, a plane wave has the reaction i·(k²·|E|² − |curl E|²)/kz, where the curl is the
part along z, sin(px)·(p·e + f′). `slot` sums that over kx. The flange is then taken away: the part
of it that is two-dimensional gives way to the section's own outside, solved with k.
"""

import math

import numpy as np

from ..._arrays.operands import Array
from .elements import Reduced
from .mesh import K
from .parts import Parts
from .section import Plane, faded
from .slot import slot_mean, spectrum_of


def coupled_e_plane(parts: Parts, inside: Reduced, admittance: complex) -> Plane:
    """The E-plane with its E_x. `admittance` is what the H-plane's solve gave."""
    section, count = parts.section, parts.mouth
    p, kappa = math.pi / section.a, section.kappa
    e, f = slice(count), slice(count, None)
    # The integrals of each shape times f′.
    columns = len(parts.mouth_lines) - 1
    f_slopes = parts.along_the_line(np.array([parts.element.shape_by_slope] * columns))[:, 1:-1]

    # Outside, a slope in the mouth gives the field −response·slope on the line z = 0.
    ahead, whole = parts.outside(K)
    response = np.linalg.solve(whole, np.eye(len(whole), count))
    outside = _flanged(parts, np.hstack([p * np.eye(count), f_slopes]), admittance)
    outside[e, e] += kappa**2 * response[e]

    # Inside, φ in the mouth is `closed` where it has no slope there, and `opened`·x more.
    to_slope = np.hstack([np.eye(count), -p / kappa**2 * f_slopes])
    solved = np.linalg.solve(inside.matrix, np.column_stack([inside.loads, to_slope]))
    closed, opened = solved[:, 0], solved[:, 1:]
    matrix = outside + kappa**2 * to_slope.T @ opened
    matrix[f, f] -= (K / kappa) ** 2 * parts.closed_inside()
    x = np.linalg.solve(matrix, -(kappa**2) * to_slope.T @ closed)

    # The H-plane's profile has been scaled for its own conductance, so that is not counted twice.
    power = np.vdot(x, outside @ x).imag / kappa**2 / admittance.real
    weights = ahead @ (response @ x[e]) * math.sqrt(section.side / 2 / kappa / power)
    return faded(parts, weights, -parts.reflection(inside, closed + opened @ x), math.nan)


def _flanged(parts: Parts, curl: Array, admittance: complex) -> Array:
    """The reaction outside a flange, less its two-dimensional part. `curl`·x is p·e + f′."""
    count, a, kappa = parts.mouth, parts.section.a, parts.section.kappa
    e, f = slice(count), slice(count, None)
    waves, to_values = spectrum_of(parts), np.linalg.inv(parts.mouth_mass)
    even, odd = waves.even @ to_values, waves.odd[:, 1:-1]
    means = slot_mean(a, np.append(waves.q, K), _autocorrelations)
    (of_cosine, of_sine), (cosine_ahead, sine_ahead) = means[:-1].T, means[-1]

    def reaction(transforms: Array, kernel: Array) -> Array:
        return 1j * (transforms.T * (waves.weights * kernel)) @ transforms

    matrix = -reaction(even @ curl, of_sine)
    matrix[e, e] += reaction(even, K**2 * of_cosine - kappa**2 / waves.q)
    matrix[f, f] += reaction(odd, K**2 * of_sine)
    # For a wave with no ky, the H-plane's solve has the rim's true shape. So all the waves are
    # shifted by as much as the flange is wrong for that one.
    flanged = K**2 * cosine_ahead - (math.pi / a) ** 2 * sine_ahead
    matrix[e, e] += 1j * (kappa * admittance - flanged) * to_values
    return matrix


def _autocorrelations(share: Array) -> Array:
    """Those of cos(px) and of sin(px) across the mouth, at this share of its width."""
    common, end = (1 - share) * np.cos(np.pi * share), np.sin(np.pi * share) / np.pi
    return np.column_stack([common + end, common - end])

"""What a careful user would write with NumPy and SciPy. Nothing here imports fastfresnel."""

import numpy as np
from scipy.special import fresnel

LIGHT = 299_792_458.0
FREQUENCY = 10e9
WAVELENGTH = LIGHT / FREQUENCY


def sizes(horn):
    return horn.a, horn.b, horn.apex_h, horn.apex_e


def u_sum(first, second):
    """U(first) + U(second)."""
    (s1, c1), (s2, c2) = fresnel(first), fresnel(second)
    return (c1 + c2) + 1j * (s1 + s2)


def power_density(x, y, z, a, b, apex_h, apex_e):
    """Equation (12), factored so that on a sparse grid only the last product is full-size."""
    s = np.sqrt(2 * WAVELENGTH * z)
    zeta_e, zeta_h = np.sqrt(1 + z / apex_e), np.sqrt(1 + z / apex_h)
    mu, nu = b / s * zeta_e, 2 * y / (s * zeta_e)
    rho, shift, xi = a / s * zeta_h, s / (2 * a), 2 * x / s
    sigma, tau = (shift - xi) / zeta_h, (shift + xi) / zeta_h
    turn = np.exp(2j * np.pi / (a * zeta_h**2) * x)
    w_h = turn * u_sum(rho + sigma, rho - sigma) + u_sum(rho + tau, rho - tau)
    w_e = u_sum(mu + nu, mu - nu)
    scale = 8 * a * b * (zeta_e * zeta_h) ** 2
    return (w_h.real**2 + w_h.imag**2) / scale * (w_e.real**2 + w_e.imag**2)

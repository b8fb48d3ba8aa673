"""What a careful user would write with NumPy and SciPy. Nothing here imports fastfresnel."""

import math

import numpy as np
from scipy.optimize import brentq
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


def paper_u_sum(first, second):
    """The same with the paper's U, in real arithmetic, which NumPy does most quickly."""
    real = imaginary = 0
    for x in first, second:
        t, sign = abs(x), np.sign(x)
        g = sign / (2 + t * (4.142 + t * (3.492 + 6.67 * t)))
        f = (sign + 0.926 * x) / (2 + t * (1.792 + 3.104 * t))
        angle, half = math.pi / 2 * t * t, 0.5 * sign
        cosine, sine = np.cos(angle), np.sin(angle)
        real = real + (half - g * cosine + f * sine)
        imaginary = imaginary + (half - g * sine - f * cosine)
    return real + 1j * imaginary


def w(u_sum, x, y, z, *horn):
    """Equation (12), from either sum of two U's, in the precision of the points.

    On a sparse grid only the last product is full-size. Otherwise the work is done in blocks that
    stay in the cache.
    """
    shape = np.broadcast_shapes(x.shape, y.shape, z.shape)
    if np.broadcast(x, z).size < math.prod(shape):
        return _w(u_sum, x, y, z, *horn)
    result = np.empty(shape, np.result_type(z, np.complex64))
    rows = max(1, 2**13 // math.prod(shape[1:]))
    for start in range(0, shape[0], rows):
        block = slice(start, start + rows)
        point = (v[block] if v.ndim == len(shape) else v for v in (x, y, z))
        result[block] = _w(u_sum, *point, *horn)
    return result


def _w(u_sum, x, y, z, a, b, apex_h, apex_e):
    s = np.sqrt(2 * WAVELENGTH * z)
    zeta_e, zeta_h = np.sqrt(1 + z / apex_e), np.sqrt(1 + z / apex_h)
    mu, nu = b / s * zeta_e, y * (2 / (s * zeta_e))
    rho, shift, xi = a / s * zeta_h, s / (2 * a * zeta_h), x * (2 / (s * zeta_h))
    sigma, tau, angle = shift - xi, shift + xi, x * (math.pi / a / zeta_h**2)
    turn = np.cos(angle) + 1j * np.sin(angle)
    w_h = turn * u_sum(rho + sigma, rho - sigma) + turn.conj() * u_sum(rho + tau, rho - tau)
    return w_h * (u_sum(mu + nu, mu - nu) / (zeta_e * zeta_h))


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


def directivity(a, b, apex_h, apex_e):
    delta, gamma = a / np.sqrt(2 * WAVELENGTH * apex_h), b / np.sqrt(2 * WAVELENGTH * apex_e)
    (s1, c1), (s2, c2) = fresnel(delta + 0.5 / delta), fresnel(delta - 0.5 / delta)
    s, c = fresnel(gamma)
    return 8 * np.pi * apex_h * apex_e / (a * b) * ((c1 + c2) ** 2 + (s1 + s2) ** 2) * (c**2 + s**2)


def plane_h(sine, a, apex):
    """The paper's F, not normalised."""
    scale = (2 * apex / WAVELENGTH) ** 0.5
    delta, t = a / (WAVELENGTH * scale), scale * sine
    alpha, beta = delta + 0.5 / delta, delta - 0.5 / delta
    turn = np.exp(0.5j * np.pi / delta * t)
    return turn * u_sum(alpha - t, beta + t) + turn.conjugate() * u_sum(alpha + t, beta - t)


def plane_e(sine, b, apex):
    """The paper's G, not normalised."""
    scale = (2 * apex / WAVELENGTH) ** 0.5
    gamma, t = b / (WAVELENGTH * scale), scale * sine
    return u_sum(gamma + t, gamma - t)


def pattern(theta, phi, a, b, apex_h, apex_e):
    sine = np.sin(theta)
    along_x, along_y = sine * np.cos(phi), sine * np.sin(phi)
    phase = np.exp(-1j * np.pi / WAVELENGTH * (apex_h * along_x**2 + apex_e * along_y**2))
    scale = 0.5 / (plane_h(0.0, a, apex_h) * plane_e(0.0, b, apex_e))
    both = plane_h(along_x, a, apex_h) * plane_e(along_y, b, apex_e)
    return both * phase * ((1 + np.cos(theta)) * scale)


def beamwidth(plane, side, apex):
    """For one horn whose peak is on the axis."""
    target = 2**0.5 * abs(plane(0.0, side, apex))

    def excess(theta):
        return (1 + math.cos(theta)) * abs(plane(math.sin(theta), side, apex)) - target

    return 2 * brentq(excess, 0, math.asin(1.5 * WAVELENGTH / side))


def coupling(first, second, z, nodes):
    """S21 on the axis: one horn's field in closed form, summed over half of the other's mouth."""
    result = 2 * np.exp(2j * np.pi * z / WAVELENGTH) / (1j * WAVELENGTH * z)
    s = math.sqrt(2 * WAVELENGTH * z)
    for plane, count in enumerate(nodes):
        t, weights = (v[count:] for v in np.polynomial.legendre.leggauss(2 * count))
        side, apex, other_side, other_apex = (
            v[:, None] for v in (*first[plane::2], *second[plane::2])
        )
        x, zeta = other_side / 2 * t, np.sqrt(1 + z / apex)
        rho, xi = side / s * zeta, 2 * x / (s * zeta)
        phase = np.pi / WAVELENGTH * x**2 * (1 / (z + apex) + 1 / other_apex)
        if plane == 0:
            shift, tilt = s / (2 * side * zeta), np.exp(1j * np.pi / (side * zeta**2) * x)
            sigma, tau = shift - xi, shift + xi
            w = tilt * u_sum(rho + sigma, rho - sigma) + tilt.conj() * u_sum(rho + tau, rho - tau)
            phase, weights = phase - np.pi / 2 * shift**2, weights * np.cos(np.pi * t / 2) / 2
        else:
            w = u_sum(rho + xi, rho - xi)
        scale = s / (2 * zeta) * np.sqrt(other_side / side)
        result = result * ((w * np.exp(1j * phase)) @ weights) * scale[:, 0]
    return result


def tolerance_study(samples):
    """Directivity under three normal tolerances: the same statistics as ours, all in memory."""
    rng = np.random.default_rng(1)
    a, b, length = (rng.normal(size, 2e-4, samples) for size in (0.10925, 0.079, 0.2325))
    gain = 10 * np.log10(directivity(a, b, length * a / (a - 0.02286), length * b / (b - 0.01016)))
    spread = gain.std(ddof=1), gain.min(), gain.max(), np.histogram(gain, 64)
    return (
        (gain >= 19.54).mean(),
        gain.mean(),
        spread,
        np.quantile(gain, [0.01, 0.05, 0.5, 0.95, 0.99]),
    )


def aperture_field(x, y, a, b, apex_h, apex_e):
    """The field in the aperture for 1 W, as its factors in x and in y."""
    centre = np.sqrt(4 * 376.730313412 / (a * b))
    along_x = centre * np.cos(np.pi * x / a) * np.exp(1j * np.pi * x**2 / (WAVELENGTH * apex_h))
    return along_x, np.exp(1j * np.pi * y**2 / (WAVELENGTH * apex_e))


def _quadrature(nodes, a, b, *apexes):
    t, weights = np.polynomial.legendre.leggauss(nodes)
    along_x, along_y = aperture_field(a * t / 2, b * t / 2, a, b, *apexes)
    return a * t / 2, b * t / 2, along_x * weights * a / 2, along_y * weights * b / 2


def kirchhoff_field(x, y, z, *horn, nodes):
    """Gauss–Legendre quadrature, a few points at a time so as to stay in the cache."""
    xs, ys, along_x, along_y = _quadrature(nodes, *horn)
    weights, k = np.outer(along_x, along_y).ravel() / (4 * np.pi), 2 * np.pi / WAVELENGTH
    field = np.empty(x.size, complex)
    for start in range(0, x.size, 64):
        px, py, pz = (v[start : start + 64, None, None] for v in (x, y, z))
        r = np.sqrt((px - xs[:, None]) ** 2 + pz**2 + (py - ys) ** 2)
        inverse = 1 / r
        cosine = pz * inverse
        green = np.exp(1j * k * r) * (cosine * inverse**2 - 1j * (k * (1 + cosine) * inverse))
        field[start : start + 64] = green.reshape(len(px), -1) @ weights
    return field


def paraxial_plane(line, z, *horn):
    """Integral (10) by quadrature, on the square grid with rows along y."""
    xs, ys, along_x, along_y = _quadrature(100, *horn)
    across, up = (
        np.exp(1j * np.pi * (line[:, None] - sources) ** 2 / (WAVELENGTH * z)) @ weights
        for sources, weights in ((xs, along_x), (ys, along_y))
    )
    return np.outer(up, across) * np.exp(2j * np.pi * z / WAVELENGTH) / (1j * WAVELENGTH * z)


def predict_table(source, target, *horn):
    """Add the power density to a CSV file of points in millimetres."""
    import pandas as pd

    table = pd.read_csv(source)
    point = (table[f"{name}_mm"].to_numpy() / 1000 for name in "xyz")
    table["density"] = power_density(*point, *horn)
    table.to_csv(target, index=False)

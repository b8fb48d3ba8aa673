"""Slow, obvious forms of everything that the product computes. Nothing here imports the product."""

import functools

import mpmath
import numpy as np
import scipy.special

LIGHT = 299_792_458.0
IMPEDANCE = 376.730313412


def ulp_errors(x, value):
    """How far the C and S in `value` are from mpmath's, in units in the last place."""
    if float(x) > 2.0**200:  # mpmath takes seconds here, but U is within 1/(πx) of (1 + i)/2
        return [(abs(part - 0.5) + 1 / float(x)) / 2.0**-54 for part in (value.real, value.imag)]
    errors = []
    # The phase needs every bit of x², so the working precision grows with x.
    with mpmath.workprec(90 + 2 * max(0, int(np.frexp(x)[1]))):
        for function, part in ((mpmath.fresnelc, value.real), (mpmath.fresnels, value.imag)):
            exact = function(mpmath.mpf(float(x)))
            unit = np.spacing(abs(type(part)(float(exact))))
            errors.append(float(abs(mpmath.mpf(float(part)) - exact) / mpmath.mpf(float(unit))))
    return errors


def exact_u(x):
    s, c = scipy.special.fresnel(x)
    return c + 1j * s


def paper_u(x):
    t = np.abs(x)
    g = 1 / (2 + 4.142 * t + 3.492 * t**2 + 6.67 * t**3)
    f = (1 + 0.926 * t) / (2 + 1.792 * t + 3.104 * t**2)
    return np.sign(x) * ((1 + 1j) / 2 - (g + 1j * f) * np.exp(0.5j * np.pi * t**2))


def paper_w(x, y, z, a, b, apex_h, apex_e, wavelength, u=exact_u):
    """Equation (12), symbol for symbol, with its phase corrected."""
    s = np.sqrt(2 * wavelength * z)
    zeta_e, zeta_h = np.sqrt(1 + z / apex_e), np.sqrt(1 + z / apex_h)
    chi, xi = a / s, 2 * x / s
    mu, nu, rho = b / s * zeta_e, 2 * y / s / zeta_e, chi * zeta_h
    sigma, tau = (1 / (2 * chi) - xi) / zeta_h, (1 / (2 * chi) + xi) / zeta_h
    turn = np.exp(1j * np.pi * x / (a * zeta_h**2))
    across = turn * (u(rho + sigma) + u(rho - sigma)) + (u(rho + tau) + u(rho - tau)) / turn
    return (u(mu + nu) + u(mu - nu)) * across / (zeta_e * zeta_h)


@functools.cache
def _rule(panels):
    nodes, weights = np.polynomial.legendre.leggauss(20)
    starts = np.arange(panels)[:, None]
    return ((starts + (nodes + 1) / 2) / panels - 0.5).ravel(), np.tile(weights, panels) / (
        2 * panels
    )


def aperture(horn, wavelength, panels=12):
    """Nodes along x and y, and the aperture field times the weight at each."""
    t, weights = _rule(panels)
    x, y = horn.a * t, horn.b * t
    w_x = np.cos(np.pi * t) * np.exp(1j * np.pi * x**2 / (wavelength * horn.apex_h))
    w_y = np.exp(1j * np.pi * y**2 / (wavelength * horn.apex_e))
    return x, y, w_x * weights * horn.a, w_y * weights * horn.b


def centre_field(horn, power=1.0):
    return np.sqrt(4 * IMPEDANCE * power / (horn.a * horn.b))


def paraxial_field(horn, x, y, z, wavelength):
    """Integral (10) by quadrature, for 1 W."""
    xs, ys, w_x, w_y = aperture(horn, wavelength)
    x, y, z = (v[..., None] for v in np.broadcast_arrays(x, y, z))
    along_x = np.exp(1j * np.pi * (x - xs) ** 2 / (wavelength * z)) @ w_x
    along_y = np.exp(1j * np.pi * (y - ys) ** 2 / (wavelength * z)) @ w_y
    carrier = np.exp(2j * np.pi * z / wavelength) / (1j * wavelength * z)
    return centre_field(horn) * carrier[..., 0] * along_x * along_y


def far_field(horn, theta, phi, wavelength):
    """Integral (1) by quadrature, without the factor E0·exp(ikR)/(iλR)."""
    xs, ys, w_x, w_y = aperture(horn, wavelength)
    theta, phi = np.broadcast_arrays(theta, phi)
    tilt = -2j * np.pi / wavelength * np.sin(theta[..., None])
    along_x = np.exp(tilt * np.cos(phi[..., None]) * xs) @ w_x
    along_y = np.exp(tilt * np.sin(phi[..., None]) * ys) @ w_y
    return (1 + np.cos(theta)) / 2 * along_x * along_y


def directivity(horn, wavelength):
    power = horn.a * horn.b / 2
    return 4 * np.pi / wavelength**2 * abs(far_field(horn, 0, 0, wavelength)) ** 2 / power


def kirchhoff_field(horn, x, y, z, wavelength):
    """Kirchhoff's integral for 1 W, on 20-node panels no wider than 2z or three wavelengths."""
    k, results = 2 * np.pi / wavelength, []
    for px, py, pz in np.broadcast(x, y, z):
        panels = int(max(horn.a, horn.b) / min(2 * pz, 3 * wavelength)) + 1
        xs, ys, w_x, w_y = aperture(horn, wavelength, panels)
        r = np.sqrt((px - xs[:, None]) ** 2 + (py - ys) ** 2 + pz**2)
        results.append(w_x @ (np.exp(1j * k * r) / r * (-1j * k + (1 / r - 1j * k) * pz / r)) @ w_y)
    return centre_field(horn) / (4 * np.pi) * np.reshape(results, np.broadcast(x, y, z).shape)


def coupling(first, second, x, y, z, wavelength):
    """S21, as the double integral over both apertures in each plane."""
    (x1, y1, w_x1, w_y1), (x2, y2, w_x2, w_y2) = (aperture(h, wavelength) for h in (first, second))
    across, up = (
        w1 @ np.exp(1j * np.pi * (offset + s2 - s1[:, None]) ** 2 / (wavelength * z)) @ w2
        for offset, s1, s2, w1, w2 in ((x, x1, x2, w_x1, w_x2), (y, y1, y2, w_y1, w_y2))
    )
    areas = np.sqrt(first.a * first.b * second.a * second.b)
    return 2 * np.exp(2j * np.pi * z / wavelength) / (1j * wavelength * z * areas) * across * up


def integrated_directivity(horn, wavelength):
    """4π over the integral of |pattern|², by Gauss's rule in θ and the midpoint rule in φ."""
    size = np.hypot(horn.a, horn.b) / wavelength
    count = int(3 * size) + 24
    nodes, weights = np.polynomial.legendre.leggauss(count)
    phi = (np.arange(count) + 0.5) * (np.pi / 2 / count)
    xs, ys, w_x, w_y = aperture(horn, wavelength, panels=int(size / 6) + 3)
    total = 0
    for theta, weight in zip(np.pi / 4 * (nodes + 1), np.pi / 4 * weights, strict=True):
        tilt = 2 * np.pi / wavelength * np.sin(theta)
        along_x = np.cos(tilt * np.outer(np.cos(phi), xs)) @ w_x
        along_y = np.cos(tilt * np.outer(np.sin(phi), ys)) @ w_y
        power = abs((1 + np.cos(theta)) / 2 * along_x * along_y) ** 2
        total += 2 * np.pi * power.mean() * np.sin(theta) * weight
    return 4 * np.pi * abs(w_x.sum() * w_y.sum()) ** 2 / total


def auxiliary(x):
    """f and g in mpmath, by their definition, with as many more digits as cancel."""
    if float(x) > 2.0**70:  # the next terms are smaller by a factor of x⁴
        with mpmath.workprec(100):
            return 1 / (mpmath.pi * float(x)), 1 / (mpmath.pi**2 * mpmath.mpf(float(x)) ** 3)
    with mpmath.workprec(100 + 5 * max(0, int(np.frexp(x)[1]))):
        x = mpmath.mpf(float(x))
        rest = mpmath.mpc(0.5 - mpmath.fresnelc(x), 0.5 - mpmath.fresnels(x))
        value = rest * mpmath.expjpi(-x * x / 2)
        return value.imag, value.real

"""The field of the currents on a closed surface. Lengths are in wavelengths."""

from __future__ import annotations

from typing import NamedTuple

import numba
import numpy as np

K, IMPEDANCE = 2 * np.pi, 376.730313


class Currents(NamedTuple):
    """Electric and magnetic dipoles, one to a row, over the quarter where x and y are positive."""

    points: np.ndarray
    electric: np.ndarray
    magnetic: np.ndarray

    def whole(self) -> list[np.ndarray]:
        """With their images in the magnetic wall x = 0 and the electric wall y = 0."""
        mirrors = [np.array([x, y, 1]) for x in (1, -1) for y in (1, -1)]
        images = [
            (self.points * m, self.electric * m * m[1], self.magnetic * m * m[0]) for m in mirrors
        ]
        return [np.concatenate(parts) for parts in zip(*images, strict=True)]


@numba.njit
def _fields(sources, electric, magnetic, points):
    e, h = np.zeros(points.shape, np.complex128), np.zeros(points.shape, np.complex128)
    unit = np.empty(3)
    for n in range(len(points)):
        for s in range(len(sources)):
            for c in range(3):
                unit[c] = points[n, c] - sources[s, c]
            distance = np.sqrt(unit[0] ** 2 + unit[1] ** 2 + unit[2] ** 2)
            unit /= distance
            t, wave = 1j / (K * distance), 0.5j * np.exp(1j * K * distance) / distance
            along, radial, crossed = 1 + t + t * t, -1 - 3 * t - 3 * t * t, 1 + t
            j, m = electric[s], magnetic[s]
            j_out = radial * (unit[0] * j[0] + unit[1] * j[1] + unit[2] * j[2])
            m_out = radial * (unit[0] * m[0] + unit[1] * m[1] + unit[2] * m[2])
            for c in range(3):
                p, q = (c + 1) % 3, (c + 2) % 3
                j_round, m_round = unit[p] * j[q] - unit[q] * j[p], unit[p] * m[q] - unit[q] * m[p]
                e[n, c] += wave * (IMPEDANCE * (along * j[c] + j_out * unit[c]) - crossed * m_round)
                h[n, c] += wave * ((along * m[c] + m_out * unit[c]) / IMPEDANCE + crossed * j_round)
    return e, h


def density(currents: Currents, points: np.ndarray) -> np.ndarray:
    """|E|²/(2η₀), in watts for each square wavelength."""
    e, _ = _fields(*currents.whole(), points)
    return (abs(e) ** 2).sum(axis=1) / (2 * IMPEDANCE)


def directivity(currents: Currents, directions: np.ndarray) -> np.ndarray:
    far = 1e7
    return 4 * np.pi * far**2 * density(currents, far * directions)


def coupling_to_twin(currents: Currents, z: float) -> complex:
    """S21, as the reaction of one horn's field on the other's currents. Nothing is reflected."""
    flip = np.array([1, 1, -1])
    e, h = _fields(*currents.whole(), currents.points * flip + [0, 0, z])
    return ((e * currents.electric + h * currents.magnetic) * flip).sum()

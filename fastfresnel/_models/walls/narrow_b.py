"""What a narrow b does to the H-plane: its rim acts as a sheet across the mouth.

With no rim, a wave with kx leaves the mouth with ∂ψ/∂z = iqψ, where q² = k² − kx². Across a narrow
b, the E-plane's rim gives it a relative admittance y(q), so that ∂ψ/∂z = iq·y(q)·ψ. The difference,

    iq·(y(q) − 1)·ψ

is a jump in the slope, which is what a sheet makes. The E-plane's solve gives y for the cosine,
whose q is κ. For other waves, y is taken to change with q as a flanged slot's does.
"""

from typing import NamedTuple

import numpy as np

from .parts import Parts
from .section import Sheet
from .slot import slot_mean, spectrum_of


class Rim(NamedTuple):
    """The E-plane's rim, as the H-plane needs it."""

    b: float
    #: The E-plane's solved admittance.
    admittance: complex
    #: How much of the sheet to use, from 0 to 1.
    share: float

    @property
    def used_admittance(self) -> complex:
        return 1 + self.share * (self.admittance - 1)


def sheet_of(parts: Parts, rim: Rim) -> Sheet:
    waves = spectrum_of(parts)
    q = np.append(waves.q, parts.section.kappa)
    # The field across the slot is uniform, so its autocorrelation is a triangle.
    slots = q * slot_mean(rim.b, q, lambda share: 1 - share)
    admittances = rim.admittance * slots[:-1] / slots[-1]
    jumps = 1j * waves.q * rim.share * (admittances - 1)
    return Sheet(-(waves.even.T * (waves.weights * jumps)) @ waves.even, rim.used_admittance.real)

"""Puts a horn's S11 together from the reflections of its two planes. Lengths are in wavelengths.

Small reflections add. A horn is a line whose impedance goes as b(z)/κ(z), and so S11 is the sum of
what the H-plane's flare and the E-plane's reflect. Three parts of that sum are then taken out,
each by the reflection of a tapered line:

- The E-plane's φ has κ(z) too, but as a line of impedance b·κ. So it has a reflection from κ(z), of
  the wrong sign, where the H-plane's is right.
- With a narrow b, the H-plane's sheet has the E-plane's rim too.
- With a narrow a, the coupled E-plane has the H-plane's rim too.
"""

import numpy as np

from ..._arrays.operands import Array
from .mesh import K
from .planes import Planes, Sizes

#: A tapered line is cut into this many steps, and so many more for each wavelength.
_FEWEST_STEPS, _STEPS_IN_A_WAVELENGTH = 20, 60
#: The greatest |S11|, which no rounding takes over 1.
_MOST = 1 - 1e-7


def reflection(sizes: Sizes, planes: Planes) -> complex:
    """S11 at the throat, for exp(−iωt)."""
    a, b, length, guide_a, guide_b, _ = sizes
    steps = _FEWEST_STEPS + int(_STEPS_IN_A_WAVELENGTH * length)
    # The mouth, the middle of each step, and the throat.
    back = np.concatenate([[0], (np.arange(steps) + 0.5) / steps, [1]])
    kappa = K * np.sqrt(np.maximum(1 - 0.25 / (a + (guide_a - a) * back) ** 2, 1e-24))
    delays = np.append(np.exp(2j * kappa[1:-1] * length / steps), 1)
    in_e, in_h = (b + (guide_b - b) * back) * kappa, 1 / kappa

    # The flare's own cylindrical wave, seen as a plane one, has this much reflection at the mouth.
    unreflected = 1j * (b - guide_b) / (4 * length * b * kappa[0])
    e_rim = _line(in_e, delays, unreflected + planes.shared_e_rim)
    e_rim -= _line(in_e, delays, unreflected)
    of_kappa = _line(in_h, delays, 0)
    h_rim = _line(in_h, delays, planes.shared_h_rim) - of_kappa
    total = planes.h.reflection + planes.e.reflection + of_kappa - e_rim - h_rim
    # At the guide's very cut-off, nearly all is reflected, and the sum can be more than that.
    return total if abs(total) < _MOST else total * (_MOST / abs(total))


def _line(impedances: Array, delays: Array, at_the_mouth: complex) -> complex:
    """The reflection at the throat of a line in steps, whose impedances run from the mouth back."""
    steps = -np.diff(impedances) / (impedances[:-1] + impedances[1:])
    found = at_the_mouth
    for step, delay in zip(steps.tolist(), delays.tolist(), strict=True):
        found = (step + found) / (1 + step * found) * delay
    return found

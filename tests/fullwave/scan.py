"""Computes the guide's example scan. It needs `pip install ngsolve`.

In the folder `tests`, run `python -m fullwave.scan ../docs/examples/computed_scan.csv`.
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np

from . import radiation
from .regenerate import LIGHT
from .solver import Horn, solve

WAVELENGTH = 1000 * LIGHT / 10  # in millimetres, as are the sizes
SIZES = {"a": 109.25, "b": 79, "length": 232.5, "guide_a": 22.86, "guide_b": 10.16, "wall": 2}
#: An ideal probe's effective area, in square millimetres, and the radiated power in milliwatts.
AREA, POWER = 100, 10
HEADER = """\
# COMPUTED, NOT MEASURED: a full-wave solution by NGSolve, from tests/fullwave/scan.py.
# The horn is 109.25 x 79 x 232.5 mm on WR-90, with 2 mm walls. It radiates 10 mW at 10 GHz.
# The level is what an ideal probe with an effective area of 1 cm2 would receive.
x (mm),y (mm),z (mm),Level (dBm)"""


def main(path: Path) -> None:
    currents = solve(Horn(**{name: size / WAVELENGTH for name, size in SIZES.items()}))
    side = np.arange(-100, 101, 10)
    points = np.array([(x, y, 80) for y in side for x in side])
    density = POWER * radiation.density(currents, points / WAVELENGTH) / WAVELENGTH**2
    rows = np.column_stack([points, 10 * np.log10(AREA * density)])
    np.savetxt(path, rows, "%d,%d,%d,%.2f", header=HEADER, comments="")


if __name__ == "__main__":
    main(Path(sys.argv[1]))

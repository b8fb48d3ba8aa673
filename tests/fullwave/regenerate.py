"""Solves the horns of this folder again, at the same points. It needs `pip install ngsolve`.

In the folder `tests`, run `python -m fullwave.regenerate FOLDER [HORN ...]`.
Each horn takes a minute or more at each frequency; the smallest is named ten. The solver takes a
quarter of the horn. The fields on a box round the mouth are then radiated to each point, for 1 W.
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from . import radiation
from .solver import Horn, solve

LIGHT = 0.299792458  # metres in a nanosecond


def _dbi(currents, rows, wavelength):
    theta = np.radians(rows.get("theta_deg", np.zeros(len(rows))))
    in_e = rows.get("plane", "E") == "E"
    directions = np.column_stack([np.sin(theta) * (1 - in_e), np.sin(theta) * in_e, np.cos(theta)])
    return 10 * np.log10(radiation.directivity(currents, directions))


def _density(currents, rows, wavelength):
    points = rows[["x_m", "y_m", "z_m"]].to_numpy() / wavelength
    return radiation.density(currents, points) / wavelength**2


def _s21_db(currents, rows, wavelength):
    return 20 * np.log10(
        np.abs([radiation.coupling_to_twin(currents, z / wavelength) for z in rows.z_m])
    )


#: What gives the last column of each table.
TABLES = {"horns": _dbi, "pattern": _dbi, "near_field": _density, "coupling": _s21_db}


def main(folder: Path, names: list[str]) -> None:
    tables = {name: pd.read_csv(Path(__file__).with_name(f"{name}.csv")) for name in TABLES}
    tables = {name: t[t.horn.isin(names or t.horn)].copy() for name, t in tables.items()}
    for _, case in tables["horns"].iterrows():
        wavelength = LIGHT / case.frequency_ghz
        currents = solve(Horn(*(case[f"{size}_mm"] / 1000 / wavelength for size in Horn._fields)))
        for name, table in tables.items():
            own = (table.horn == case.horn) & (table.frequency_ghz == case.frequency_ghz)
            values = TABLES[name](currents, table[own], wavelength)
            change = abs(values - table.loc[own, table.columns[-1]]).max()
            print(f"{case.horn} at {case.frequency_ghz:g} GHz, {name}: changed by {change:.3g}")
            table.loc[own, table.columns[-1]] = values
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, float_format="%.5g")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])

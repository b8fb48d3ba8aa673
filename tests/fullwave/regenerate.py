"""Solves the horns of this folder again, at the same points. It needs `pip install ngsolve`.

In the folder `tests`, run `python -m fullwave.regenerate FOLDER [NAME ...]`. A name is a horn in
horns.csv, or a kind of horn in summaries.csv, which also has S11.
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


def _horn(case):
    """A row's horn in wavelengths, and the wavelength."""
    wavelength = LIGHT / case.frequency_ghz
    return Horn(*(case[f"{size}_mm"] / 1000 / wavelength for size in Horn._fields)), wavelength


def _summary(case):
    """All that summaries.csv holds of one horn. That table was made with elements of order 4."""
    horn, wavelength = _horn(case)
    currents, s11 = solve(horn, order=4)
    axis = pd.DataFrame({"x_m": 0, "y_m": 0, "z_m": [0.1, 0.3, 1]})
    cuts = pd.DataFrame({"plane": np.repeat(["H", "E"], 6), "theta_deg": [*range(10, 61, 10)] * 2})
    (dbi,) = _dbi(currents, pd.DataFrame(index=[0]), wavelength)
    densities, pattern = _density(currents, axis, wavelength), _dbi(currents, cuts, wavelength)
    return [dbi, s11.real, s11.imag, *densities, *pattern]


def _read(name):
    return pd.read_csv(Path(__file__).with_name(f"{name}.csv"))


def _write(table, folder, name):
    folder.mkdir(parents=True, exist_ok=True)
    table.to_csv(folder / f"{name}.csv", index=False, float_format="%.5g")


def main(folder: Path, names: list[str]) -> None:
    tables = {name: _read(name) for name in TABLES}
    tables = {name: t[t.horn.isin(names or t.horn)].copy() for name, t in tables.items()}
    for _, case in tables["horns"].iterrows():
        horn, wavelength = _horn(case)
        currents, _ = solve(horn)
        for name, table in tables.items():
            own = (table.horn == case.horn) & (table.frequency_ghz == case.frequency_ghz)
            values = TABLES[name](currents, table[own], wavelength)
            change = abs(values - table.loc[own, table.columns[-1]]).max()
            print(f"{case.horn} at {case.frequency_ghz:g} GHz, {name}: changed by {change:.3g}")
            table.loc[own, table.columns[-1]] = values
    for name, table in tables.items():
        _write(table, folder, name)

    table = _read("summaries")
    table = table[table.kind.isin(names or table.kind)].copy()
    for row, case in table.iterrows():
        table.loc[row, "dbi":] = values = _summary(case)
        change = abs(values[1] + 1j * values[2] - case.s11_real - 1j * case.s11_imag)
        print(f"{case.kind}, row {row}: dbi by {values[0] - case.dbi:.3g}, S11 by {change:.3g}")
    _write(table, folder, "summaries")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])

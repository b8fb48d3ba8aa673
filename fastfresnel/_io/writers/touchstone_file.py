"""Writes the coupling between two horns as a Touchstone file, of version 1."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..._support.atomic import atomic_write

if TYPE_CHECKING:
    import xarray as xr

_NOTE = "S11 and S22 are not computed. They are written as 0, for horns that are perfectly matched."


def write_touchstone(table: xr.Dataset, path: Path) -> None:
    """`table` has one z, and holds `s21` in dB and its `phase` in degrees for exp(−iωt)."""
    # The format's frequencies must rise, and its time factor is exp(+jωt).
    rows = table.squeeze("z").drop_duplicates("frequency").sortby("frequency")
    s21 = 10 ** (rows.s21.values / 20) * np.exp(-1j * np.radians(rows.phase.values))
    record = table.attrs | {"z_m": rows.z.item(), "time_factor": "exp(+jwt)"}
    lines = [f"! {key}: {value}" for key, value in record.items()]
    lines += [f"! {_NOTE}", "# Hz S RI R 50"]
    for hertz, value in zip(rows.frequency.values, s21, strict=True):
        through = f"{value.real: .12e} {value.imag: .12e}"
        lines.append(f"{hertz:.15g} 0 0 {through} {through} 0 0")
    with atomic_write(path) as draft:
        draft.write_text("\n".join([*lines, ""]), "ascii")

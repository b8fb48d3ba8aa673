"""Writes a map's numbers."""

from __future__ import annotations

import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..._support.atomic import replacing
from .dataset_writer import write_dataset

_OWN = ("long_name", "units", "time_factor")


def metadata(chart: xr.DataArray) -> dict[str, Any]:
    """The record of the horn and the conditions."""
    return {key: value for key, value in chart.attrs.items() if key not in _OWN}


def write_map(chart: xr.DataArray, path: Path) -> None:
    """Write .npz, .nc or .csv, from `Horn.map` at one frequency.

    A field is written as its phase.
    """
    values = chart.drop_vars("frequency").copy(deep=False)
    values.attrs = {key: chart.attrs[key] for key in _OWN if key in chart.attrs}
    if chart.name == "field":
        values = values.copy(data=np.angle(values.values, deg=True)).rename("phase")
        values.attrs |= {"long_name": "Phase", "units": "deg"}
    if chart.name == "field_strength" and path.suffix.lower() != ".nc":
        values.attrs["units"] += " rms"  # these formats keep no long name to say so
    if path.suffix.lower() != ".npz":
        ordered = {name: values[name].variable for name in "xyz"}
        write_dataset(xr.Dataset({values.name: values.variable}, ordered, metadata(chart)), path)
        return
    arrays: dict[str, Any] = {
        str(values.name): values.values,
        "dims": values.dims,
        f"{values.name}_units": values.units,
        "coordinate_units": "m",
        **{name: values[name].values for name in "xyz"},
        **metadata(chart),
    }
    # After a failed write, older NumPy's `savez` leaves its archive open, and prints a traceback.
    with replacing(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array)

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


def metadata(chart: xr.DataArray, figures: xr.Dataset) -> dict[str, Any]:
    """The record of the horn and the conditions. `figures` are the map's, as `uniformity` gives."""
    record = {key: value for key, value in chart.attrs.items() if key not in _OWN}
    return record | figures.attrs if "frequency" in chart.dims else record


def write_map(chart: xr.DataArray, figures: xr.Dataset, path: Path) -> None:
    """Write .npz, .nc or .csv, from `Horn.map`. A band's `figures` go with it.

    A field is written as its phase.
    """
    is_band, suffix = "frequency" in chart.dims, path.suffix.lower()
    record = metadata(chart, figures)
    beside = {str(name): each.variable for name, each in figures.items()} if is_band else {}
    axes = {name: chart[name].variable for name in ["frequency"] * is_band + [*"xyz"]}
    values = chart.copy(deep=False)
    values.attrs = {key: chart.attrs[key] for key in _OWN if key in chart.attrs}
    if chart.name == "field":
        values = values.copy(data=np.angle(values.values, deg=True)).rename("phase")
        values.attrs |= {"long_name": "Phase", "units": "deg"}
    if chart.name == "field_strength" and suffix != ".nc":
        values.attrs["units"] += " rms"  # these formats keep no long name to say so
    if suffix == ".csv":  # whose rows are for the points
        record |= {name: " ".join(map(repr, each.values.tolist())) for name, each in beside.items()}
        beside = {}
    if suffix != ".npz":
        write_dataset(xr.Dataset({values.name: values.variable, **beside}, axes, record), path)
        return
    arrays: dict[str, Any] = {
        str(values.name): values.values,
        "dims": values.dims,
        f"{values.name}_units": values.units,
        "coordinate_units": "m",
        **{name: each.values for name, each in (axes | beside).items()},
        **record,
    }
    # After a failed write, older NumPy's `savez` leaves its archive open, and prints a traceback.
    with replacing(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array)

"""Writes labelled results as NetCDF or CSV."""

from __future__ import annotations

import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..._horn.records import STAMP
from ..._support.atomic import replacing
from ..._support.memory import require_memory
from ..._support.threads import blocks
from .table_writer import write_csv

_ROWS_AT_ONCE = 2**18


def write_dataset(dataset: xr.Dataset, path: Path) -> None:
    """Write .nc or .csv."""
    write = _write_netcdf if path.suffix.lower() == ".nc" else _write_csv
    write(dataset.drop_encoding().assign_attrs(dataset.attrs | STAMP), path)


def _write_netcdf(dataset: xr.Dataset, path: Path) -> None:
    import h5netcdf

    require_memory(2 * dataset.nbytes, f"writing {path}", "write CSV, or use the store itself")
    # HDF5 crashes the process when a write fails, so it only ever writes to memory. `to_netcdf`
    # cannot do that in older xarray, or while a Dask client is open.
    with h5netcdf.File(content := io.BytesIO(), "w") as file:
        dataset.compute().dump_to_store(xr.backends.H5NetCDFStore(file, mode="w", lock=False))
    with replacing(path) as draft:
        draft.write_bytes(content.getvalue())


def _write_csv(dataset: xr.Dataset, path: Path) -> None:
    """One row for each point: its coordinates, then the variables."""
    names = [*dataset.coords, *dataset.data_vars]
    header = [_heading(dataset[name]) for name in names]
    dims = max((variable.dims for variable in dataset.values()), key=len)

    def pieces() -> Iterator[list[Any]]:
        for block in blocks([dataset.sizes[dim] for dim in dims], _ROWS_AT_ONCE):
            part = dataset.isel(dict(zip(dims, block, strict=True)))
            sizes = {dim: part.sizes[dim] for dim in dims}
            yield [np.ravel(part[name].variable.set_dims(sizes).values) for name in names]

    write_csv(path, header, pieces(), dataset.attrs)


def _heading(variable: xr.DataArray) -> str:
    unit = variable.attrs.get("units")
    return f"{variable.name} ({unit})" if unit else str(variable.name)

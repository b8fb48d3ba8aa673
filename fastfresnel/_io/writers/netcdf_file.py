"""Writes a labelled result as NetCDF."""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING

from ..._support.atomic import atomic_write
from ..._support.resources import require_memory
from ..._version import STAMP

if TYPE_CHECKING:
    import xarray as xr


def write_netcdf(dataset: xr.Dataset, path: Path) -> None:
    import h5netcdf
    from xarray.backends import H5NetCDFStore

    require_memory(2 * dataset.nbytes, f"writing {path}", "write CSV, or use the store itself")
    dataset = dataset.drop_encoding().assign_attrs(STAMP)
    # HDF5 crashes the process when a write fails, so it only ever writes to memory. `to_netcdf`
    # cannot do that in older xarray, or while a Dask client is open.
    content = io.BytesIO()
    with h5netcdf.File(content, "w") as file:
        dataset.compute().dump_to_store(H5NetCDFStore(file, mode="w", lock=False))
    with atomic_write(path) as draft:
        draft.write_bytes(content.getvalue())

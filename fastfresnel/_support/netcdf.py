"""Writes a labelled result as NetCDF."""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING

from .._version import STAMP
from .atomic import atomic_write
from .resources import require_memory

if TYPE_CHECKING:
    import xarray as xr


def write_netcdf(dataset: xr.Dataset, path: Path) -> None:
    require_memory(2 * dataset.nbytes, f"writing {path}", "write CSV, or use the store itself")
    dataset = dataset.drop_encoding().assign_attrs(STAMP).compute()
    content = _in_memory(dataset)
    with atomic_write(path) as draft:
        if content is None:
            dataset.to_netcdf(draft, engine="h5netcdf")
        else:
            draft.write_bytes(content)


def _in_memory(dataset: xr.Dataset) -> bytes | None:
    """Return the file's content, or None if the private names that this needs have moved.

    HDF5 crashes the process when a write fails, so it is best kept from the disk. `to_netcdf`
    cannot write to memory in older xarray, or while a Dask client is open.
    """
    import h5netcdf

    content = io.BytesIO()
    try:
        from xarray.backends import H5NetCDFStore

        with h5netcdf.File(content, "w") as file:
            dataset.dump_to_store(H5NetCDFStore(file, mode="w", lock=False))
    except (ImportError, AttributeError, TypeError):
        return None
    return content.getvalue()

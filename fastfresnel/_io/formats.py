"""The one table that says how a file of each suffix is written.

A command's result gives its content in the forms that its own formats need, through the methods
that this table calls. Each form is made only when a file asks for it.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._support.netcdf import write_netcdf
from .descriptions.horn_file import write_drawing
from .writers.csv_file import write_csv
from .writers.grasp_file import write_cuts
from .writers.npz_file import write_npz
from .writers.touchstone_file import write_touchstone
from .writers.xlsx_file import write_xlsx


def _write_picture(result: Any, path: Path) -> None:
    from ..plot._figure import save

    save(path, *result.panels(), record=result.record)


_WRITERS: dict[str, Callable[[Any, Path], None]] = {
    ".csv": lambda result, path: write_csv(result.as_rows(typed=False), path),
    ".cut": lambda result, path: write_cuts(result.as_cuts(), result.record, path),
    ".nc": lambda result, path: write_netcdf(result.as_dataset(), path),
    ".npz": lambda result, path: write_npz(result.as_arrays(), path),
    ".png": _write_picture,
    ".s2p": lambda result, path: write_touchstone(result.as_dataset(), path),
    ".svg": _write_picture,
    ".toml": lambda result, path: write_drawing(result.horn, path, **result.drawing_style()),
    ".xlsx": lambda result, path: write_xlsx(result.as_rows(typed=True), path),
}


def write_result(result: object, path: Path) -> None:
    _WRITERS[path.suffix.lower()](result, path)

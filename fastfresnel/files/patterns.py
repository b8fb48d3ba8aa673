"""Writes a horn's far-field pattern."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from .._cuts import principal_cuts_db
from .._horn import Horn
from .._operands import Array
from .horn_fields import describe
from .table_writer import write_csv as write_table

FORMAT_VERSION = 1


def metadata(horn: Horn, frequency: float) -> dict[str, Any]:
    directivity = float(horn.directivity_dbi(frequency=frequency))
    conditions = {"frequency_hz": frequency, "model": "far field", "directivity_dbi": directivity}
    return {"format_version": FORMAT_VERSION, **describe(horn, **conditions)}


def write_csv(horn: Horn, frequency: float, degrees: Array, path: Path) -> None:
    cuts = principal_cuts_db(horn, frequency, np.radians(degrees))
    columns = {"theta (deg)": degrees, **{f"{plane}-plane (dB)": cuts[plane] for plane in cuts}}
    write_table(path, list(columns), [list(columns.values())], metadata(horn, frequency))


WRITERS = {".csv": write_csv}

"""Writes a power density map's numbers."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from .._atomic import replacing
from .._maps import DensityMap
from .horn_fields import describe

FORMAT_VERSION = 1


def metadata(chart: DensityMap) -> dict[str, Any]:
    conditions = {"frequency_hz": chart.frequency, "power_w": chart.power, "model": chart.model}
    return {"format_version": FORMAT_VERSION, **describe(chart.horn, **conditions)}


def write_npz(chart: DensityMap, path: Path) -> None:
    arrays: dict[str, Any] = {
        "power_density": chart.density,
        "dims": chart.dims,
        "power_density_units": "W/m^2",
        "coordinate_units": "m",
        **chart.coordinates,
        **metadata(chart),
    }
    with replacing(path) as draft:
        np.savez(draft, **arrays)


WRITERS = {".npz": write_npz}

"""Names a result's variables and coordinates, for pictures and printed tables."""

from collections.abc import Callable

import xarray as xr

from .._support.notation import format_quantity

#: Writes a length in metres, given its name.
Lengths = Callable[[str, float], str]


def name_of(variable: xr.DataArray) -> str:
    return str(variable.attrs.get("long_name", variable.name))


def selection_label(variable: xr.DataArray, lengths: Lengths | None = None) -> str:
    """Say where a selection was made, such as "frequency = 10 GHz"."""

    def text(name: str, point: xr.DataArray) -> str:
        unit = point.attrs.get("units", "")
        if point.dtype.kind != "f":
            return f"{point.values} {unit}".strip()
        if unit != "m":
            return format_quantity(point.item(), unit, 6)
        if lengths:
            return lengths(name, point.item())
        return format_quantity(round(point.item(), 12), unit, 6)

    points = sorted((str(name), c) for name, c in variable.coords.items() if c.ndim == 0)
    return ", ".join(f"{name} = {text(name, point)}" for name, point in points)

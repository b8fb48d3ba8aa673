"""Finds where a sweep's output is least and greatest."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .._support.threads import blocks
from .limits import POINTS_AT_ONCE, split_passes

if TYPE_CHECKING:
    import xarray as xr


def extremes(values: xr.DataArray) -> dict[str, Any]:
    """The least and greatest points, of any that are numbers and meet the sweep's limits."""
    found: dict[str, Any] = {}
    values, passes = split_passes(values)
    for block in blocks(values.shape, POINTS_AT_ONCE):
        part = values[block].compute()
        if passes is not None:
            part = part.where(passes[block].values)
        if part.isnull().all():
            continue
        for end, index, sign in (("min", part.argmin(...), -1), ("max", part.argmax(...), 1)):
            point = part[index].copy()
            if end not in found or sign * point.item() > sign * found[end].item():
                found[end] = point
    return found

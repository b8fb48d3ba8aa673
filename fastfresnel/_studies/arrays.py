"""The arrays that a study fills: their layout, and how they are made in memory or in Zarr."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._arrays.operands import Array
from .._support.atomic import with_retries
from .._support.file_names import as_stored, name_fault
from .._support.resources import require_memory
from .checksums import codecs

if TYPE_CHECKING:
    from zarr import Group


class Variable(NamedTuple):
    """An array that a study fills, in memory or in a store."""

    dims: tuple[str, ...]
    shape: tuple[int, ...]
    chunks: tuple[int, ...]
    dtype: np.dtype[Any]


Layout = dict[str, Variable]


def layout_size(layout: Layout) -> int:
    return sum(math.prod(each.shape) * each.dtype.itemsize for each in layout.values())


def in_memory(layout: Layout, purpose: str) -> dict[str, Array]:
    """Return the empty arrays for a study that has no store."""
    require_memory(layout_size(layout), purpose, "give it a store, to go to disk")
    return {name: np.empty(each.shape, each.dtype) for name, each in layout.items()}


def write(array: Any, place: Any, values: Any) -> None:
    with_retries(array.__setitem__, place, np.asarray(values))


def check_names(names: Iterable[str], folder: Path) -> None:
    """Refuse arrays whose folders this system cannot make, or cannot tell apart, in a new store."""
    ignores_case = (folder / ".ZGROUP").exists()
    seen: dict[str, str] = {}
    for name in names:
        fault = name_fault(name)
        if ignores_case and (twin := seen.setdefault(as_stored(name).lower(), name)) != name:
            fault = f"this disk ignores letter case, and cannot tell it from {twin!r}"
        if fault:
            raise ValueError(
                f"{name!r} cannot be the name of an array in a store: {fault}; rename it"
            )


def add_array(
    group: Group, name: str, variable: Variable, has_checksums: bool = True, **attributes: Any
) -> Any:
    """Create an array that xarray can open. What has not been computed yet reads as NaN."""
    if not re.fullmatch(r"[^./\\][^/\\]*", name) or name in group or as_stored(name) != name:
        raise ValueError(f"{name!r} cannot be the name of an array in a store; rename it")
    if variable.dtype == object:
        raise ValueError(f"input {name!r} must be numbers or text to go in a store")
    return group.create_array(
        name,
        shape=variable.shape,
        chunks=variable.chunks,
        dtype=variable.dtype,
        fill_value=np.nan if variable.dtype.kind == "f" else None,
        **codecs(has_checksums),
        config={"write_empty_chunks": True},
        attributes={"_ARRAY_DIMENSIONS": list(variable.dims), **attributes},
    )


def add_vector(group: Group, name: str, dim: str, values: Array, **attributes: Any) -> None:
    variable = Variable((dim,), values.shape, values.shape, values.dtype)
    add_array(group, name, variable, **attributes)[:] = values

"""Adds to a store what is known only once its study has finished, unless that is there already."""

import contextlib
import json
import os
import posixpath
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from .._support.atomic import new_folder, with_retries
from . import checksums
from .arrays import Variable, add_array, write
from .limits import PASSES
from .store import Store

#: The root's attributes that a sweep's limits add.
_OF_LIMITS = ("limits", "coordinates")


def add_group(store: Store, name: str, dataset: xr.Dataset) -> None:
    """Keep a finished result where it can be read without the model, unless it is there."""
    if not os.access(store.path, os.W_OK):
        return
    if _lists(store, name, dataset.variables) and _is_whole(store, name, dataset.variables):
        return
    codecs = checksums.codecs(store.format.has_checksums, compresses=False)
    encoding = dict.fromkeys(dataset.variables, codecs)

    def create() -> None:
        with new_folder(store.path / name) as draft:
            dataset.to_zarr(draft, zarr_format=2, write_empty_chunks=True, encoding=encoding)

    with store.changing():
        store.remove(name)
        with_retries(create)


def label(store: Store, result: xr.Dataset) -> None:
    """Keep what a finished sweep has gained: its variables' attributes, and any limits."""
    if not os.access(store.path, os.W_OK):
        return
    has_limits = "limits" in result.attrs
    same_limits = store.record.get("limits") == result.attrs.get("limits")
    is_listed = same_limits and _lists(store, "", result.variables)
    if is_listed and _is_whole(store, "", [PASSES] if has_limits else []):
        return
    with store.changing():
        root = store.root()
        if root.attrs.get("coordinates") == PASSES:
            root.attrs.put({k: v for k, v in root.attrs.items() if k not in _OF_LIMITS})
        if has_limits or PASSES not in result.variables:  # otherwise it is an output
            store.remove(PASSES)
        if has_limits and not (store.path / PASSES).exists():
            passes = result[PASSES]
            chunks = store.array(str(next(iter(result.data_vars)))).chunks
            layout = Variable(tuple(map(str, passes.dims)), passes.shape, chunks, passes.dtype)
            write(add_array(root, PASSES, layout, store.format.has_checksums), ..., passes)
            root.attrs.update({"limits": result.attrs["limits"], "coordinates": PASSES})
        has_passes = PASSES in os.listdir(store.path)
        for name, variable in result.variables.items():
            if name != PASSES or has_passes:
                root[name].update_attributes(variable.attrs)


def _lists(store: Store, group: str, variables: Mapping[Any, xr.Variable]) -> bool:
    """Return whether a group's listing has these variables, with all their attributes."""
    try:
        listed = json.loads((store.path / checksums.LISTING).read_bytes())["metadata"]
        return all(
            variable.attrs.keys() <= listed[posixpath.join(group, name, ".zattrs")].keys()
            for name, variable in variables.items()
        )
    except (OSError, ValueError, KeyError):  # it is absent, or damaged
        return False


def _is_whole(store: Store, group: str, names: Iterable[Any]) -> bool:
    """Return whether these arrays, which are listed, have all their chunks; and say if not."""
    for key in (posixpath.join(group, name) for name in names):
        with contextlib.suppress(ValueError):  # its description cannot be read
            if all(store.intact(key, i) for i in np.ndindex(store.array(key).cdata_shape)):
                continue
        store.report_damage(key)
        return False
    return True

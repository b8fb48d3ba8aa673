"""Runs a sweep, which is a model on a grid of inputs: check, plan, run, summarise."""

from __future__ import annotations

import os
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from .._compat import public
from .._support.interrupts import interruptible
from .._support.progress import Progress, progress_of
from .._support.threads import Block
from .arrays import write
from .grid import Grid
from .ledger import open_ledger
from .limits import with_passes
from .mixing import PointMonitor
from .model import Model, Outputs
from .plan import cases_in, plan_points
from .point_account import Count, PointAccount
from .runner import check_runner, run_chunks
from .store import open_store


@public
@interruptible
def sweep(
    model: Model,
    inputs: Mapping[str, Any],
    *,
    limits: Mapping[str, tuple[Any, Any]] | None = None,
    client: Any = None,
    store: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    progress: Progress | bool | None = None,
) -> xr.Dataset:
    """Evaluate a model on the outer product of its inputs, in chunks.

    Parameters
    ----------
    model
        A vectorised function of keyword arguments that returns a dict of arrays. Each axis reaches
        it as a sparse array, so a sweep over x and y is as quick as a map. It sees one chunk
        at a time, so a point's result must not depend on the other points.
    inputs
        For each argument, a constant or a 1-D sequence of values.
    limits
        For any real outputs, inclusive bounds (low, high). None is no bound; arrays broadcast. The
        result then has the boolean coordinate "passes", which is true where all are met. NaN fails.
    client
        A `dask.distributed.Client` to run on, in place of local threads.
    store
        A local path for a Zarr store. The sweep may then exceed memory, and the same call resumes
        it. A store that holds another study is refused.
    workers
        The number of local threads; by default, one for each core.
    progress
        True shows a bar, in a terminal or a notebook. A function is called with the points done
        and their total.

    Returns
    -------
    An xarray `Dataset`, with a variable for each output and a dimension for each sequence. With a
    store, it is read lazily.

    Examples
    --------
    >>> result = ff.sweep(lambda a, b: {"area": a * b}, {"a": [1, 2], "b": [10, 20, 30]})
    >>> result.area.sel(a=2, b=30).item()
    60
    """
    check_runner(client, workers)
    grid = Grid.of(model, inputs)

    saved = open_store(store)
    needs_short_tasks = client is not None or workers is not None or progress is True
    plan = plan_points(grid, limits, saved, needs_short_tasks)
    with progress_of(progress, plan.unit) as report:
        ledger = open_ledger(PointAccount(plan), saved, report)
        # Threads can put their own chunks into memory, which takes as long as a quick model does.
        targets = ledger.arrays if ledger.takes_direct_writes and client is None else None
        dtypes = {name: array.dtype for name, array in ledger.arrays.items()}  # a store's own
        task = partial(_run_chunk, plan.trial.monitor, dtypes, targets)
        with ledger.writing():
            run_chunks(ledger.guarded(task), ledger.remaining(), ledger.commit, client, workers)

    result = ledger.dataset()[[*plan.layout, *grid.axes]]  # or they come in the disk's own order
    if limits:
        result = with_passes(result, limits)
    ledger.finish(result)
    return result


def _run_chunk(
    model: PointMonitor, dtypes: Mapping[str, Any], targets: Mapping[str, Any] | None, chunk: Block
) -> tuple[Outputs, Count]:
    """Return the chunk's outputs, or else write them into the targets; and count the chunk."""
    outputs, count = model(chunk), Count(1, cases_in(chunk))
    for name, dtype in dtypes.items():
        if name not in outputs or not np.can_cast(outputs[name].dtype, dtype):
            raise TypeError(f"model output {name!r} must be there, as {dtype}, on every call")
    if targets is None:
        return {name: outputs[name] for name in dtypes}, count
    for name, target in targets.items():
        write(target, chunk, outputs[name])
    return {}, count

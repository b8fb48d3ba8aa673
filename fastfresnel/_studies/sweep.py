"""Runs a sweep: a model on a grid of inputs, in rectangular chunks."""

import functools
import hashlib
import itertools
import math
import os
from collections.abc import Mapping
from contextlib import nullcontext
from typing import Any

import numpy as np
import xarray as xr

from .._arrays.operands import Array, is_quantity
from .._compat import public
from .._support.messages import muted, note
from .._support.progress import Progress
from .._support.threads import Block, block_shape, tiles
from . import pace
from .arrays import Layout, Variable, in_memory, write
from .limits import PASSES, bounds_of, with_passes
from .mixing import PointMonitor, Selection, Task, changes_if_halved, check_points
from .model import Coordinate, MixingError, Model, Outputs, as_input, call_model, coordinate, record
from .runner import check_runner, run_chunks
from .store import Store

#: Points in a quick model's chunk: enough to hide its overhead, yet few enough for its temporaries.
_SMALLEST_CHUNK, _LARGEST_CHUNK = 2**12, 2**19
#: A sweep is cut into at least this many chunks, if they are not then too small.
_LEAST_CHUNKS = 8
#: About how many points, spread over the whole grid, the trial run takes. A slow model's takes a
#: chunk's worth, if that is fewer.
_TRIAL_POINTS, _FEWEST_TRIAL_POINTS = 512, 8


@public
def sweep(
    model: Model,
    inputs: Mapping[str, Any],
    *,
    limits: Mapping[str, tuple[Any, Any]] | None = None,
    client: Any = None,
    store: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    progress: Progress | None = None,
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
        Called with the points done and their total.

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
    axes, constants = _axes_and_constants(inputs)
    shape = tuple(len(axis) for axis in axes.values())
    size = math.prod(shape)
    coordinates = {name: coordinate(name, axis) for name, axis in axes.items()}
    digests = {name: _digest(values, attrs) for name, (_, values, attrs) in coordinates.items()}
    attributes = record({**constants, **digests}, study="sweep")

    task = functools.partial(_evaluate, model, axes, constants)
    usual = int(np.clip(size // _LEAST_CHUNKS, _SMALLEST_CHUNK, _LARGEST_CHUNK))
    saved = None if store is None else Store(store)
    if saved is not None and saved.record:
        saved.check_record(attributes | {"axes": " ".join(axes)})
        slow_chunks = saved.task_shape
    elif saved is None and client is None and workers is None:
        slow_chunks = None  # there is nothing to save, and the model may have the threads itself
    else:
        slow_chunks = _slow_chunks(task, shape, usual)
    chunks = slow_chunks or block_shape(shape, usual)
    try:
        trial, monitored_task = _tried(task, axes, chunks, is_slow=bool(slow_chunks))
    except MixingError:
        if slow_chunks is None:
            raise
        # The usual chunks may leave the mixed axes whole, and then the sweep is right.
        slow_chunks, chunks = None, block_shape(shape, usual)
        trial, monitored_task = _tried(task, axes, chunks, is_slow=False)
    if clash := sorted(trial.keys() & axes.keys()):
        raise ValueError(f"model output {clash[0]!r} has the name of a swept input")
    layout = {name: Variable(tuple(axes), shape, chunks, v.dtype) for name, v in trial.items()}
    if limits:
        _check_limits(limits, layout, axes)

    blocks = tiles(shape, chunks)  # an iterator: the chunks that are done are taken off its front
    chunks_done = points_done = 0
    lost: list[Block] = []
    if saved is None:
        targets = in_memory(layout, f"a sweep of {size:,} points")
    else:
        chunks_done, points_done = _resume(
            saved, attributes, coordinates, layout, trial, slow_chunks
        )
        targets = saved.arrays()
        done = itertools.islice(blocks, chunks_done)
        lost = [block for block in done if not saved.has_chunk(*(part.start for part in block))]

    # Threads can put their own chunks into memory, which takes as long as a quick model does.
    tasks_write = saved is None and client is None

    def run_and_write(block: Block) -> None:
        _write_chunk(targets, block, monitored_task(block))

    def consume(block: Block, outputs: Outputs) -> None:
        nonlocal chunks_done, points_done
        if not tasks_write:
            _write_chunk(targets, block, outputs)
        if lost:  # these come first, and were counted before
            lost.pop()
            return
        chunks_done += 1
        points_done += math.prod(part.stop - part.start for part in block)
        if saved is not None:
            saved.save(np.array([chunks_done, points_done]))
        if progress is not None:
            progress(points_done, size)

    remaining = itertools.chain(lost.copy(), blocks)
    with saved.writing(points_done, size, "points", len(lost)) if saved else nullcontext():
        run_chunks(
            run_and_write if tasks_write else monitored_task, remaining, consume, client, workers
        )
    if saved is not None:
        result = saved.dataset()[[*trial, *axes]]  # or the axes come in the disk's own order
    else:
        variables = {name: (list(axes), values) for name, values in targets.items()}
        result = xr.Dataset(variables, coordinates, attributes)
    if limits:
        result = with_passes(result, limits)
        if saved is not None:
            saved.label(result)
    return result


def _slow_chunks(task: Task, shape: tuple[int, ...], usual: int) -> tuple[int, ...] | None:
    """Return the shape of smaller chunks, if the model is slow and gives the same in them."""
    chunks = pace.sweep_chunks(task, shape, usual)
    if chunks is None:
        return None
    # A model that looks at other points may be right in the usual chunks, which span its axes. A
    # coarse grid shows whether it looks at distant points, and a chunk whether at its neighbours.
    usual_chunks = block_shape(shape, usual)
    newly_cut = [new < old == n for new, old, n in zip(chunks, usual_chunks, shape, strict=True)]
    coarse = _coarse_grid(shape, _slow_trial_points(chunks))
    middle = tuple(np.arange(k) + (n - k) // 2 for k, n in zip(chunks, shape, strict=True))
    if any(newly_cut) and any(changes_if_halved(task, s, newly_cut) for s in (coarse, middle)):
        note(
            "The model's result for one point depends on the others in the call, so this slow "
            "sweep is not cut into short tasks, and is saved less often."
        )
        return None
    return chunks


def _slow_trial_points(chunks: tuple[int, ...]) -> int:
    return int(np.clip(math.prod(chunks), _FEWEST_TRIAL_POINTS, _TRIAL_POINTS))


def _coarse_grid(shape: tuple[int, ...], points: int) -> tuple[Array, ...]:
    """Return the indices, on each axis, of about so many points that span the whole grid."""
    count = max(2, int(points ** (1 / max(1, len(shape)))))
    return tuple(np.unique(np.linspace(0, length - 1, count).astype(int)) for length in shape)


def _tried(
    task: Task, axes: dict[str, Any], chunks: tuple[int, ...], is_slow: bool
) -> tuple[Outputs, PointMonitor]:
    """Make the trial run. Return its outputs, and the task with a watch for mixing added."""
    tried, trial = _trial_run(task, axes, _slow_trial_points(chunks) if is_slow else _TRIAL_POINTS)
    cut = [part < len(axis) for part, axis in zip(chunks, axes.values(), strict=True)]
    return trial, check_points(task, tried, trial, cut)


def _trial_run(task: Task, axes: dict[str, Any], points: int) -> tuple[tuple[Array, ...], Outputs]:
    """Run the model on a coarse grid. Return that grid's indices on each axis, and the outputs."""
    tried = _coarse_grid(tuple(map(len, axes.values())), points)
    # A model may warn about a call as a whole, but not about a chunk. The call whose warnings are
    # shown must include the sweep's centre too, which the coarse grid may miss.
    spanning = tuple(map(_with_zero, tried, axes.values()))
    if all(map(np.array_equal, tried, spanning)):
        return tried, task(tried)
    with muted():
        trial = task(tried)
    task(spanning)
    return tried, trial


def _check_limits(limits: Mapping[str, Any], layout: Layout, axes: dict[str, Any]) -> None:
    """Refuse bad limits before the sweep is run."""
    bounds_of(limits, {name: variable.shape for name, variable in layout.items()})
    if PASSES in layout or PASSES in axes:
        raise ValueError(f"with limits, no output or swept input may be named {PASSES!r}")
    for name in limits:
        if layout[name].dtype.kind == "c":
            raise ValueError(f"limits name {name!r}, which is complex, and so has no order")


def _axes_and_constants(inputs: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    axes, constants = {}, {}
    for name, value in inputs.items():
        if hasattr(value, "rvs"):
            raise TypeError(f"input {name!r} is a distribution, which is for monte_carlo")
        value = as_input(name, value)
        if np.ndim(value) == 0:
            constants[name] = value
        elif np.ndim(value) == 1 and len(value):
            axes[name] = value if is_quantity(value) else np.asarray(value)
        else:
            raise ValueError(f"input {name!r} must be a constant or a 1-D sequence, and not empty")
    return axes, constants


def _with_zero(indices: Array, axis: Any) -> Array:
    """Add to these indices that of the axis's value that is nearest to zero."""
    values = np.asarray(getattr(axis, "magnitude", axis))
    return np.union1d(indices, abs(values).argmin()) if values.dtype.kind in "if" else indices


def _digest(values: Array, attributes: dict[str, str]) -> dict[str, Any]:
    """Describe an axis for the record by a hash. Its values are in the result's coordinate."""
    data = values.astype(str) if values.dtype == object else values
    digest = hashlib.sha256(data.tobytes()).hexdigest()
    return {"points": values.size, "sha256": digest, **attributes}


def _write_chunk(targets: Mapping[str, Any], block: Block, outputs: Outputs) -> None:
    for name, target in targets.items():
        if name not in outputs or not np.can_cast(outputs[name].dtype, target.dtype):
            raise TypeError(
                f"model output {name!r} must be there, as {target.dtype}, on every call"
            )
        write(target, block, outputs[name])


def _evaluate(
    model: Model, axes: Mapping[str, Any], constants: Mapping[str, Any], block: Selection
) -> Outputs:
    parts = {name: axis[cut].copy() for (name, axis), cut in zip(axes.items(), block, strict=True)}
    shape = tuple(map(len, parts.values()))
    sparse = {
        name: part.reshape([-1 if other == name else 1 for other in parts])
        for name, part in parts.items()
    }
    outputs = call_model(model, {**constants, **sparse})
    for name, values in outputs.items():
        try:
            outputs[name] = values if values.shape == shape else np.broadcast_to(values, shape)
        except ValueError:
            raise ValueError(
                f"model output {name!r} has shape {values.shape}, for inputs of shape {shape}"
            ) from None
    return outputs


def _resume(
    store: Store,
    attributes: dict[str, Any],
    coordinates: dict[str, Coordinate],
    layout: Layout,
    trial: Outputs,
    slow_chunks: tuple[int, ...] | None,
) -> tuple[int, int]:
    """Make or check the store, and return the counts of chunks and points that are done."""
    names = {"axes": " ".join(coordinates), "outputs": " ".join(sorted(trial))}
    numbers = [trial[name].ravel().astype(complex).view(float) for name in sorted(trial)]
    peaks = [np.full(n.size, abs(n).max(where=np.isfinite(n), initial=0)) for n in numbers]
    vectors = {"trial": np.concatenate(numbers), "state": np.zeros(2)}
    store.open(attributes | names, vectors, coordinates, layout, slow_chunks)
    # Without the trial run nothing shows that the model is the same, so the sweep starts again.
    known = store.check_trial(vectors["trial"], np.concatenate(peaks)) is not None
    state = store.vector("state") if known else None
    return (0, 0) if state is None else (int(state[0]), int(state[1]))

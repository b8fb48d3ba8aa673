"""Settles and checks all that a study will do, before any of its work is done or saved.

A study is cut into *chunks*, which run in parallel and are the unit of saved progress. A slow model
gets smaller tasks, whose size comes from a timing; a store that exists has the size that its first
run chose. That size decides how large a trial run the model can afford, so each plan makes its own
trial, once the size is known.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .._arrays.operands import Array
from .._support.messages import note, warn
from .._support.resources import require_memory
from .._support.threads import Block, block_shape, tiles
from . import pace
from .arrays import Layout, Variable
from .doubts import Bands
from .formats import LATEST, Format
from .grid import Grid
from .inputs import Inputs
from .limits import PASSES, bounds_of, with_text_resolved
from .mixing import changes_if_halved
from .model import Coordinate, MixingError, Model, as_json, record
from .pace import Shape
from .sampled_model import SampledModel, batch_for
from .sampling import Streams, resolve_seed
from .store import Store
from .stored_inputs import stored_trial
from .surrogate.checks import bands_of, with_the_real_model
from .surrogate.model import check_inputs
from .surrogate.ruled import RuledSurrogate, fit_in
from .tally import Bins, Limits, bin_count
from .trial import PointTrial, SampleTrial, coarse_grid, try_points, try_samples

#: Points in a quick model's chunk: enough to hide its overhead, yet few enough for its temporaries.
_SMALLEST_CHUNK, _LARGEST_CHUNK = 2**12, 2**19
#: A sweep is cut into at least this many chunks, if they are not then too small.
_LEAST_CHUNKS = 8


@dataclass(frozen=True, kw_only=True)
class Plan(ABC):
    """What a ledger must know of any study. A *case* is a point of a sweep, or a sample."""

    #: What the cases are called.
    unit: ClassVar[str]

    format: Format
    #: The result's attributes, which say what study this is.
    record: dict[str, Any]
    #: The number of cases.
    size: int
    #: The cases along each axis in a slow model's task, or None if the model is quick.
    task_shape: Shape | None
    #: The arrays that the study fills, and their coordinates.
    layout: Layout
    coordinates: Mapping[str, Coordinate]

    @abstractmethod
    def chunks(self, start: int, stop: int) -> Iterator[Block]:
        """Yield the chunks in the order of running, from `start` cases done until `stop` are."""


def cases_in(chunk: Block) -> int:
    return math.prod(part.stop - part.start for part in chunk)


# ---- A Monte Carlo study ----


@dataclass(frozen=True, kw_only=True)
class SampleSettings:
    """The arguments of `monte_carlo` that decide its samples and what is made of them."""

    samples: int
    seed: int | None
    sampler: str
    limits: Mapping[str, Any]
    keep_samples: bool


@dataclass(frozen=True, kw_only=True)
class SamplePlan(Plan):
    """A chunk is cut into *batches*, each one call of the model, or if that is slow into pieces."""

    unit = "samples"

    streams: Streams
    trial: SampleTrial
    chunk_size: int
    #: The histogram's bins, from the trial run. A store's own, or a slow model's, take their place.
    bins: Bins
    #: The outputs with each input at its median, as a row. They are NaN if the model rejects that.
    nominal: Array
    #: The limits as a pair for each output, and as bounds on each column of a row.
    limits: Mapping[str, Any]
    bounds: Limits | None
    #: If the model is a surrogate, where it is too near those to be sure.
    bands: Bands | None

    @property
    def model(self) -> SampledModel:
        return self.trial.monitor.model

    def chunks(self, start: int, stop: int) -> Iterator[Block]:
        for first in range(start, stop, self.chunk_size):
            yield (slice(first, min(first + self.chunk_size, self.size)),)


def plan_samples(
    model: Model, inputs: Mapping[Any, Any], settings: SampleSettings, store: Store | None
) -> SamplePlan:
    """Plan a Monte Carlo study. A store that holds one already decides its seed and its format."""
    samples, stored = settings.samples, store if store is not None and store.record else None
    form = stored.format if stored else LATEST
    seed = resolve_seed(stored.seed if stored and settings.seed is None else settings.seed)
    sources = Inputs(inputs)
    check_inputs(model, sources)
    attributes = record(
        inputs,
        study="monte_carlo",
        samples=samples,
        seed=str(seed),  # NetCDF has no integer wide enough for every seed
        sampler=settings.sampler,
        limits=as_json(settings.limits),
    )
    streams = form.streams(sources, settings.sampler, seed, samples)
    draws = (stored and stored_trial(stored, attributes, streams)) or streams.trial()
    sources.check_quantiles(draws)

    # A few calls show the outputs' shapes, and so the sizes of a batch and a chunk.
    largest_batch = form.largest_batch
    if isinstance(model, RuledSurrogate):  # it holds many more values than it returns
        largest_batch = min(largest_batch, batch_for(model.width))
    sampled = SampledModel(model, sources, draws, largest_batch)
    width = sampled.width
    needed = 64 * width * bin_count(width)  # a few tallies are under way at once
    require_memory(needed, f"statistics of {width:,} elements", "make the outputs smaller")
    chunk_size = form.chunk_size(samples, width, sampled.batch)
    piece = stored.task_shape if stored else _piece(sampled, streams, chunk_size)

    count = form.trial_size(samples, width)
    trial = try_samples(sampled, draws, count, samples, is_slow=piece is not None)
    # A limit that is relative to a surrogate's nominal value would carry the error in that.
    is_relative = any(isinstance(limit, str) for limit in settings.limits.values())
    with np.errstate(all="ignore"):
        exact = with_the_real_model(sampled) if is_relative else sampled
        (nominal,) = exact.each_alone(sources.nominal(draws))
    limits = with_text_resolved(settings.limits, sampled.split(nominal))
    bounds = _column_limits(limits, sampled)
    return SamplePlan(
        format=form,
        record=attributes,
        size=samples,
        task_shape=piece,
        layout=_kept_layout(sampled, samples, chunk_size) if settings.keep_samples else {},
        coordinates=sampled.coordinates,
        streams=streams,
        trial=trial,
        chunk_size=chunk_size,
        bins=form.bins_around(trial.rows),
        nominal=nominal,
        limits=limits,
        bounds=bounds,
        bands=_bands(sampled, bounds, form, samples),
    )


def _bands(model: SampledModel, bounds: Limits | None, form: Format, samples: int) -> Bands | None:
    if fit_in(model.model) is None:
        return None
    if not form.counts_doubts:
        warn(
            "an earlier release began this store, so any pass rate's interval leaves out the "
            "surrogate's error, and a low tail may be far out; to mend those, use a new store"
        )
        return None
    return None if bounds is None else bands_of(model, bounds, samples)


def _piece(model: SampledModel, streams: Streams, chunk_size: int) -> Shape | None:
    """Time the model. Return the shape of a piece, or None if whole chunks are quick enough."""

    def run(count: int) -> int:
        return len(model.evaluate(streams.spare(count, count)))

    size = pace.task_size(run, chunk_size, streams.samples)
    # Like a chunk and a batch, it is a power of two, so that it divides both.
    return None if size is None else (min(2 ** int(math.log2(size)), model.batch),)


def _column_limits(limits: Mapping[str, Any], model: SampledModel) -> Limits | None:
    table = np.repeat([[-np.inf], [np.inf]], model.width, axis=1)
    shapes = {name: output.shape for name, output in model.outputs.items()}
    for name, ends in bounds_of(limits, shapes).items():
        table[:, model.outputs[name].columns] = np.reshape(ends, (2, -1))
    return Limits(*table) if limits else None


def _kept_layout(model: SampledModel, samples: int, chunk: int) -> Layout:
    """Return a variable along "sample" for each random input and each output."""

    def variable(dims: tuple[str, ...], shape: tuple[int, ...]) -> Variable:
        return Variable(("sample", *dims), (samples, *shape), (chunk, *shape), np.dtype(float))

    layout = {name: variable((), ()) for name in model.inputs.names}
    for name, output in model.outputs.items():
        if name in layout:
            raise ValueError(f"model output {name!r} has the name of a random input")
        layout[name] = variable(output.dims, output.shape)
    return layout


# ---- A sweep ----


@dataclass(frozen=True, kw_only=True)
class PointPlan(Plan):
    """A chunk is a rectangular block of the grid, and one call of the model."""

    unit = "points"

    trial: PointTrial
    shape: Shape
    chunk_shape: Shape

    def chunks(self, start: int, stop: int) -> Iterator[Block]:
        done = 0
        for chunk in tiles(self.shape, self.chunk_shape):
            if done >= stop:
                return
            if done >= start:
                yield chunk
            done += cases_in(chunk)


def plan_points(
    grid: Grid, limits: Mapping[str, Any] | None, store: Store | None, needs_short_tasks: bool
) -> PointPlan:
    """Plan a sweep. It `needs_short_tasks` for a cluster, for named threads or for a bar."""
    shape, attributes = grid.shape, grid.record()
    usual = int(np.clip(math.prod(shape) // _LEAST_CHUNKS, _SMALLEST_CHUNK, _LARGEST_CHUNK))
    if store is not None and store.record:
        store.check_record(attributes | {"axes": " ".join(grid.axes)})
        slow_chunk = store.task_shape
    elif store is not None or needs_short_tasks:
        slow_chunk = _slow_chunk(grid, usual)
    else:
        slow_chunk = None  # there is nothing to save, and the model may have the threads itself

    chunk = slow_chunk or block_shape(shape, usual)
    try:
        trial = try_points(grid, chunk, is_slow=bool(slow_chunk))
    except MixingError:
        if slow_chunk is None:
            raise
        # The usual chunks may leave the mixed axes whole, and then the sweep is right.
        slow_chunk, chunk = None, block_shape(shape, usual)
        trial = try_points(grid, chunk, is_slow=False)

    if clash := sorted(trial.outputs.keys() & grid.axes.keys()):
        raise ValueError(f"model output {clash[0]!r} has the name of a swept input")
    dims = tuple(grid.axes)
    layout = {name: Variable(dims, shape, chunk, v.dtype) for name, v in trial.outputs.items()}
    if limits:
        _check_point_limits(limits, layout, dims)
    return PointPlan(
        format=LATEST if store is None else store.format,
        record=attributes,
        size=math.prod(shape),
        task_shape=slow_chunk,
        layout=layout,
        coordinates=grid.coordinates(),
        trial=trial,
        shape=shape,
        chunk_shape=chunk,
    )


def _slow_chunk(grid: Grid, usual: int) -> Shape | None:
    """Return the shape of smaller chunks, if the model is slow and gives the same in them."""
    shape = grid.shape
    chunk = pace.sweep_chunks(grid.evaluate, shape, usual)
    if chunk is None:
        return None
    # A model that looks at other points may be right in the usual chunks, which span its axes. A
    # coarse grid shows whether it looks at distant points, and a chunk whether at its neighbours.
    usual_chunk = block_shape(shape, usual)
    newly_cut = [new < old == n for new, old, n in zip(chunk, usual_chunk, shape, strict=True)]
    middle = tuple(np.arange(k) + (n - k) // 2 for k, n in zip(chunk, shape, strict=True))
    places = coarse_grid(shape, chunk), middle
    if any(newly_cut) and any(changes_if_halved(grid.evaluate, at, newly_cut) for at in places):
        note(
            "The model's result for one point depends on the others in the call, so this slow "
            "sweep is not cut into short tasks, and is saved less often."
        )
        return None
    return chunk


def _check_point_limits(limits: Mapping[str, Any], layout: Layout, axes: tuple[str, ...]) -> None:
    bounds_of(limits, {name: variable.shape for name, variable in layout.items()})
    if PASSES in layout or PASSES in axes:
        raise ValueError(f"with limits, no output or swept input may be named {PASSES!r}")
    for name in limits:
        if layout[name].dtype.kind == "c":
            raise ValueError(f"limits name {name!r}, which is complex, and so has no order")

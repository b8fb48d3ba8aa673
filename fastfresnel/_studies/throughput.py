"""Measures how quickly a model gets through samples, to say how long a study will take."""

from collections.abc import Mapping
from functools import partial
from time import perf_counter
from typing import Any

from .._support.threads import thread_count
from .inputs import Inputs
from .model import Model, probing
from .runner import run_chunks
from .sampled_model import SampledModel
from .sampling import Streams, resolve_seed

#: Ever more samples are timed, until they take this many seconds.
_LONG_ENOUGH = 0.5


def seconds_per_sample(
    model: Model, inputs: Mapping[Any, Any], client: Any, workers: int | None
) -> float:
    """Return the time that each sample adds to a study, with all the threads or workers busy."""
    sources = Inputs(inputs)
    # No cache can hold samples from a fresh seed. They are only timed, so they change no result.
    streams = Streams(sources, "random", resolve_seed(None), 1)
    sampled = SampledModel(model, sources, streams.trial())
    tasks = 2 * max(thread_count(workers) if client is None else sum(client.nthreads().values()), 1)

    def seconds_for(count: int, first: int) -> float:
        starts = range(first, first + tasks * count, count)
        task = partial(_run_spare, sampled, streams, count)
        start = perf_counter()
        run_chunks(task, starts, lambda *_: None, client, workers)
        return perf_counter() - start

    seconds_for(1, 0)  # which compiles, and imports what the workers need
    count = 1
    while (seconds := seconds_for(count, tasks * count)) < _LONG_ENOUGH and count < sampled.batch:
        count *= 4
    return seconds / (tasks * count)


def _run_spare(model: SampledModel, streams: Streams, count: int, start: int) -> None:
    with probing():
        model.evaluate(streams.spare(start, count))

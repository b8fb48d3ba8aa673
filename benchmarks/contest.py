"""A contest is one group in pytest-benchmark: our call, beside its rivals.

The plugin would time one benchmark to the end before it starts the next, and a busy host would then
slow one and spare another. So the first contender of a group to run has all the selected ones take
turns, and each then reports its own rounds.
"""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pytest
from machine import ticks
from pytest_benchmark.fixture import BenchmarkFixture
from threadpoolctl import threadpool_limits

#: In seconds. A turn lasts as long as the slowest contender's call, within these bounds.
SHORTEST_TURN, LONGEST_TURN = 0.1, 1.0


class Contender(NamedTuple):
    call: Callable[[], Any]
    #: Gives what else the JSON should hold, such as an error or a peak of memory.
    facts: Callable[[], dict[str, Any]] = dict


class Turns(NamedTuple):
    calls: int  # in each turn
    seconds: list[float]
    facts: dict[str, Any]


Contenders = Iterator[Mapping[str, Contender | Callable[[], Any]]]


def contest(*names: str, cases: Iterable[str] = ("",), one_core: bool = False) -> Any:
    """Make benchmarks of a generator that sets up, yields the contenders by name, and cleans up.

    With `cases`, there is one group for each, and the generator takes the case as its argument.
    """

    def decorate(set_up: Callable[..., Contenders]) -> Any:
        title = (
            f"{set_up.__module__.removeprefix('bench_')}.{set_up.__name__.removeprefix('test_')}"
        )
        finished: dict[str, dict[str, Turns]] = {}

        @contextlib.contextmanager
        def contenders(case: str) -> Iterator[dict[str, Contender]]:
            with (
                _one_core() if one_core else contextlib.nullcontext(),
                contextlib.contextmanager(set_up)(*[case] if case else []) as found,
            ):
                yield {k: v if isinstance(v, Contender) else Contender(v) for k, v in found.items()}

        @pytest.mark.parametrize(
            ("case", "name"),
            [pytest.param(c, n, id=f"{c}-{n}".lstrip("-")) for c in cases for n in names],
        )
        def test(benchmark: BenchmarkFixture, request: Any, case: str, name: str) -> None:
            benchmark.group = f"{title}.{case}" if case else title
            if benchmark.disabled or benchmark.cprofile:
                with contenders(case) as found:
                    benchmark(found[name].call)
                    benchmark.extra_info.update(found[name].facts())
                return
            if case not in finished:
                rivals = (item for item in request.session.items if item.function is test)
                chosen = [p["name"] for r in rivals if (p := r.callspec.params)["case"] == case]
                with contenders(case) as found:
                    finished[case] = _take_turns(benchmark, {n: found[n] for n in chosen})
            _report(benchmark, finished[case][name])

        return test

    return decorate


# The plugin has no public way to pause between rounds. These two functions are all that reach into
# it, and tests/release/test_benchmarks.py holds them to its installed version.
def _take_turns(benchmark: BenchmarkFixture, field: Mapping[str, Contender]) -> dict[str, Turns]:
    """As the plugin does, run for its least number of rounds, or else for its `max_time`."""
    timers = {name: benchmark._make_runner(each.call, (), {}) for name, each in field.items()}
    estimates = {name: _estimate(timer) for name, timer in timers.items()}
    turn = np.clip(max(estimates.values()), SHORTEST_TURN, LONGEST_TURN)
    calls = {name: max(1, round(turn / seconds)) for name, seconds in estimates.items()}
    count, before = max(benchmark._min_rounds, math.ceil(benchmark._max_time / turn)), ticks()
    rounds = [{name: timers[name](range(calls[name])) for name in field} for _ in range(count)]
    stolen, worked = (ticks() - before).tolist()
    host = {"ticks_stolen": stolen, "ticks_worked": worked}
    return {
        name: Turns(calls[name], [each[name] for each in rounds], contender.facts() | host)
        for name, contender in field.items()
    }


def _report(benchmark: BenchmarkFixture, turns: Turns) -> None:
    benchmark.extra_info.update(turns.facts)
    benchmark._mode = "contest"
    statistics = benchmark._make_stats(turns.calls)
    for seconds in turns.seconds:
        statistics.update(seconds)


def _estimate(timer: Callable[[range], float]) -> float:
    seconds = timer(range(1))  # which also compiles and warms it
    if seconds < 5 * LONGEST_TURN:
        seconds = timer(range(1))
    return seconds if seconds > 1e-3 else timer(range(100)) / 100


@contextlib.contextmanager
def _one_core() -> Iterator[None]:
    """Keep this thread, and BLAS, to one core."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        with threadpool_limits(1):
            yield
    finally:
        os.sched_setaffinity(0, allowed)

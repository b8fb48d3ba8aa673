"""Cuts work into blocks and runs them on the package's own threads.

Numba's threading layers abort when two Python threads enter at once, or kill a forked child. The
kernels release the GIL, so a plain pool that is renewed after a fork serves, and is safe in both.
"""

import collections
import contextlib
import functools
import itertools
import math
import operator
import os
import threading
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

from .blas import is_holding_blas, one_blas_thread
from .interrupts import raise_if_interrupted
from .messages import warn
from .resources import cpu_quota

T = TypeVar("T")
Block = tuple[slice, ...]

#: On Windows, Ctrl-C does not break into a wait, so no wait may be longer than this.
WAIT_SECONDS = 0.1
_VARIABLES = ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS")
_cpu_quota = functools.cache(cpu_quota)
_local = threading.local()
_pool: ThreadPoolExecutor


def _renew_pool() -> None:
    global _pool
    _pool = ThreadPoolExecutor(os.cpu_count() or 1, "fastfresnel")  # threads start on demand


_renew_pool()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_pool)


def check_workers(workers: Any) -> None:
    if workers is None:
        return
    message = f"workers must be None or a whole number of at least 1, got {workers!r}"
    if not hasattr(workers, "__index__"):
        raise TypeError(message)
    if workers < 1:
        raise ValueError(message)


def thread_count(workers: int | None) -> int:
    """The threads to use. Work that is already one of many parallel tasks gets no more."""
    if is_task():
        return 1
    if workers is not None:
        return operator.index(workers)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    settings = (_setting(name, os.environ.get(name, "")) for name in _VARIABLES)
    return math.ceil(min(cores or 1, _cpu_quota(), *settings))


@functools.cache
def _setting(name: str, text: str) -> float:
    """The limit that an environment variable sets. The cache keeps its warning from repeating."""
    first = text.partition(",")[0].strip()  # OpenMP takes a list, for nested levels
    if first.isdecimal() and int(first) > 0:
        return int(first)
    if first:
        warn(f"{name}={text} is not a number of threads, and is not used")
    return math.inf


@contextlib.contextmanager
def as_task(stop: threading.Event) -> Iterator[None]:
    """Mark this thread as running one task of many, which `checkpoint` ends once `stop` is set."""
    outer = getattr(_local, "stop", None)
    _local.stop = stop
    try:
        yield
    finally:
        _local.stop = outer


def is_task() -> bool:
    """Whether this thread's work is one part of a larger piece."""
    return getattr(_local, "stop", None) is not None


def checkpoint() -> None:
    """Give up here after a Ctrl-C, or if the work that this task belongs to has been abandoned."""
    raise_if_interrupted()
    stop = getattr(_local, "stop", None)
    if stop is not None and stop.is_set():
        raise CancelledError


def wait_for(futures: Collection[Future[Any]]) -> None:
    """Wait until all of these are done, in a way that Ctrl-C can interrupt on every system."""
    while wait(futures, WAIT_SECONDS).not_done:
        pass


def block_shape(shape: Sequence[int], limit: int) -> tuple[int, ...]:
    """The largest C-contiguous block of at most `limit` elements."""
    sizes = []
    for length in reversed(shape):
        sizes.append(max(1, min(length, limit)))
        limit //= sizes[-1]
    return tuple(reversed(sizes))


def blocks(shape: Sequence[int], limit: int) -> Iterator[Block]:
    """Cover an array, in order, with blocks of at most `limit` elements."""
    return tiles(shape, block_shape(shape, limit))


def tiles(shape: Sequence[int], sizes: Sequence[int]) -> Iterator[Block]:
    """Cover an array, in order, with blocks of these sizes."""
    cuts = (
        [slice(start, min(start + size, length)) for start in range(0, length, size)]
        for length, size in zip(shape, sizes, strict=True)
    )
    return itertools.product(*cuts)


def shifted(inner: Block, outer: Block) -> Block:
    """Where a block of a block lies in the whole array."""
    pairs = zip(inner, outer, strict=True)
    return tuple(slice(cut.start + at.start, cut.stop + at.start) for cut, at in pairs)


def take(operand: Any, block: Block) -> Any:
    """The part of a broadcast operand that a block of the result needs, still unexpanded."""
    shape = getattr(operand, "shape", ())
    if not shape:
        return operand
    cuts = zip(block[-len(shape) :], shape, strict=True)
    return operand[tuple(cut if length > 1 else slice(None) for cut, length in cuts)]


def for_each(work: Callable[[T], object], items: Iterable[T], threads: int) -> None:
    """Call `work` on every item, in no set order. The calling thread takes its share."""
    queue = collections.deque(items)
    if min(threads, len(queue)) <= 1:
        for item in queue:
            checkpoint()
            work(item)
        return
    stop = threading.Event()
    blas_limit: Any = one_blas_thread if is_holding_blas() else contextlib.nullcontext

    def drain() -> None:
        with as_task(stop), blas_limit():
            while not stop.is_set():
                try:
                    item = queue.popleft()
                except IndexError:
                    return
                work(item)

    helpers = []
    try:
        with contextlib.suppress(RuntimeError):  # no new threads at exit: do it all here
            for _ in range(min(threads, len(queue)) - 1):
                helpers.append(_pool.submit(drain))
        drain()
        helpers = [helper for helper in helpers if not helper.cancel()]
        wait_for(helpers)
    except BaseException:
        stop.set()
        # Wait even after an error: no thread may write to the result once the call has returned.
        wait_for([helper for helper in helpers if not helper.cancel()])
        raise
    for helper in helpers:
        helper.result()

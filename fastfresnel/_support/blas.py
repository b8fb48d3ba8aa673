"""Keeps BLAS's own threads out of the package's work.

Most libraries have one limit for the process, which must stay until the last thread is done with
it. MKL may have one for each thread. Apple's Accelerate has none that threadpoolctl can set.
"""

import contextlib
import functools
import sys
import threading
from collections.abc import Iterator
from typing import Any

_lock = threading.Lock()
_local = threading.local()
#: For each limit that is held: by how many callers, and its value before the first of them.
_held: dict[tuple[str, int | None], tuple[int, int]] = {}
#: For each library's path, whether its limit is the calling thread's alone.
_is_per_thread: dict[str, bool] = {}


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """Hold BLAS to one thread, so that `workers` sets the thread count and results do not vary."""
    with contextlib.ExitStack() as stack:
        stack.callback(setattr, _local, "is_holding", is_holding_blas())
        _local.is_holding = True
        with _lock:
            for library in _libraries(len(sys.modules)):
                stack.callback(_release, library, _hold(library))
        yield


def is_holding_blas() -> bool:
    """Whether this thread is inside `one_blas_thread`. Any thread that helps it must enter too."""
    return getattr(_local, "is_holding", False)


@functools.lru_cache(maxsize=1)
def _libraries(modules: int) -> list[Any]:
    """The search takes milliseconds, so it is made again only once more `modules` are loaded."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas").lib_controllers


def _hold(library: Any) -> tuple[str, int | None]:
    """Set a library's limit to 1, and return that limit's key in `_held`."""
    path, before = library.filepath, library.get_num_threads()
    _set_limit(library, 1)
    if path not in _is_per_thread:
        _is_per_thread[path] = _limit_on_a_new_thread(library) != 1
    key = path, threading.get_ident() if _is_per_thread[path] else None
    callers, original = _held.get(key, (0, before))
    _held[key] = callers + 1, original
    return key


def _release(library: Any, key: tuple[str, int | None]) -> None:
    with _lock:
        callers, original = _held.pop(key)
        if callers > 1:
            _held[key] = callers - 1, original
        else:
            _set_limit(library, original)


def _set_limit(library: Any, threads: int) -> None:
    library.set_num_threads(threads)
    if hasattr(library, "clear_controlling_thread"):  # or no other thread could set it next
        library.clear_controlling_thread()


def _limit_on_a_new_thread(library: Any) -> int:
    """Whose limit it is depends on the library's build and on threadpoolctl's version, so look."""
    seen = [1]
    thread = threading.Thread(target=lambda: seen.append(library.get_num_threads()))
    with contextlib.suppress(RuntimeError):  # no new threads at exit
        thread.start()
        thread.join()
    return seen[-1]

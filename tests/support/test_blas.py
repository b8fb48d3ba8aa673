"""BLAS is held to one thread in each thread that needs it, and gets its own number back."""

import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest
import scipy.linalg  # noqa: F401  it may bring a BLAS of its own
import threadpoolctl

from fastfresnel._support import blas
from fastfresnel._support.threads import for_each

needs_a_blas = pytest.mark.skipif(
    not threadpoolctl.ThreadpoolController().select(user_api="blas"),
    reason="threadpoolctl can set no limit on this BLAS, as with Apple's Accelerate",
)
LOADED_LATER = """
import numpy, threadpoolctl
from fastfresnel._support.blas import one_blas_thread

def threads():
    found = threadpoolctl.ThreadpoolController().select(user_api="blas").info()
    return {library["num_threads"] for library in found}

before = threads()
with one_blas_thread():
    pass
import scipy.linalg
with one_blas_thread():
    print(threads())
print(threads() == before)
"""


class Library:
    """A stand-in for either kind of BLAS, since a machine seldom has both."""

    def __init__(self, is_per_thread):
        self.filepath = f"per thread: {is_per_thread}"
        self.state = threading.local() if is_per_thread else SimpleNamespace()

    def get_num_threads(self):
        return getattr(self.state, "threads", 4)

    def set_num_threads(self, threads):
        self.state.threads = threads


@pytest.fixture(params=["shared", "per thread", pytest.param("real", marks=needs_a_blas)])
def threads(request, monkeypatch):
    """A function that gives the calling thread's limit."""
    if request.param == "real":
        found = threadpoolctl.ThreadpoolController().select(user_api="blas")
        return lambda: max(library["num_threads"] for library in found.info())
    library = Library(request.param == "per thread")
    monkeypatch.setattr(blas, "_libraries", lambda modules: [library])
    return library.get_num_threads


def test_threads_that_overlap_all_get_one_blas_thread(threads):
    first, second = blas.one_blas_thread(), blas.one_blas_thread()
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:

        def limits():
            return one.submit(threads).result(), other.submit(threads).result()

        before = limits()
        one.submit(first.__enter__).result()
        other.submit(second.__enter__).result()
        assert limits() == (1, 1)
        one.submit(first.__exit__, None, None, None).result()
        assert limits()[1] == 1
        other.submit(second.__exit__, None, None, None).result()
        assert limits() == before


def test_the_threads_that_help_are_held_too(threads):
    before, seen, both = threads(), [], threading.Barrier(2, timeout=60)

    def work(_):
        both.wait()
        seen.append(threads())

    with blas.one_blas_thread():
        for_each(work, range(2), 2)
    assert (seen, threads()) == ([1, 1], before)


@needs_a_blas
def test_a_blas_that_is_loaded_later_is_held_too(python):
    assert python(LOADED_LATER, OPENBLAS_NUM_THREADS="2").split() == ["{1}", "True"]

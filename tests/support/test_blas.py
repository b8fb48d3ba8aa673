"""BLAS is held to one thread from any thread, and gets its own number back afterwards."""

PROGRAM = """
from concurrent.futures import ThreadPoolExecutor
import numpy, threadpoolctl
from fastfresnel._support.blas import one_blas_thread

def threads():
    return max(library["num_threads"] for library in threadpoolctl.threadpool_info())

before, seen = threads(), []
with one_blas_thread():
    pass
first, second = one_blas_thread(), one_blas_thread()
with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
    one.submit(first.__enter__).result()
    seen.append(threads())
    other.submit(second.__enter__).result()
    one.submit(first.__exit__, None, None, None).result()
    seen.append(threads())
    other.submit(second.__exit__, None, None, None).result()
print(*seen, threads() == before)
"""


def test_threads_that_overlap_all_get_one_blas_thread(python):
    assert python(PROGRAM, OPENBLAS_NUM_THREADS="2") == "1 1 True"

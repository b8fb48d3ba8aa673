"""Kernels give the same results on any number of threads, and after a fork."""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import truth

import fastfresnel as ff
from fastfresnel._support import threads


@pytest.mark.filterwarnings("ignore:.*a point is over 30° off the axis")
def test_bits_do_not_depend_on_workers(horn, rng):
    x, y = rng.uniform(-1, 1, (2, 200_003))
    for function in (
        lambda n: ff.U(10 * x, workers=n),
        lambda n: horn.field(x, y, 0.7, frequency=1e10, workers=n),
        lambda n: horn.field(x[:701], y[:603, None], 0.7, frequency=1e10, workers=n),
    ):
        assert len({function(n).tobytes() for n in (1, 2, 7, None)}) == 1


def test_many_python_threads(rng):
    inputs = rng.uniform(-9, 9, (24, 100_000))
    with ThreadPoolExecutor(12) as pool:
        results = list(pool.map(lambda x: ff.U(x, workers=3), inputs))
    np.testing.assert_allclose(results, truth.exact_u(inputs), atol=1e-14)


def test_an_error_in_any_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        threads.for_each(lambda n: 1 / n, range(50, -1, -1), 4)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_after_fork(python):
    code = """
import os, signal, threading, numpy as np, fastfresnel as ff
x = np.linspace(-9, 9, 10**6)
before = ff.U(x, workers=2)
if os.fork() == 0:
    signal.alarm(60)
    same = (ff.U(x, workers=2) == before).all()
    os._exit(0 if same and threading.active_count() > 1 else 1)
print(os.wait()[1])
"""
    assert python(code) == "0"

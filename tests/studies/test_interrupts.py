"""Ctrl-C ends a wait for threads or a cluster, even where it cannot break into a lock's wait.

That is so on Windows. `interrupt_main` acts in the same way on every system, since it only sets the
flag that Python looks at between two instructions.
"""

import _thread
import signal
import threading
import time

import numpy as np
import pytest

from fastfresnel._studies.runner import run_chunks
from fastfresnel._support.threads import checkpoint, for_each


@pytest.fixture(autouse=True)
def _default_handler():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def long_work(finished):
    """Press Ctrl-C once the main thread is waiting, and then work on until told to stop."""
    time.sleep(0.3)
    _thread.interrupt_main()
    for _ in range(1000):
        checkpoint()
        time.sleep(0.01)
    finished.append(True)


def test_a_studys_threads():
    finished = []
    with pytest.raises(KeyboardInterrupt):
        run_chunks(lambda first: first and long_work(finished), [1, 0], print, None, 2)
    assert not finished


def test_the_threads_of_one_call():
    finished, started = [], threading.Event()

    def work(_):
        if threading.current_thread() is threading.main_thread():
            started.wait(60)
        elif not started.is_set():
            started.set()
            long_work(finished)

    with pytest.raises(KeyboardInterrupt):
        for_each(work, range(2), 2)
    assert not finished


def test_a_cluster_is_never_waited_for_long(client, monkeypatch):
    from distributed import Future

    def exception(future, timeout):
        waits.append(timeout)
        return original(future, timeout)

    waits, original = [], Future.exception
    monkeypatch.setattr(Future, "exception", exception)
    run_chunks(time.sleep, [0.5], lambda *_: None, client, None)
    assert np.max(waits) < 0.2

"""Ctrl-C ends the work, even if some code swallows it, or it cannot break into a lock's wait.

That is so on Windows. `interrupt_main` acts in the same way on every system, since it only sets the
flag that Python looks at between two instructions.
"""

import _thread
import contextlib
import signal
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import fastfresnel as ff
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


def swallow_a_ctrl_c():
    with contextlib.suppress(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)
        time.sleep(5)


class Swallows:
    """A model that catches a Ctrl-C in one of its calls, and then gives a wrong value."""

    def __init__(self, call=-1):
        self.call, self.calls = call, 0

    def __call__(self, x):
        self.calls += 1
        if self.calls == self.call:
            swallow_a_ctrl_c()
            return {"y": 0 * x}
        return {"y": x}


STUDIES = {
    "sweep": lambda model, **more: ff.sweep(model, {"x": np.arange(9e3)}, workers=1, **more).y,
    "monte_carlo": lambda model, **more: (
        (
            ff.monte_carlo(model, {"x": stats.norm()}, samples=40_000, seed=1, workers=1, **more)
        ).summary.y
    ),
}


@pytest.mark.parametrize("run", STUDIES.values(), ids=STUDIES)
def test_a_swallowed_ctrl_c_ends_a_study_and_leaves_nothing_wrong(run, tmp_path, monkeypatch):
    # A study times its model, and calls it more often after a pause. So the clock is stopped.
    monkeypatch.setattr("fastfresnel._studies.pace.perf_counter", lambda: 0.0)
    expected = run(counted := Swallows(), store=tmp_path / "whole")
    for call in {1, 2, 3, 4, counted.calls // 2, counted.calls - 1, counted.calls}:
        with pytest.raises(KeyboardInterrupt):
            run(Swallows(call), store=tmp_path / str(call))
        np.testing.assert_array_equal(run(Swallows(), store=tmp_path / str(call)), expected)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_swallowed_ctrl_c_ends_a_fit_and_a_sensitivity_study():
    with pytest.raises(KeyboardInterrupt):
        ff.surrogate(Swallows(3), {"x": stats.norm()}, workers=1)
    with pytest.raises(KeyboardInterrupt):
        ff.sensitivity(Swallows(3), {"x": stats.norm()}, samples=256)


def test_a_ctrl_c_in_a_finaliser_ends_a_command(cli, flags, monkeypatch):
    class Finalised:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)
            time.sleep(5)

    def waveguide(name):
        Finalised()
        return real(name)

    real = ff.waveguide
    monkeypatch.setattr(ff, "waveguide", waveguide)
    ended = cli(f"report {flags} -o r.csv", code=130)
    assert (ended.stdout, ended.stderr.splitlines()[-1]) == ("", "Interrupted.")
    assert not Path("r.csv").exists()


#: The table is loaded once in a process, so this needs a process of its own.
WHILE_THE_TABLE_LOADS = """
import signal, sys, fastfresnel as ff
from scipy import stats
def press(event, details):
    if event == "open" and "_sobol_direction_numbers" in str(details[0]) and not pressed:
        pressed.append(True)
        signal.raise_signal(signal.SIGINT)
def study():
    inputs, options = dict.fromkeys("uv", stats.uniform()), dict(sampler="sobol", workers=1)
    return ff.monte_carlo(lambda u, v: dict(y=u * v), inputs, samples=4096, **options)
pressed = []
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(press)
try:
    study()
except KeyboardInterrupt:
    print(f"{study().summary.y.sel(statistic='mean'):.2f}")
"""


@pytest.mark.slow
def test_a_ctrl_c_while_scipy_loads_its_sobol_table(python):
    assert python(WHILE_THE_TABLE_LOADS) == "0.25"

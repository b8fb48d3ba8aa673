"""One seed gives the same bits on any threads or cluster, and after any interruption."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
import xarray as xr
from scipy import stats

import fastfresnel as ff

INPUTS = {"a": stats.norm(0.10925, 2e-4), "b": stats.uniform(0.0788, 4e-4)}
OPTIONS = {"samples": 400_000, "seed": 5, "limits": {"gain": (19.54, None)}, "keep_samples": True}


def gain(a, b):
    return {"gain": ff.Horn.from_flare(a, b, 0.2325, "WR-90").directivity_dbi(frequency=1e10)}


def study(model=gain, inputs=INPUTS, **changes):
    return ff.monte_carlo(model, inputs, **OPTIONS | changes)


def assert_same(first, second):
    xr.testing.assert_identical(first.summary, second.summary)
    xr.testing.assert_identical(first.histogram, second.histogram)
    xr.testing.assert_equal(first.kept, second.kept)
    assert (first.pass_rate, first.worst) == (second.pass_rate, second.worst)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("sampler", ["random", "sobol"])
def test_threads_and_cluster(client, sampler):
    serial = study(workers=1, sampler=sampler)
    assert_same(study(workers=5, sampler=sampler, inputs=dict(reversed(INPUTS.items()))), serial)
    assert_same(study(client=client, sampler=sampler), serial)


def test_a_worker_is_killed(client):
    victims = [next(iter(client.cluster.workers.values())).pid]

    def kill_one(done, total):
        if victims and done > total / 4:
            psutil.Process(victims.pop()).kill()

    assert_same(study(client=client, progress=kill_one), study())
    assert not victims
    client.wait_for_workers(2)


def test_the_scheduler_holds_a_few_tasks_however_long_the_study(client):
    held = []
    study(
        client=client,
        samples=10**7,
        keep_samples=False,
        progress=lambda *_: held.append(len(client.cluster.scheduler.tasks)),
    )
    assert len(held) > 60
    assert max(held) < 25


def test_a_killed_run_resumes(tmp_path):
    code = f"""
import psutil, test_resume
def die(done, total):
    if done > total / 2:
        print('killed', flush=True)
        psutil.Process().kill()  # SIGKILL, or TerminateProcess: nothing is cleaned up
        raise SystemExit('it survived')
test_resume.study(store={str(tmp_path / "s")!r}, progress=die)
"""
    killed = subprocess.run(
        [sys.executable, "-c", code], cwd=Path(__file__).parent, capture_output=True, timeout=300
    )
    assert killed.stdout.strip() == b"killed"
    assert killed.returncode not in (0, 1), killed.stderr  # as Python's own exit would give
    done = []
    resumed = study(store=tmp_path / "s", seed=None, progress=lambda count, _: done.append(count))
    assert done[0] > 200_000
    assert_same(resumed, study())
    xr.testing.assert_identical(xr.open_zarr(tmp_path / "s/summary").load(), resumed.summary)


def test_a_store_of_another_study_is_refused_and_untouched(tmp_path):
    store = tmp_path / "s"
    study(samples=1000, store=store)
    before = contents(store)
    for change in (
        {"seed": 6},
        {"samples": 2000},
        {"sampler": "sobol"},
        {"limits": None},
        {"keep_samples": False},
        {"inputs": INPUTS | {"a": stats.norm(0.10925, 3e-4)}},
        {"model": lambda a, b: gain(a, b + 1e-7)},
    ):
        with pytest.raises(ValueError, match="different study"):
            study(**{"samples": 1000, "store": store} | change)
    with pytest.raises(ValueError, match="different study"):
        ff.sweep(gain, {"a": np.array([0.1]), "b": 0.08}, store=store)
    study(samples=1000, store=store)
    assert contents(store) == before


def test_what_is_not_a_store_of_ours_is_refused(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    for path in (tmp_path, tmp_path / "notes.txt"):
        with pytest.raises(ValueError, match="not a study's store"):
            study(store=path)
    (tmp_path / ".zattrs").write_text(json.dumps({"software": "fastfresnel", "format_version": 99}))
    with pytest.raises(ValueError, match="later release"):
        study(store=tmp_path)

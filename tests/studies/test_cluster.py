"""What a study on a Dask cluster sends, and what it tells its caller."""

import itertools
import re
import subprocess
import sys
import threading
import time
import warnings

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster, get_worker
from scipy import stats

import fastfresnel as ff
from fastfresnel._studies.runner import run_chunks

NORMAL = {"x": stats.norm()}


@pytest.mark.slow
def test_warnings_reach_the_caller_once_in_every_study(client, horn):
    def model(x):  # too near for the paraxial model, but only in rare samples
        return {"y": horn.power_density(0, 0, np.where(x > 3.8, 0.1, 1), frequency=1e10)}

    for _ in range(2):
        with pytest.warns(ff.ValidityWarning, match="z is below z_c") as caught:
            ff.monte_carlo(model, NORMAL, samples=200_000, seed=1, client=client)
        assert [warning.filename for warning in caught] == [__file__]


class Counted:
    sent = 0

    def __call__(self, x):
        return {"y": x}

    def __reduce__(self):
        Counted.sent += 1
        return Counted, ()


def test_the_model_is_sent_once(client):
    Counted.sent = 0
    ff.monte_carlo(Counted(), NORMAL, samples=10**6, client=client)
    assert Counted.sent == 1


def test_a_module_that_the_workers_lack_is_named(client, tmp_path, monkeypatch):
    (tmp_path / "only_here.py").write_text("def model(x): return {'y': x}")
    monkeypatch.syspath_prepend(tmp_path)
    model = __import__("only_here").model
    with pytest.raises(ImportError, match=r"only_here.*Every worker needs fastfresnel"):
        ff.monte_carlo(model, NORMAL, samples=100, client=client)
    del sys.modules["only_here"]


def test_a_cluster_that_starts_empty_uses_every_worker_that_joins(caplog):
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=0, threads_per_worker=1, processes=False, **options) as cluster,
        Client(cluster) as client,
    ):
        threading.Timer(0.5, cluster.scale, [1]).start()
        names = []

        def task(_):
            time.sleep(0.1)
            return get_worker().name

        def consume(chunk, name):
            names.append(name)
            if chunk == 2:
                cluster.scale(4)

        # The work ends once all four have had their share, or else after long enough to fail.
        chunks = itertools.takewhile(lambda _: len(set(names[-12:])) < 4, range(600))
        run_chunks(task, chunks, consume, client, None)
    assert len(set(names)) == 4
    assert len(names) < 600
    assert "no workers" in caplog.text


@pytest.mark.slow
def test_a_worker_is_left_as_it_was_found():
    def traces():
        """What a process does with a warning, and whether it holds on to freed memory."""
        before = psutil.Process().memory_info().rss
        arrays = [np.ones(2**20) for _ in range(6)]
        del arrays
        held = psutil.Process().memory_info().rss - before
        return warnings.showwarning.__module__, list(warnings.filters), held > 2**24

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 2}
    with LocalCluster(n_workers=1, **options) as cluster, Client(cluster) as client:
        client.run(exec, "import fastfresnel; fastfresnel.sweep")  # an import may add filters
        before = client.run(traces)
        ff.sweep(lambda x: {"y": x}, {"x": np.arange(40_000)}, client=client)
        assert client.run(traces) == before


@pytest.mark.slow
def test_a_lost_scheduler_is_one_message(tmp_path, examples):
    text = (examples / "tolerance.toml").read_text("utf-8").replace("200_000", "20_000_000_000")
    (tmp_path / "s.toml").write_text(text.replace('model = "walls"', ""), "utf-8")
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=False, **options) as cluster:
        line = f"-m fastfresnel tolerance s.toml --scheduler {cluster.scheduler_address}"
        command = subprocess.Popen(
            [sys.executable, *line.split()], cwd=tmp_path, stderr=subprocess.PIPE, encoding="utf-8"
        )
        # With no terminal, a long study says how long it will take.
        assert any("that remain take about" in said for said in command.stderr)
    *others, message = command.communicate(timeout=120)[1].splitlines()
    assert all("no workers" in said for said in others)  # they leave first
    assert re.search("^Error: .*scheduler.* lost.*resume", message)
    assert command.returncode == 2

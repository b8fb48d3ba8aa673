"""What a study on a Dask cluster sends, and what it tells its caller."""

import sys
import threading
import time

import numpy as np
import pytest
from distributed import Client, LocalCluster
from scipy import stats

import fastfresnel as ff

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


def test_waiting_for_workers_is_not_silent(caplog):
    def add_a_worker():
        for _ in range(600):
            if "no workers" in caplog.text:
                break
            time.sleep(0.05)
        cluster.scale(1)

    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=0, processes=False, **options) as cluster,
        Client(cluster) as client,
    ):
        threading.Thread(target=add_a_worker).start()
        assert ff.sweep(lambda x: {"y": 2 * x}, {"x": [1, 2]}, client=client).y[1] == 4
    assert "no workers" in caplog.text

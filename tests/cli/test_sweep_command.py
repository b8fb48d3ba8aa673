"""`fastfresnel sweep`, which computes a study file's outputs along its axes."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from cli_helpers import AT_10_M, HORN, HORN_AT_10_GHZ, run_study

import fastfresnel as ff


def test_sweep_example(cli, examples):
    result = cli("sweep -o s.nc -o s.csv -o s.png --store s.zarr", str(examples / "sweep.toml"))
    assert "a = 157 mm, b = 125 mm" in result.stdout
    assert "\r" not in result.stderr  # no progress bar in a pipe
    with xr.open_dataset("s.nc", engine="h5netcdf") as saved:
        horns = ff.Horn.from_flare(saved.a.values[:, None], saved.b.values, 0.2325, "WR-90")
        np.testing.assert_array_equal(saved.directivity_dbi, horns.directivity_dbi(frequency=1e10))
        assert (saved.a.units, saved.directivity_dbi.units, saved.format_version) == ("m", "dBi", 1)
        table = pd.read_csv("s.csv", comment="#")
        cells = table.pivot(index="a (m)", columns="b (m)", values="directivity_dbi (dBi)")
        np.testing.assert_allclose(cells, saved.directivity_dbi, rtol=1e-15)


def test_sweep_curves_and_json(cli):
    found = run_study(
        cli,
        HORN_AT_10_GHZ + '[axes]\nfrequency = ["9GHz", "10GHz"]\na = ["0.1m", "109.25mm"]',
        "sweep",
    )
    best = found["outputs"]["directivity_dbi"]["max"]
    assert best == pytest.approx({"value": 19.549308, "frequency": 1e10, "a": 0.10925})
    cli("sweep study.toml -o s.svg")
    assert "frequency = 9 GHz" in Path("s.svg").read_text("utf-8")


def test_a_sweep_too_large_for_memory(cli):
    axes = "".join(
        f'{name} = {{ from = "0.1m", to = "0.2m", points = 20000 }}\n'
        for name in ("a", "b", "length")
    )
    assert "64 TB" in run_study(cli, f"{HORN_AT_10_GHZ}[axes]\n{axes}", "sweep", code=2)


@pytest.mark.parametrize(("far", "model"), [(0.1, "paraxial"), (0.6, "kirchhoff")])
def test_the_model_is_chosen_for_every_point(cli, horn, far, model):
    text = f'{HORN_AT_10_GHZ}z = "0.5m"\n[axes]\nx = ["0m", "{far}m"]\n'
    text += '[study]\noutputs = "power_density_w_m2"'
    least = run_study(cli, text, "sweep")["outputs"]["power_density_w_m2"]["min"]["value"]
    assert least == pytest.approx(horn.power_density(far, 0, 0.5, frequency=1e10, model=model))
    assert f"the {model} model" in cli("sweep study.toml").stderr


def test_a_sweep_of_coupling_warns_off_the_axis(study):
    text = f'{HORN}{AT_10_M}[study]\noutputs = ["coupling_db"]\n[axes]\ny = ["0 m", "{{}} m"]'
    assert study("sweep", text.format(10)).stderr.count("over 15° off the axis") == 1
    assert "Warning" not in study("sweep", text.format(2)).stderr

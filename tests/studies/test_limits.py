"""Limits on a sweep, and where a tolerance study misses its own."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import fastfresnel as ff
from fastfresnel._studies.result import failing_share


def model(a, b):
    return {"area": a * b, "edge": np.where(a < 4, a + b, np.nan), "turn": 1j * a}


INPUTS = {"a": [1, 2, 3, 4], "b": [1, 2, 3]}


@pytest.mark.parametrize("stored", [False, True])
def test_a_sweep_marks_what_passes(tmp_path, stored):
    store = tmp_path / "s.zarr" if stored else None
    result = ff.sweep(model, INPUTS, limits={"area": (2, None), "edge": (None, 4)}, store=store)
    assert result.area.passes.values.tolist() == [[0, 1, 1], [1, 1, 0], [1, 0, 0], [0, 0, 0]]
    assert ff.sweep(model, INPUTS, limits={"area": (None, 1)}, store=store).passes.sum() == 1


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"aera": (0, 1)}, "did you mean 'area'"),
        ({"area": 3}, r"must be \(low, high\)"),
        ({"area": (2, 1)}, "low ≤ high"),
        ({"area": ([1, 2], None)}, r"shape \(4, 3\)"),
        ({"turn": (0, 1)}, "complex"),
    ],
)
def test_bad_limits_are_refused_before_the_sweep(limits, message):
    with pytest.raises(ValueError, match=message):
        ff.sweep(model, INPUTS, limits=limits, progress=pytest.fail)


@pytest.fixture
def sweep(cli, examples):
    def run(limits, more="", code=0):
        Path("s.toml").write_text(f"{(examples / 'area.toml').read_text()}\n[limits]\n{limits}")
        return cli(f"sweep s.toml {more}", code=code)

    return run


def test_the_best_point_is_the_best_that_passes(sweep):
    found = json.loads(sweep("directivity_dbi = { min = 19 }", "--json -o s.nc -o s.csv").stdout)
    a, b = np.linspace(0.04, 0.16, 61)[:, None], np.linspace(0.03, 0.12, 46)
    horns = ff.Horn.from_flare(a, b, 0.2325, "WR-90")
    passes = horns.directivity_dbi(frequency=1e10) >= 19
    field = horns.field_strength(0.2, 0.2, 1, frequency=1e10, model="kirchhoff")
    assert field[passes].max() < field.max() - 1
    assert found["outputs"]["field_strength_v_m"]["max"]["value"] == pytest.approx(
        field[passes].max()
    )
    assert found["passed"] == passes.sum() == pd.read_csv("s.csv", comment="#").passes.sum()
    with xr.open_dataset("s.nc") as saved:
        np.testing.assert_array_equal(saved.passes, passes)


def test_no_sidelobe_meets_an_upper_limit(sweep):
    sweep("sidelobe_level_e_db = { max = -99 }", "-o s.nc")
    with xr.open_dataset("s.nc") as saved:
        assert saved.passes.any()
        np.testing.assert_array_equal(saved.passes, saved.sidelobe_level_e_db.isnull())


def test_nothing_may_pass(sweep):
    printed = sweep("directivity_dbi = { min = 40 }\ndirectivity = { min = 1 }", "-o s.png").stdout
    assert "0 meet the limit on directivity_dbi\n  2,806 meet the limit on directivity" in printed


def test_a_sweeps_limits_are_absolute_and_in_order(sweep):
    assert "no nominal value" in sweep('directivity_dbi = "within 1 dB"', code=2).stderr
    assert "min ≤ max" in sweep("directivity_dbi = { min = 2, max = 1 }", code=2).stderr


@pytest.mark.parametrize("width", [9, 10_000])
def test_the_failing_share_is_that_of_the_samples(width):
    inputs = {"e": stats.norm(), "x": np.linspace(-9, 9, width)}
    result = ff.monte_carlo(
        lambda e, x: {"y": x + e, "fixed": x + 0 * e},
        inputs,
        samples=2000,
        seed=1,
        limits={"y": (-5, 4.5), "fixed": (None, 0)},
        keep_samples=True,
    )
    truth = ((result.kept.y < -5) | (result.kept.y > 4.5)).mean("sample").values
    found = failing_share(result, "y").values
    np.testing.assert_allclose(found, truth, atol=0.01)
    np.testing.assert_array_equal(found == 0, truth == 0)
    np.testing.assert_array_equal(failing_share(result, "fixed"), inputs["x"] > 0)
